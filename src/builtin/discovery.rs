//! The `discovery` plugin. Android drops what is sent to the whole Wi-Fi network unless a lock is held, so this holds
//! one for as long as rooms are being looked for.

use crate::{
    java_class,
    jvm::{self, Class as _},
    plugin::{Context, Permission, Plugin, PluginResult},
};

java_class! {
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
    /// While one is wanted.
    held: Option<Held>,
}

/// `None` is a lock that the system has no need of, or that could not be had.
struct Held(Option<MulticastLock>);

impl Drop for Held {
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
        let is_wanted = context.world.room.is_searching && context.is_granted(Permission::Multicast);
        self.held.take_if(|_| !is_wanted);
        if is_wanted && self.held.is_none() {
            let lock = jvm::activity().as_ref().map(acquire).transpose();
            self.held = Some(Held(
                lock.map_err(|error| context.warn(format!("rooms may not be found: {error}"))).ok().flatten(),
            ));
        }
        Ok(())
    }

    fn on_suspended(&mut self, _: &mut Context<'_>) -> PluginResult {
        self.held = None;
        Ok(())
    }
}
