//! The registry of formats. Outside its own folder, a format is named only here.

pub mod checkpoint;
pub mod json;
pub mod mlflow;
pub mod projector;
pub mod settings;
pub mod table;
pub mod tensorboard;
pub mod wandb;

use crate::format::registry::Registry;

/// Formats are asked in this order, so a specific one goes ahead of the general ones for JSON and tables.
pub const REGISTRY: Registry = Registry(&[
    &tensorboard::EventFile,
    &projector::ProjectorConfig,
    &wandb::Wandb,
    &mlflow::Mlflow,
    &settings::Settings::Yaml,
    &checkpoint::Weights,
    &json::JsonLog,
    &table::TableLog,
]);

/// The summary of the formats for a user whose folder has no logs.
pub const SEARCHED_FOR: &str = "TensorBoard event files (tfevents), CSV and JSON lines with steps or metrics, \
                                trainer_state.json, MLflow stores, .wandb files, and safetensors and PyTorch checkpoints";

/// The problem of a file that the user named and no format accepts.
pub const NOT_A_LOG: &str =
    "not a log: it is no event file, table with a header and rows of numbers, JSON log, .wandb file or MLflow store";
