//! Where the steps come from.

use super::*;

fn bar(description: &str, position: u32, total: u32, postfix: &str) -> String {
    format!("\r{description} 50%|█▌  | {position}/{total} [00:01<00:01,  9.5it/s{postfix}]")
}

#[test]
fn a_counter_is_read_in_any_layout() {
    let counters = [
        "step 50",
        "iter 50/500",
        "Iter(train) [  50/500]",
        "[50/500]",
        "Step50:",
        "itr #50 |",
        "[50]\t",
        "global step 50 of 500,",
    ];
    for counter in counters {
        assert_eq!(text(&[&format!("{counter} loss: 0.5")]), "loss 50:0.5", "{counter}");
    }
    assert_eq!(text(&["epoch 001:  5 / 9 loss=0.5, num_updates=50"]), "epoch 50:1; loss 50:0.5");
}

#[test]
fn steps_within_epochs_are_added_up() {
    let layouts = [
        "Epoch [E][S/500]",
        "Epoch(train) [E][ S/500]",
        "Train: E [ S/500 ( 5%)]",
        "[E/9][S/500]",
        "epoch E, batch S/500,",
    ];
    for layout in layouts {
        let line = |epoch: &str, step: &str| {
            layout.replace("Epoch", "epoch").replace('E', epoch).replace('S', step) + " loss: 1.5"
        };
        let described = text(&[&line("1", "50"), &line("1", "450"), &line("2", "50")]);
        assert!(described.ends_with("loss 50:1.5 450:1.5 550:1.5"), "{layout}: {described}");
    }
    assert_eq!(text(&["[1, 20] loss: 1.5", "[1, 40] loss: 1.5", "[2, 20] loss: 1.5"]), "loss 20:1.5 40:1.5 60:1.5");
    assert_eq!(text(&["batch 5 loss 1.5", "batch 9 loss 1.5", "batch 5 loss 1.5"]), "loss 5:1.5 9:1.5 14:1.5");
}

#[test]
fn a_step_that_goes_back_is_a_resumed_run() {
    let lines = ["step 1 loss 1.5", "step 2 loss 2.5", "step 3 loss 3.5", "step 2 loss 4.5", "step 3 loss 5.5"];
    assert_eq!(text(&lines), "loss 1:1.5 (2:2.5) (3:3.5) 2:4.5 3:5.5");
}

#[test]
fn an_evaluations_batches_give_one_point_at_the_trainings_step() {
    let lines = [
        "[0/9][100/100]\tLoss 2.5 (3.5)",
        "Test: [1/2]\tLoss 1.5 (1.5)",
        "Test: [2/2]\tLoss 0.5 (1.0)",
        " *   Acc@1 70.5",
        "[1/9][50/100]\tLoss 1.5 (2.5)",
        "Epoch(val) [1][7/7]  mAP: 0.25",
    ];
    assert_eq!(text(&lines), "Loss 100:2.5 150:1.5; test/Acc@1 100:70.5; test/Loss 100:1; val/mAP 150:0.25");
}

#[test]
fn an_epochs_mean_is_kept_apart_from_its_batches() {
    let lines = ["step 1 loss 2.5", "step 2 loss 1.5", "epoch 1 done, loss 2.0, val_loss 3.5"];
    assert_eq!(text(&lines), "loss 1:2.5 2:1.5; summary/loss 2:2; val_loss 2:3.5");
    let lines = ["loss=2.5, num_updates=1", "loss=1.5, num_updates=2", "train | epoch 1 | loss 2.0 | num_updates 2"];
    assert_eq!(text(&lines), "epoch 2:1; loss 1:2.5 2:1.5; summary/loss 2:2");
}

#[test]
fn a_second_counter_beside_the_step_is_not_taken_for_it() {
    let lines = [
        "iter 40 step 10 | loss: 2.5, val: n/a | lr: 0.5",
        "iter 40: val loss 1.5",
        "Inference 3/9, top: 0.5",
        "acc: 0.5",
    ];
    assert_eq!(text(&lines), "acc 10:0.5; iter 10:40; loss 10:2.5; lr 10:0.5; val loss 10:1.5");
}

#[test]
fn folds_are_kept_apart_if_there_are_several() {
    assert_eq!(text(&["Fold 1/2", "epoch 1 loss 2.5"]), "loss 1:2.5");
    let lines = ["Fold 1/2", "epoch 1 loss 2.5", "epoch 2 loss 1.5", "Fold 2/2", "epoch 1 loss 3.5"];
    assert_eq!(text(&lines), "fold_1/loss 1:2.5 2:1.5; fold_2/loss 1:3.5");
}

#[test]
fn a_heading_governs_the_lines_below() {
    assert_eq!(
        text(&["Epoch: 1", "loss: 2.5", "Epoch: 2", "loss: 1.5", "Epoch: 3", "loss: 0.5"]),
        "loss 1:2.5 2:1.5 3:0.5"
    );
    let lines =
        ["[step=10/90,epoch=0]", "  train/loss=2.5", "  tokens=1,024", "[step=20/90,epoch=0]", "  train/loss=1.5"];
    assert_eq!(text(&lines), "train/loss 10:2.5 20:1.5");
}

#[test]
fn lines_with_no_step_are_numbered() {
    let lines = ["loss: 2.5", "acc: 0.25", "loss: 1.5", "acc: 0.5", "loss: 0.5", "acc: 0.75"];
    assert_eq!(text(&lines), "acc 0:0.25 1:0.5 2:0.75; loss 0:2.5 1:1.5 2:0.5");
    assert_eq!(log_of(&lines.join("\n")).metadata.step_keys.usual.as_deref(), Some("(row)"));
    let batches: Vec<String> = (0..10).map(|batch| format!("Epoch 1 - loss: {batch}.5")).collect();
    assert!(text(&[&batches.join("\n")]).ends_with("8:8.5 9:9.5"));
}

#[test]
fn the_keys_of_the_steps_are_recorded() {
    let keys = log_of("iter 1: loss 0.5\nEval at step 1: ppl 1.5\n").metadata.step_keys;
    assert_eq!([keys.of("loss"), keys.of("eval/ppl")], [Some("iter"), Some("step")]);
}

#[test]
fn the_drawings_of_one_position_are_one_point() {
    let drawings = [
        bar("Epoch 0:", 1, 2, ", loss=4.5, v_num=0"),
        bar("Epoch 0:", 1, 2, ", loss=3.5, v_num=0"),
        bar("Epoch 0:", 2, 2, ", loss=2.5, val_loss=1.5"),
        bar("Epoch 0:", 0, 2, ", loss=2.5, val_loss=1.5"),
        bar("Epoch 1:", 1, 2, ", loss=0.5, val_loss=1.5"),
    ];
    assert_eq!(text(&[&drawings.concat()]), "Epoch 1:0 2:0 3:1; loss 1:3.5 2:2.5 3:0.5; val_loss 2:1.5");
}

#[test]
fn a_bar_with_no_epoch_goes_on_counting_and_a_shorter_one_is_an_evaluation() {
    let drawings = [
        bar("", 2, 4, ", loss=4.5"),
        bar("", 4, 4, ", loss=3.5"),
        bar("", 2, 2, ", loss=2.5"),
        bar("", 2, 4, ", loss=1.5"),
    ];
    assert_eq!(text(&[&drawings.concat()]), "loss 2:4.5 4:3.5 6:1.5; val/loss 4:2.5");
}

#[test]
fn a_bar_of_running_means_gives_one_point_to_an_epoch() {
    let lines = [
        "Epoch 1/2",
        "\r1/3 [=>....] - ETA: 2s - loss: 4.5\x08\x08\r3/3 [======] - 1s 9ms/step - loss: 3.5 - val_loss: 2.5",
        "Epoch 2/2",
        "\r\x1b[1m3/3\x1b[0m ━━━━ 1s 9ms/step - loss: 2.25\r3/3 ━━━━ 1s 9ms/step - loss: 1.5 - val_loss: 0.5",
        "1/1 - 0s - 9ms/step - loss: 0.75",
    ];
    assert_eq!(text(&lines), "loss 1:3.5 2:1.5; test/loss 2:0.75; val_loss 1:2.5 2:0.5");
}

#[test]
fn a_dict_takes_the_position_at_which_its_bar_is_drawn_next() {
    let lines = [
        bar("Loading shards:", 1, 2, ""),
        bar("", 3, 50, "") + "\r  \r{'loss': 2.5, 'epoch': 0.5}",
        bar("", 5, 50, ""),
        bar("", 7, 8, "") + "\x1b[A\r  \r{'eval_loss': 3.5, 'epoch': 0.5}",
        bar("", 8, 8, "") + &bar("", 5, 50, "") + &bar("", 9, 50, "") + "\r  \r{'loss': 1.5, 'epoch': 1.0}",
        bar("", 10, 50, "") + &bar("", 15, 50, "") + "{'loss': 0.5, 'epoch': 1.5}",
        bar("", 16, 50, ""),
    ];
    assert_eq!(text(&[&lines.join("\n")]), "epoch 5:0.5 10:1 15:1.5; eval_loss 5:3.5; loss 5:2.5 10:1.5 15:0.5");
}

#[test]
fn dicts_that_were_buffered_apart_from_their_bar_are_numbered() {
    let lines = [&bar("", 40, 50, ""), "{'loss': 2.5, 'epoch': 0.25}", "{'loss': 1.5, 'epoch': 0.5}"];
    assert_eq!(text(&lines), "epoch 0:0.25 1:0.5; loss 0:2.5 1:1.5");
}

#[test]
fn dicts_are_numbered_where_most_drawings_of_their_bar_are_missing() {
    let dict = |epoch: f64| format!("{{'loss': {}, 'epoch': {epoch}}}", 4.0 - epoch);
    let lines = [bar("", 0, 50, ""), dict(0.25), bar("", 25, 50, ""), dict(0.5), dict(0.75), dict(1.25)];
    assert_eq!(text(&[&lines.join("\n")]), "epoch 0:0.25 1:0.5 2:0.75 3:1.25; loss 0:3.75 1:3.5 2:3.25 3:2.75");
}

#[test]
fn a_bar_of_epochs_that_starts_over_is_another_fit() {
    let drawings = [(1, 4.5), (2, 3.5), (3, 2.5), (1, 6.5), (2, 5.5)];
    let drawings = drawings.map(|(epoch, loss)| bar("Epochs:", epoch, 3, &format!(", loss={loss}")));
    let run = run_of(&(drawings.concat() + "\n"));
    assert_eq!(run.series["loss"].last().map(|point| (point.step.0, point.value)), Some((2, 5.5)));
}

#[test]
fn a_value_may_follow_its_counter() {
    assert_eq!(text(&["Loss at step 1: 8.5", "Loss at step 2: 7.5", "Saved at step 2: 1"]), "Loss 1:8.5 2:7.5");
    assert_eq!(text(&["Cost after iteration 0: 0.75", "Cost after iteration 100: 0.5"]), "Cost 0:0.75 100:0.5");
}

#[test]
fn classes_and_tracebacks_give_nothing() {
    let lines = [
        "--lr 0.5",
        "self.net = 1",
        "net = build(args)",
        "KeyError: 'x'",
        "epoch 1 val loss_avg: 2.5 top1_avg: 0.5",
        "class 0: IoU=0.5",
        "class 1: IoU=0.25",
    ];
    assert_eq!(text(&lines), "val loss_avg 1:2.5; val/top1_avg 1:0.5; lr=0.5");
}

#[test]
fn brackets_and_formats_are_no_values_and_counts_beat_their_percentage() {
    let lines = [
        "print(f\"step:{step} loss:{loss:.4f}\")",
        "step:1 - loss:2.5 - lr(1e-3):0.25 - wd:(0.5,) - acc: 9825/10000 (98%)",
        "(drop): DropPath(0.25)",
        "(drop): DropPath(0.5)",
    ];
    assert_eq!(text(&lines), "acc 1:98.25; loss 1:2.5; lr(1e-3) 1:0.25; wd 1:0.5");
}

#[test]
fn a_counter_with_decimals_gives_way_to_one_without() {
    let lines = ["INFO {\"update\": 3.0, \"loss\": \"2.5\", \"num_updates\": \"400\"}"];
    assert!(text(&lines).starts_with("loss 400:2.5"), "{}", text(&lines));
}

#[test]
fn a_narrow_table_may_abbreviate_its_counters() {
    let lines =
        ["E    #    LOSS NER  SCORE", "---  ---  --------  -----", "  0    0  4.5  0.25", "  1  200  2.5  0.75"];
    assert_eq!(text(&lines), "LOSS NER 0:4.5 200:2.5; SCORE 0:0.25 200:0.75; epoch 0:0 200:1");
}
