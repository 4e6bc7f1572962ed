//! The `http` plugin: a loopback server that accepts points from any language, and serves ApertusVR's routes.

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
    metrics::MetricWriter,
    nodes::HttpNodes,
    reply::{ApiError, ApiResult},
    server::{Call, Server},
};
use crate::plugin::{Context, Platform, Plugin, PluginResult};

#[derive(serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Settings {
    http_server: ServerSettings,
    /// The folder into which received runs are written.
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
    nodes: HttpNodes,
}

struct Running {
    _server: Server,
    pending_calls: Arc<PendingCalls>,
    has_written: Arc<AtomicBool>,
}

/// The calls that need the scene. They wait for the next frame, since only a frame can reach the scene.
#[derive(Default)]
struct PendingCalls(Mutex<Vec<(Call, oneshot::Sender<ApiResult>)>>);

impl PendingCalls {
    /// Adds a call, and drops the calls whose callers stopped waiting, since no frame may come for hours.
    fn add(&self, call: Call, reply: oneshot::Sender<ApiResult>) {
        let mut calls = self.0.lock();
        calls.retain(|(_, reply)| !reply.is_closed());
        calls.push((call, reply));
    }

    /// Takes the calls that are still awaited. A call that was reported as failed must not take effect later.
    fn take(&self) -> impl Iterator<Item = (Call, oneshot::Sender<ApiResult>)> {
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
        self.settings.folder =
            context.config_folder().join(trainscape_base::paths::expand_home(self.settings.folder.clone()));
        Ok(())
    }

    /// Starts the server. It keeps running while the program is suspended, since a training does too.
    fn on_resumed(&mut self, context: &mut Context<'_>) -> PluginResult {
        if self.running.is_some() || context.platform() == Platform::Offscreen {
            return Ok(());
        }
        let pending_calls = Arc::<PendingCalls>::default();
        let wake = context.waker();
        let has_written = Arc::new(AtomicBool::new(self.settings.folder.is_dir()));
        let writers = Mutex::new((
            MetricWriter::new(self.settings.folder.clone()),
            FastAi::new(context.resource_folders().to_vec()),
        ));
        let handler_has_written = has_written.clone();
        let handler_pending_calls = pending_calls.clone();
        let handler = move |call: Call, reply: oneshot::Sender<ApiResult>| {
            let (metric_writer, fastai) = &mut *writers.lock();
            let result = match (call.is_post, call.route().as_slice()) {
                (true, ["metrics"]) => metric_writer.handle_post(&call.body),
                (true, ["setfastai"]) => fastai.handle_post(&call.body, metric_writer),
                (false, []) => Ok(reply::Reply::default()),
                (false, ["metrics" | "setfastai"]) => Err(ApiError::no_route()),
                _ => {
                    handler_pending_calls.add(call, reply);
                    return wake();
                }
            };
            if metric_writer.has_written() && !handler_has_written.swap(true, Ordering::Relaxed) {
                wake();
            }
            _ = reply.send(result);
        };
        self.running = Some(Running {
            _server: Server::start(self.settings.http_server.port, handler)?,
            pending_calls,
            has_written,
        });
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Some(running) = &self.running else { return Ok(()) };
        if running.has_written.swap(false, Ordering::Relaxed) {
            context.show_logs(&self.settings.folder);
        }
        for (call, reply) in running.pending_calls.take() {
            _ = reply.send(nodes::handle_call(&call, context.scene(), &mut self.nodes));
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.running = None;
        std::mem::take(&mut self.nodes).remove_from(context.scene());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abandoned_calls_do_not_accumulate_while_nothing_is_drawn() {
        let pending_calls = PendingCalls::default();
        let (reply, _waiting) = oneshot::channel();
        pending_calls.add(Call::default(), reply);
        for _ in 0..100 {
            pending_calls.add(Call::default(), oneshot::channel().0);
        }
        assert_eq!(pending_calls.0.lock().len(), 2);
        assert_eq!(pending_calls.take().count(), 1);
    }
}
