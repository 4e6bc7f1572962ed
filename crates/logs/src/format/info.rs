//! The fixed facts about a format.

/// A format starts from [`FormatInfo::new`], and sets the fields in which it differs.
#[derive(Clone, Copy)]
pub struct FormatInfo {
    /// A name that no other format has.
    pub name: &'static str,
    /// The extensions, in lower case, that suggest the format. Such a file is sniffed even if its lines are very long.
    pub extensions: &'static [&'static str],
    /// The words that suggest the format in a file's name. Such a file is sniffed even among thousands of others.
    pub name_words: &'static [&'static str],
    /// The endings of files that are no logs, but whose change means that a log beside them has changed.
    pub side_file_endings: &'static [&'static str],
    pub role: Role,
    /// Whether a later file continues an earlier one. Otherwise, two files that have the same tag compete for it.
    pub is_chained: bool,
    /// Whether a file never changes once it has content, so that it need not be polled.
    pub is_write_once: bool,
}

impl FormatInfo {
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            extensions: &[],
            name_words: &[],
            side_file_endings: &[],
            role: Role::Run,
            is_chained: false,
            is_write_once: false,
        }
    }
}

/// What a file contributes to the runs of its folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The file makes its folder a run.
    Run,
    /// The file makes its folder a run and gives the run a name, so the run is not shown until the file is read.
    NamedRun,
    /// The file holds any number of named runs, none of which is its folder's own.
    ManyRuns,
    /// The file is a program's printed output. It makes a run only if it holds metrics, and its metrics give way to a
    /// structured log of the same run.
    Console,
    /// The file adds to the runs that other files make, in its folder or below it.
    Settings,
    /// The file is read only for its problems.
    NoRun,
}
