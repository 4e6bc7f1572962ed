//! Sacred's `FileStorageObserver`: a folder for each run, with `metrics.json` and `run.json`. Its `config.json` is a
//! file of settings like any other.

use std::io;

use jiter::JsonValue;
use trainscape_store::{Kind, Point, Step};

use crate::{
    decode::{
        decoder::{Decoder, Output},
        document::{Document, Parsed},
        json::{self, member},
        time,
    },
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Sample, Sniff},
    limits, vfs,
};

const RUN_FILE: &str = "run.json";

/// A run's `metrics.json`. Its sniffing also finds the [`SacredRun`].
#[derive(Debug)]
pub struct SacredMetrics;

impl Format for SacredMetrics {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("Sacred metrics")
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let has_key = |key: &str| sample.text.contains(&format!("\"{key}\":"));
        Ok(if sample.extension != "json" {
            Sniff::No
        } else if sample.path.ends_with(RUN_FILE) && ["command", "experiment", "base_dir"].into_iter().all(has_key) {
            Sniff::Yes(&SacredRun)
        } else if starts_with_metric(sample) {
            Sniff::Yes(&Self)
        } else {
            Sniff::No
        })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::DOCUMENT_BYTES, parse_metrics)
    }

    /// These folders hold copies of the scripts and the input files of all the runs beside them.
    fn adjust_layout(&self, _: &dyn FolderView, layout: &mut Layout) {
        layout.skipped_subfolders.extend(["_resources", "_sources"]);
    }
}

/// A run's `run.json`, which has its status and its result.
#[derive(Debug)]
pub struct SacredRun;

impl Format for SacredRun {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("Sacred run")
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, parse_run)
    }
}

/// Sacred sorts its keys, so a file starts as `{"loss": {"steps": […], "timestamps":`.
fn starts_with_metric(sample: &Sample<'_>) -> bool {
    let without_space = |text: &str| text.split_whitespace().collect::<String>();
    let Some((opening, rest)) = sample.text.split_once("\"steps\":") else { return false };
    let opening = without_space(opening);
    if !(opening.starts_with("{\"") && opening.ends_with("\":{")) || opening.contains("\":{\"") {
        return false;
    }
    if let Some((_, after)) = rest.split_once(']') {
        return without_space(after).starts_with(",\"timestamps\":");
    }
    // The first list of steps is longer than the sample.
    let has_sibling = |name| vfs::is_file(&sample.path.with_file_name(name));
    sample.path.ends_with("metrics.json") && [RUN_FILE, "config.json"].into_iter().any(has_sibling)
}

fn parse_metrics(text: &str, output: &mut Output) -> Parsed {
    for (name, metric) in json::members(&json::parse_document(text)?) {
        let [steps, times, values] =
            ["steps", "timestamps", "values"].map(|key| member(metric, key).map(json::items).unwrap_or_default());
        for (index, value) in values.iter().enumerate() {
            let Some((step, value)) = steps.get(index).and_then(number).zip(number(value)) else {
                output.report(|| {
                    format!("entry {} of \"{name}\": skipped, as its step or value is no number", index + 1)
                });
                continue;
            };
            let wall_time = times.get(index).and_then(json::text).and_then(time::seconds_in_text).unwrap_or(f64::NAN);
            if step.fract() != 0.0 {
                output.log.metadata.remark("fractional steps were rounded down");
            }
            output.log.add(Kind::Scalar, name, Point { step: Step(step.floor() as i64), wall_time, value });
        }
    }
    Ok(())
}

fn parse_run(text: &str, output: &mut Output) -> Parsed {
    let run = json::parse_document(text)?;
    let text_at = |key| member(&run, key).and_then(json::text);
    let log = &mut output.log;
    if let Some(status) = text_at("status") {
        log.metadata.remark(format!("Sacred gives its status as {status}"));
        let has_ended = !["QUEUED", "RUNNING"].contains(&status);
        log.metadata.exit_code = has_ended.then_some(i32::from(status != "COMPLETED"));
    }

    let Some(result) = member(&run, "result") else { return Ok(()) };
    let wall_time = text_at("stop_time").and_then(time::seconds_in_text).unwrap_or(f64::NAN);
    let parts = json::members(result).iter().map(|(name, value)| (format!("result.{name}"), value));
    let results = if number(result).is_some() { vec![("result".to_owned(), result)] } else { parts.collect() };
    for (tag, value) in results.into_iter().filter_map(|(tag, value)| Some((tag, number(value)?))) {
        log.add(Kind::Scalar, &tag, Point { step: Step(0), wall_time, value });
    }
    Ok(())
}

/// Sacred writes one of NumPy's numbers as an object with its class and its value.
fn number(value: &JsonValue<'_>) -> Option<f64> {
    json::number(member(value, "py/object").and(member(value, "value")).unwrap_or(value))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::{Scratch, seeded};

    use super::*;
    use crate::tests::{Follower, read_growing, reader_of};

    const RUN: &str = r#"{"command": "main", "experiment": {"base_dir": "/"}, "result": 0.5, "status": "FAILED"}"#;

    #[test]
    fn a_runs_three_files_make_one_run_and_the_sources_none() {
        let logs = Scratch::new();
        let metrics = r#"{"loss": {"steps": [10, 20, 30], "timestamps": [],
                                   "values": [NaN, {"py/object": "numpy.float32", "value": 2}, "x"]}}"#;
        logs.append("1/metrics.json", metrics.as_bytes());
        logs.append("1/config.json", b"{\"lr\": 0.1}");
        logs.append("1/run.json", RUN.as_bytes());
        logs.append("_sources/metrics_0a.csv", b"step,loss\n1,1\n");
        let mut follower = Follower::of(&logs);
        assert_eq!(follower.refresh(), ["1: loss 10:NaN 20:2; result 0:0.5; lr=0.1"]);
        assert_eq!(follower.problems(), ["entry 3 of \"loss\": skipped, as its step or value is no number"]);
    }

    #[test]
    fn the_status_gives_the_exit_code() {
        for (status, expected) in [("FAILED", Some(1)), ("COMPLETED", Some(0)), ("RUNNING", None)] {
            let text = RUN.replace("FAILED", status);
            let mut reader = reader_of(&SacredRun);
            reader.advance(&mut io::Cursor::new(&text), text.len() as u64, None).unwrap();
            assert_eq!(reader.log().metadata.exit_code, expected);
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn every_point_is_read_however_the_file_grew(values in prop::collection::vec(-99..99, 1..9), stride in 1..30_usize) {
            let steps = Vec::from_iter(0..values.len());
            let text = format!(r#"{{"x": {{"steps": {steps:?}, "timestamps": [], "values": {values:?}}}}}"#);
            let expected = steps.iter().fold("x".to_owned(), |line, &step| line + &format!(" {step}:{}", values[step]));
            prop_assert_eq!(read_growing(&SacredMetrics, text.as_bytes(), (0..text.len()).step_by(stride)), expected);
        }
    }
}
