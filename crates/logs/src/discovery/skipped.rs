//! Keeps count of the files in a folder that are not read, and of why.

use std::{
    collections::BTreeMap,
    ffi::{OsStr, OsString},
    path::Path,
};

use trainscape_base::text;
use trainscape_store::SkippedFile;

/// Of the files that are skipped for one reason, this many are named. The last stands for the rest.
const NAMED: usize = 8;

/// The first few names in sorted order, and how many there are in all, for each reason.
#[derive(Clone, Default)]
pub struct SkippedNames(BTreeMap<Box<str>, (Vec<OsString>, usize)>);

impl SkippedNames {
    pub fn add(&mut self, name: &OsStr, reason: &str) {
        if !self.0.contains_key(reason) {
            self.0.insert(reason.into(), (Vec::new(), 0));
        }
        let Some((names, count)) = self.0.get_mut(reason) else { return };
        *count += 1;
        let place = names.partition_point(|known| known.as_os_str() < name);
        if place < NAMED {
            names.insert(place, name.to_owned());
            names.truncate(NAMED);
        }
    }

    pub fn files(&self, folder: &Path) -> Vec<SkippedFile> {
        let mut files = Vec::new();
        for (reason, (names, count)) in &self.0 {
            files.extend(names.iter().enumerate().map(|(index, name)| SkippedFile {
                file: text::from_path(folder.join(name)),
                others: if index + 1 == names.len() { count - names.len() } else { 0 },
                reason: reason.to_string(),
            }));
        }
        files.sort_by(|a, b| a.file.cmp(&b.file));
        files
    }
}
