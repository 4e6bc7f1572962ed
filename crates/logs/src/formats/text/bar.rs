//! Finds the progress bars in a line.

use super::{
    dict::split_item,
    number::{self, skip_blanks},
    record::Counter,
};

/// A bar in tqdm's layout: `description: 45%|####  | 45/100 [00:01<00:02, 9it/s, postfix]rest`.
pub struct Bar<'a> {
    pub description: &'a str,
    /// It is `None` for a bar that counts bytes.
    pub position: Option<Counter>,
    pub postfix: &'a str,
    /// What was printed after the bar with no line break.
    pub rest: &'a str,
}

pub fn find(line: &str) -> Option<Bar<'_>> {
    memchr::memchr2_iter(b'[', b'%', line.as_bytes()).find_map(|at| match line.as_bytes()[at..] {
        [b'[', b'0'..=b'9', ..] => with_times(&line[..at], &line[at + 1..]),
        [b'%', b' ', b'=' | b'-', b'=' | b'-', b'=' | b'-', ..] => with_line(&line[..at], &line[at + 2..]),
        _ => None,
    })
}

/// Reads a bar by the bracket that holds its times.
fn with_times<'a>(before: &'a str, bracket: &'a str) -> Option<Bar<'a>> {
    let after_time = bracket.trim_start_matches(|character: char| character.is_ascii_digit() || character == ':');
    let has_time = bracket[..bracket.len() - after_time.len()].contains(':');
    if !has_time || !(after_time.starts_with('<') || after_time.starts_with(", ")) {
        return None;
    }
    let before = before.strip_suffix(' ')?;
    let (before, count) = before.rsplit_once([' ', '|']).unwrap_or(("", before));
    let position = number::integer(count).and_then(|(value, rest)| match number::total(rest) {
        Some((total, _)) => Some(Counter::unnamed(value, Some(total))),
        None => rest.bytes().all(|byte| byte.is_ascii_lowercase()).then(|| Counter::unnamed(value, None)),
    });
    let (inside, rest) = split_item(after_time, b']');
    // A bracket that is not closed may end in half a number.
    let postfix = inside.splitn(3, ',').nth(2).filter(|_| !rest.is_empty()).unwrap_or_default();
    let description = before.rfind("%|").map_or(before, |end| without_percentage(&before[..end]));
    Some(Bar { description, position, postfix, rest: skip_blanks(rest.get(1..).unwrap_or_default()) })
}

/// Reads a bar such as `description: 45% ====---- 45/100 9it/s`.
fn with_line<'a>(before: &'a str, line: &'a str) -> Option<Bar<'a>> {
    let (value, rest) = number::integer(line.trim_start_matches(['=', '-', ' ']))?;
    let (total, postfix) = number::total(rest)?;
    let position = Some(Counter::unnamed(value, Some(total)));
    Some(Bar { description: without_percentage(before), position, postfix, rest: "" })
}

fn without_percentage(text: &str) -> &str {
    text.trim_end_matches(|character: char| character.is_ascii_digit()).trim_end_matches([' ', ':'])
}

/// Returns the position of a bar of running means, which starts its line: `45/100 [===>...] - ETA: 2s - loss: 0.5`.
pub fn running_means(line: &str) -> Option<Counter> {
    let (value, rest) = number::integer(line)?;
    let (total, rest) = match rest.strip_prefix("/Unknown") {
        Some(rest) => (None, rest),
        None => number::total(rest).map(|(total, rest)| (Some(total), rest))?,
    };
    let duration = rest.strip_prefix(" - ").and_then(number::number);
    let is_drawn = [" [=", " [>", " [.", " =="].iter().any(|start| rest.starts_with(start));
    (is_drawn || total.is_none() || duration.is_some_and(|(duration, _)| duration.has_unit))
        .then(|| Counter::unnamed(value, total))
}
