//! FP8 weights and their scales.

use super::*;

/// The number 1 in each type.
const ONES: [(&str, u8); 4] = [("F8_E4M3", 0x38), ("F8_E5M2", 0x3c), ("F8_E4M3FNUZ", 0x40), ("F8_E5M2FNUZ", 0x40)];

/// Reads a weight of ones whose factors are 1, 2, 3 and so on.
fn read_scaled((dtype, one): (&str, u8), shape: &[usize], name: &str, scale_shape: &[usize]) -> Vec<TensorSummary> {
    let factors = floats((1..=scale_shape.iter().product()).map(|factor: usize| factor as f32));
    let ones = vec![one; shape.iter().product()];
    read(&safetensors(&[(name, "F32", scale_shape, &factors), ("fc.weight", dtype, shape, &ones)])).unwrap()
}

#[test]
fn a_scale_is_for_the_tensor_or_a_channel_and_is_no_tensor_of_its_own() {
    let cases: [(&str, &[usize], [f64; 6]); 5] = [
        ("fc.weight_scale", &[], [1.0; 6]),
        ("fc.weight_scale", &[2], [1.0, 1.0, 1.0, 2.0, 2.0, 2.0]),
        ("fc.weight_scale_inv", &[2, 1], [1.0, 1.0, 1.0, 2.0, 2.0, 2.0]),
        ("fc.scale_weight", &[3], [1.0, 2.0, 3.0, 1.0, 2.0, 3.0]),
        ("fc.scale", &[2, 3], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
    ];
    for one in ONES {
        for (name, scale_shape, values) in cases {
            let [weight] = &read_scaled(one, &[2, 3], name, scale_shape)[..] else { panic!("{name}") };
            assert_eq!(weight.preview.as_ref().unwrap().values, values);
            assert!((weight.mean - values.iter().sum::<f64>() / 6.0).abs() < 1e-12);
        }
    }
}

#[test]
fn a_scale_of_bytes_holds_exponents_and_a_weight_of_another_type_is_not_scaled() {
    let with = |dtype| read(&safetensors(&[("w", dtype, &[2], &[0x38; 2]), ("w_scale", "U8", &[1], &[125])])).unwrap();
    assert_eq!(with("F8_E4M3").iter().map(|tensor| tensor.mean).collect::<Vec<_>>(), [0.25]);
    assert_eq!(with("U8").iter().map(|tensor| tensor.mean).collect::<Vec<_>>(), [56.0, 125.0]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_block_has_its_factor_though_the_last_are_cut_short(
        rows in 1..100_usize,
        columns in 1..3000_usize,
        side in prop::sample::select(&[16_usize, 32, 128][..]),
    ) {
        let counts = [rows.div_ceil(side), columns.div_ceil(side)];
        let tensors = read_scaled(ONES[0], &[rows, columns], "fc.weight_scale_inv", &counts);
        let factor = |place: usize| (1 + place / columns / side * counts[1] + place % columns / side) as f64;
        let mean = (0..rows * columns).map(factor).sum::<f64>() / (rows * columns) as f64;
        prop_assert!(tensors.len() == 1 && (tensors[0].mean - mean).abs() < 1e-9);
    }

    #[test]
    fn a_scale_of_any_shape_is_applied_or_listed(
        shape in prop::collection::vec(0..7_usize, 0..4),
        scale_shape in prop::collection::vec(0..5_usize, 0..4),
    ) {
        let tensors = read_scaled(ONES[0], &shape, "fc.weight_scale", &scale_shape);
        let weight = tensors.iter().find(|tensor| tensor.name == "fc.weight").unwrap();
        let largest = if tensors.len() == 1 { scale_shape.iter().product() } else { 1 };
        prop_assert!(shape.contains(&0) || weight.max as usize == largest);
    }
}
