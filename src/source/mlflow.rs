//! MLflow's file store, with a small file for each metric and parameter, and its SQLite store.

#[cfg_attr(target_os = "android", path = "mlflow/no_database.rs")]
mod database;

pub use self::database::Database;
use super::{
    decoder::Output,
    document::Parsed,
    lines::{Line, LineParser},
    yaml,
};
use crate::store::{Hparam, Identity, Kind, Point, Step};

/// An experiment's `meta.yaml`.
pub fn experiment(text: &str, output: &mut Output) -> Parsed {
    let Identity { name, is_deleted, .. } = identity(text, "name")?;
    output.log.identity = Identity { group: name, is_deleted, ..Identity::default() };
    Ok(())
}

/// A run's `meta.yaml`.
pub fn run(text: &str, output: &mut Output) -> Parsed {
    output.log.identity = identity(text, "run_name")?;
    Ok(())
}

fn identity(text: &str, name_key: &str) -> Result<Identity, super::document::Unparsed> {
    let mut values = yaml::flatten(text)?;
    let mut take = |key: &str| values.remove(key).map(|scalar| scalar.text);
    let is_deleted = take("lifecycle_stage").is_some_and(|stage| stage == "deleted");
    Ok(Identity { name: take(name_key), id: take("run_id").or_else(|| take("run_uuid")), group: None, is_deleted })
}

/// MLflow keeps every parameter as Python's `str` of it.
pub fn param(text: &str) -> Hparam {
    let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    match text {
        "True" | "False" => Hparam::Flag(text == "True"),
        "None" => Hparam::Null,
        _ if has_leading_zero => Hparam::Text(text.to_owned()),
        _ => Hparam::of_word(text.to_owned()),
    }
}

/// A line is `milliseconds value step`, perhaps with a data set after it. The oldest files have no step.
fn point(line: &str) -> Option<Point> {
    let mut words = line.split_ascii_whitespace();
    let (milliseconds, value): (i64, _) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    let step = words.next().map_or(Ok(0), str::parse).ok()?;
    Some(Point { step: Step(step), wall_time: milliseconds as f64 / 1e3, value })
}

pub fn is_metric_file(start: &str) -> bool {
    start.lines().next().and_then(point).is_some_and(|point| point.wall_time > 1e9)
}

/// The order in which points were logged. Asynchronous logging writes them in another, which would look like a
/// run that resumes over and over.
pub fn logged_order(a: &Point, b: &Point) -> std::cmp::Ordering {
    a.wall_time.total_cmp(&b.wall_time).then(a.step.cmp(&b.step))
}

/// One file below a run's `metrics`.
#[derive(Clone)]
pub struct Metric {
    key: String,
    last: Option<Point>,
    /// Every point, once the file has been found out of order.
    unsorted: Option<Vec<Point>>,
}

impl Metric {
    pub fn new(key: String) -> Self {
        Self { key, last: None, unsorted: None }
    }
}

impl LineParser for Metric {
    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        // MLflow ends every line that it has finished.
        if line.may_be_cut || line.text.trim().is_empty() {
            return;
        }
        let Some(point) = point(line.text) else {
            return output.report(|| format!("line {}: skipped, as it is not a time, a value and a step", line.number));
        };
        match (&mut self.unsorted, self.last.replace(point)) {
            (Some(points), _) => points.push(point),
            (None, Some(last)) if logged_order(&point, &last).is_lt() => output.should_start_over = true,
            (None, _) => output.log.add(Kind::Scalar, &self.key, point),
        }
    }

    fn start_over(&mut self) {
        self.unsorted = Some(Vec::new());
    }

    fn pause(&self, output: &mut Output) -> Option<String> {
        let mut points = self.unsorted.clone()?;
        points.sort_by(logged_order);
        let mut sorted = output.blank();
        for point in points {
            sorted.log.add(Kind::Scalar, &self.key, point);
        }
        output.provisional = Some(Box::new(sorted));
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::{format::Format, tests::read};

    fn metric(text: &str) -> String {
        read(&Format::MlflowMetric { key: "a/b".into() }, text.as_bytes())
    }

    #[test]
    fn lines_may_have_more_columns_and_an_unfinished_one_waits() {
        assert_eq!(metric("10 nan 0\n11 -inf 1 digits 3fa2\n12 0.5 1"), "a/b 0:NaN 1:-inf");
        assert_eq!(metric("10 x 0\n11 2 1\n"), "a/b 1:2; ! line 1: skipped, as it is not a time, a value and a step");
    }

    #[test]
    fn asynchronous_logging_supersedes_nothing_but_resuming_does() {
        assert_eq!(metric("13 3 3\n14 4 4\n11 1 1\n12 2 2\n"), "a/b 1:1 2:2 3:3 4:4");
        assert_eq!(metric("10 1 1\n11 2 2\n12 3 3\n50 9 2\n51 9 3\n"), "a/b 1:1 (2:2) (3:3) 2:9 3:9");
    }

    #[test]
    fn parameters_get_their_types_back() {
        let expected = [
            Hparam::Number(0.001),
            Hparam::Flag(true),
            Hparam::Null,
            Hparam::Text("007".into()),
            Hparam::Text("nan".into()),
        ];
        assert_eq!(["1e-3", "True", "None", "007", "nan"].map(param), expected);
    }
}
