//! `trainscape export`.

use std::{
    collections::HashMap,
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use super::{
    args::Format,
    output::{self, Number},
};
use crate::{
    app::Setup,
    cells::{self, inert, known},
    jobs::{Same, bell},
    store::{Point, Series, Snapshot, Status, Step, Store, Stretch, Tag},
};

pub fn run(setup: &Setup, format: Option<Format>, with_superseded: bool, file: Option<&Path>) -> anyhow::Result<()> {
    let snapshot = super::summary::load(setup)?.snapshot;
    begin(&snapshot, format, file, |out, format| {
        for run in &snapshot.runs {
            for (tag, series) in &run.series {
                let stretches =
                    series.stretches().iter().filter(|it| with_superseded || it.status != Status::Superseded);
                write_rows(out, format, [&run.info.name, tag], stretches.flat_map(Stretch::points))?;
            }
        }
        Ok(())
    })
}

pub fn follow(setup: &Setup, format: Option<Format>, file: Option<&Path>) -> anyhow::Result<()> {
    let (store, (wake, rings)) = (Arc::<Store>::default(), bell());
    store.watch(&wake);
    let _flow = setup.supply()?.follow_or_fail(&store)?;
    let changes = std::iter::once(()).chain(rings).map(|()| store.snapshot());
    let mut snapshots = changes.filter(|snapshot| snapshot.progress.is_settled()).peekable();
    let (mut written, mut problems) = (HashMap::<(String, Tag), Same<Series>>::new(), Arc::default());
    begin(&snapshots.peek().cloned().unwrap_or_default(), format, file, |out, format| {
        for snapshot in snapshots {
            let told = std::mem::replace(&mut problems, snapshot.problems.clone());
            snapshot.problems.iter().filter(|it| !told.contains(it)).for_each(|problem| log::warn!("{problem}"));
            for run in &snapshot.runs {
                for (tag, series) in &run.series {
                    let before = written.insert((run.info.name.clone(), tag.clone()), Same::of(series));
                    write_rows(
                        out,
                        format,
                        [&run.info.name, tag],
                        series.written_since(before.as_ref().map(|it| &*it.0)),
                    )?;
                }
            }
            out.flush()?;
        }
        Ok(())
    })
}

/// Settles the format, and writes its header.
fn begin(
    snapshot: &Snapshot,
    format: Option<Format>,
    file: Option<&Path>,
    write: impl FnOnce(&mut io::BufWriter<Box<dyn Write>>, Format) -> io::Result<()>,
) -> anyhow::Result<()> {
    if let Some(file) = file.filter(|file| snapshot.runs.iter().any(|run| run.is_read_from(file))) {
        anyhow::bail!(
            "{} is one of the logs, and is left as it is. Export to another file.",
            crate::text::from_path(file)
        );
    }
    let is_jsonl_file = file.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("jsonl"));
    let format = format.unwrap_or(if is_jsonl_file { Format::Jsonl } else { Format::Csv });
    output::write(file, |out| {
        if format == Format::Csv {
            writeln!(out, "run,tag,step,wall_time,value")?;
        }
        write(out, format)
    })
}

fn write_rows(
    out: &mut impl Write,
    format: Format,
    [run, tag]: [&str; 2],
    points: impl Iterator<Item = Point>,
) -> io::Result<()> {
    let mut points = points.peekable();
    match format {
        _ if points.peek().is_none() => Ok(()),
        Format::Csv => write_csv(out, run, tag, points),
        Format::Jsonl => write_jsonl(out, run, tag, points),
    }
}

fn write_csv(out: &mut impl Write, run: &str, tag: &str, points: impl Iterator<Item = Point>) -> io::Result<()> {
    // The names are quoted once for the series. A comma in place of the line's end leaves the row open for its numbers.
    let mut names = csv::Writer::from_writer(Vec::new());
    names.write_record([inert(run).as_bytes(), inert(tag).as_bytes()])?;
    let mut names = names.into_inner().map_err(csv::IntoInnerError::into_error)?;
    names.pop();
    names.push(b',');

    let (mut integer, mut float) = (itoa::Buffer::new(), ryu::Buffer::new());
    for point in points {
        out.write_all(&names)?;
        out.write_all(integer.format(point.step.0).as_bytes())?;
        for number in [known(point.wall_time), Some(point.value)] {
            out.write_all(b",")?;
            out.write_all(cells::number(number, &mut float).as_bytes())?;
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn write_jsonl(out: &mut impl Write, run: &str, tag: &str, points: impl Iterator<Item = Point>) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Row<'a> {
        run: &'a str,
        tag: &'a str,
        step: Step,
        wall_time: Option<Number>,
        value: Number,
    }

    for Point { step, wall_time, value } in points {
        serde_json::to_writer(
            &mut *out,
            &Row { run, tag, step, wall_time: known(wall_time).map(Number), value: Number(value) },
        )?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{point, seeded};

    fn csv(run: &str, tag: &str, value: f64) -> String {
        let mut out = Vec::new();
        write_csv(&mut out, run, tag, [point(3, value)].into_iter()).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn names_are_quoted_and_never_formulas() {
        assert_eq!(csv("a \"b\"", "x, y\nz", f64::NAN), "\"a \"\"b\"\"\",\"x, y\nz\",3,3.0,nan\n");
        assert_eq!(csv("=cmd()", " -1+1", f64::NEG_INFINITY), "'=cmd(),' -1+1,3,3.0,-inf\n");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn values_parse_back_exactly(value: f64) {
            let parsed: f64 = csv("run", "tag", value).trim_end().rsplit(',').next().unwrap().parse().unwrap();
            prop_assert_eq!(parsed.to_bits(), value.to_bits());
        }
    }
}
