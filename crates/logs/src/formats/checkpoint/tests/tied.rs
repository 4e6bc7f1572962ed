//! Weights that have several names.

use super::*;
use crate::formats::checkpoint::TensorRole;

#[test]
fn the_same_bytes_are_counted_once_under_the_name_that_the_model_has() {
    let matrix = tensor(0, &[2, 2], &[2, 1]);
    let model = dict(&[("a", &matrix), ("transposed", &tensor(0, &[2, 2], &[1, 2])), ("row", &tensor(0, &[2], &[1]))]);
    let pickle = dict(&[("optimizer", &dict(&[("param", &matrix)])), ("model", &model)]);
    let folder = Scratch::new();
    let checkpoint = Checkpoint::open(&folder.append("a.pt", &torch(&pickle, &floats([1.0, 2.0, 3.0, 4.0])))).unwrap();
    assert_eq!(names(&checkpoint.summarise(&JobControl::default()).unwrap()), ["model/a", "model/row"]);
    let roles: Vec<TensorRole> = checkpoint.inspect().unwrap().into_iter().map(|tensor| tensor.role).collect();
    let tied = TensorRole::TiedTo("model/a".into());
    assert_eq!(roles, [tied.clone(), TensorRole::Counted, tied, TensorRole::Counted]);
}

#[test]
fn of_copies_only_a_head_that_equals_the_embedding_is_tied() {
    let values = floats([1.0, 2.0, 4.0]);
    let with_head = |head: &[u8]| {
        let tensors = [("lm_head.weight", head), ("embed.weight", &values), ("fc.weight", &values)];
        read(&safetensors(&tensors.map(|(name, bytes)| (name, "F32", &[3, 1][..], bytes)))).unwrap()
    };
    assert_eq!(names(&with_head(&values)), ["embed.weight", "fc.weight"]);
    assert_eq!(with_head(&floats([1.0, 3.0, 4.0])).len(), 3);
}
