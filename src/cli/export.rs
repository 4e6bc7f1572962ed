//! `trainscape export`.

use std::{
    collections::HashMap,
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use trainscape_analysis::Analyzer;
use trainscape_base::{
    cell_format::{self, escape_formula, known},
    tasks::{ByPtr, wake_channel},
};
use trainscape_room::Keyring;
use trainscape_store::{Point, Run, Segment, Series, Snapshot, Status, Step, Store, Tag};
use trainscape_viewer::app::Setup;

use super::{
    args::Format,
    output::{self, Number},
};
use crate::backend::{source::DataSource, state_folder};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub format: Option<Format>,
    pub file: Option<&'a Path>,
    /// Whether to write trainings in place of runs.
    pub trainings: bool,
}

/// Lists the runs of each snapshot, or its trainings if it has an analyzer.
struct RunLister(Option<Analyzer>);

impl RunLister {
    fn new(setup: &Setup, options: Options<'_>) -> Self {
        Self(options.trainings.then(|| Analyzer::new(setup.config.settings.choices())))
    }

    fn runs(&mut self, snapshot: &Snapshot) -> Vec<Arc<Run>> {
        let Some(analyzer) = &mut self.0 else { return snapshot.runs.clone() };
        let (trainings, problems) = analyzer.trainings(snapshot);
        for problem in &problems {
            log::warn!("{problem}");
        }
        trainings.iter().map(|training| training.run.clone()).collect()
    }
}

/// Returns a run's series, and then each rank of those that are a mean.
fn series_of(run: &Run) -> impl Iterator<Item = (Tag, &Arc<Series>)> {
    let ranks = run.ranks.iter().flat_map(|(tag, ranks)| {
        ranks.iter().map(move |rank| (format!("rank_{}/{tag}", rank.number).into(), &rank.series))
    });
    run.series.iter().map(|(tag, series)| (tag.clone(), series)).chain(ranks)
}

pub fn run(setup: &Setup, options: Options<'_>, with_superseded: bool) -> anyhow::Result<()> {
    let snapshot = super::summary::load(setup)?.snapshot;
    let runs = RunLister::new(setup, options).runs(&snapshot);
    write_with_header(&snapshot, options, |out, format| {
        for run in &runs {
            for (tag, series) in series_of(run) {
                let segments = series.segments().iter().filter(|it| with_superseded || it.status != Status::Superseded);
                write_rows(out, format, &run.info.name, &tag, segments.flat_map(Segment::points))?;
            }
        }
        Ok(())
    })
}

pub fn follow(setup: &Setup, options: Options<'_>) -> anyhow::Result<()> {
    let store = Arc::<Store>::default();
    let (wake, changes) = wake_channel();
    store.watch(&wake);
    let keyring = Keyring::new(state_folder().as_deref());
    let source = DataSource::resolve(setup.paths(), &setup.config.settings, setup.overrides.code, keyring)?;
    let _handle = source.follow_in_terminal(&store)?;
    let snapshots = std::iter::once(()).chain(changes).map(|()| store.snapshot());
    let mut snapshots = snapshots.filter(|snapshot| snapshot.progress.is_settled()).peekable();
    let mut written = HashMap::<(String, Tag), ByPtr<Series>>::new();
    let mut problems = Arc::default();
    let mut lister = RunLister::new(setup, options);
    write_with_header(&snapshots.peek().cloned().unwrap_or_default(), options, |out, format| {
        for snapshot in snapshots {
            let reported = std::mem::replace(&mut problems, snapshot.problems.clone());
            snapshot.problems.iter().filter(|it| !reported.contains(it)).for_each(|problem| log::warn!("{problem}"));
            for run in lister.runs(&snapshot) {
                for (tag, series) in series_of(&run) {
                    let before = written.insert((run.info.name.clone(), tag.clone()), ByPtr::of(series));
                    write_rows(
                        out,
                        format,
                        &run.info.name,
                        &tag,
                        series.written_since(before.as_ref().map(|it| &*it.0)),
                    )?;
                }
            }
            out.flush()?;
        }
        Ok(())
    })
}

/// Chooses the format, writes its header, and then calls `write`.
fn write_with_header(
    snapshot: &Snapshot,
    Options { format, file, .. }: Options<'_>,
    write: impl FnOnce(&mut io::BufWriter<Box<dyn Write>>, Format) -> io::Result<()>,
) -> anyhow::Result<()> {
    if let Some(file) = file.filter(|file| snapshot.runs.iter().any(|run| run.is_read_from(file))) {
        anyhow::bail!(
            "{} is one of the logs, and is left as it is. Export to another file.",
            trainscape_base::text::from_path(file)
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
    run: &str,
    tag: &str,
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
    names.write_record([escape_formula(run).as_bytes(), escape_formula(tag).as_bytes()])?;
    let mut names = names.into_inner().map_err(csv::IntoInnerError::into_error)?;
    names.pop();
    names.push(b',');

    let mut integer = itoa::Buffer::new();
    let mut float = ryu::Buffer::new();
    for point in points {
        out.write_all(&names)?;
        out.write_all(integer.format(point.step.0).as_bytes())?;
        for number in [known(point.wall_time), Some(point.value)] {
            out.write_all(b",")?;
            out.write_all(cell_format::number(number, &mut float).as_bytes())?;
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
    use trainscape_base::testing::seeded;
    use trainscape_store::testing::point;

    use super::*;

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
