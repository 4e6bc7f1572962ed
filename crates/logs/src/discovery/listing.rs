//! What is in a folder, less what cannot be a log or a checkpoint.

use std::{
    ffi::{OsStr, OsString},
    io,
    path::Path,
    time::{Duration, Instant},
};

use super::{
    checkpoints::names::is_checkpoint_like,
    file_names::{DATA_EXTENSIONS, ENVIRONMENT_FOLDERS, TOOL_FOLDERS},
};
use crate::{
    decode::words::has_extension,
    format::registry::Registry,
    limits,
    vfs::{self, DirEntries, FileStat, FileType, Subfolder},
};

/// Says whether a link leads to a file beside it that is read anyway, as `latest.csv` might.
fn is_alias(link: &Path, keeps: &dyn Fn(&OsStr) -> bool) -> bool {
    let Ok(target) = link.canonicalize() else { return false };
    let Ok(folder) = trainscape_base::paths::folder_of(link).canonicalize() else { return false };
    target.parent() == Some(&folder) && target.file_name().is_some_and(keeps)
}

#[derive(Default)]
pub struct Listing {
    pub entries: DirEntries,
    /// The files that may be checkpoints.
    pub checkpoints: Vec<OsString>,
    pub has_data_files: bool,
    /// The folder's state when it was listed, if a change is sure to alter that state.
    stat: Option<FileStat>,
    /// The earliest time of the next listing. A folder that took long to list is left alone for a while, however busy
    /// it is.
    paused_until: Option<Instant>,
}

impl Listing {
    /// Lists the folder again if it may have changed, and says whether it had. After an error, the last listing is
    /// kept.
    pub fn refresh(&mut self, path: &Path, formats: Registry, keeps: &dyn Fn(&OsStr) -> bool) -> io::Result<bool> {
        // An object store's folders have no modification time.
        let stat = (!vfs::is_remote(path)).then(|| FileStat::of(path)).transpose()?;
        let start = Instant::now();
        if (stat.is_some() && self.stat == stat) || self.paused_until.is_some_and(|until| start < until) {
            return Ok(false);
        }
        let mut new = Self { stat: stat.filter(|stat| !stat.is_fresh()), ..Self::default() };
        let mut is_environment = false;
        let mut is_cache = false;
        let mut entry_count = 0;
        let is_candidate = |name: &OsStr| formats.checkpoints().any(|format| format.is_candidate(name));
        // Likely checkpoints are kept apart, so that a data set of `.pt` files cannot crowd out the checkpoints beside
        // it.
        let mut likely = Vec::new();
        let mut plain = Vec::new();
        for entry in vfs::entries(path)? {
            let (name, mut kind) = entry?;
            entry_count += 1;
            is_environment |= name == "pyvenv.cfg" || name == "conda-meta";
            is_cache |= name == "CACHEDIR.TAG";
            // A data set may be a million links, so its files are known by name before anything is asked of them.
            if kind != FileType::Folder && has_extension(&name, DATA_EXTENSIONS) && !keeps(&name) {
                new.has_data_files = true;
                continue;
            }
            let link = (kind == FileType::Link).then(|| path.join(&name));
            if let Some(link) = &link {
                kind = FileType::of(link).unwrap_or(FileType::Other);
            }
            let is_alias = |keeps: &dyn Fn(&OsStr) -> bool| link.as_ref().is_some_and(|link| is_alias(link, keeps));
            if kind == FileType::File && is_candidate(&name) {
                let alike = if is_checkpoint_like(&name) { &mut likely } else { &mut plain };
                let has_room = alike.len() <= limits::FOLDER_CHECKPOINTS;
                if has_room && !is_alias(&is_candidate) {
                    alike.push(name.clone());
                }
            }
            if kind == FileType::Folder && !TOOL_FOLDERS.iter().any(|tool| name == *tool) {
                new.entries.subfolders.push(Subfolder { name, target: link.and_then(|link| link.canonicalize().ok()) });
            } else if kind == FileType::File && keeps(&name) && !is_alias(keeps) {
                new.entries.files.push(name);
            }
        }
        let is_of_environment =
            |name: &OsStr| is_environment && ENVIRONMENT_FOLDERS.iter().any(|part| name.eq_ignore_ascii_case(part));
        new.entries.subfolders.retain(|subfolder| !is_cache && !is_of_environment(&subfolder.name));
        new.entries.subfolders.sort_unstable();
        new.entries.files.sort_unstable();
        new.checkpoints =
            [likely, plain].into_iter().filter(|it| it.len() <= limits::FOLDER_CHECKPOINTS).flatten().collect();
        new.checkpoints.sort_unstable();
        new.paused_until =
            (entry_count > 20_000).then(|| Instant::now() + (20 * start.elapsed()).min(Duration::from_secs(30)));

        let has_changed = new.entries != self.entries;
        *self = new;
        Ok(has_changed)
    }
}
