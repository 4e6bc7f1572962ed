//! The samples to train and to validate on.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{Context as _, anyhow, bail, ensure};
use tch::{Kind, Tensor, kind::INT64_CPU};
use trainscape_assets::DIGITS;
use trainscape_base::text;

use crate::{
    npz::Npz,
    torch::{floats, reason, shorten_error},
};

/// The names of inputs and labels. The first pair that a file has is taken.
const TRAINING: [[&str; 2]; 2] = [["x", "y"], ["x_train", "y_train"]];
const VALIDATION: [[&str; 2]; 2] = [["x_val", "y_val"], ["x_test", "y_test"]];
/// One sample in this many is held out, where a file has no validation set.
const HOLD_OUT: i64 = 5;
const MAX_CLASSES: f32 = 100_000.0;

pub struct Data {
    pub training: Samples,
    pub validation: Samples,
    pub classes: i64,
}

pub struct Samples {
    /// The inputs, which are finite `f32`s.
    pub inputs: Tensor,
    /// The class numbers, which are `i64`s from 0.
    pub labels: Tensor,
}

impl Data {
    /// Loads a file, or the built-in digits if `file` is `None`.
    pub fn load(file: Option<&Path>) -> anyhow::Result<Self> {
        let arrays = file.map_or_else(|| read_npz(DIGITS), read);
        let data = arrays.and_then(|arrays| Self::of(&arrays));
        data.map_err(shorten_error).with_context(|| file.map_or("the digits".into(), text::from_path))
    }

    fn of(arrays: &Arrays) -> anyhow::Result<Self> {
        let Some(all) = Samples::find(arrays, TRAINING)? else {
            let names = text::shorten(&arrays.keys().map(String::as_str).collect::<Vec<_>>().join(", "), 200);
            bail!("it needs arrays named x and y, or x_train and y_train, and has [{names}]");
        };
        // Every run gets the same split, whatever its seed, so that runs can be compared.
        tch::manual_seed(0);
        let (training, validation) = if let Some(validation) = Samples::find(arrays, VALIDATION)? {
            // The samples are shuffled, because only the first are shown and a file may be sorted by class.
            (all, validation.pick(&Tensor::f_randperm(validation.len(), INT64_CPU)?)?)
        } else {
            let len = all.len();
            let held = all.len() / HOLD_OUT;
            ensure!(held > 0, "{len} samples are too few to hold a fifth out; add more, or x_val and y_val");
            let order = Tensor::f_randperm(len, INT64_CPU)?;
            (all.pick(&order.f_narrow(0, held, len - held)?)?, all.pick(&order.f_narrow(0, 0, held)?)?)
        };
        let shape = training.shape();
        let other = validation.shape();
        ensure!(shape == other, "a training sample has the shape {shape:?}, and a validation sample {other:?}");
        let labels = Tensor::f_cat(&[&training.labels, &validation.labels], 0)?;
        let lowest = labels.f_min()?.f_int64_value(&[])?;
        let highest = labels.f_max()?.f_int64_value(&[])?;
        ensure!(lowest < highest, "every label is {lowest}, and a classifier needs two classes or more");
        Ok(Self { training, validation, classes: highest + 1 })
    }
}

impl Samples {
    fn find(arrays: &Arrays, pairs: [[&str; 2]; 2]) -> anyhow::Result<Option<Self>> {
        let get = |name: &str| arrays.get(name).and_then(Option::as_ref);
        let Some([x, y]) = pairs.into_iter().find(|pair| pair.iter().any(|name| get(name).is_some())) else {
            return Ok(None);
        };
        let Some((inputs, labels)) = get(x).zip(get(y)) else {
            let (present, missing) = if get(x).is_some() { (x, y) } else { (y, x) };
            bail!("it has an array named {present}, but no {missing} to go with it");
        };
        let inputs = check_inputs(inputs).map_err(shorten_error).with_context(|| format!("array {x}"))?;
        let labels = check_labels(labels).map_err(shorten_error).with_context(|| format!("array {y}"))?;
        let len = inputs.size()[0];
        let labelled = labels.size()[0];
        ensure!(len == labelled, "{x} has {len} samples, but {y} has {labelled} labels");
        Ok(Some(Self { inputs, labels }))
    }

    pub fn len(&self) -> i64 {
        self.labels.numel() as i64
    }

    /// Returns the shape of one input.
    pub fn shape(&self) -> Vec<i64> {
        self.inputs.size().split_off(1)
    }

    pub fn pick(&self, indices: &Tensor) -> tch::Result<Self> {
        Ok(Self { inputs: self.inputs.f_index_select(0, indices)?, labels: self.labels.f_index_select(0, indices)? })
    }

    /// Returns `len` samples from `start`, or fewer at the end.
    pub fn slice(&self, start: i64, len: i64) -> tch::Result<Self> {
        let len = len.min(self.len() - start);
        Ok(Self { inputs: self.inputs.f_narrow(0, start, len)?, labels: self.labels.f_narrow(0, start, len)? })
    }
}

fn check_inputs(array: &Tensor) -> anyhow::Result<Tensor> {
    let shape = array.size();
    ensure!(shape.len() > 1, "its shape is {shape:?}, but needs an axis of samples and at least one of features");
    ensure!(array.numel() > 0, "its shape is {shape:?}, so it is empty");
    let inputs = array.f_to_kind(Kind::Float)?;
    let is_finite = inputs.f_isfinite()?.f_flatten(1, -1)?.f_all_dim(1, false)?;
    if let Some(index) = floats(&is_finite)?.iter().position(|&is_finite| is_finite == 0.0) {
        bail!("sample {index} holds NaN, an infinity, or a number beyond float32");
    }
    Ok(if array.f_kind()? == Kind::Uint8 { inputs.f_div_scalar(255.0)? } else { inputs })
}

fn check_labels(array: &Tensor) -> anyhow::Result<Tensor> {
    let shape = array.size();
    ensure!(
        matches!(shape[..], [_] | [_, 1]),
        "its shape is {shape:?}, but it must hold one class number for each sample; of one-hot rows, save the argmax"
    );
    let is_class = |label: f32| label.fract() == 0.0 && (0.0..MAX_CLASSES).contains(&label);
    if let Some((index, label)) = floats(array)?.into_iter().enumerate().find(|&(_, label)| !is_class(label)) {
        bail!("label {index} is {label}, but classes are whole numbers from 0 to {}", MAX_CLASSES - 1.0);
    }
    Ok(array.f_reshape([-1])?.f_to_kind(Kind::Int64)?)
}

/// A file's arrays by name. An array whose name is of no use is not read, and is `None`.
type Arrays = BTreeMap<String, Option<Tensor>>;

fn read(file: &Path) -> anyhow::Result<Arrays> {
    let explain = |error| anyhow!(text::cause(&error));
    ensure!(fs::metadata(file).map_err(explain)?.is_file(), "it is not a file; name an .npz or .safetensors file");
    let bytes = fs::read(file).map_err(explain)?;
    match bytes[..] {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => read_npz(&bytes),
        [_, _, _, _, 0, 0, 0, 0, b'{', ..] => {
            drop(bytes);
            let arrays = Tensor::read_safetensors(file);
            let arrays = arrays.map_err(|error| anyhow!("it cannot be read as safetensors ({})", reason(&error)))?;
            Ok(arrays.into_iter().map(|(name, array)| (name, Some(array))).collect())
        }
        _ => bail!("it is neither .npz nor safetensors; `numpy.savez(file, x=inputs, y=labels)` writes the first"),
    }
}

fn read_npz(bytes: &[u8]) -> anyhow::Result<Arrays> {
    let mut npz = Npz::open(bytes)?;
    let names = npz.names();
    let read = |name: String| {
        let is_wanted = TRAINING.iter().chain(&VALIDATION).flatten().any(|wanted| *wanted == name);
        let array = is_wanted.then(|| npz.array(&name).map_err(shorten_error).with_context(|| format!("array {name}")));
        Ok((name, array.transpose()?))
    };
    names.into_iter().map(read).collect()
}
