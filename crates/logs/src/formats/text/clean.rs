//! Turns what was sent to a terminal into plain text.

const BACKSPACE: char = '\x08';
const ESCAPE: char = '\x1b';

/// Returns a line without its colour codes and control characters, and with ASCII in place of drawing characters. It
/// uses `buffer` only if the line has any of those.
pub fn clean<'a>(line: &'a str, buffer: &'a mut String) -> &'a str {
    // A fold has no early exit, so the compiler vectorises it.
    if line.bytes().fold(true, |all, byte| all & is_plain(byte)) {
        return line.trim_ascii();
    }
    buffer.clear();
    // A run of zeros stands for lost bytes, so the text ahead of it is cut off.
    let mut rest = memchr::memmem::rfind(line.as_bytes(), b"\0\0").map_or(line, |hole| &line[hole..]);
    loop {
        let (plain, others) = rest.split_at(rest.bytes().position(|byte| !is_plain(byte)).unwrap_or(rest.len()));
        buffer.push_str(plain);
        let Some(character) = others.chars().next() else { return buffer.trim_ascii() };
        rest = &others[character.len_utf8()..];
        match character {
            ESCAPE => rest = after_escape(rest),
            BACKSPACE => {
                rest = rest.trim_start_matches(BACKSPACE);
                let is_erased = others.len() - rest.len() >= buffer.len() && !rest.trim_ascii().is_empty();
                if is_erased {
                    buffer.clear();
                }
                buffer.push_str("  ");
            }
            _ => buffer.extend(stand_in(character)),
        }
    }
}

fn is_plain(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\t')
}

/// Skips the rest of an escape sequence.
fn after_escape(text: &str) -> &str {
    let Some(sequence) = text.strip_prefix('[') else { return text };
    let end = sequence.trim_start_matches(|character| matches!(character, ' '..='?'));
    end.strip_prefix(|character| matches!(character, '@'..='~')).unwrap_or(end)
}

fn stand_in(character: char) -> Option<char> {
    match character {
        '▀'..='▟' => Some('#'),
        '│' | '┃' | '║' | '｜' => Some('|'),
        '━' | '╸' | '╺' => Some('='),
        '─'..='╿' | '−' | '–' | '—' => Some('-'),
        '：' => Some(':'),
        '，' | '•' => Some(','),
        _ if character.is_alphanumeric() => Some(character),
        _ if character.is_control() => None,
        _ => Some(' '),
    }
}
