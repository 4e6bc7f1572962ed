//! The `http` plugin: points from any language, and ApertusVR's routes, on this machine alone.

mod body;
mod fastai;
mod metrics;
mod nodes;
mod reply;
mod server;

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
};

use parking_lot::Mutex;
use tokio::sync::oneshot;

use self::{
    fastai::FastAi,
    metrics::Journal,
    nodes::Made,
    reply::{Fault, Outcome},
    server::{Call, Server},
};
use crate::plugin::{Context, Platform, Plugin, PluginResult};

#[derive(serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Settings {
    http_server: ServerSettings,
    /// Where the runs that arrive are written.
    folder: PathBuf,
}

#[derive(serde::Deserialize)]
#[serde(default)]
struct ServerSettings {
    #[serde(deserialize_with = "port")]
    port: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self { http_server: ServerSettings::default(), folder: "received".into() }
    }
}

impl Default for ServerSettings {
    fn default() -> Self {
        Self { port: 3000 }
    }
}

fn port<'de, D: serde::Deserializer<'de>>(from: D) -> Result<u16, D::Error> {
    let port = body::integer(&serde::Deserialize::deserialize(from)?).and_then(|port| port.try_into().ok());
    port.ok_or_else(|| serde::de::Error::custom("it must be a port from 0 to 65535"))
}

#[derive(Default)]
pub struct Http {
    settings: Settings,
    running: Option<Running>,
    made: Made,
}

struct Running {
    _server: Server,
    /// Those that are about the scene, which only a frame can reach.
    calls: mpsc::Receiver<(Call, oneshot::Sender<Outcome>)>,
    has_written: Arc<AtomicBool>,
}

impl Plugin for Http {
    fn name(&self) -> &'static str {
        "http"
    }

    fn is_default(&self) -> bool {
        false
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.settings = context.settings()?;
        self.settings.folder = context.config_folder().join(crate::paths::expand_home(self.settings.folder.clone()));
        Ok(())
    }

    /// It goes on while the program is suspended: a training does not stop when a headset is taken off.
    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        if self.running.is_some() || context.platform() == Platform::Offscreen {
            return Ok(());
        }
        let ((for_frame, calls), wake) = (mpsc::channel(), context.waker());
        let has_written = Arc::new(AtomicBool::new(self.settings.folder.is_dir()));
        let writers =
            Mutex::new((Journal::new(self.settings.folder.clone()), FastAi::new(context.resource_folders().to_vec())));
        let flag = has_written.clone();
        let answer = move |call: Call, reply: oneshot::Sender<Outcome>| {
            let (journal, fastai) = &mut *writers.lock();
            let outcome = match (call.is_post, call.route().as_slice()) {
                (true, ["metrics"]) => journal.take(&call.body),
                (true, ["setfastai"]) => fastai.take(&call.body, journal),
                (false, []) => Ok(reply::Answer::default()),
                (false, ["metrics" | "setfastai"]) => Err(Fault::no_route()),
                _ => return for_frame.send((call, reply)).into_iter().for_each(|()| wake()),
            };
            if journal.has_written() && !flag.swap(true, Ordering::Relaxed) {
                wake();
            }
            _ = reply.send(outcome);
        };
        self.running =
            Some(Running { _server: Server::start(self.settings.http_server.port, answer)?, calls, has_written });
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Some(running) = &self.running else { return Ok(()) };
        if running.has_written.swap(false, Ordering::Relaxed) {
            context.show_logs(&self.settings.folder);
        }
        // A caller that was told that it failed must not see it happen later.
        for (call, reply) in running.calls.try_iter().filter(|(_, reply)| !reply.is_closed()) {
            _ = reply.send(nodes::answer(&call, context.scene(), &mut self.made));
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.running = None;
        std::mem::take(&mut self.made).remove_from(context.scene());
        Ok(())
    }
}
