//! Parses the file of one metric in the file store.

use trainscape_store::{Kind, Point, Step};

use super::values::logged_order;
use crate::decode::{
    decoder::Output,
    lines::{Line, LineParser},
};

/// A line is `milliseconds value step`, perhaps with a data set after it. The oldest files have no step.
fn point(line: &str) -> Option<Point> {
    let mut words = line.split_ascii_whitespace();
    let milliseconds: i64 = words.next()?.parse().ok()?;
    let value = words.next()?.parse().ok()?;
    let step = words.next().map_or(Ok(0), str::parse).ok()?;
    Some(Point { step: Step(step), wall_time: milliseconds as f64 / 1e3, value })
}

pub fn is_metric_file(start: &str) -> bool {
    start.lines().next().and_then(point).is_some_and(|point| point.wall_time > 1e9)
}

/// The parser of one file below a run's `metrics`.
#[derive(Clone)]
pub struct MetricParser {
    key: String,
    last: Option<Point>,
    /// Every point, once the file has been found out of order.
    unsorted: Option<Vec<Point>>,
}

impl MetricParser {
    pub fn new(key: String) -> Self {
        Self { key, last: None, unsorted: None }
    }
}

impl LineParser for MetricParser {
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
    use crate::{formats::mlflow::file_store::MetricFile, tests::read};

    fn metric(text: &str) -> String {
        read(&MetricFile, text.as_bytes())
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
}
