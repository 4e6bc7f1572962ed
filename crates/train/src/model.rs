//! The classifier: one that is built from the config, or a TorchScript module.

use std::{fs, path::Path};

use anyhow::{Context as _, anyhow, bail, ensure};
use tch::{CModule, Tensor, kind::FLOAT_CPU};
use trainscape_base::{text, training::settings::Architecture};

use crate::{
    data::Data,
    torch::{reason, shorten_error},
};

/// The number of units between a CNN's convolutions and its classes.
const HEAD_WIDTH: i64 = 64;
/// A picture with a shorter side is pooled no further.
const MIN_POOLED_SIDE: i64 = 4;
/// This many parameters take about 5 GB, with their gradients and the optimiser's state.
const MAX_PARAMETERS: i64 = 250_000_000;

pub struct Model {
    /// The layers in the order in which they run. For a module, they are its parts that have parameters, in the order
    /// in which it lists them.
    pub layers: Vec<Layer>,
    pub module: Option<CModule>,
}

pub struct Layer {
    pub name: String,
    pub operation: Operation,
    /// The output's shape for one sample. It is empty where the shape is not known.
    pub output: Vec<i64>,
    /// The parameters, by their names within the layer.
    pub parameters: Vec<(String, Tensor)>,
}

/// What a layer does, under PyTorch's name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub enum Operation {
    Linear,
    Conv2d,
    #[serde(rename = "ReLU")]
    Relu,
    MaxPool2d,
    Flatten,
    /// A part of a module, which does not run by itself.
    Module,
}

impl Model {
    pub fn build(architecture: Architecture, widths: &[u32], data: &Data) -> anyhow::Result<Self> {
        let mut builder = ModelBuilder { layers: Vec::new(), shape: data.training.shape() };
        let mut widths: Vec<i64> = widths.iter().copied().map(i64::from).collect();
        if architecture == Architecture::Cnn {
            builder.shape = picture_shape(&builder.shape)?.into();
            for channels in std::mem::replace(&mut widths, vec![HEAD_WIDTH]) {
                let height = builder.shape[1];
                let width = builder.shape[2];
                builder.push(Operation::Conv2d, vec![channels, height, width], &[channels, builder.shape[0], 3, 3])?;
                builder.push(Operation::Relu, builder.shape.clone(), &[])?;
                if height.min(width) >= MIN_POOLED_SIDE {
                    builder.push(Operation::MaxPool2d, vec![channels, height / 2, width / 2], &[])?;
                }
            }
        }
        if builder.shape.len() > 1 {
            builder.push(Operation::Flatten, vec![builder.shape.iter().product()], &[])?;
        }
        for width in widths {
            builder.push(Operation::Linear, vec![width], &[width, builder.shape[0]])?;
            builder.push(Operation::Relu, vec![width], &[])?;
        }
        builder.push(Operation::Linear, vec![data.classes], &[data.classes, builder.shape[0]])?;
        Ok(Self { layers: builder.layers, module: None })
    }

    /// Loads a module and tries it on the data, so that one that does not fit is refused before anything is written.
    pub fn load(file: &Path, data: &Data) -> anyhow::Result<Self> {
        Self::load_unnamed(file, data).map_err(shorten_error).with_context(|| text::from_path(file))
    }

    fn load_unnamed(file: &Path, data: &Data) -> anyhow::Result<Self> {
        let metadata = fs::metadata(file).map_err(|error| anyhow!(text::cause(&error)))?;
        ensure!(metadata.is_file(), "it is not a file");
        let module = CModule::load_on_device(file, tch::Device::Cpu).map_err(|error| {
            let cause = text::shorten(reason(&error).split(". ").next().unwrap_or_default(), 200);
            anyhow!("it cannot be loaded as TorchScript, which `torch.jit.script(model).save(file)` writes ({cause})")
        })?;
        let mut layers: Vec<Layer> = Vec::new();
        for (path, parameter) in module.named_parameters()? {
            let (name, local_name) = path.rsplit_once('.').unwrap_or(("", &path));
            if layers.last().is_none_or(|layer| layer.name != name) {
                layers.push(Layer {
                    name: name.into(),
                    operation: Operation::Module,
                    output: vec![],
                    parameters: vec![],
                });
            }
            layers
                .last_mut()
                .into_iter()
                .for_each(|it| it.parameters.push((local_name.into(), parameter.shallow_clone())));
        }
        let mut model = Self { layers, module: Some(module) };
        ensure!(model.parameters().any(|(_, it)| it.requires_grad()), "it has no parameter to train");

        let batch = data.training.slice(0, 2)?;
        let shape = data.training.shape();
        model.set_training(false)?;
        let scores = tch::no_grad(|| model.forward(&batch.inputs, |_, _| Ok(())))
            .map_err(|error| anyhow!("it fails on float32 samples of the shape {shape:?}: {}", reason(&error)))?;
        match scores.size()[..] {
            [len, classes] if len == batch.len() && classes >= data.classes => Ok(model),
            ref size => bail!(
                "it returns the shape {size:?} for {0} samples, but must return [{0}, {1}]: a score for each class",
                batch.len(),
                data.classes
            ),
        }
    }

    /// Returns the parameters, with their names in a PyTorch state dict.
    pub fn parameters(&self) -> impl Iterator<Item = (String, &Tensor)> {
        self.layers.iter().flat_map(Layer::named_parameters)
    }

    pub fn set_training(&mut self, is_training: bool) -> tch::Result<()> {
        self.module.as_mut().map_or(Ok(()), if is_training { CModule::f_set_train } else { CModule::f_set_eval })
    }

    /// Runs the model, and calls `on_output` with each layer's index and output. A module does not expose those.
    pub fn forward(
        &self,
        inputs: &Tensor,
        mut on_output: impl FnMut(usize, &Tensor) -> tch::Result<()>,
    ) -> tch::Result<Tensor> {
        if let Some(module) = &self.module {
            // The module may work in place, and the inputs are needed again.
            return module.forward_ts(&[inputs.f_alias_copy()?]);
        }
        self.layers.iter().enumerate().try_fold(inputs.shallow_clone(), |input, (index, layer)| {
            let output = layer.forward(&input)?;
            on_output(index, &output).map(|()| output)
        })
    }
}

impl Layer {
    /// Returns the layer's name. A module's own parameters belong to a layer without one, which is shown as "model".
    pub fn title(&self) -> &str {
        if self.name.is_empty() { "model" } else { &self.name }
    }

    pub fn named_parameters(&self) -> impl Iterator<Item = (String, &Tensor)> {
        let dot = if self.name.is_empty() { "" } else { "." };
        self.parameters.iter().map(move |(local_name, tensor)| (format!("{}{dot}{local_name}", self.name), tensor))
    }

    fn forward(&self, input: &Tensor) -> tch::Result<Tensor> {
        match (self.operation, &self.parameters[..]) {
            (Operation::Linear, [(_, weight), (_, bias)]) => input.f_linear(weight, Some(bias)),
            (Operation::Conv2d, [(_, weight), (_, bias)]) => {
                let input = if input.dim() == 3 { input.f_unsqueeze(1)? } else { input.shallow_clone() };
                input.f_conv2d(weight, Some(bias), [1, 1], [1, 1], [1, 1], 1)
            }
            (Operation::Relu, _) => input.f_relu(),
            (Operation::MaxPool2d, _) => input.f_max_pool2d([2, 2], [2, 2], [0, 0], [1, 1], false),
            (Operation::Flatten, _) => input.f_flatten(1, -1),
            _ => Err(tch::TchError::Kind(format!("the layer {} does not run by itself", self.name))),
        }
    }
}

/// Returns the channels, height and width of a sample.
fn picture_shape(shape: &[i64]) -> anyhow::Result<[i64; 3]> {
    match *shape {
        [height, width] => Ok([1, height, width]),
        [height, width, 1 | 3 | 4] if height.min(width) > 4 => bail!(
            "the samples have the shape {shape:?}, and a CNN needs channels first; save `x.transpose(0, 3, 1, 2)`"
        ),
        [channels, height, width] => Ok([channels, height, width]),
        _ => bail!(
            "the samples have the shape {shape:?}, and a CNN needs [height, width] or [channels, height, width]; \
             `--model mlp` takes any"
        ),
    }
}

/// The layers of a model that is being built.
struct ModelBuilder {
    layers: Vec<Layer>,
    /// The shape of the last layer's output.
    shape: Vec<i64>,
}

impl ModelBuilder {
    /// Appends a layer. `weight` is the shape of its weight, and is empty if it has none.
    fn push(&mut self, operation: Operation, output: Vec<i64>, weight: &[i64]) -> anyhow::Result<()> {
        let number = 1 + self.layers.iter().filter(|layer| layer.operation == operation).count();
        let name = match operation {
            Operation::Linear => format!("fc{number}"),
            Operation::Conv2d => format!("conv{number}"),
            Operation::Relu => format!("relu{number}"),
            Operation::MaxPool2d => format!("pool{number}"),
            Operation::Flatten | Operation::Module => "flatten".into(),
        };
        let mut parameters = Vec::new();
        if let [units, each @ ..] = weight {
            let fan_in: i64 = each.iter().product();
            let so_far: usize = self.layers.iter().flat_map(|layer| &layer.parameters).map(|it| it.1.numel()).sum();
            ensure!(
                fan_in.saturating_mul(*units) <= MAX_PARAMETERS - so_far as i64,
                "with {name} the model has over {} parameters; change \"layers\" or use smaller samples",
                text::grouped(MAX_PARAMETERS)
            );
            // The parameters are initialised as PyTorch initialises them.
            let bound = (fan_in as f64).sqrt().recip();
            for (local_name, shape) in [("weight", weight), ("bias", &weight[..1])] {
                let tensor = Tensor::f_empty(shape, FLOAT_CPU)?.f_uniform_(-bound, bound)?;
                parameters.push((local_name.into(), tensor.f_set_requires_grad(true)?));
            }
        }
        self.shape.clone_from(&output);
        self.layers.push(Layer { name, operation, output, parameters });
        Ok(())
    }
}
