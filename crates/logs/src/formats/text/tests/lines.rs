//! Names, numbers and settings.

use super::*;

#[test]
fn pairs_are_read_whatever_ties_and_separates_them() {
    let lines = [
        "step 7: lm loss 0.5, lr 1e-3",
        "step=7 lm loss=0.5 lr=0.001",
        "| step 7 | lm loss: 5.0E-01 | lr: .001 |",
        "Step: 7 - lm loss : 0.5 - lr : 0.001",
        "[step 7]\tlm loss\t0.5\tlr 0.001",
        "step:7/100 lm loss:tensor(0.5, device='cuda:0', grad_fn=<Mean>)  lr:[0.001]",
        "step 7, lm loss is 0.5, lr is 0.001",
        "\x1b[31mstep:  7  \x1b[38;2;1;2;3mlm loss：0.5 \x1b[0m│ lr: 0.001",
        "stats {'step': 7, 'lm loss': '0.5', 'note': 'a, b}', 'lr': np.float64(0.001)}",
    ];
    for line in lines {
        assert_eq!(text(&[line]), "lm loss 7:0.5; lr 7:0.001", "{line}");
    }
}

#[test]
fn units_groups_and_averages_are_no_part_of_a_value() {
    let line = "iter 3: loss 0.52 (0.61)  tps: 12,345  mem: 1.5GiB(3%)  mfu 12.5%  time 0.5 s  eta: 0:01:02  norm nan  max -inf";
    assert_eq!(text(&[line]), "loss 3:0.52; max 3:-inf; mem 3:1.5; mfu 3:12.5; norm 3:NaN; time 3:0.5; tps 3:12345");
    assert_eq!(text(&["step 1 | loss 2 | time (ms): 5 | 900 tok/s"]), "loss 1:2; time (ms) 1:5; tok/s 1:900");
    assert_eq!(text(&["step=1, reward=[3.], number of nan steps: 0"]), "number of nan steps 1:0; reward 1:3");
    assert_eq!(text(&["epoch 1 acc: 98/100 (98%)", "epoch 2 acc: 1/4"]), "acc 1:98 2:0.25");
}

#[test]
fn a_value_keeps_the_unit_of_the_first() {
    let lines = ["step 1k loss 1.5 tokens: 900K", "step 2k loss 1.5 tokens: 1.5M"];
    assert_eq!(text(&lines), "loss 1000:1.5 2000:1.5; tokens 1000:900 2000:1500");
}

#[test]
fn a_loggers_prefix_gives_the_time_and_the_rank_and_no_series() {
    let prefixes = [
        "2026-01-05 09:00:00,500 - root - INFO - ",
        "[2026-01-05T10:00:00.5+01:00][pid 12][INFO] [train.py:88] ",
        "2026/01/05 09:00:00.500 | INFO     | __main__:fit:45 - ",
        "[host] 2026-01-05 09:00:00,500 (trainer:710) INFO: ",
    ];
    for prefix in prefixes {
        let line = format!("{prefix}step 4 loss 0.5");
        assert_eq!(text(&[&line]), "loss 4:0.5", "{line}");
        let run = run_of(&line);
        let times = Vec::from_iter(
            run.series.values().flat_map(|series| series.segments()[0].points()).map(|point| point.wall_time),
        );
        assert_eq!(times, [1_767_603_600.5], "{line}");
    }
    assert_eq!(text(&["I0105 09:00:00.5 4321 solver.cpp:218] Iteration 4, loss = 0.5"]), "loss 4:0.5");
    assert_eq!(text(&["[rank0]:step 1 loss 1.5", "[rank3]:step 1 loss 2.5"]), "loss 1:1.5; rank_3/loss 1:2.5");
}

#[test]
fn a_split_word_keeps_evaluation_apart() {
    let lines = ["Epoch 1/9", "train Loss: 0.5 Acc: 0.75", "val Loss: 0.25 Acc: 0.5"];
    assert_eq!(text(&lines), "Acc 1:0.75; train Loss 1:0.5; val Loss 1:0.25; val/Acc 1:0.5");
    assert_eq!(text(&["INFO: 2epoch results: [train] loss=1.5, [valid] loss=2.5"]), "loss 2:1.5; valid/loss 2:2.5");
    let lines = [r#"x {"mode": "train", "step": 5, "loss": 1}"#, r#"x {"step": 5, "loss": 2, "mode": "val"}"#];
    assert_eq!(text(&lines), "loss 5:1; val/loss 5:2");
    let lines = [" iteration 10/ 100 | lm loss: 2.5E+00 |", " validation loss at iteration 10 | lm loss: 3.5E+00 |"];
    assert_eq!(text(&lines), "lm loss 10:2.5; validation/lm loss 10:3.5");
}

#[test]
fn an_unknown_name_makes_a_series_once_it_recurs() {
    assert_eq!(text(&["s:0 trl:3.5", "s:1 trl:2.5"]), "");
    assert_eq!(text(&["s:0 trl:3.5", "s:1 trl:2.5", "size: 1.5", "s:2 trl:1.5"]), "trl 0:3.5 1:2.5 2:1.5; size=1.5");
}

#[test]
fn messages_that_quote_a_metric_add_no_point() {
    let lines = [
        "Epoch 1: loss 0.5, val_loss 0.75",
        "Epoch 1: val_loss improved from inf to 0.75, saving model to best.h5",
        "Epoch 2: loss 0.25, val_loss 0.875",
        "Loaded checkpoint (epoch 1, loss 0.5)",
        "Best acc: 0.5 at epoch 1",
    ];
    assert_eq!(text(&lines), "Best acc 2:0.5; loss 1:0.5 2:0.25; val_loss 1:0.75 2:0.875");
}

#[test]
fn settings_ahead_of_the_first_step_are_hyperparameters() {
    let lines = [
        "Namespace(epoch=90, arch='vit', betas=[0.9, 0.99], amp=False)",
        "    - lr : 0.001",
        "  seed ........................ 18446744073709551615",
        "  Num examples = 1,000",
        "config: {'optim': {'name': 'adam'}, 'clip': None}",
        "  (fc): Linear(in_features=4, out_features=2)",
        "warning: no GPU found",
        "step 1 loss 0.5 lr 0.002",
        "batch_size: 8",
    ];
    let expected = "loss 1:0.5; lr 1:0.002; Num examples=1000; amp=false; arch=vit; betas=[0.9, 0.99]; clip=None; \
                    epoch=90; lr=0.001; optim.name=adam; seed=18446744073709551615";
    assert_eq!(text(&lines), expected);
}

#[test]
fn settings_that_a_restart_prints_again_are_no_points() {
    let lines = ["width: 8", "lr: 0.5", "step 1 loss 2.5 lr 0.25", "width: 8", "lr: 0.5", "step 2 loss 1.5 lr 0.25"];
    assert_eq!(text(&lines), "loss 1:2.5 2:1.5; lr 1:0.25 2:0.25; lr=0.5; width=8");
}

#[test]
fn a_box_is_one_record() {
    let table = |steps: u32| {
        format!(
            "----------\n| rollout/ |  |\n|    ep_rew_mean | 2.5 |\n| time/ |  |\n|    total_timesteps | {steps} |\n----------"
        )
    };
    assert_eq!(text(&[&table(64), &table(128)]), "rollout/ep_rew_mean 64:2.5 128:2.5");
    let table = |loss: f64| format!("------\n| top 10 loss | {loss} |\n| 10% | 1 |\n------");
    assert_eq!(text(&[&table(0.5), &table(0.25)]), "top 10 loss 0:0.5 1:0.25");
    let table =
        |step: u32| format!("x | -------  ----\nx | AverageReturn   1.5\nx | Iteration    {step}\nx | -------  ----");
    assert_eq!(text(&[&table(3), &table(4)]), "AverageReturn 3:1.5 4:1.5");
}

#[test]
fn rows_are_read_under_their_header() {
    let lines = ["Step\tTraining Loss\ttime", "10\t0.5\t00:12", "a warning", "20\t0.25\t00:12", "1 2"];
    assert_eq!(text(&lines), "Training Loss 10:0.5 20:0.25");
    let lines = [
        "  Epoch  GPU_mem  box_loss  Size",
        "\r  1/9  2.5G  1.5  640:  50%|█ | 1/2 [00:01<00:01, 1it/s]\r  1/9  2.5G  1.25  640: 100%|██| 2/2 [00:02<00:00, 1it/s]",
        "  Class  Box(P  mAP50): 100% ━━━━━━ 1/1 2.0it/s 0.5s",
        "    all  0.5  0.75",
        "    cat  0.25  0.125",
    ];
    assert_eq!(text(&lines), "GPU_mem 1:2.5; Size 1:640; box_loss 1:1.25; val/P 1:0.5; val/mAP50 1:0.75");
}

#[test]
fn other_text_gives_nothing() {
    let lines = [
        "In epoch 3 the loss was 0.5, and it fell to 0.4 after we changed the rate.",
        "Licensed under the Apache License, Version 2.0; see section 4.1.",
        "Step 2/10 : RUN pip install torch==2.1.0 numpy>=1.26",
        "   ━━━━━━━━━━━━━━━━━━━━ 12.5/80.0 MB 30.1 MB/s eta 0:00:02",
        "Get:3 http://deb.example/debian stable/main amd64 libc6 2.36-9 [2,757 kB]",
        "[12/80] Building CXX object loss.cpp.o",
        "main.c:12:5: error: 2 arguments expected",
        "10.0.0.1 - - [05/Jan/2026:09:00:00 +0000] \"GET /loss?step=1 HTTP/1.1\" 200 512 time=0.25",
        "64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=0.045 ms",
        "  File \"train.py\", line 12, in step",
        "    log(step=1, loss=0.5)",
        "    running_loss = 0.0",
        "    return 0",
        "# writes epoch=2-val_loss=0.25.ckpt",
        "{\"id\": 3, \"text\": \"step 1 loss 0.5\", \"label\": 1, \"score\": 0.5}",
        "5.1,3.5,1.4,0.2,setosa",
    ];
    for line in lines {
        assert_eq!(text(&[line; 5]), "", "{line}");
    }
    assert_eq!(text(&lines.repeat(4)), "");
}

#[test]
fn stray_bytes_cost_no_warning() {
    let bytes = b"\xff\xfd junk\nstep 1 loss 0.5 \x80\nstep 2 loss 0.\0\0\0\0step 3 loss\0 0.25\n";
    assert_eq!(read(&TextLog, bytes), "loss 1:0.5 3:0.25");
}

#[test]
fn a_name_that_is_too_long_is_reported() {
    let line = format!("step 1 loss 0.5, {}: 1", "x".repeat(257));
    let expected =
        "loss 1:0.5; ! line 1: skipped the names of more than 256 bytes, and those beyond the file's first 50,000";
    assert_eq!(text(&[&line, &line]), expected);
}
