use proptest::prelude::*;
use trainscape_base::testing::seeded;

use super::{Swanlab, fixture::*, metric_file::MetricFile};
use crate::tests::{read, read_growing};

#[test]
fn both_kinds_of_record_give_scalars() {
    let records = [
        scalar("loss", 0, 0.0),
        scalar("loss", 5, f64::NAN),
        json_scalar("old", 2, "0.5"),
        json_scalar("old", 4, "\"INF\""),
        json_scalar("old", 6, "[]"),
        json_record("Log", r#"{"message": "loss 3"}"#),
    ];
    let found = read(&Swanlab, &file(records));
    assert!(found.starts_with("loss 0:0 5:NaN; old 2:0.5 4:inf; ! byte "), "{found}");
    assert!(found.ends_with("its metric has no step or no number"), "{found}");
}

#[test]
fn system_metrics_have_the_steps_of_the_training() {
    let cpu = |sample, value| scalar("__swanlab__.cpu.pct", sample, value);
    let records = [cpu(0, 1.0), scalar("loss", 100, 0.5), scalar("loss", 110, 0.25), cpu(1, 2.0)];
    assert_eq!(read(&Swanlab, &file(records)), "loss 100:0.5 110:0.25; system/cpu.pct 100:1 110:2");
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn a_followed_file_equals_a_fresh_load(
        points in prop::collection::vec(("a|b|__swanlab__\\.c", 0..9_i64, any::<bool>()), 0..20),
        stride in 1..90_usize,
    ) {
        let bytes = file(points.iter().map(|(key, step, is_json)| {
            if *is_json { json_scalar(key, *step, "1") } else { scalar(key, *step, 2.0) }
        }));
        prop_assert_eq!(read_growing(&Swanlab, &bytes, (0..bytes.len()).step_by(stride)), read(&Swanlab, &bytes));

        let lines = Vec::from_iter(points.iter().map(|(_, step, _)| json_metric(*step, "1.5"))).join("\n").into_bytes();
        prop_assert_eq!(read_growing(&MetricFile, &lines, (0..lines.len()).step_by(stride)), read(&MetricFile, &lines));
    }
}
