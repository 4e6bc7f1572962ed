//! The readers, on files that are made here. `tests/integration/cli/checkpoints.rs` has those that PyTorch made.

mod scaled;
mod sharded;
mod tied;

use proptest::prelude::*;
use trainscape_base::{
    tasks::JobControl,
    testing::{Scratch, seeded},
};
use trainscape_store::payload::TensorSummary;

use super::{
    Checkpoint,
    fixture::{dict, floats, model, safetensors, tensor, text, torch, zip},
};
use crate::format::checkpoints::CutOff;

fn read_named(name: &str, bytes: &[u8]) -> Result<Vec<TensorSummary>, String> {
    let folder = Scratch::new();
    Checkpoint::open(&folder.append(name, bytes))
        .and_then(|it| it.summarise(&JobControl::default()))
        .map_err(|error| format!("{error:#}"))
}

fn read(bytes: &[u8]) -> Result<Vec<TensorSummary>, String> {
    read_named("file", bytes)
}

fn names(tensors: &[TensorSummary]) -> Vec<&str> {
    tensors.iter().map(|tensor| tensor.name.as_str()).collect()
}

fn counts(tensor: &TensorSummary) -> Vec<f64> {
    tensor.buckets.iter().map(|bucket| bucket.count).collect()
}

/// Returns a view's values in row-major order.
fn gathered(storage: &[f32], offset: usize, axes: &[(usize, usize)]) -> Vec<f64> {
    let Some((&(len, stride), inner)) = axes.split_first() else { return vec![storage[offset].into()] };
    (0..len).flat_map(|index| gathered(storage, offset + index * stride, inner)).collect()
}

#[track_caller]
fn assert_view(storage: &[f32], offset: usize, axes: &[(usize, usize)]) {
    let (shape, strides): (Vec<_>, Vec<_>) = axes.iter().copied().unzip();
    let found = read(&torch(&tensor(offset, &shape, &strides), &floats(storage.iter().copied()))).unwrap().remove(0);
    let values = gathered(storage, offset, axes);
    let count = values.len() as f64;
    let rows = shape.first().copied().unwrap_or(1);
    let mean = values.iter().sum::<f64>() / count;
    let pairs = [
        (found.mean, mean),
        (found.std, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()),
        (found.min, values.iter().copied().fold(f64::MAX, f64::min)),
        (found.max, values.iter().copied().fold(f64::MIN, f64::max)),
        (found.norm, values.iter().map(|value| value * value).sum::<f64>().sqrt()),
        (counts(&found).iter().sum(), count),
    ];
    assert!(pairs.iter().all(|(got, wanted)| (got - wanted).abs() <= 1e-9 * (1.0 + wanted.abs())), "{pairs:?}");
    assert_eq!((&found.shape, &*found.dtype, found.preview.is_some()), (&shape, "float32", shape.len() >= 2));
    if let Some(preview) = found.preview {
        let columns = values.len() / rows;
        let picked = values.chunks(columns).step_by(rows.div_ceil(48));
        let picked: Vec<f64> = picked.flat_map(|row| row.iter().copied().step_by(columns.div_ceil(96))).collect();
        assert!(preview.shape[0] <= 48 && preview.shape[1] <= 96);
        assert_eq!((preview.shape[0] * preview.shape[1], preview.values), (picked.len(), picked));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_view_has_the_statistics_of_its_values(
        storage in prop::collection::vec(prop_oneof![3 => Just(0.0), 1 => -9.0_f32..9.0], 200),
        offset in 0..20_usize,
        axes in prop::collection::vec((1..5_usize, 0..13_usize), 0..5),
    ) {
        assert_view(&storage, offset, &axes);
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_and_a_cut_one_is_refused(
        is_torch: bool,
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        cut: prop::sample::Index,
    ) {
        let pickle = dict(&[("a", &dict(&[("b", &tensor(1, &[2, 2], &[1, 2]))]))]);
        let mut bytes = if is_torch { torch(&pickle, &floats([1.0; 5])) } else { model(1.0) };
        prop_assert_eq!(read(&bytes[..cut.index(bytes.len())]).unwrap_err(), CutOff.to_string());
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        prop_assert!(read(&bytes).map_or_else(|cause| !cause.is_empty(), |tensors| tensors.len() <= 1));
    }
}

#[test]
fn views_that_span_many_windows_and_batches_are_read_whole() {
    let value = |index: usize| if index % 7 < 3 { 0.0 } else { 1e4 + (index % 1000) as f32 };
    let storage: Vec<f32> = (0..2_200_000).map(value).collect();
    assert_view(&storage, 0, &[(1_100_000, 2)]);
    assert_view(&storage, 3, &[(300, 1), (700, 301)]);
    assert_view(&storage, 0, &[(3, 70_001), (2, 1), (20, 100_000)]);
}

#[test]
fn what_is_not_finite_is_counted_apart() {
    let values = floats([0.0, f32::NAN, 30.0, 14.5, f32::INFINITY]);
    let tensors =
        [("mixed", "F32", &[5][..], &values[..]), ("empty", "F32", &[0, 3], &[]), ("same", "U8", &[2], &[7, 7])];
    let [mixed, empty, same] = &read(&safetensors(&tensors)).unwrap()[..] else { panic!() };
    let filled: Vec<_> =
        mixed.buckets.iter().filter(|it| it.count > 0.0).map(|it| (it.left, it.right, it.count)).collect();
    assert_eq!(format!("{filled:.1?}"), "[(0.0, 1.0, 1.0), (14.0, 15.0, 1.0), (29.0, 30.0, 1.0), (NaN, NaN, 2.0)]");
    assert_eq!(format!("{:?}", [mixed.mean, mixed.norm, mixed.min, mixed.max]), "[NaN, NaN, 0.0, 30.0]");
    assert!(empty.mean.is_nan() && empty.buckets.is_empty() && empty.preview.is_none());
    assert_eq!(counts(same), [2.0]);
}

#[test]
fn unknown_classes_stay_opaque_and_their_tensors_are_reported() {
    let one = tensor(0, &[], &[]);
    let command = [b"cos\nsystem\n", &text("false")[..], b"\x85R"].concat();
    let object = [b"cmine\nThing\n)\x81", &dict(&[("inner", &one)])[..], b"b"].concat();
    let folder = Scratch::new();
    let file = folder.append("a.pt", &torch(&dict(&[("run", &command), ("it", &object), ("w", &one)]), &floats([1.0])));
    let checkpoint = Checkpoint::open(&file).unwrap();
    assert_eq!(names(&checkpoint.summarise(&JobControl::default()).unwrap()), ["w"]);
    assert!(checkpoint.caveats[0].starts_with("left out 1 tensor inside objects of unknown classes"));
}

#[test]
fn cycles_depth_sharing_and_huge_shapes_are_bounded() {
    let one = tensor(0, &[], &[]);
    let storage = floats([2.0; 1000]);
    let cycle = [b"]q\0(h\0", &one[..], b"e"].concat();
    assert_eq!(names(&read(&torch(&cycle, &storage)).unwrap()), ["1"]);
    let deep = [&one[..], &vec![0x85; 100_000]].concat();
    assert!(read(&torch(&deep, &storage)).unwrap().is_empty());

    // Each tuple holds the one before it twice.
    let doubling = |leaf: &[u8]| read(&torch(&[leaf, &b"2\x86".repeat(50)].concat(), &storage)).unwrap_err();
    assert!(doubling(&[b"(", &[b'N'; 1000][..], b"t"].concat()).contains("shared so many times"));
    assert!(doubling(&dict(&[(&"k".repeat(500), &one)])).contains("the names of its tensors are over the limit"));

    let expanded = read(&torch(&tensor(0, &[1 << 30, 1 << 30], &[0, 0]), &storage)).unwrap();
    assert_eq!((expanded[0].mean, counts(&expanded[0])), (2.0, vec![(1_u64 << 60) as f64]));
    let refusal = |shape: &[usize], strides: &[usize]| read(&torch(&tensor(0, shape, strides), &storage)).unwrap_err();
    assert!(refusal(&[100; 8], &[1; 8]).contains("overlap so much"));
    assert!(refusal(&[1 << 40; 2], &[0; 2]).contains("more elements than can be counted"));
    assert_eq!(refusal(&[1001], &[1]), "tensor \"tensor\": it reaches beyond its storage");
    assert!(refusal(&[3], &[usize::MAX / 2]).contains("beyond its storage"));
}

#[test]
fn a_safetensors_shape_must_fill_its_place_and_an_unknown_type_costs_only_its_tensor() {
    let wrong = read(&safetensors(&[("a", "F32", &[1], &[0; 8])]));
    assert_eq!(wrong.unwrap_err(), "tensor \"a\": its shape does not fill its 8 bytes");
    let tensors = read(&safetensors(&[("z", "I8", &[], &[1]), ("new", "F3", &[8], &[0; 3]), ("a", "I8", &[], &[1])]));
    assert_eq!(names(&tensors.unwrap()), ["z", "a"]);
}

#[test]
fn an_index_joins_its_shards_and_cannot_lead_elsewhere() {
    let folder = Scratch::new();
    folder.append("m/part-2", &safetensors(&[("b", "U8", &[], &[1])]));
    folder.append("m/part-10", &safetensors(&[("a", "U8", &[], &[1])]));
    folder.append("outside", &model(1.0));
    let open = |name: &str, map: &str| {
        let index = folder.append(&format!("m/{name}.index.json"), format!("{{\"weight_map\": {map}}}").as_bytes());
        Checkpoint::open(&index)
            .and_then(|it| it.summarise(&JobControl::default()))
            .map_err(|error| format!("{error:#}"))
    };
    assert_eq!(names(&open("whole", r#"{"a": "part-10", "b": "part-2"}"#).unwrap()), ["b", "a"]);
    assert!(open("away", r#"{"a": "../outside"}"#).unwrap_err().ends_with("outside is missing"));
    assert!(
        open("loop", r#"{"a": "loop.index.json"}"#).unwrap_err().starts_with("its shard loop.index.json: it is not")
    );
}

#[test]
fn another_format_is_named() {
    let cases: [(&str, &[u8], &str); 10] = [
        ("a.pt", b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        ("a.pt", &zip(&[("config.json", b""), ("model.weights.h5", b"")]), ".keras"),
        ("a.pt", &zip(&[("arr_0.npy", b"")]), ".npz"),
        ("a.pt", b"\x80\x02\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19.", "legacy format"),
        ("a.pt", b"\x80\x04\x95\x02\0\0\0\0\0\0\0}.", "Python pickle"),
        ("a.pt", b"\x08\x07\x12\x07pytorch", "ONNX"),
        ("a.pt", b"GGUF\x03\0\0\0\0", "GGUF"),
        ("a.pt", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("model.ckpt-5.data-00000-of-00001", b"any values", "TensorFlow checkpoint"),
        ("a.pt", b"step,loss\n0,1\n", "not a checkpoint"),
    ];
    for (name, bytes, format) in cases {
        let message = read_named(name, bytes).unwrap_err();
        assert!(message.contains(format), "{message}");
    }
}
