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
    backlog: Arc<Backlog>,
    has_written: Arc<AtomicBool>,
}

/// The calls that are about the scene, which only a frame can reach.
#[derive(Default)]
struct Backlog(Mutex<Vec<(Call, oneshot::Sender<Outcome>)>>);

impl Backlog {
    /// Forgets those whose callers have given up, since no frame may come for hours.
    fn add(&self, call: Call, reply: oneshot::Sender<Outcome>) {
        let mut calls = self.0.lock();
        calls.retain(|(_, reply)| !reply.is_closed());
        calls.push((call, reply));
    }

    /// A caller that was told that it failed must not see it happen later.
    fn take(&self) -> impl Iterator<Item = (Call, oneshot::Sender<Outcome>)> {
        std::mem::take(&mut *self.0.lock()).into_iter().filter(|(_, reply)| !reply.is_closed())
    }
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
        let (backlog, wake) = (Arc::<Backlog>::default(), context.waker());
        let has_written = Arc::new(AtomicBool::new(self.settings.folder.is_dir()));
        let writers =
            Mutex::new((Journal::new(self.settings.folder.clone()), FastAi::new(context.resource_folders().to_vec())));
        let (flag, for_frame) = (has_written.clone(), backlog.clone());
        let answer = move |call: Call, reply: oneshot::Sender<Outcome>| {
            let (journal, fastai) = &mut *writers.lock();
            let outcome = match (call.is_post, call.route().as_slice()) {
                (true, ["metrics"]) => journal.take(&call.body),
                (true, ["setfastai"]) => fastai.take(&call.body, journal),
                (false, []) => Ok(reply::Answer::default()),
                (false, ["metrics" | "setfastai"]) => Err(Fault::no_route()),
                _ => {
                    for_frame.add(call, reply);
                    return wake();
                }
            };
            if journal.has_written() && !flag.swap(true, Ordering::Relaxed) {
                wake();
            }
            _ = reply.send(outcome);
        };
        self.running =
            Some(Running { _server: Server::start(self.settings.http_server.port, answer)?, backlog, has_written });
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Some(running) = &self.running else { return Ok(()) };
        if running.has_written.swap(false, Ordering::Relaxed) {
            context.show_logs(&self.settings.folder);
        }
        for (call, reply) in running.backlog.take() {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_that_were_given_up_do_not_pile_up_while_nothing_is_drawn() {
        let (backlog, (reply, _waiting)) = (Backlog::default(), oneshot::channel());
        backlog.add(Call::default(), reply);
        for _ in 0..100 {
            backlog.add(Call::default(), oneshot::channel().0);
        }
        assert_eq!(backlog.0.lock().len(), 2);
        assert_eq!(backlog.take().count(), 1);
    }
}
