//! Reads the arrays of a NumPy archive.
//!
//! `tch` has a reader too, but it copies as many bytes as a header claims, however few there are.

use std::io::{Cursor, Read as _};

use anyhow::{Context as _, anyhow, bail, ensure};
use regex_lite::Regex;
use tch::{Kind, Tensor};
use zip::ZipArchive;

pub struct Npz<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Npz<'a> {
    pub fn open(file: &'a [u8]) -> anyhow::Result<Self> {
        ZipArchive::new(Cursor::new(file)).map(Self).map_err(|error| anyhow!("it is cut off or damaged ({error})"))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.file_names().flatten().filter_map(|name| Some(name.strip_suffix(".npy")?.to_owned())).collect()
    }

    pub fn array(&mut self, name: &str) -> anyhow::Result<Tensor> {
        let mut npy = Vec::new();
        let mut entry = self.0.by_name(&format!("{name}.npy"))?;
        entry.read_to_end(&mut npy).map_err(|error| anyhow!("it is damaged ({error})"))?;
        decode(&mut npy)
    }
}

fn decode(npy: &mut [u8]) -> anyhow::Result<Tensor> {
    let (start, len) = match npy.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, ..]) => (10, u16::from_le_bytes([a, b]).into()),
        Some(&[2 | 3, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => bail!("it is not a NumPy array"),
    };
    let (header, data) = npy[start..].split_at_mut_checked(len).context("its header is cut off")?;
    let header = String::from_utf8_lossy(header);
    let field = |key: &str, value: &str| {
        let found = Regex::new(&format!(r"'{key}':\s*{value}"))?.captures(&header).map(|found| found[1].to_owned());
        found.with_context(|| format!("its header has no plain {key:?}"))
    };
    let dtype = field("descr", "'([^']*)'")?;
    let kind = match dtype.trim_start_matches(['<', '>', '|', '=']) {
        "f2" => Kind::Half,
        "f4" => Kind::Float,
        "f8" => Kind::Double,
        "i1" => Kind::Int8,
        "i2" => Kind::Int16,
        "i4" => Kind::Int,
        "i8" => Kind::Int64,
        "u1" => Kind::Uint8,
        "b1" => Kind::Bool,
        _ => bail!("its dtype is {dtype}; save it as floats, signed integers, uint8 or bool"),
    };
    let sides = field("shape", r"\(([^)]*)\)")?;
    let sides = sides.split(',').map(str::trim).filter(|side| !side.is_empty());
    let shape: Result<Vec<i64>, _> = sides.map(|side| side.parse::<u32>().map(i64::from)).collect();
    let mut shape = shape.ok().context("its header's shape is not a list of sizes")?;
    let element_bytes = kind.elt_size_in_bytes();
    let bytes = shape.iter().try_fold(element_bytes, |bytes, &side| bytes.checked_mul(side as usize));
    ensure!(bytes == Some(data.len()), "its {} bytes do not make the shape {shape:?} of {dtype}", data.len());

    if dtype.starts_with('>') {
        data.chunks_mut(element_bytes).for_each(<[u8]>::reverse);
    }
    if field("fortran_order", "(True|False)")? == "False" {
        return Ok(Tensor::f_from_data_size(data, &shape, kind)?);
    }
    shape.reverse();
    let axes: Vec<i64> = (0..shape.len() as i64).rev().collect();
    Ok(Tensor::f_from_data_size(data, &shape, kind)?.f_permute(axes)?.f_contiguous()?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;
    use crate::torch::floats;

    fn npy(dtype: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
        let header = format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
    }

    #[test]
    fn either_order_of_bytes_and_of_axes_is_read() {
        let array = decode(&mut npy(">i2", "True", "2, 3", &[0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 1, 0])).unwrap();
        assert_eq!((array.size(), floats(&array).unwrap()), (vec![2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 256.0]));
    }

    #[test]
    fn a_shape_that_the_bytes_do_not_fill_is_refused() {
        for shape in ["3,", "4000000000, 4000000000, 4000000000"] {
            let error = decode(&mut npy("<f4", "False", shape, &[0; 8])).unwrap_err();
            assert!(error.to_string().contains("8 bytes do not make the shape"), "{error}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_mangled_array_is_refused_or_no_larger_than_its_file(at in 0..82_usize, byte: u8, len in 40..200_usize) {
            let mut file = npy("<i2", "False", "2, 3", &[7; 12]);
            file[at] = byte;
            file.truncate(len);
            prop_assert!(decode(&mut file).map_or(0, |array| array.numel()) <= 12);
        }
    }
}
