//! Checkpoints in several files. PyTorch wrote those in `tests/data/sharded`, with four ranks.

use std::{fs, path::Path};

use serde_json::Value;
use trainscape_base::testing::repository_path;

use super::*;

/// The folder of each checkpoint, and the file that stands for it.
const WRITTEN: [(&str, &str); 4] = [
    ("dcp", ".metadata"),
    ("dcp_by_rank", "__0.metadata"),
    ("dtensor", "model_world_size_4_rank_0.pt"),
    ("sharded_tensor", "model-rank0.pt"),
];

fn open(path: &Path) -> Result<(Vec<TensorSummary>, Vec<String>), String> {
    let read = Checkpoint::open(path).and_then(|it| Ok((it.summarise(&JobControl::default())?, it.caveats)));
    read.map_err(|error| format!("{error:#}"))
}

/// Returns a copy of a checkpoint, and the names of its files.
fn copy(folder: &str) -> (Scratch, Vec<String>) {
    let copy = Scratch::new();
    let source = repository_path("tests/data/sharded").join(folder);
    let mut names: Vec<String> =
        source.read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    for name in &names {
        copy.append(name, &fs::read(source.join(name)).unwrap());
    }
    (copy, names)
}

#[test]
fn the_parts_of_all_ranks_make_the_tensors_that_pytorch_started_from() {
    let whole: Vec<Value> =
        serde_json::from_slice(&fs::read(repository_path("tests/data/sharded/whole.json")).unwrap()).unwrap();
    for (folder, file) in WRITTEN {
        let (tensors, caveats) = open(&repository_path("tests/data/sharded").join(folder).join(file)).unwrap();
        assert_eq!((tensors.len(), caveats), (whole.len(), vec![]), "{folder}");
        for wanted in &whole {
            let prefix = if folder.starts_with("dcp") { "model/" } else { "" };
            let name = format!("{prefix}{}", wanted["name"].as_str().unwrap());
            let found = tensors.iter().find(|tensor| tensor.name == name).unwrap();
            assert_eq!(Value::from(found.shape.clone()), wanted["shape"]);
            for (key, figure) in [("mean", found.mean), ("std", found.std), ("min", found.min), ("max", found.max)] {
                assert!((figure - wanted[key].as_f64().unwrap()).abs() < 1e-12, "{folder}: {key} of {name}");
            }
            let values = wanted["values"].as_array().unwrap().iter().map(|value| value.as_f64().unwrap() as f32);
            assert_eq!(counts(found).iter().sum::<f64>() as usize, values.len());
            let previewed = found.preview.as_ref().map(|it| floats(it.values.iter().map(|&value| value as f32)));
            assert_eq!(previewed, (found.shape.len() == 2).then(|| floats(values)), "{folder}: {name}");
        }
    }
}

#[test]
fn what_is_missing_is_named() {
    let (dtensor, files) = copy("dtensor");
    fs::remove_file(dtensor.path(&files[3])).unwrap();
    let expected = [
        "only 3 of its 4 shards could be found",
        "the figures cover only the parts that are here for 2 tensors, such as tensor \"a.weight\"",
    ];
    assert_eq!(open(&dtensor.path(&files[0])).unwrap().1, expected);

    let (dcp, _) = copy("dcp");
    fs::remove_file(dcp.path("__2_0.distcp")).unwrap();
    assert!(open(&dcp.path(".metadata")).unwrap_err().ends_with("__2_0.distcp is missing"));
    assert!(open(&dcp.path("__0_0.distcp")).unwrap_err().contains("Name its folder"));
}

/// Writes a file for each rank, with a matrix of one row and a vector under each name, and reads the first.
fn read_ranks(ranks: &[(&str, [f32; 2], f32)]) -> Vec<String> {
    let folder = Scratch::new();
    for (file, row, norm) in ranks {
        let row = floats(*row);
        let tensors = [
            ("w1.weight", "F32", &[1, 2][..], &row[..]),
            ("w2.weight", "F32", &[1, 2], &row),
            ("norm", "F32", &[1], &floats([*norm])),
        ];
        folder.append(file, &safetensors(&tensors));
    }
    let (tensors, caveats) = open(&folder.path(ranks[0].0)).unwrap();
    let described = tensors.iter().map(|it| format!("{} {:?} {}", it.name, it.shape, it.mean));
    described.chain(caveats.iter().map(|_| "!".to_owned())).collect()
}

#[test]
fn plain_tensors_of_several_ranks_are_parts_if_they_differ_and_else_copies() {
    let parts = ["w1.weight [2, 2] 2.5", "w2.weight [1, 4] 2.5", "norm [1] 7", "!"];
    assert_eq!(
        read_ranks(&[("consolidated.00.pth", [1.0, 2.0], 7.0), ("consolidated.01.pth", [3.0, 4.0], 7.0)]),
        parts
    );
    assert_eq!(read_ranks(&[("mp_rank_00/m.pt", [1.0, 2.0], 7.0), ("mp_rank_01/m.pt", [3.0, 4.0], 7.0)]), parts);

    let alone = ["w1.weight [1, 2] 1.5", "w2.weight [1, 2] 1.5", "norm [1] 7"];
    assert_eq!(read_ranks(&[("m-rank0.pt", [1.0, 2.0], 7.0), ("m-rank1.pt", [1.0, 2.0], 8.0)]), alone);
    assert_eq!(read_ranks(&[("lora_rank_8.pt", [1.0, 2.0], 7.0), ("lora_rank_16.pt", [3.0, 4.0], 7.0)]), alone);

    let stages = read_ranks(&[("mp_rank_00_000/m.pt", [1.0, 2.0], 7.0), ("mp_rank_00_001/m.pt", [3.0, 4.0], 7.0)]);
    assert_eq!([&stages[0], &stages[3]], ["stage_0/w1.weight [1, 2] 1.5", "stage_1/w1.weight [1, 2] 3.5"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, ..seeded() })]

    #[test]
    fn a_damaged_part_is_read_or_refused_and_a_cut_one_is_refused(
        (folder, first) in prop::sample::select(&WRITTEN[..]),
        file: prop::sample::Index,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), 0..9_u8]), 1..4),
        cut: prop::sample::Index,
    ) {
        let (copy, files) = copy(folder);
        let path = copy.path(file.get::<String>(&files));
        let mut bytes = fs::read(&path).unwrap();
        fs::write(&path, &bytes[..cut.index(bytes.len())]).unwrap();
        prop_assert!(open(&copy.path(first)).is_err());
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        fs::write(&path, &bytes).unwrap();
        match open(&copy.path(first)) {
            Ok((tensors, _)) => {
                for tensor in tensors {
                    let room: usize = tensor.shape.iter().product();
                    prop_assert!(counts(&tensor).iter().sum::<f64>() <= room as f64);
                }
            }
            Err(cause) => prop_assert!(!cause.is_empty()),
        }
    }
}
