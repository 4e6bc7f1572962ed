//! The lines here are in the layouts of well-known trainers, with made-up numbers.

mod files;
mod lines;
mod steps;

use std::io::Cursor;

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::{Log, Run, testing::info};

use super::TextLog;
use crate::tests::{read, read_growing, reader_of};

/// Describes what is read from the lines.
fn text(lines: &[&str]) -> String {
    read(&TextLog, (lines.join("\n") + "\n").as_bytes())
}

fn log_of(text: &str) -> Log {
    let mut reader = reader_of(&TextLog);
    reader.advance(&mut Cursor::new(text), text.len() as u64, None).unwrap();
    reader.log().clone()
}

fn run_of(text: &str) -> Run {
    Run::assemble(info(0, "run"), [&log_of(text)], None)
}

/// Returns a line of some layout, in which `§` stands for a small integer and `X` for a decimal.
fn any_line() -> impl Strategy<Value = String> {
    let layouts = [
        "step §: loss X, time Xms\n",
        "step §: val loss X\n",
        "Epoch §/9\n",
        "Epoch: [§][§/9]\tLoss X (X)\n",
        "Test: [§/5]\tLoss X (X)\r\n",
        "loss: X\n",
        "Fold §\n",
        "lr = X\n",
        "s:§ unknown:X\n",
        "[rank§]:2026-01-01 10:00:0§,000 - INFO - \x1b[31mstep: §  loss: X\n",
        "\r §0%|█  | §/9 [00:01<00:02, 3it/s]",
        "\r §0%|█  | §/9 [00:01<00:02, 3it/s, loss=X]",
        "\r   \r{'loss': 'X', 'epoch': X}\n",
        "{'eval_loss': X, 'epoch': §}\n",
        "\r§/9 ━━━━ 1s/step - loss: X\x08\x08",
        "-----------\n",
        "| loss | X |\n",
        "| time/ |  |\n|    total_timesteps | § |\n",
        "epoch  loss  acc\n",
        "§  X  X\n",
        "Saving the model\0\n",
    ];
    (prop::sample::select(layouts.to_vec()), 0..10_u8, 0..10_u8, 0..1000_u32).prop_map(
        |(layout, first, other, decimals)| {
            layout
                .replacen('§', &first.to_string(), 1)
                .replace('§', &other.to_string())
                .replace('X', &format!("0.{decimals}"))
        },
    )
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn following_equals_a_fresh_load(lines in prop::collection::vec(any_line(), 1..40), stride in 1..60_usize, cut in 0..20_usize) {
        let bytes = lines.concat().into_bytes();
        let bytes = &bytes[..bytes.len().saturating_sub(cut)];
        prop_assert_eq!(read_growing(&TextLog, bytes, (0..bytes.len()).step_by(stride)), read(&TextLog, bytes));
    }

    #[test]
    fn any_number_comes_back(step in 0..1_i64 << 53, value: f64, separator in "(: | ?= ?| |\t)") {
        prop_assert_eq!(text(&[&format!("step {step}, loss{separator}{value:e}")]), format!("loss {step}:{value}"));
    }

    #[test]
    fn every_name_has_a_letter(
        lines in prop::collection::vec("(step |loss|Epoch|é|━|[0-9]{1,20}|[0-9]\\.5|e9|[ -/:-@\\[-`{-~\t\x08\x1b]| ){0,24}", 1..8),
    ) {
        let run = run_of(&(lines.join("\n") + "\n").repeat(3));
        prop_assert!(run.series.keys().all(|tag| tag.contains(char::is_alphabetic)));
    }
}
