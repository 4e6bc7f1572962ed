//! `trainscape export`.

use std::{
    io::{self, Write},
    path::Path,
};

use super::{
    args::Format,
    output::{self, Number},
};
use crate::{
    app::Setup,
    cells::{self, inert, known},
    store::{Point, Status, Step, Stretch},
};

pub fn run(setup: &Setup, format: Option<Format>, with_superseded: bool, file: Option<&Path>) -> anyhow::Result<()> {
    let snapshot = super::summary::load(setup)?.snapshot;
    if let Some(file) = file.filter(|file| snapshot.runs.iter().any(|run| run.is_read_from(file))) {
        anyhow::bail!(
            "{} is one of the logs, and is left as it is. Export to another file.",
            crate::text::from_path(file)
        );
    }
    let is_jsonl_file = file.and_then(Path::extension).is_some_and(|extension| extension == "jsonl");
    let format = format.unwrap_or(if is_jsonl_file { Format::Jsonl } else { Format::Csv });
    output::write(file, |out| {
        if format == Format::Csv {
            writeln!(out, "run,tag,step,wall_time,value")?;
        }
        for run in &snapshot.runs {
            for (tag, series) in &run.series {
                let stretches =
                    series.stretches().iter().filter(|stretch| with_superseded || stretch.status != Status::Superseded);
                let points = stretches.flat_map(Stretch::points);
                match format {
                    Format::Csv => write_csv(out, &run.info.name, tag, points)?,
                    Format::Jsonl => write_jsonl(out, &run.info.name, tag, points)?,
                }
            }
        }
        Ok(())
    })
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
