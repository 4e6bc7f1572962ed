use proptest::prelude::*;
use prost::Message as _;
use trainscape_base::testing::{Scratch, seeded};
use trainscape_store::{Kind, payload, testing::rows};

use super::*;
use crate::Sources;

#[test]
fn what_is_recorded_is_read_back() {
    let folder = Scratch::new();
    let mut recorder = Recorder::create(&folder.path("")).unwrap();
    recorder.hparams([("lr", Hparam::Number(0.5)), ("model", Hparam::Text("cnn".into()))]);
    for (step, value) in [(0, 2.0), (1, 0.0), (7, f64::INFINITY)] {
        recorder.scalar("loss", step, value);
    }
    recorder.histogram("weights", 7, &[1.0, 2.0]);
    recorder.image("picture", 7, &RgbImage::new(3, 2)).unwrap();
    recorder.flush().unwrap();
    let sheet = SpriteSheet { png: png(&RgbImage::new(4, 4)).unwrap(), tile: [2, 2] };
    Projector::new(&folder.path("")).add("features", 7, &[1.0, 2.0, 3.0, 4.0], &[0, 1], Some(&sheet)).unwrap();

    let snapshot = crate::load(Some(&Sources::resolve(&[folder.path("")]).unwrap())).unwrap();
    assert!(snapshot.problems.is_empty(), "{:?}", snapshot.problems);
    let points: Vec<_> = rows(&snapshot).iter().map(|(_, _, point)| (point.step.0, point.value)).collect();
    assert_eq!(points, [(0, 2.0), (1, 0.0), (7, f64::INFINITY)]);
    let run = &snapshot.runs[0];
    assert_eq!((&run.hparams["lr"], &run.hparams["model"]), (&Hparam::Number(0.5), &Hparam::Text("cnn".into())));
    let kinds: Vec<Kind> = run.media.keys().map(|key| key.0).collect();
    assert_eq!(kinds, [Kind::Histogram, Kind::Image, Kind::Embedding]);
    for (key, series) in &run.media {
        let item = payload::items(key.0, series).last().unwrap();
        assert_eq!((item.point.step.0, item.decode().err()), (7, None));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_histogram_counts_every_value_and_buckets_the_finite(values in prop::collection::vec(prop::num::f32::ANY, 0..40)) {
        let mut recorder = Recorder { file: tempfile::tempfile().unwrap(), unwritten: Vec::new(), wall_time: None };
        recorder.histogram("h", 0, &values);
        let event = proto::FullEvent::decode(&recorder.unwritten[12..recorder.unwritten.len() - 4]).unwrap();
        let histogram = event.summary.unwrap().values.remove(0).histogram.unwrap();
        prop_assert_eq!(histogram.total as usize, values.len());
        prop_assert_eq!(histogram.counts.iter().sum::<f64>() as usize, values.iter().filter(|it| it.is_finite()).count());
        prop_assert!(histogram.right_edges.is_sorted() && histogram.right_edges.len() == histogram.counts.len());
    }
}
