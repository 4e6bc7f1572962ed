//! Finds the keys, numbers and counters in a line of free text, in one pass from left to right.

use super::{
    dict,
    keys::{KeyId, Keys, Role},
    number::{self, Number, skip_blanks, starts_with_digit},
    record::{Counter, Form, Record},
    words::{self, Evidence, Split, Word},
};

/// A key has at most this many words if only a space follows it, and twice as many if a colon does.
const KEY_WORDS: usize = 4;
/// A key may end in brackets of this length, as `elapsed time (ms)` does.
const QUALIFIER_BYTES: usize = 24;

pub struct Scanner<'a, 's> {
    line: &'a str,
    /// What follows the logger's prefix.
    body: &'a str,
    keys: &'s mut Keys,
    record: &'s mut Record,
    buffer: &'s mut String,
}

/// Adds what `line` says to `record`, and returns the line without the logger's prefix.
pub fn scan<'a>(line: &'a str, keys: &mut Keys, record: &mut Record, buffer: &mut String) -> &'a str {
    let mut scanner = Scanner { line, body: line, keys, record, buffer };
    let mut rest = line;
    while let Some(&first) = rest.as_bytes().first() {
        rest = match first {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => scanner.phrase(rest),
            b'0'..=b'9' => scanner.bare_number(rest),
            b'[' => scanner.bracket(rest).unwrap_or(&rest[1..]),
            b'{' if dict::starts_dict(rest) => {
                dict::read(rest, scanner.buffer, scanner.keys, scanner.record).unwrap_or_default()
            }
            b'@' => scanner.conditions(rest).unwrap_or(&rest[1..]),
            _ => &rest[1..],
        };
    }
    scanner.body
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'/' | b'.' | b'-' | b'@' | b'\\' | b'\'' | 0x80..)
}

fn starts_word(text: &str) -> bool {
    text.as_bytes().first().is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80)
}

/// Splits off the first word. The number of `Epoch3` is no part of it.
fn split_word(text: &str) -> (&str, &str) {
    let mut word = &text[..text.bytes().take_while(|&byte| is_word_byte(byte)).count()];
    match word.as_bytes() {
        [.., b'.' | b'-' | b'\''] => word = word.trim_end_matches(['.', '-', '\'']),
        [.., b'0'..=b'9'] => {
            let name = word.trim_end_matches(|character: char| character.is_ascii_digit() || character == '/');
            if ["epoch", "step", "iter"].iter().any(|counter| counter.eq_ignore_ascii_case(name)) {
                word = name;
            }
        }
        _ => {}
    }
    text.split_at(word.len())
}

/// Returns the text from the start of `text` up to its suffix `rest`.
fn up_to<'a>(text: &'a str, rest: &str) -> &'a str {
    &text[..text.len() - rest.len()]
}

/// Skips what ties a key to its value, and says whether that is more than blanks.
fn after_separator(text: &str) -> (&str, bool) {
    let rest = match text.as_bytes() {
        [b'\'' | b'"', b',', b' ', ..] => return (&text[3..], false),
        [b'\'' | b'"', ..] => skip_blanks(&text[1..]),
        _ => skip_blanks(text),
    };
    match rest.as_bytes() {
        [b'=', b'=', ..] => (rest, false),
        [b'#', b':' | b'=', ..] | [b':', b'=', ..] => (skip_blanks(&rest[2..]), true),
        [b':' | b'=', ..] => (skip_blanks(&rest[1..]), true),
        [b'#', ..] => (skip_blanks(&rest[1..]), false),
        _ => (rest, false),
    }
}

/// Returns the text in the round brackets that follow a key, and what follows them.
fn qualifier(text: &str) -> Option<(&str, &str)> {
    let opened = text.strip_prefix(' ').unwrap_or(text).strip_prefix('(')?;
    let (inside, rest) = dict::split_item(&opened[..opened.floor_char_boundary(QUALIFIER_BYTES)], b')');
    let rest = &opened[opened.floor_char_boundary(QUALIFIER_BYTES) - rest.len()..];
    let rest = rest.strip_prefix(')')?;
    // The number in `lr(1e-3): 0.5` is a unit, and that in `loss (0.5)` is the value.
    let is_value = starts_with_digit(inside) && (text.starts_with(' ') || !rest.starts_with([':', '=']));
    (!is_value && !inside.contains('=')).then_some((inside, rest))
}

/// Skips a unit that stands apart from its number, unless it is the next key.
fn after_unit<'a>(number: &mut Number, text: &'a str) -> &'a str {
    let Some(next) = text.strip_prefix(' ').filter(|next| starts_word(next)) else { return text };
    let (unit, rest) = split_word(next);
    let scale = number::unit_scale(unit).or_else(|| is_rate(unit).then_some(1.0));
    let Some(scale) = scale.filter(|_| !number.has_unit) else { return text };
    let (value, is_explicit) = after_separator(rest);
    if is_explicit || number::number(value).is_some() {
        return text;
    }
    *number = Number { scale, has_unit: true, ..*number };
    rest
}

fn is_rate(unit: &str) -> bool {
    unit.ends_with("/s") || unit.ends_with("/sec") || unit.starts_with("s/") || unit.starts_with("sec/")
}

/// Reads the `(0.61)` of `0.52 (0.61)`.
fn in_brackets(text: &str) -> Option<(Number, &str)> {
    let (number, rest) = number::number(skip_blanks(skip_blanks(text).strip_prefix('(')?))?;
    Some((number, rest.strip_prefix(')')?))
}

/// Each method is given the text from a token on, and returns the text after what it has read.
impl<'a> Scanner<'a, '_> {
    /// Reads words with single spaces between them, and their value if they have one.
    fn phrase(&mut self, text: &'a str) -> &'a str {
        let mut name = "";
        let mut next = text;
        let rest = loop {
            let (word, rest) = split_word(next);
            if words::is_level(word) {
                self.note_words(name);
                self.record.pairs.clear();
                self.record.position = None;
                self.end_prefix(rest);
                return rest;
            }
            if word == "is"
                && !name.is_empty()
                && number::number(after_separator(rest).0.trim_start_matches('[')).is_some()
            {
                break rest;
            }
            name = up_to(text, rest);
            match rest.strip_prefix(' ') {
                // `nan` is a value, but not in `number of nan iterations`.
                Some(following) if starts_word(following) && (word == "of" || number::wrapped(following).is_none()) => {
                    next = following;
                }
                _ => break rest,
            }
        };
        let with_value = match qualifier(rest) {
            Some((inside, after)) => self.qualified_pair(name, up_to(text, after), inside, after),
            None => self.pair(name, rest),
        };
        let after = with_value.unwrap_or_else(|| {
            if !["n/a", "N/A", "None"].iter().any(|word| after_separator(rest).0.starts_with(word)) {
                self.note_words(name);
            }
            self.note_call(name, rest);
            rest
        });
        if self.record.has_message { "" } else { after }
    }

    /// Reads `Epoch(val) [1]` or `time (ms): 5`, of which `name` is the part ahead of the brackets.
    fn qualified_pair(&mut self, name: &str, whole: &str, inside: &str, rest: &'a str) -> Option<&'a str> {
        if let Some(split) = Word::of(inside).split()
            && self.keys.id(name).is_some_and(|id| self.keys[id].is_counter())
        {
            self.record.label = Some(split);
            return self.pair(name, rest);
        }
        self.pair(whole, rest)
    }

    fn pair(&mut self, name: &str, text: &'a str) -> Option<&'a str> {
        let (value, is_explicit) = after_separator(text);
        let opened = value.strip_prefix(['[', '(']).map(skip_blanks);
        let (mut number, rest) = match opened {
            Some(opened) => number::number(opened)?,
            None if is_explicit => number::wrapped(value)?,
            None => number::number(value).or_else(|| number::wrapped(value).filter(|_| starts_word(value)))?,
        };
        let id = self.keys.id(name)?;
        let key = &self.keys[id];
        let total = number::total(rest).filter(|_| number.is_integer || key.is_counter());
        if key.is_message {
            return None;
        }
        if key.is_counter() || key.role == Role::Fold {
            let (total, rest) = total.map_or((None, rest), |(total, rest)| (Some(total), rest));
            let is_phrase = key.prose_words > 0;
            self.record.prose_words += key.prose_words;
            self.record.add(self.keys, id, number, total, is_explicit);
            let after = opened.and_then(|_| self.after_counter_in_brackets(rest));
            let after = if is_phrase && after.is_none() { self.value_after_counter(name, rest) } else { after };
            return Some(after.unwrap_or(rest));
        }
        if number.is_integer && self.record.pairs.is_empty() && name.eq_ignore_ascii_case("class") {
            // The results of single classes are no points of a curve.
            self.record.has_message = true;
            return Some(rest);
        }
        if number.is_integer && key.words == 1 && key.has_split_word && opened.is_none() && total.is_none() {
            // The number of `Train: 3 [50/500]` is the epoch.
            if skip_blanks(rest).starts_with('[') {
                self.record.epoch = number.count().map(|epoch| Counter::unnamed(epoch, None));
            }
            self.record.label = key.split;
            return Some(rest);
        }
        let is_place =
            number.is_integer && text.starts_with(':') && text.len() == value.len() + 1 && self.is_place(id, name);
        let is_list = opened.is_some() && (number.is_integer || !rest.trim_start_matches(',').starts_with([']', ')']));
        let is_call = text.starts_with('(') && key.evidence == Evidence::None;
        let is_sentence = if is_explicit {
            key.words > 2 * KEY_WORDS || (key.evidence == Evidence::None && name.ends_with(" to"))
        } else {
            key.words > KEY_WORDS || key.prose_words > 0
        };
        let is_position = total.is_some() && key.evidence != Evidence::Strong && (!is_explicit || key.has_split_word);
        if is_place {
            if self.record.pairs.is_empty() {
                self.end_prefix(rest);
            }
            return Some(rest);
        } else if is_list || is_call || is_sentence || is_position {
            return None;
        }
        let rest = match total {
            Some((total, rest)) if key.evidence == Evidence::Strong => {
                let ratio = Number { value: number.value / total as f64, is_integer: false, ..number };
                let (share, rest) = in_brackets(rest).unwrap_or((ratio, rest));
                // The counts are more exact than a percentage that was rounded from them.
                let percentage = 100.0 * number.value / total as f64;
                let is_rounded = share.has_unit && (percentage - share.value).abs() < 1.0;
                number = if is_rounded { Number { value: percentage, ..share } } else { share };
                rest
            }
            _ => after_unit(&mut number, total.map_or(rest, |(_, rest)| rest)),
        };
        Some(self.add_value(id, number, is_explicit, rest))
    }

    /// Reads the value of `loss at step 10: 0.5`, of which `phrase` is the words and `text` follows the counter.
    fn value_after_counter(&mut self, phrase: &str, text: &'a str) -> Option<&'a str> {
        let (name, _) = [" at ", " after ", " in ", " for ", " on "].iter().find_map(|word| phrase.split_once(word))?;
        let (value, is_explicit) = after_separator(text.strip_prefix(" is").unwrap_or(text));
        let (number, rest) = number::wrapped(value).filter(|_| is_explicit || text.starts_with(" is"))?;
        let id = self.keys.id(name).filter(|&id| self.keys[id].evidence != Evidence::None)?;
        Some(self.add_value(id, number, true, rest))
    }

    fn add_value(&mut self, id: KeyId, number: Number, is_explicit: bool, rest: &'a str) -> &'a str {
        let count = self.record.pairs.len();
        self.record.add(self.keys, id, number, None, is_explicit);
        let Some((average, rest)) = in_brackets(rest) else { return rest };
        if let Some(pair) = self.record.pairs.get_mut(count).filter(|_| average.has_unit == number.has_unit) {
            pair.average = Some(average.value);
        }
        rest
    }

    /// Says whether `name:123` is a place in the code, as in `train.py:123` and `__main__:fit:123`.
    fn is_place(&self, id: KeyId, name: &str) -> bool {
        let key = &self.keys[id];
        let start = name.as_ptr().addr().saturating_sub(self.line.as_ptr().addr());
        let follows_colon = self.line.get(..start).is_some_and(|before| before.ends_with(':'));
        (key.is_module || follows_colon) && key.evidence != Evidence::Strong && key.role == Role::Value
    }

    /// Reads the second counter of `Epoch [3][50]` or `Epoch [3, 50]`.
    fn after_counter_in_brackets(&mut self, text: &'a str) -> Option<&'a str> {
        let (value, rest) = number::integer(skip_blanks(text.strip_prefix("][").or_else(|| text.strip_prefix(','))?))?;
        let (total, rest) = number::total(rest).map_or((None, rest), |(total, rest)| (Some(total), rest));
        self.record.position = Some(Counter::unnamed(value, total));
        Some(rest)
    }

    /// Takes note of words that have no value.
    fn note_words(&mut self, phrase: &str) {
        for word in phrase.split_ascii_whitespace() {
            self.record.other_words += 1;
            match Word::of(word) {
                Word::Split(split) => {
                    self.record.label = Some(split);
                    self.record.key_split = None;
                }
                Word::Prose => self.record.prose_words += 1,
                Word::Message => self.record.has_message = true,
                Word::Best => self.record.is_about_best = !self.record.has_named_counter(),
                Word::Other if word == "EMA" && self.record.label.is_some_and(Split::is_evaluation) => {
                    self.record.label = Some(Split::Evaluation("ema"));
                }
                Word::Other => {}
            }
        }
    }

    /// Takes note of `name(key=value, …)`, unless a counter ahead of it shows that it holds metrics.
    fn note_call(&mut self, name: &str, rest: &str) {
        let Some(arguments) = rest.strip_prefix('(').filter(|_| self.record.form == Form::Line) else { return };
        let is_call = arguments.bytes().find(|byte| matches!(byte, b'=' | b')')) == Some(b'=');
        if is_call && !self.record.has_named_counter() && self.record.position.is_none() {
            let holds_settings = ["Namespace", "Config", "Args", "Arguments"].iter().any(|end| name.ends_with(end));
            self.record.form = if holds_settings { Form::Settings } else { Form::Code };
        }
    }

    fn end_prefix(&mut self, rest: &'a str) {
        let rest = rest.trim_start_matches([']', ':', ' ', '\t']);
        self.body = rest.strip_prefix("- ").unwrap_or(rest);
        self.record.other_words = 0;
    }

    /// Reads a number that has no key ahead of it: a time, a counter, or a rate such as `900 tok/s`.
    fn bare_number(&mut self, text: &'a str) -> &'a str {
        if let Some(rest) = self.time(text) {
            if self.record.pairs.is_empty() && self.record.position.is_none() {
                self.end_prefix(rest);
            }
            return rest;
        }
        let token_end = &text[text.bytes().take_while(|&byte| is_word_byte(byte)).count()..];
        if let Some(rest) = self.counter_with_suffix(up_to(text, token_end)).then_some(token_end) {
            return rest;
        }
        let Some((number, rest)) = number::number(text) else {
            return token_end.trim_start_matches(|character: char| character.is_ascii_digit() || character == ':');
        };
        let count = number.count().filter(|_| number.is_integer && self.record.position.is_none());
        if let Some((total, rest)) = number::total(rest) {
            // The counts behind a percentage, as in `acc: 98% (98/100)`, are no position.
            if !up_to(self.line, text).trim_end_matches(['(', ' ']).ends_with('%') || self.record.pairs.is_empty() {
                let counter = count.filter(|&count| count <= total).map(|count| Counter::unnamed(count, Some(total)));
                self.record.position = self.record.position.or(counter);
            }
            return rest;
        }
        if text.len() == self.line.len() && (rest.starts_with(":\t") || rest.starts_with([' ', '\t'])) {
            self.record.position = count.map(|count| Counter::unnamed(count, None)).or(self.record.position);
        }
        let mut rate = number;
        let after = after_unit(&mut rate, rest);
        let unit = up_to(rest, after).trim_ascii_start();
        if let Some(id) = is_rate(unit).then(|| self.keys.id(unit)).flatten() {
            self.record.add(self.keys, id, rate, None, false);
        }
        after
    }

    /// Reads a date or a time. One with no year gives no wall time.
    fn time(&mut self, text: &'a str) -> Option<&'a str> {
        if let Some((seconds, rest)) = number::timestamp(text) {
            self.record.wall_time.get_or_insert(seconds);
            return Some(rest);
        }
        let clock = match text.as_bytes() {
            [_, b'0'..=b'9', b'/', b'0'..=b'3', b'0'..=b'9', b' ', _, _, b':', ..] => &text[6..],
            _ => text,
        };
        Some(number::time_of_day(clock)?.1)
    }

    /// Reads `3epoch` or `1-100batch`, and says whether the token is one of those.
    fn counter_with_suffix(&mut self, token: &str) -> bool {
        let Some(name) = ["epoch", "batch"].into_iter().find(|name| token.ends_with(name)) else { return false };
        let digits = token[..token.len() - name.len()].rsplit('-').next().unwrap_or_default();
        let Some(((number, ""), id)) = number::number(digits).zip(self.keys.id(name)) else { return false };
        self.record.add(self.keys, id, number, None, false);
        true
    }

    /// Reads `[rank3]`, or counters with no name: `[50/500]`, `[3/10][50/500]`, `[3, 50]` or `[50]`.
    fn bracket(&mut self, text: &'a str) -> Option<&'a str> {
        let inside = skip_blanks(&text[1..]);
        if let Some(digits) = inside.strip_prefix("rank").or_else(|| inside.strip_prefix("default")) {
            let (rank, rest) = number::integer(digits)?;
            self.record.set_rank(rank);
            self.end_prefix(rest);
            return Some(rest);
        }
        let (value, rest) = number::integer(inside).filter(|_| self.record.position.is_none())?;
        let (total, rest) = number::total(rest).map_or((None, rest), |(total, rest)| (Some(total), rest));
        let first = Counter::unnamed(value, total);
        let starts_body = text.len() == self.body.len();
        if total.is_none() && !starts_body {
            return None;
        }
        if self.record.epoch.is_none()
            && let Some(after) = self.after_counter_in_brackets(rest)
        {
            self.record.epoch = Some(first);
            return Some(after);
        }
        if !rest.starts_with(']') && !rest.starts_with(" (") {
            return None;
        }
        self.record.position = Some(first);
        Some(rest)
    }

    /// Reads `Average Precision @[ IoU=0.50 | area=all ] = 0.5`, whose brackets are part of the key.
    fn conditions(&mut self, text: &'a str) -> Option<&'a str> {
        let conditions = text.strip_prefix("@[")?;
        let end = conditions.bytes().take(crate::limits::KEY_BYTES).position(|byte| byte == b']')?;
        let rest = &conditions[end + 1..];
        let (number, after) = number::number(after_separator(rest).0)?;
        self.buffer.clear();
        for word in up_to(self.body, rest).split_ascii_whitespace() {
            self.buffer.push_str(if self.buffer.is_empty() || self.buffer.ends_with('=') { "" } else { " " });
            self.buffer.push_str(word);
        }
        let id = self.keys.id(self.buffer)?;
        self.record.add(self.keys, id, number, None, true);
        Some(after)
    }
}
