//! File system notifications. They only make following prompt: when some are lost, polling finds the same changes.

use std::{collections::HashSet, ffi::OsStr, path::PathBuf, sync::Arc, thread};

use notify::{EventKind, EventKindMask, Watcher as _, event::ModifyKind};
use parking_lot::Mutex;

use super::file_names::may_be_log;
use crate::format::Registry;

pub type Watcher = Box<dyn notify::Watcher + Send>;
pub type NotifiedFolders = Arc<Mutex<HashSet<PathBuf>>>;

/// Starts a watcher that adds the folder of each change to `notified`, and wakes the calling thread.
pub fn start(notified: NotifiedFolders, formats: Registry) -> Option<Watcher> {
    let loader = thread::current();
    let on_event = move |event: notify::Result<notify::Event>| {
        let Ok(event) = event else { return };
        let is_write = matches!(event.kind, EventKind::Modify(ModifyKind::Data(_)));
        let is_relevant = |name: &OsStr| may_be_log(formats, name) || formats.is_side_file(name);
        for path in event.paths.iter().filter(|path| !is_write || path.file_name().is_some_and(is_relevant)) {
            notified.lock().extend(path.parent().map(ToOwned::to_owned));
            loader.unpark();
        }
    };
    let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
    let watcher = notify::RecommendedWatcher::new(on_event, config);
    Some(Box::new(watcher.inspect_err(|error| log::debug!("polling only: {error}")).ok()?))
}
