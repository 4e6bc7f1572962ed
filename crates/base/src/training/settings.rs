//! The `train` key. These comments are also the schema's descriptions.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::paths::PathText;

pub const MOST_EPOCHS: u32 = 1_000_000;
pub const HIGHEST_LEARNING_RATE: f64 = 100.0;

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct TrainSettings {
    /// The kind of classifier to build.
    pub model: Architecture,
    /// The width of each hidden layer of an MLP, or the channels of each convolution of a CNN.
    /// Without it, [128, 64] or [16, 32].
    #[schemars(inner(range(min = 1, max = 16384)))]
    pub layers: Option<Vec<u32>>,
    /// A TorchScript file to train, in place of "model" and "layers". It is code, and is run.
    #[schemars(with = "Option<PathText>")]
    pub module: Option<PathBuf>,
    /// An .npz or .safetensors file with the arrays x and y. Without it, the bundled handwritten digits.
    #[schemars(with = "Option<PathText>")]
    pub data: Option<PathBuf>,
    /// How the weights are updated.
    pub optimizer: Optimizer,
    /// Without it, 0.003 for Adam and 0.05 for SGD.
    #[schemars(range(min = 0, max = HIGHEST_LEARNING_RATE))]
    pub learning_rate: Option<f64>,
    /// The samples in one step.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub batch_size: u32,
    /// The passes over the training data.
    #[schemars(range(min = 1, max = MOST_EPOCHS))]
    pub epochs: u32,
    /// Of the first weights and the order of the samples.
    #[schemars(range(min = 0, max = u32::MAX))]
    pub seed: u32,
    /// The folder in which each training makes a folder of its own. Without it, "runs" in the working folder.
    #[schemars(with = "Option<PathText>")]
    pub output: Option<PathBuf>,
}

impl Default for TrainSettings {
    fn default() -> Self {
        Self {
            model: Architecture::default(),
            layers: None,
            module: None,
            data: None,
            optimizer: Optimizer::default(),
            learning_rate: None,
            batch_size: 32,
            epochs: 30,
            seed: 0,
            output: None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "camelCase")]
pub enum Architecture {
    /// Fully connected layers.
    Mlp,
    /// Convolutions, then two fully connected layers.
    #[default]
    Cnn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Optimizer {
    /// Adam, with PyTorch's defaults.
    #[default]
    Adam,
    /// Stochastic gradient descent, with a momentum of 0.9.
    Sgd,
}
