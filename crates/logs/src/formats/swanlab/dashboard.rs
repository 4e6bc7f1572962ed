//! The dashboard's database, which alone has the names of the runs and the metrics of the oldest layout.

use std::path::Path;

use trainscape_store::Identity;

use crate::decode::sqlite::{self, Columns};

/// Returns the names of a run, and the tag of the metric in one of the subfolders of its `logs`.
pub fn names(database: &Path, run_folder: &str, metric_folder: &str) -> Option<(Identity, String)> {
    let connection = sqlite::open(database).ok()?;
    let is_table = |table| Columns::of(&connection, table).is_ok_and(|columns| columns.has(&["id", "name"]));
    if !["project", "experiment", "tag"].into_iter().all(is_table) {
        return None;
    }
    let query = "SELECT project.name, experiment.name, tag.name FROM experiment
                 JOIN project ON project.id = experiment.project_id JOIN tag ON tag.experiment_id = experiment.id
                 WHERE experiment.run_id = ?1 AND tag.folder = ?2";
    let names = connection.query_row(query, [run_folder, metric_folder], |row| {
        Ok((Identity { group: row.get(0)?, name: row.get(1)?, ..Identity::default() }, row.get(2)?))
    });
    names.ok()
}
