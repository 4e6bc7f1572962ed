//! Each rule is tested on a table, and on the same rows as JSON lines.

use std::io::Cursor;

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::Metadata;

use crate::{
    formats::{json::JsonLog, table::TableLog},
    tests::{read, read_growing, reader_of},
};

/// Returns a table and JSON lines with the same rows, which are separated by spaces.
fn files(rows: &str) -> (String, String) {
    let mut lines = rows.split_whitespace();
    let names: Vec<&str> = lines.next().unwrap().split(',').collect();
    let object = |line: &str| {
        let member = |(name, cell): (&&str, &str)| match cell.parse::<f64>() {
            Ok(_) => format!("\"{name}\": {cell}"),
            Err(_) => format!("\"{name}\": \"{cell}\""),
        };
        let members = names.iter().zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()).map(member);
        ["{", &members.collect::<Vec<_>>().join(", "), "}\n"].concat()
    };
    (rows.split_whitespace().flat_map(|line| [line, "\n"]).collect(), lines.map(object).collect())
}

#[track_caller]
fn check(rows: &str, expected: &str) {
    let (table, json) = files(rows);
    assert_eq!(read(&TableLog, table.as_bytes()), expected, "the table {rows}");
    assert_eq!(read(&JsonLog, json.as_bytes()), expected, "the JSON lines {rows}");
}

fn metadata(rows: &str) -> Metadata {
    let (table, _) = files(rows);
    let mut reader = reader_of(&TableLog);
    reader.advance(&mut Cursor::new(&table), table.len() as u64, None).unwrap();
    reader.log().metadata.clone()
}

#[test]
fn a_counter_in_any_spelling_is_the_step_ahead_of_an_epoch_that_it_divides() {
    check("epoch,num_updates,x 0,10,1 0,20,2 1,30,3", "epoch 10:0 20:0 30:1; x 10:1 20:2 30:3");
    check("total_steps,current_steps,epoch 90,9,0.1 90,18,0.2", "epoch 9:0.1 18:0.2; total_steps 9:90 18:90");
    check("loss,global_step/max_steps 2,9/90 1,18/90", "loss 9:2 18:1");
    check("Epoch#,x 2,1 4,2", "x 2:1 4:2");
}

#[test]
fn a_row_for_each_epoch_keeps_the_epoch_as_its_step() {
    check("epoch,num_updates,x 1,50,1 2,100,2", "num_updates 1:50 2:100; x 1:1 2:2");
}

#[test]
fn a_key_that_does_not_count_loses_to_one_that_does() {
    check("episode,steps 1,20 2,35 3,12", "steps 1:20 2:35 3:12");
    check("episode,step 1,20 2,35 3,12", "step 1:20 2:35 3:12");
    check("episode,steps 1,200 2,200", "steps 1:200 2:200");
    check("batch,loss 32,3 32,2", "batch 0:32 1:32; loss 0:3 1:2");
    check("batch,loss 0,3 1,2 0,1", "batch 0:0 1:1 2:0; loss 0:3 1:2 2:1");
    check("epoch,step,global_step 0,1,1 0,2,2 1,1,3", "epoch 1:0 2:0 3:1; step 1:1 2:2 3:1");
    check("it,x,global_step 1,5, 2,6, ,,2", "global_step 2:2; x 1:5 2:6");
}

#[test]
fn a_resumed_run_and_writers_out_of_step_keep_their_steps() {
    check("current_steps,loss 1,1 2,2 3,3 2,4 3,5", "loss 1:1 (2:2) (3:3) 2:4 3:5");
    let rows = "epoch,step,x 0,8,1 0,9,1 0,11,1 1,10,1 1,12,1";
    assert!(read(&TableLog, files(rows).0.as_bytes()).ends_with("12:1"));
    assert!(metadata(rows).remarks().is_empty());
}

#[test]
fn a_fractional_epoch_joins_no_points() {
    check("epoch,x 0.25,1 0.5,2 1.25,3", "epoch 0:0.25 1:0.5 2:1.25; x 0:1 1:2 2:3");
}

#[test]
fn steps_that_start_over_with_each_epoch_go_on_counting() {
    check("epoch,iter 1,20 1,40 2,20 2,40", "epoch 20:1 40:1 60:2 80:2");
    check("epoch,batch 0,0 0,1 1,0 1,1", "epoch 0:0 1:0 2:1 3:1");
    check("epoch,iter 1,20/45 1,40/45 2,20/45", "epoch 20:1 40:1 65:2");
    check("epoch,step 0.5,5 1,10 1.5,5 2,10", "epoch 5:0.5 10:1 15:1.5 20:2");
    check("round,epoch 1,1 1,2 2,1 2,2", "round 1:1 2:1 3:2 4:2");
}

#[test]
fn validation_rows_with_their_own_counter_stand_at_the_training_step() {
    check("mode,iter,x,m train,40,1, val,25,,5 train,80,2, val,25,,6", "m 40:5 80:6; x 40:1 80:2");
    check(
        "mode,epoch,iter,m train,1,5, train,1,10, val,1,70,5 train,2,5, train,2,10, val,2,70,6",
        "epoch 5:1 10:1 10:1 15:2 20:2 20:2; m 10:5 20:6",
    );
    check("epoch,step,m 1,50, ,1,5 2,100, ,2,6", "epoch 50:1 100:2; m 50:5 100:6");
    check("phase,x train,1 train,2 val,5 train,3 val,6", "train/x 0:1 1:2 2:3; val/x 1:5 2:6");
}

#[test]
fn validation_rows_that_count_as_the_training_does_keep_their_steps() {
    check("phase,step,m train,90, val,100,5 train,190, val,200,6", "m 100:5 200:6");
    check("phase,step,m train,120, val,100,5 train,220, val,200,6", "m 100:5 200:6");
    check("phase,epoch,x train,1,1 train,2,2 val,1,5 val,2,6", "train/x 1:1 2:2; val/x 1:5 2:6");
}

#[test]
fn a_tag_under_several_values_gets_the_value_in_front() {
    check("epoch,phase,x,acc 1,train,1, 1,val,5,9 2,train,2,", "acc 1:9; train/x 1:1 2:2; val/x 1:5");
    check("step,split,x 1,,1 1,test,5", "test/x 1:5; x 1:1");
    check("step,split,metric,value 1,train,x,1 1,val,x,5 1,val,acc,9", "acc 1:9; train/x 1:1; val/x 1:5");
    check(
        "fold,epoch,phase,x,acc 0,1,train,1, 0,1,val,2,8 1,1,train,3, 1,1,val,4,9",
        "fold_0/acc 1:8; fold_0/train/x 1:1; fold_0/val/x 1:2; fold_1/acc 1:9; fold_1/train/x 1:3; fold_1/val/x 1:4",
    );
    check("seed,step,x 7,1,1 7,2,2 8,1,3 8,2,4", "seed_7/x 1:1 2:2; seed_8/x 1:3 2:4");
}

#[test]
fn stages_that_go_on_with_each_others_steps_are_one_series() {
    check("step,stage,x 1,warmup,1 2,train,2 3,train,3", "x 1:1 2:2 3:3");
    check("step,stage,x 1,1,1 2,1,2 1,2,3", "stage_1/x 1:1 2:2; stage_2/x 1:3");
    check("step,fold,x 1,3,1 2,3,2", "fold 1:3 2:3; x 1:1 2:2");
}

#[test]
fn ranks_that_write_the_same_steps_each_have_a_series() {
    check("step,rank,x 1,1,5 1,0,1 2,0,2 2,1,6", "rank_1/x 1:5 2:6; x 1:1 2:2");
    check("step,rank,x 1,8,1 2,8,2", "rank 1:8 2:8; x 1:1 2:2");
    check("step,rank,x 1,0,1 2,3,2 3,0,3", "rank 1:0 2:3 3:0; x 1:1 2:2 3:3");
}

#[test]
fn what_changes_after_thousands_of_plain_rows_is_noticed() {
    let start = (1..=3000).fold("epoch,step,x,phase ".to_owned(), |rows, step| rows + &format!("0,{step},1, "));
    for (rest, end) in [("1,1,7,", " 3000:1 3001:7"), ("0,2999,7, 0,3000,8,", " (3000:1) 2999:7 3000:8")] {
        let (_, json) = files(&[&start, rest].concat());
        assert!(read(&JsonLog, json.as_bytes()).ends_with(end), "{rest}");
    }
    let (_, json) = files(&(start + "0,3000,7,val"));
    assert!(read(&JsonLog, json.as_bytes()).contains("; val/x 3000:7; x 1:1 "));
}

#[test]
fn too_many_groups_are_reported() {
    let rows = (0..=4096).fold("step,rank,x\n".to_owned(), |rows, rank| rows + &format!("1,{rank},1\n"));
    assert!(read(&TableLog, rows.as_bytes()).ends_with("not split by \"rank\", as it has more than 4,096 values"));
}

#[test]
fn ray_tunes_bookkeeping_is_no_metric_and_its_config_is_settings() {
    check("x,pid,timestamp,training_iteration,config/opt/lr 2,7,1767261600,1,0.1", "x 1:2; opt.lr=0.1");
}

#[test]
fn each_guess_is_recorded() {
    let guessed = metadata("Epoch,phase,Batch,loss 1,train,1,1 1,train,2,1 1,val,9,1 2,train,1,1 2,train,2,1");
    assert_eq!(guessed.step_keys.usual.as_deref(), Some("Batch"));
    let expected = [
        "\"Batch\" is taken for the step, by its name and its values",
        "\"Batch\" starts over with each \"Epoch\", so the earlier steps are added to it",
        super::remarks::MOVED_VALIDATION,
        "the rows are split by \"phase\"",
    ];
    assert_eq!(guessed.remarks(), expected);
    assert_eq!(metadata("loss 1 2").step_keys.usual.as_deref(), Some("(row)"));
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn a_followed_file_equals_a_fresh_load(
        step_key in "step|steps|batch|episode",
        rows in prop::collection::vec("[0-9],([0-3](\\.5)?)?,(train|val|)?,[0-2],[0-9]", 1..30),
        stride in 1..40_usize,
    ) {
        let (table, json) = files(&format!("{step_key},epoch,phase,rank,loss {}", rows.join(" ")));
        let whole = read(&TableLog, table.as_bytes());
        prop_assert_eq!(&read_growing(&TableLog, table.as_bytes(), (0..table.len()).step_by(stride)), &whole);
        prop_assert_eq!(&read_growing(&JsonLog, json.as_bytes(), (0..json.len()).step_by(stride)), &read(&JsonLog, json.as_bytes()));
    }
}
