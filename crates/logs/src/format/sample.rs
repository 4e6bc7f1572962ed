//! What a format is shown of a file when it sniffs.

use std::path::Path;

use super::options::ReadOptions;

/// The name and the start of a file whose format is not known yet.
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Sample<'a> {
    pub path: &'a Path,
    /// The extension in lower case, or an empty string.
    pub extension: &'a str,
    /// The first 16 KiB, or the first few lines of a likely log if they are longer.
    pub head: &'a [u8],
    /// The first 16 KiB as text, without leading white space.
    pub text: &'a str,
    /// Whether `head` is the whole file.
    pub is_whole: bool,
    /// Whether the user named the file, which then need not look like a training's.
    pub is_named: bool,
    /// Whether the name has a word such as `metrics` or `log`.
    pub has_log_word: bool,
    /// Whether any format lists the extension as its own.
    pub has_log_extension: bool,
    pub options: &'a ReadOptions,
}
