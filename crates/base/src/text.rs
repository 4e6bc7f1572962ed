//! Turns bytes and names from outside into text that is safe to show.

use std::{borrow::Cow, fmt::Write as _, path::Path};

/// Decodes UTF-8, writing each invalid byte as `\xNN` so that different names stay different.
#[inline]
pub fn from_bytes(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            _ = write!(text, "\\x{byte:02x}");
        }
    }
    text.into()
}

pub fn from_path(path: impl AsRef<Path>) -> String {
    from_bytes(path.as_ref().as_os_str().as_encoded_bytes()).into_owned()
}

/// Spells out control characters, so that a name cannot break a line or drive a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let spell = |character: char| match character {
        _ if character.is_control() => character.escape_default().to_string(),
        _ => character.to_string(),
    };
    text.chars().map(spell).collect()
}

/// Cuts the middle out of a long name: runs tend to differ at either end.
pub fn shorten(text: &str, max_chars: usize) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    if characters.len() <= max_chars {
        return characters.into_iter().collect();
    }
    let head = max_chars.saturating_sub(1) / 2;
    let tail = characters.len() - max_chars.saturating_sub(head + 1);
    characters[..head].iter().chain(&['…']).chain(&characters[tail..]).collect()
}

/// Returns a key that sorts `layer2` before `layer10`, and ignores case. Different names have different keys.
pub fn natural_key(name: &str) -> String {
    let mut key = Vec::new();
    for piece in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        // The digits of a fraction are in order as they stand.
        if piece[0].is_ascii_digit() && !matches!(key[..], [.., b'0'..=b'9', b'.']) {
            key.extend(std::iter::repeat_n(b'0', 20_usize.saturating_sub(piece.len())));
        }
        key.extend(piece.to_ascii_lowercase());
    }
    format!("{}\0{name}", String::from_utf8_lossy(&key))
}

/// Formats `1234567` as `1,234,567`.
pub fn grouped(number: impl std::fmt::Display) -> String {
    let plain = format!("{number}");
    let mut text = String::new();
    for (index, character) in plain.char_indices() {
        let follows_digit = text.ends_with(|last: char| last.is_ascii_digit());
        if follows_digit && (plain.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(character);
    }
    text
}

/// Formats a count with its noun, as in `1 run` or `2 runs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// Returns the candidate of which `word` is most likely a misspelling.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, &candidate.to_lowercase());
    candidates.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// Describes an I/O error without the `(os error 2)` that means nothing to a reader.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or_else(|| text.clone(), |(cause, _)| cause.to_lowercase())
}

/// Names a limit, as in `over the limit of 16 MiB`.
pub fn over_limit(limit_bytes: usize) -> String {
    format!("over the limit of {} MiB", grouped(limit_bytes >> 20))
}

/// Returns the letters of a name. Two names that differ only in numbers have the same.
pub fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|character| character.is_alphabetic())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invalid_bytes_stay_distinct() {
        assert_eq!(from_bytes(b"gr\xf6\xdfe"), "gr\\xf6\\xdfe");
        assert_eq!(from_bytes("größe".as_bytes()), "größe");
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\u{1b}[2J\nß"), "a\\u{1b}[2J\\nß");
    }

    #[test]
    fn long_names_keep_both_ends() {
        assert_eq!(shorten("experiment/größe/seed_12", 12), "exper…eed_12");
        assert_eq!(shorten("short", 5), "short");
    }

    #[test]
    fn digits_are_grouped() {
        assert_eq!(
            [grouped(999), grouped(1000), grouped(-123_456), grouped(1_234_567)],
            ["999", "1,000", "-123,456", "1,234,567"]
        );
    }
}
