//! Reads the contents of one trial from the SQLite storage, in whichever version of its schema.

use std::sync::Arc;

use jiter::JsonValue;
use rusqlite::{Connection, Row, Statement};

use super::trial::Trial;
use crate::decode::{
    json,
    sqlite::{Columns, text_in, within_limit},
};

/// Adds a row to a trial, or returns `None` if the row is unusable.
type TakeRow = fn(&mut Trial, &Row<'_>) -> Option<()>;

/// The queries of the tables that a database has, each with its table and the taker of its rows.
pub struct Queries<'a>(Vec<(&'static str, Statement<'a>, TakeRow)>);

impl<'a> Queries<'a> {
    pub fn new(connection: &'a Connection) -> rusqlite::Result<Self> {
        let mut queries = Vec::new();
        // The rows come in the order of the first column. The last may be missing from an older table.
        let mut add = |table, [first, second, last]: [&str; 3], take: TakeRow| -> rusqlite::Result<()> {
            let columns = Columns::of(connection, table)?;
            if columns.has(&["trial_id", first, second]) {
                let selected = [first, second, columns.or(last, "NULL")].map(within_limit).join(", ");
                let query = format!("SELECT {selected} FROM {table} WHERE trial_id = ?1 ORDER BY {first}");
                queries.push((table, connection.prepare(&query)?, take));
            }
            Ok(())
        };
        add("trial_params", ["param_name", "param_value", "distribution_json"], take_param)?;
        add("trial_user_attributes", ["key", "value_json", ""], take_attribute)?;
        add("trial_values", ["objective", "value", "value_type"], take_value)?;
        add("trial_intermediate_values", ["step", "intermediate_value", "intermediate_value_type"], take_intermediate)?;
        // Before version 2.4, the one objective was in the trial's own row, and `trial_values` held the others.
        add("trials", ["study_id", "value", ""], take_only_value)?;
        add("trial_values", ["step", "value", ""], take_intermediate)?;
        Ok(Self(queries))
    }

    /// Returns the tables in which a row was unusable.
    pub fn fill(&mut self, trial_id: i64, trial: &mut Trial) -> rusqlite::Result<Vec<&'static str>> {
        let mut faulty_tables = Vec::new();
        for (table, statement, take) in &mut self.0 {
            let mut rows = statement.query([trial_id])?;
            let mut is_whole = true;
            while let Some(row) = rows.next()? {
                is_whole &= take(trial, row).is_some();
            }
            faulty_tables.extend((!is_whole).then_some(*table));
        }
        Ok(faulty_tables)
    }
}

fn take_param(trial: &mut Trial, row: &Row<'_>) -> Option<()> {
    trial.set_param(text_in(row, 0)?, row.get(1).ok()?, text_in(row, 2)?)
}

fn take_attribute(trial: &mut Trial, row: &Row<'_>) -> Option<()> {
    let attribute = (text_in(row, 0)?.into(), json::parse(text_in(row, 1)?.as_bytes()).ok()?);
    trial.set_attributes(&JsonValue::Object(Arc::new(vec![attribute])))
}

fn take_value(trial: &mut Trial, row: &Row<'_>) -> Option<()> {
    let value = value_in(row);
    // An unusable value keeps its place, or the next objective would get its name.
    trial.values.push(value.unwrap_or(f64::NAN));
    value.map(drop)
}

fn take_only_value(trial: &mut Trial, row: &Row<'_>) -> Option<()> {
    trial.values.extend(row.get::<_, Option<f64>>(1).ok()?);
    Some(())
}

fn take_intermediate(trial: &mut Trial, row: &Row<'_>) -> Option<()> {
    trial.intermediate.insert(row.get(0).ok()?, value_in(row)?);
    Some(())
}

/// What is not finite is stored as `NULL`, with its kind in the next column.
fn value_in(row: &Row<'_>) -> Option<f64> {
    match text_in(row, 2) {
        Some("INF_POS") => Some(f64::INFINITY),
        Some("INF_NEG") => Some(f64::NEG_INFINITY),
        _ => Some(row.get::<_, Option<f64>>(1).ok()?.unwrap_or(f64::NAN)),
    }
}
