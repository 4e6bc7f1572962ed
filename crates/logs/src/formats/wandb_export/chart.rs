//! The export of a chart. Its first column is the x axis, and each line has the columns `RUN - TAG`, `RUN - TAG__MIN` and
//! `RUN - TAG__MAX`. If the axis is not `Step`, each run also has such columns for `_step`.

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashMap, HashSet},
};

use trainscape_base::text;
use trainscape_store::{Kind, Point, Step, StepKeys};

use super::runs::{Row, Runs, cells_of};
use crate::decode::{time::TimeKey, words::has_word};

const SEPARATOR: &str = " - ";
const OWN_STEP: &str = "_step";

/// A header without the columns of the range counts only in a file that has the name which W&B gave it.
pub fn is_header(names: &[Cow<'_, str>], has_own_name: bool) -> bool {
    let [_, lines @ ..] = names else { return false };
    let has_range = lines.windows(2).any(|pair| pair[1].strip_suffix("__MIN") == Some(&pair[0]));
    !lines.is_empty() && lines.iter().all(|name| name.contains(SEPARATOR)) && (has_range || has_own_name)
}

/// The columns of one run.
#[derive(Default)]
struct Columns<'a> {
    own_step: Option<usize>,
    values: Vec<(usize, &'a str)>,
}

/// Returns the columns of each run, by the run's index.
fn columns<'a>(names: &'a [Cow<'a, str>], runs: &mut Runs) -> BTreeMap<usize, Columns<'a>> {
    let with_own_step: HashSet<&str> = names.iter().filter_map(|name| name.strip_suffix(" - _step")).collect();
    let mut seen = HashMap::<&str, usize>::new();
    let mut columns = BTreeMap::<usize, Columns<'a>>::new();
    for (column, name) in names.iter().enumerate().skip(1) {
        if name.ends_with("__MIN") || name.ends_with("__MAX") {
            continue;
        }
        // The separator is more often in a run's name than in a tag.
        let ends = || name.rmatch_indices(SEPARATOR).map(|(end, _)| end);
        let Some(end) = ends().take(8).find(|&end| with_own_step.contains(&name[..end])).or_else(|| ends().next())
        else {
            runs.notes
                .report(|| format!("line 1: skipped the column \"{}\", which names no run", text::shorten(name, 80)));
            continue;
        };
        let run_name = name[..end].trim_start_matches("Group: ");
        let namesakes = *seen.entry(name).and_modify(|count| *count += 1).or_default();
        let of_run = columns.entry(runs.index_of(run_name, namesakes)).or_default();
        match &name[end + SEPARATOR.len()..] {
            OWN_STEP => of_run.own_step = Some(column),
            tag => of_run.values.push((column, tag)),
        }
    }
    columns
}

/// Says whether the axis gives the steps. A time does not, and a fractional epoch would put many points on one step.
fn is_counter<'a>(axis: &str, rows: impl Iterator<Item = Row<'a>>, width: usize) -> bool {
    let mut numbers = rows.filter_map(|(_, row)| cells_of(row, width)?[0].parse::<f64>().ok());
    axis == "Step"
        || (!has_word(axis, &["time", "runtime", "timestamp"]) && numbers.all(|number| number.fract() == 0.0))
}

pub fn read<'a>(names: &[Cow<'_, str>], rows: &(impl Iterator<Item = Row<'a>> + Clone), runs: &mut Runs) {
    let Some(axis) = names.first().map(|axis| &**axis) else { return };
    let is_counter = is_counter(axis, rows.clone(), names.len());
    let time_key = TimeKey::named(axis);
    let columns = columns(names, runs);
    for (&run, of_run) in &columns {
        let key = if is_counter { axis } else { of_run.own_step.map_or(StepKeys::ROW, |_| OWN_STEP) };
        let metadata = &mut runs.log(run).metadata;
        metadata.step_keys.usual = Some(key.to_owned());
        metadata.remark("an export has the chart's points, which may be a sample of the run's, or means of a group's");
    }

    for (row_number, row) in rows.clone().enumerate() {
        let line = row.0;
        let Some(cells) = runs.cells(row, names.len()) else { continue };
        let Some(x) = cells[0].parse::<f64>().ok().filter(|x| x.is_finite()) else {
            runs.notes.report(|| format!("line {line}: skipped, as its \"{axis}\" is no number"));
            continue;
        };
        let wall_time = time_key.and_then(|key| key.seconds_in(x));
        for (&run, of_run) in &columns {
            let step = match of_run.own_step {
                _ if is_counter => Some(x),
                Some(column) => cells[column].parse().ok(),
                None => Some(row_number as f64),
            };
            let point =
                |value| Some(Point { step: Step(step? as i64), wall_time: wall_time.unwrap_or(f64::NAN), value });
            let mut has_points = false;
            for &(column, tag) in of_run.values.iter().filter(|(column, _)| !cells[*column].is_empty()) {
                if let Some(point) = cells[column].parse().ok().and_then(point) {
                    runs.log(run).add(Kind::Scalar, tag, point);
                    has_points |= tag != axis;
                } else {
                    runs.notes.report(|| {
                        format!("line {line}: skipped \"{}\", as it or its step is no number", names[column])
                    });
                }
            }
            // An axis that gives neither steps nor times is kept as a series.
            if let Some(point) = point(x).filter(|_| has_points && !is_counter && wall_time.is_none()) {
                runs.log(run).add(Kind::Scalar, axis, point);
            }
        }
    }
}
