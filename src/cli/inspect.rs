//! `trainscape inspect`.

use std::{
    io::{self, Write},
    path::Path,
};

use anyhow::Context as _;
use serde::Serialize;
use serde_json::json;
use trainscape_analysis::brief;
use trainscape_base::text;
use trainscape_logs::{
    Sources,
    checkpoint::{self, Checkpoint, Entry, Inspected, TensorRole},
};

use super::output::{self, Number};

const NAME_CHARS: usize = 72;

pub fn run(path: &Path, as_json: bool) -> anyhow::Result<()> {
    if !path.is_dir() {
        // Resolving the path gives advice if it is mistyped.
        Sources::resolve(&[path.to_owned()])?;
        return show_tensors(path, as_json);
    }
    let (entries, problems) = checkpoint::list(path)?;
    for problem in problems {
        log::warn!("{problem}");
    }
    let is_here = |entry: &Entry| entry.folder == path || entry.file.parent() == Some(path);
    match &entries[..] {
        // A timeline of one file is listed too, so that the output does not change its form with a second file.
        [only] if !only.is_numbered && is_here(only) => show_tensors(&only.file, as_json),
        _ => output::write(None, |out| write_timelines(out, &entries, as_json)),
    }
}

fn show_tensors(path: &Path, as_json: bool) -> anyhow::Result<()> {
    let file = text::from_path(path);
    let checkpoint = Checkpoint::open(path).context(file.clone())?;
    let tensors = checkpoint.inspect().context(file.clone())?;
    checkpoint.caveats.iter().for_each(|caveat| log::warn!("{file}: {caveat}"));
    output::write(None, |out| if as_json { write_json(out, &tensors) } else { write_tensors(out, &tensors) })
}

fn write_json(out: &mut impl Write, tensors: &[Inspected]) -> io::Result<()> {
    #[derive(Serialize)]
    struct Report<'a> {
        tensors: Vec<Row<'a>>,
    }
    #[derive(Serialize)]
    struct Row<'a> {
        name: &'a str,
        shape: &'a [usize],
        dtype: &'a str,
        mean: Number,
        std: Number,
        min: Number,
        max: Number,
        non_finite: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        tied_to: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        scale_of: Option<&'a str>,
    }
    let rows = tensors.iter().map(|Inspected { name, shape, dtype, statistics: it, role }| {
        let [mean, std, min, max] = [it.mean, it.std, it.min, it.max].map(Number);
        let tied_to = if let TensorRole::TiedTo(other) = role { Some(other.as_str()) } else { None };
        let scale_of = if let TensorRole::ScaleOf(weight) = role { Some(weight.as_str()) } else { None };
        Row { name, shape, dtype, mean, std, min, max, non_finite: it.non_finite, tied_to, scale_of }
    });
    serde_json::to_writer(&mut *out, &Report { tensors: rows.collect() })?;
    writeln!(out)
}

fn write_tensors(out: &mut impl Write, tensors: &[Inspected]) -> io::Result<()> {
    let count = |tensor: &Inspected| tensor.shape.iter().product::<usize>();
    let rows = tensors.iter().map(|tensor| {
        let it = &tensor.statistics;
        let sides: Vec<String> = tensor.shape.iter().map(ToString::to_string).collect();
        let shape = if sides.is_empty() { "scalar".to_owned() } else { sides.join("x") };
        let figure = |value| if count(tensor) == 0 { "-".to_owned() } else { brief(value) };
        let [mean, std, min, max] = [it.mean, it.std, it.min, it.max].map(figure);
        let note = match &tensor.role {
            _ if it.non_finite > 0 => format!("! {} not finite", text::grouped(it.non_finite)),
            TensorRole::Counted => String::new(),
            TensorRole::TiedTo(other) => format!("tied to {}", text::shorten(other, NAME_CHARS)),
            TensorRole::ScaleOf(_) => "a scale, applied to its weight".to_owned(),
        };
        [text::shorten(&tensor.name, NAME_CHARS), shape, tensor.dtype.to_owned(), mean, std, min, max, note]
    });
    if !tensors.is_empty() {
        write_table(out, ["<tensor", "<shape", "<dtype", "mean", "std", "min", "max", "<"], rows)?;
    }
    let counted = tensors.iter().filter(|tensor| tensor.role == TensorRole::Counted);
    let values = counted.map(count).fold(0, usize::saturating_add);
    let faulty = match tensors.iter().filter(|tensor| tensor.statistics.non_finite > 0).count() {
        0 => String::new(),
        count => format!("; NaN or Inf in {}", text::counted(count, "tensor")),
    };
    writeln!(out, "{}, {}{faulty}", text::counted(tensors.len(), "tensor"), text::counted(values, "value"))
}

fn write_timelines(out: &mut impl Write, entries: &[Entry], as_json: bool) -> io::Result<()> {
    if as_json {
        let row = |it: &Entry| json!({ "tag": it.tag, "step": it.step, "file": text::from_path(&it.file), "bytes": it.bytes() });
        serde_json::to_writer(&mut *out, &json!({ "checkpoints": entries.iter().map(row).collect::<Vec<_>>() }))?;
        return writeln!(out);
    }
    let timelines = || entries.chunk_by(|a, b| a.tag == b.tag);
    for timeline in timelines() {
        writeln!(out, "{}", text::printable(&timeline[0].tag))?;
        let rows = timeline.iter().map(|it| {
            let file = text::printable(&text::from_path(&it.file)).into_owned();
            [String::new(), text::grouped(it.step), text::grouped(it.bytes()), file]
        });
        write_table(out, ["", if timeline[0].is_numbered { "step" } else { "order" }, "bytes", "<file"], rows)?;
    }
    writeln!(
        out,
        "{} in {}",
        text::counted(entries.len(), "checkpoint"),
        text::counted(timelines().count(), "timeline")
    )
}

/// Writes a table and a blank line. A column is aligned right, unless its heading starts with `<`.
fn write_table<const COLUMNS: usize>(
    out: &mut impl Write,
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> io::Result<()> {
    let rows: Vec<_> = [headings.map(|it| it.trim_start_matches('<').to_owned())].into_iter().chain(rows).collect();
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    for row in &rows {
        let cells = row.iter().zip(widths).zip(headings).map(|((cell, width), heading)| {
            if heading.starts_with('<') { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    writeln!(out)
}
