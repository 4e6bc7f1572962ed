//! Parses `projector_config.pbtxt`, which is in protobuf's text format.

use trainscape_base::text;
use trainscape_store::Step;

use crate::{decode::document::Unparsed, limits};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub name: String,
    pub vectors_path: String,
    pub labels_path: String,
    pub sprite_path: String,
    pub sprite_size: Vec<u32>,
}

impl Entry {
    /// No event mentions an embedding, so its step is only in its name: `features:00117`.
    pub fn tag_and_step(&self) -> (&str, Step) {
        let split = self.name.rsplit_once(':').and_then(|(tag, step)| Some((tag, Step(step.parse().ok()?))));
        split.unwrap_or((if self.name.is_empty() { &self.vectors_path } else { &self.name }, Step(0)))
    }
}

#[derive(Debug)]
enum Token<'a> {
    Word(&'a str),
    Quoted(String),
    Open,
    Close,
}

/// Returns the next token of protobuf's text format. Colons, commas and comments mean nothing here.
fn token<'a>(rest: &mut &'a str) -> Result<Option<Token<'a>>, Unparsed> {
    let is_separator = |it: char| it.is_whitespace() || ":,;[]".contains(it);
    *rest = rest.trim_start_matches(is_separator);
    while let Some(comment) = rest.strip_prefix('#') {
        *rest = comment.split_once('\n').unwrap_or_default().1.trim_start_matches(is_separator);
    }
    let Some(first) = rest.chars().next() else { return Ok(None) };
    let (token, len) = match first {
        '{' | '<' => (Token::Open, 1),
        '}' | '>' => (Token::Close, 1),
        '"' | '\'' => {
            let (bytes, len) = unquote(&rest.as_bytes()[1..], first as u8).ok_or(Unparsed::CutOff)?;
            (Token::Quoted(text::from_bytes(&bytes).into_owned()), 1 + len)
        }
        _ => {
            let len = rest.find(|it: char| is_separator(it) || "{}<>\"'#".contains(it)).unwrap_or(rest.len());
            (Token::Word(&rest[..len]), len)
        }
    };
    *rest = &rest[len..];
    Ok(Some(token))
}

/// Returns the bytes of a string, in which what is not ASCII may be in octal, and its length with the closing quote.
fn unquote(inside: &[u8], quote: u8) -> Option<(Vec<u8>, usize)> {
    let mut bytes = Vec::new();
    let mut rest = inside;
    loop {
        let (byte, after) = match rest {
            [] => return None,
            [first, after @ ..] if *first == quote => return Some((bytes, inside.len() - after.len())),
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', after @ ..] => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, after)
            }
            [b'\\', escaped @ (b'\\' | b'"' | b'\''), after @ ..] | [escaped, after @ ..] => (*escaped, after),
        };
        bytes.push(byte);
        rest = after;
    }
}

pub fn entries(text: &str) -> Result<Vec<Entry>, Unparsed> {
    let mut entries = Vec::<Entry>::new();
    let mut rest = text;
    let mut open = Vec::new();
    let mut field = "";
    while let Some(token) = token(&mut rest)? {
        let is_full = entries.len() == limits::COLUMNS;
        let entry = entries.last_mut().filter(|_| open.first() == Some(&"embeddings"));
        let invalid = |cause: &str| {
            let line = text[..text.len() - rest.len()].matches('\n').count() + 1;
            Err(Unparsed::Invalid(format!("line {line}: {cause}")))
        };
        match (token, entry) {
            (Token::Open, _) if open.len() == limits::NESTING => return invalid("nested too deep"),
            (Token::Open, _) if is_full => return invalid("too many embeddings"),
            (Token::Open, _) => {
                entries.extend((open.is_empty() && field == "embeddings").then(Entry::default));
                open.push(field);
            }
            (Token::Close, _) if open.pop().is_none() => return invalid("this } closes nothing"),
            (Token::Word(word), _) if word.starts_with(char::is_alphabetic) => field = word,
            (Token::Word(number), Some(entry)) if field == "single_image_dim" => {
                entry.sprite_size.extend(number.parse::<u32>());
            }
            (Token::Quoted(value), Some(entry)) => match field {
                "tensor_name" => entry.name = value,
                "tensor_path" => entry.vectors_path = value,
                "metadata_path" => entry.labels_path = value,
                "image_path" => entry.sprite_path = value,
                _ => {}
            },
            _ => {}
        }
    }
    if open.is_empty() { Ok(entries) } else { Err(Unparsed::CutOff) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_format_is_read_with_its_escapes_comments_and_lists() {
        let text = r#"model_checkpoint_path: "x" # embeddings { }
            embeddings { tensor_name: "gr\303\266\"e:00117" tensor_shape: [2, 3] tensor_path: 'a\b.tsv'
                         sprite: < image_path: "s.png" single_image_dim: [8, 6] > }"#;
        let Ok([entry]) = entries(text).map(|entries| <[Entry; 1]>::try_from(entries).unwrap()) else { panic!() };
        assert_eq!(
            (entry.tag_and_step(), entry.vectors_path.as_str(), &entry.sprite_size[..]),
            (("grö\"e", Step(117)), "a\\b.tsv", &[8, 6][..])
        );
        assert!(matches!(entries(&text[..text.len() - 1]), Err(Unparsed::CutOff)));
    }
}
