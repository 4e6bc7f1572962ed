//! Reads a config again when it is saved.

use std::{
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    time::{Duration, SystemTime},
};

use trainscape_base::paths::folder_of;

use super::{document::Diagnostic, files::find_file, known_names::KnownNames, load::Config};

/// Polling a few files costs nothing, and works however an editor saves and on any file system.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How long files must stay as they are, so that a save is not read half done.
const SETTLE_TIME: Duration = Duration::from_millis(50);

/// A thread that polls the files until this value is dropped.
pub struct Watcher {
    reloads: mpsc::Receiver<Result<Config, Diagnostic>>,
    _stop_on_drop: mpsc::Sender<()>,
}

impl Watcher {
    /// Calls `on_reload` when [`Self::latest`] has a result. `loaded` is the config as it was last read.
    pub fn spawn(
        file: PathBuf,
        loaded: &Config,
        known: KnownNames,
        on_reload: impl Fn() + Send + 'static,
    ) -> std::io::Result<Self> {
        let (sender, reloads) = mpsc::channel();
        let (stop_on_drop, stopped) = mpsc::channel();
        let mut watched = files_of(&file, loaded);
        let mut seen = file_stats(&watched);
        std::thread::Builder::new().name("config".into()).spawn(move || {
            while stopped.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let now = file_stats(&watched);
                if now == seen {
                    continue;
                }
                std::thread::sleep(SETTLE_TIME);
                if now != file_stats(&watched) {
                    continue;
                }
                let reloaded = Config::load(&file, &known);
                let involved =
                    reloaded.as_ref().map_or_else(|error| vec![error.file.clone()], |config| files_of(&file, config));
                let added: Vec<PathBuf> = involved.into_iter().filter(|path| !watched.contains(path)).collect();
                seen = [now, file_stats(&added)].concat();
                watched.extend(added);
                _ = sender.send(reloaded);
                on_reload();
            }
        })?;
        Ok(Self { reloads, _stop_on_drop: stop_on_drop })
    }

    pub fn latest(&self) -> Option<Result<Config, Diagnostic>> {
        self.reloads.try_iter().last()
    }
}

/// Returns the core file, and each plugin's file whether or not it exists yet.
fn files_of(core: &Path, config: &Config) -> Vec<PathBuf> {
    let listed = config.settings.plugins.iter().flatten().map(String::as_str);
    let names = listed.chain(config.plugins.iter().map(|plugin| plugin.name)).map(|name| format!("{name}.json"));
    let file = |name: String| find_file(folder_of(core), &name).unwrap_or_else(|| folder_of(core).join(name));
    std::iter::once(core.to_owned()).chain(names.map(file)).collect()
}

fn file_stats(files: &[PathBuf]) -> Vec<Option<(u64, Option<SystemTime>)>> {
    files.iter().map(|file| file.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()))).collect()
}
