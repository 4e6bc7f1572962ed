//! The `discovery` plugin. Android drops Wi-Fi broadcast and multicast packets unless a multicast lock is held, so the
//! plugin holds one during a search for rooms.

use crate::{
    jvm::{self, Class as _},
    plugin::{Context, Permission, Plugin, PluginResult},
};

crate::java_class! {
    struct AndroidContext = "android.content.Context" {
        fn application() -> AndroidContext = "getApplicationContext";
        fn service(name: &str) -> Service = "getSystemService";
    }

    struct Service = "java.lang.Object" {}

    struct WifiManager = "android.net.wifi.WifiManager" {
        fn create_multicast_lock(tag: &str) -> MulticastLock = "createMulticastLock";
    }

    struct MulticastLock = "android.net.wifi.WifiManager$MulticastLock" {
        fn acquire() = "acquire";
        fn release() = "release";
    }
}

#[derive(Default)]
pub struct Discovery {
    /// The guard of the multicast lock. It exists only during a search for rooms.
    guard: Option<LockGuard>,
}

/// Releases the lock when dropped. It holds `None` if the system needs no lock, or if acquiring one failed.
struct LockGuard(Option<MulticastLock>);

impl Drop for LockGuard {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.0.as_ref().map(MulticastLock::release) {
            log::warn!("{error}");
        }
    }
}

fn acquire(activity: &AndroidContext) -> jvm::Result<MulticastLock> {
    let lock = activity.application()?.service("wifi")?.cast::<WifiManager>()?.create_multicast_lock("trainscape")?;
    lock.acquire().map(|()| lock)
}

impl Plugin for Discovery {
    fn name(&self) -> &'static str {
        "discovery"
    }

    fn manifest(&self) -> &'static str {
        include_str!("discovery.toml")
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let is_wanted = context.room().is_searching() && context.is_granted(Permission::Multicast);
        self.guard.take_if(|_| !is_wanted);
        if is_wanted && self.guard.is_none() {
            let lock = jvm::activity().as_ref().map(acquire).transpose();
            self.guard = Some(LockGuard(
                lock.map_err(|error| context.warn(format!("rooms may not be found: {error}"))).ok().flatten(),
            ));
        }
        Ok(())
    }

    fn on_suspended(&mut self, _: &mut Context<'_>) -> PluginResult {
        self.guard = None;
        Ok(())
    }
}
