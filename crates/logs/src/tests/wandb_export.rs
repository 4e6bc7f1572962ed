//! The CSV files that W&B exports.

use proptest::prelude::*;
use trainscape_base::testing::seeded;

use super::*;

/// Writes an export whose lines each have their three columns. A row is the axis and then a cell for each line.
fn chart(axis: &str, lines: &[&str], rows: &[&[&str]]) -> String {
    let header = lines.iter().flat_map(|line| ["", "__MIN", "__MAX"].map(|end| format!("{line}{end}")));
    let header = Vec::from_iter([axis.to_owned()].into_iter().chain(header)).join("\",\"");
    let rows = rows.iter().map(|row| Vec::from_iter(row.iter().flat_map(|&cell| [cell; 3]).skip(2)).join("\",\""));
    Vec::from_iter([header].into_iter().chain(rows).map(|row| format!("\"{row}\""))).join("\n")
}

/// Returns the runs, and then the problems.
fn load(files: &[(&str, &str)]) -> Vec<String> {
    let logs = Scratch::new();
    for (name, text) in files {
        logs.append(name, text.as_bytes());
    }
    let mut follower = Follower::of(&logs);
    [follower.refresh(), follower.problems()].concat()
}

#[test]
fn each_line_of_a_chart_is_a_run_and_several_charts_add_to_it() {
    let lines = ["a - 1 - train/loss", "Group: b - train/loss", "lr: 0.1, seed: 1 - train/loss"];
    let loss = chart("Step", &lines, &[&["0", "2", "", "5"], &["10", "NaN", "3", "oops"]]);
    let accuracy = chart("Step", &["a - 1 - acc"], &[&["10", "0.5"]]);
    let expected = [
        "a - 1: acc 10:0.5; train/loss 0:2 10:NaN",
        "b: train/loss 10:3",
        "lr: 0.1, seed: 1: train/loss 0:5",
        "line 3: skipped \"lr: 0.1, seed: 1 - train/loss\", as it or its step is no number",
    ];
    assert_eq!(load(&[("loss.csv", &loss), ("accuracy.csv", &accuracy)]), expected);
}

#[test]
fn runs_of_one_name_stay_apart() {
    let found = load(&[("a.csv", &chart("Step", &["a - x", "a - x"], &[&["0", "1", "2"]]))]);
    assert!(found.len() == 2 && found[0] == "a: x 0:1" && found[1].ends_with("): x 0:2"), "{found:?}");
}

#[test]
fn the_axis_gives_the_steps_only_if_it_counts() {
    let read = |axis, [first, second]: [&str; 2]| {
        load(&[("a.csv", &chart(axis, &["a - _step", "a - x - y"], &[&[first, "3", "1"], &[second, "4", "2"]]))])
    };
    assert_eq!(read("train/global_step", ["100", "200"]), ["a: x - y 100:1 200:2"]);
    assert_eq!(read("epoch", ["0.25", "0.5"]), ["a: epoch 3:0.25 4:0.5; x - y 3:1 4:2"]);
    assert_eq!(read("Wall Time", ["1790000000", "1790000001"]), ["a: x - y 3:1 4:2"]);
}

#[test]
fn another_table_with_dashes_in_its_names_is_one_run() {
    let table = "Step,train - loss,val - loss\n0,1,2\n";
    assert_eq!(load(&[("log.csv", table)]), [".: train - loss 0:1; val - loss 0:2"]);
    assert_eq!(load(&[("wandb_export_1.csv", table)]), ["train: loss 0:1", "val: loss 0:2"]);
}

#[test]
fn each_row_of_the_table_of_runs_is_a_run() {
    let table = "Name,State,Notes,Created,Runtime,Sweep,lr,loss_weight,augment,val/acc\n\
                 a,finished,\"two\nlines\",2026-01-01T00:00:00.000Z,5,s1,0.1,2,true,0.9\nb,crashed,-,,5,,0.2,,,\nc,short\n";
    let expected = [
        "a: val/acc 0:0.9; augment=true; loss_weight=2; lr=0.1; wandb.sweep=s1",
        "b: lr=0.2",
        "line 5: skipped, as it is too long or does not have the header's 10 cells",
    ];
    assert_eq!(load(&[("runs.csv", table)]), expected);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..seeded() })]
    #[test]
    fn a_followed_export_equals_a_fresh_load(
        axis in "Step|epoch",
        rows in prop::collection::vec(["[0-9](\\.5)?", "[0-9]?", "[0-9x\"\n]{0,2}"], 0..6),
        stride in 20..60_usize,
    ) {
        let rows = Vec::from_iter(rows.iter().map(|row| row.each_ref().map(String::as_str)));
        let text = chart(&axis, &["a - x", "b - x"], &Vec::from_iter(rows.iter().map(|row| &row[..])));
        let logs = Scratch::new();
        let mut follower = Follower::of(&logs);
        let (start, rest) = text.as_bytes().split_at(40);
        for piece in [start].into_iter().chain(rest.chunks(stride)) {
            logs.append("a.csv", piece);
            follower.refresh();
        }
        prop_assert_eq!([follower.refresh(), follower.problems()].concat(), load(&[("a.csv", &text)]));
    }
}
