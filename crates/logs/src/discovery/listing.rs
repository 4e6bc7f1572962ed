//! What is in a folder, less what cannot be a log or a checkpoint.

use std::{
    ffi::{OsStr, OsString},
    io,
    path::Path,
    time::{Duration, Instant},
};

use super::{
    checkpoints::names::is_checkpoint_like,
    file_names::{DATA_EXTENSIONS, ENVIRONMENT_FOLDERS, PROJECT_FILES, TOOL_FOLDERS},
    skipped::SkippedNames,
};
use crate::{
    decode::words::has_extension,
    format::{Registry, Unreadable},
    limits,
    vfs::{self, DirEntries, FileStat, FileType, Subfolder},
};

/// Says whether a link leads to a file beside it that is read anyway, as `latest.csv` might.
fn is_alias(link: &Path, keeps: &dyn Fn(&OsStr) -> bool) -> bool {
    let Ok(target) = link.canonicalize() else { return false };
    let Ok(folder) = trainscape_base::paths::folder_of(link).canonicalize() else { return false };
    target.parent() == Some(&folder) && target.file_name().is_some_and(keeps)
}

const TOOL_FOLDER: &str = "the folder holds tools or a cache, and is not searched";

fn reason_to_skip(name: &OsStr, kind: FileType, keeps: &dyn Fn(&OsStr) -> bool) -> &'static str {
    match kind {
        FileType::Folder => TOOL_FOLDER,
        FileType::Link | FileType::Other => "it is a pipe, a device or a broken link",
        FileType::File if keeps(name) => "it is a link to a file beside it",
        FileType::File if name.as_encoded_bytes().starts_with(b".") => "it is hidden",
        FileType::File if has_extension(name, &["h5", "keras", "onnx"]) => {
            "it holds weights in a format that is not read"
        }
        FileType::File => "it is code, a document, an archive or a backup, by its name",
    }
}

#[derive(Default)]
pub struct Listing {
    pub entries: DirEntries,
    /// The files that may be checkpoints.
    pub checkpoints: Vec<OsString>,
    pub has_data_files: bool,
    /// Whether the folder is the top of a project's code.
    pub is_project: bool,
    /// What is in none of the lists above.
    pub skipped: SkippedNames,
    /// The first entry that is surely a log and cannot be read, with the reason.
    pub unreadable_log: Option<(OsString, &'static str)>,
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
            new.is_project |= PROJECT_FILES.iter().any(|file| name == *file);
            if let Some(unreadable) = formats.unreadable(&name) {
                new.add_unreadable(name, unreadable);
                continue;
            }
            // A data set may be a million links, so its files are known by name before anything is asked of them.
            if kind != FileType::Folder && has_extension(&name, DATA_EXTENSIONS) && !keeps(&name) {
                new.has_data_files = true;
                new.skipped.add(&name, "it is a sample of a data set, by its extension");
                continue;
            }
            let link = (kind == FileType::Link).then(|| path.join(&name));
            if let Some(link) = &link {
                kind = FileType::of(link).unwrap_or(FileType::Other);
            }
            let is_alias = |keeps: &dyn Fn(&OsStr) -> bool| link.as_ref().is_some_and(|link| is_alias(link, keeps));
            let may_be_checkpoint = kind == FileType::File && is_candidate(&name);
            if may_be_checkpoint {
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
            } else if !may_be_checkpoint && !formats.is_side_file(&name) {
                new.skipped.add(&name, reason_to_skip(&name, kind, keeps));
            }
        }
        let is_of_environment =
            |name: &OsStr| is_environment && ENVIRONMENT_FOLDERS.iter().any(|part| name.eq_ignore_ascii_case(part));
        for tool in new.entries.subfolders.extract_if(.., |subfolder| is_cache || is_of_environment(&subfolder.name)) {
            new.skipped.add(&tool.name, TOOL_FOLDER);
        }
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

    fn add_unreadable(&mut self, name: OsString, Unreadable { reason, is_log }: Unreadable) {
        self.has_data_files |= has_extension(&name, DATA_EXTENSIONS);
        self.skipped.add(&name, reason);
        if is_log && self.unreadable_log.as_ref().is_none_or(|(first, _)| name < *first) {
            self.unreadable_log = Some((name, reason));
        }
    }
}
