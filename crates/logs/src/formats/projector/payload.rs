//! Reads the vectors, labels and sprite of one embedding.

use std::{
    io::{BufRead as _, BufReader, Read as _},
    path::Path,
};

use anyhow::{Context as _, anyhow, bail, ensure};
use trainscape_base::{encoding, paths::folder_of, tasks::JobControl, text};
use trainscape_store::payload::{Embedding, Payload};

use super::config::entries;
use crate::{
    decode::decoder::FILE_CHANGED,
    limits,
    vfs::{File, beside},
};

/// The progress is that of the vectors, which take nearly all of the time.
pub fn read(config: &Path, position: usize, tag: &str, control: &JobControl) -> anyhow::Result<Payload> {
    let folder = folder_of(config);
    let name = config.file_name().unwrap_or_default().to_string_lossy();
    let bytes = beside::read_beside(folder, &name, limits::SETTINGS_BYTES)?;
    let entries = entries(&encoding::decode(&bytes).0).unwrap_or_default();
    let entry = entries.get(position).filter(|entry| entry.tag_and_step().0 == tag).context(FILE_CHANGED)?;
    ensure!(!entry.vectors_path.is_empty(), "its vectors are in a TensorFlow checkpoint, which is not read");

    let (vectors, dimensions) = vectors(&beside::locate_beside(folder, &entry.vectors_path)?, control)
        .with_context(|| entry.vectors_path.clone())?;
    let count = vectors.len() / dimensions.max(1);
    let mut labels = Vec::new();
    let mut columns = Vec::new();
    if !entry.labels_path.is_empty() {
        let bytes = beside::read_beside(folder, &entry.labels_path, limits::DOCUMENT_BYTES)?;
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
            Some((beside::picture_beside(folder, &entry.sprite_path)?, [width, height]))
        }
        _ => None,
    };
    Ok(Payload::Embedding(Embedding { vectors, dimensions, labels, columns, sprite }))
}

/// Returns the numbers row after row, and the length of a row.
fn vectors(path: &Path, control: &JobControl) -> anyhow::Result<(Vec<f32>, usize)> {
    let file = File::open(path)?;
    let total_bytes = file.stat()?.len;
    let mut read_bytes = 0;
    let mut input = BufReader::new(file);
    let mut vectors = Vec::new();
    let mut dimensions = 0;
    let mut line = String::new();
    for number in 1.. {
        control.report(read_bytes, total_bytes)?;
        line.clear();
        match input.by_ref().take(limits::LINE_BYTES as u64).read_line(&mut line)? {
            0 => break,
            limits::LINE_BYTES => bail!("line {number}: its length is {}", limits::over(limits::LINE_BYTES)),
            len => read_bytes += len as u64,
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
