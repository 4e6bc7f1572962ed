//! The `dvclive` library: a table for each metric, in folders below the run's. A `/` in its name makes a folder.

use std::{
    io::Read as _,
    path::{Path, PathBuf},
};

use trainscape_base::{encoding, text};
use trainscape_store::Kind;

use super::table::TableLog;
use crate::{
    decode::{
        decoder::{Decoder, Output},
        words::has_extension,
    },
    format::{FileContext, FolderView, Format, FormatInfo, Layout, ReadOptions},
    limits,
    vfs::{self, File, FileType},
};

/// The folder of the metrics, and the subfolder of the run that it is in: since version 1.0, and before.
const LAYOUTS: [(&str, &str); 2] = [("plots/metrics", "plots"), ("scalars", "scalars")];

/// The table of one metric.
#[derive(Debug)]
pub struct DvcLive;

impl Format for DvcLive {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("DVCLive metric")
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        let below = LAYOUTS.iter().find_map(|(metrics, _)| file.relative.strip_prefix(metrics).ok());
        // A metric may be called `epoch` or `global_step`, and is no step all the same.
        let options = ReadOptions { step_key: Some("step".into()), ..file.options.clone() };
        Box::new(MetricTable {
            table: TableLog.decoder(&FileContext { options: &options, ..*file }),
            column: column_of(file.relative),
            tag: with_slashes(&below.unwrap_or(file.relative).with_extension("")),
            subfolder: with_slashes(file.relative.parent().unwrap_or(file.relative)),
        })
    }

    /// The other plots hold images and predictions, and `metrics.json` repeats the last values.
    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        for (metrics, subfolder) in LAYOUTS.into_iter().filter(|(_, name)| folder.entries().has_subfolder(name)) {
            let tables = tables_below(folder.path(), metrics);
            // The newest table may have no header yet.
            if tables.iter().take(3).any(|table| has_metric_header(&folder.path().join(table))) {
                layout.logs.remove(Path::new("metrics.json"));
                layout.logs.extend(tables.into_iter().map(|table| (table, &Self as &dyn Format)));
                layout.skipped_subfolders.push(subfolder);
            }
        }
    }
}

/// Returns the paths from `folder` of the tables at any depth in its subfolder `metrics`.
fn tables_below(folder: &Path, metrics: &str) -> Vec<PathBuf> {
    let mut tables = Vec::new();
    let mut pending = vec![PathBuf::from(metrics)];
    while let Some(inner) = pending.pop() {
        for (name, file_type) in vfs::entries(&folder.join(&inner)).into_iter().flatten().flatten() {
            let is_table = has_extension(&name, &["tsv"]) && !name.as_encoded_bytes().starts_with(b".");
            match file_type {
                FileType::Folder if inner.iter().count() < limits::NESTING => pending.push(inner.join(name)),
                FileType::File => tables.extend(is_table.then(|| inner.join(name))),
                // DVC may check a file out as a link into its cache.
                FileType::Link if is_table => {
                    tables.extend(Some(inner.join(name)).filter(|link| vfs::is_file(&folder.join(link))));
                }
                _ => {}
            }
        }
    }
    tables.sort();
    tables
}

/// Says whether a table's columns end with the step and the file's own name.
fn has_metric_header(table: &Path) -> bool {
    let mut head = Vec::new();
    let is_read = File::open(table).and_then(|file| file.take(1024).read_to_end(&mut head)).is_ok();
    let ending = format!("step\t{}", column_of(table));
    is_read && encoding::decode(&head).0.lines().next().is_some_and(|header| header.ends_with(&ending))
}

fn column_of(table: &Path) -> String {
    text::from_path(table.file_stem().unwrap_or_default())
}

fn with_slashes(path: &Path) -> String {
    path.iter().map(text::from_path).collect::<Vec<_>>().join("/")
}

/// Decodes a table, and gives its column the metric's whole name.
struct MetricTable {
    table: Box<dyn Decoder>,
    column: String,
    tag: String,
    subfolder: String,
}

impl MetricTable {
    /// The table's decoder finds the series under the name that it gave it.
    fn with_table<R>(&mut self, output: &mut Output, decode: impl FnOnce(&mut dyn Decoder, &mut Output) -> R) -> R {
        output.log.metadata.former_subfolder.get_or_insert_with(|| self.subfolder.clone());
        output.log.rename(Kind::Scalar, &self.tag, &self.column);
        let result = decode(&mut *self.table, output);
        output.log.rename(Kind::Scalar, &self.column, &self.tag);
        if let Some(provisional) = &mut output.provisional {
            provisional.log.rename(Kind::Scalar, &self.column, &self.tag);
        }
        result
    }
}

impl Decoder for MetricTable {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        // A table's `timestamp` is also a series, and its `wall_time` is not. The two names have the same length.
        let after_time = bytes.strip_prefix(b"timestamp\tstep\t").filter(|_| offset == 0);
        let renamed = after_time.map(|rest| [b"wall_time\tstep\t", rest].concat());
        self.with_table(output, |table, output| table.decode(renamed.as_deref().unwrap_or(bytes), offset, output))
    }

    fn pause(&mut self, rest: &[u8], output: &mut Output) -> Option<String> {
        self.with_table(output, |table, output| table.pause(rest, output))
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.table.unsettled_since()
    }

    fn start_over(&mut self) {
        self.table.start_over();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::{Scratch, seeded};

    use crate::tests::Follower;

    #[test]
    fn each_layout_makes_one_run_and_other_tables_stay_their_own() {
        let logs = Scratch::new();
        logs.append("new/params.yaml", b"lr: 0.1\n");
        logs.append("new/metrics.json", b"{\"loss\": 1, \"step\": 0}\n");
        logs.append("new/plots/metrics/epoch.tsv", b"step\tepoch\n5\t0\n");
        logs.append("new/plots/metrics/train/loss.tsv", b"step\tloss\n5\t2\n");
        logs.append("new/plots/custom/curve.json", b"[{\"x\": 1, \"loss\": 2}]");
        logs.append("old/scalars/val/loss.tsv", b"timestamp\tstep\tloss\n1700000000000\t0\t3\n");
        logs.append("own/scalars/log.tsv", b"step\ta\tb\n0\t1\t2\n");
        let expected = ["new: epoch 5:0; train/loss 5:2; lr=0.1", "old: val/loss 0:3", "own/scalars: a 0:1; b 0:2"];
        assert_eq!(Follower::of(&logs).refresh(), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 16, ..seeded() })]
        #[test]
        fn following_equals_a_fresh_load(stride in 1..12_usize) {
            let logs = Scratch::new();
            logs.append("plots/metrics/lr.tsv", b"step\tlr\n0\t1\n");
            let mut follower = Follower::of(&logs);
            for piece in b"step\tloss\r\n0\t2.5\r\n10\tnan\r\n20\t1".chunks(stride) {
                logs.append("plots/metrics/val/loss.tsv", piece);
                prop_assert_eq!(follower.refresh(), Follower::of(&logs).refresh());
            }
            prop_assert_eq!(follower.refresh(), [".: lr 0:1; val/loss 0:2.5 10:NaN 20:1"]);
        }
    }
}
