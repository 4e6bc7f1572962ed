//! The embeddings that TensorBoard's projector shows: `projector_config.pbtxt`, and the tables that it names.

use std::{
    io::{BufRead as _, BufReader, Read as _},
    path::Path,
};

use anyhow::{Context as _, anyhow, bail, ensure};

use super::{
    decoder::Output,
    document::{Parsed, Unparsed},
    limits,
    media::{self, Embedding, Payload},
};
use crate::{
    encoding,
    paths::folder_of,
    store::{Kind, Point, Step},
    text,
};

#[derive(Debug, Default, PartialEq, Eq)]
struct Entry {
    name: String,
    vectors_path: String,
    labels_path: String,
    sprite_path: String,
    sprite_size: Vec<u32>,
}

impl Entry {
    /// No event mentions an embedding, so its step is only in its name: `features:00117`.
    fn tag_and_step(&self) -> (&str, Step) {
        let split = self.name.rsplit_once(':').and_then(|(tag, step)| Some((tag, Step(step.parse().ok()?))));
        split.unwrap_or((if self.name.is_empty() { &self.vectors_path } else { &self.name }, Step(0)))
    }
}

pub fn index(text: &str, output: &mut Output) -> Parsed {
    for (position, entry) in entries(text)?.iter().enumerate() {
        let (tag, step) = entry.tag_and_step();
        output.log.add(Kind::Embedding, tag, Point { step, wall_time: f64::NAN, value: position as f64 });
    }
    Ok(())
}

#[derive(Debug)]
enum Token<'a> {
    Word(&'a str),
    Quoted(String),
    Open,
    Close,
}

/// The next token of protobuf's text format. Colons, commas and comments mean nothing here.
fn token<'a>(rest: &mut &'a str) -> Result<Option<Token<'a>>, Unparsed> {
    let is_filler = |it: char| it.is_whitespace() || ":,;[]".contains(it);
    *rest = rest.trim_start_matches(is_filler);
    while let Some(comment) = rest.strip_prefix('#') {
        *rest = comment.split_once('\n').unwrap_or_default().1.trim_start_matches(is_filler);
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
            let len = rest.find(|it: char| is_filler(it) || "{}<>\"'#".contains(it)).unwrap_or(rest.len());
            (Token::Word(&rest[..len]), len)
        }
    };
    *rest = &rest[len..];
    Ok(Some(token))
}

/// The bytes of a string, in which what is not ASCII may be in octal, and its length with the closing quote.
fn unquote(inside: &[u8], quote: u8) -> Option<(Vec<u8>, usize)> {
    let (mut bytes, mut rest) = (Vec::new(), inside);
    loop {
        let byte;
        (byte, rest) = match rest {
            [] => return None,
            [first, after @ ..] if *first == quote => return Some((bytes, inside.len() - after.len())),
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', after @ ..] => {
                ((a & 7) << 6 | (b & 7) << 3 | c & 7, after)
            }
            [b'\\', escaped @ (b'\\' | b'"' | b'\''), after @ ..] | [escaped, after @ ..] => (*escaped, after),
        };
        bytes.push(byte);
    }
}

fn entries(text: &str) -> Result<Vec<Entry>, Unparsed> {
    let (mut entries, mut rest) = (Vec::<Entry>::new(), text);
    let (mut open, mut field) = (Vec::new(), "");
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

pub fn read_payload(config: &Path, position: usize, tag: &str) -> anyhow::Result<Payload> {
    let (folder, name) = (folder_of(config), config.file_name().unwrap_or_default().to_string_lossy());
    let bytes = media::read_beside(folder, &name, limits::SETTINGS_BYTES)?;
    let entries = entries(&encoding::decode(&bytes).0).unwrap_or_default();
    let entry = entries.get(position).filter(|entry| entry.tag_and_step().0 == tag).context(media::FILE_CHANGED)?;
    ensure!(!entry.vectors_path.is_empty(), "its vectors are in a TensorFlow checkpoint, which is not read");

    let (vectors, dimensions) =
        vectors(&media::locate_beside(folder, &entry.vectors_path)?).with_context(|| entry.vectors_path.clone())?;
    let count = vectors.len() / dimensions.max(1);
    let (mut labels, mut columns) = (Vec::new(), Vec::new());
    if !entry.labels_path.is_empty() {
        let bytes = media::read_beside(folder, &entry.labels_path, limits::DOCUMENT_BYTES)?;
        let text = encoding::decode(&bytes).0;
        // Only a file of several columns has a header.
        let header = text.lines().next().filter(|first| first.contains('\t'));
        columns.extend(header.iter().flat_map(|it| it.split('\t')).map(String::from));
        let mut rows = text.lines().skip(header.is_some().into());
        labels = rows.by_ref().take(count).map(String::from).collect();
        ensure!(
            labels.len() == count && rows.all(|row| row.trim().is_empty()),
            "{} does not have a row for each of the {} vectors",
            entry.labels_path,
            text::grouped(count)
        );
    }
    let sprite = match entry.sprite_size[..] {
        [width, height] if !entry.sprite_path.is_empty() => {
            Some((media::picture_beside(folder, &entry.sprite_path)?, [width, height]))
        }
        _ => None,
    };
    Ok(Payload::Embedding(Embedding { vectors, dimensions, labels, columns, sprite }))
}

/// Row after row, and the length of one.
fn vectors(path: &Path) -> anyhow::Result<(Vec<f32>, usize)> {
    let mut input = BufReader::new(super::disk::File::open(path)?);
    let (mut vectors, mut dimensions, mut line) = (Vec::new(), 0, String::new());
    for number in 1.. {
        line.clear();
        match input.by_ref().take(limits::LINE_BYTES as u64).read_line(&mut line)? {
            0 => break,
            limits::LINE_BYTES => bail!("line {number}: its length is {}", limits::over(limits::LINE_BYTES)),
            _ => {}
        }
        let start = vectors.len();
        for word in line.trim_start_matches('\u{feff}').split_whitespace() {
            vectors.push(
                word.parse().map_err(|_| anyhow!("line {number}: \"{}\" is not a number", text::shorten(word, 30)))?,
            );
        }
        let len = vectors.len() - start;
        dimensions = if start == 0 { len } else { dimensions };
        ensure!(len == 0 || len == dimensions, "line {number} has {len} numbers, and the first has {dimensions}");
        ensure!(
            vectors.len() <= limits::EMBEDDING_NUMBERS,
            "it has more than {} numbers, which is the limit",
            text::grouped(limits::EMBEDDING_NUMBERS)
        );
    }
    Ok((vectors, dimensions))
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
