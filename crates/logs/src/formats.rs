//! The registry of formats. Outside its own folder, a format is named only here.

pub mod checkpoint;
pub mod dvclive;
pub mod gzip;
pub mod json;
pub mod mlflow;
pub mod optuna;
pub mod projector;
pub mod sacred;
pub mod settings;
pub mod sqlite;
pub mod swanlab;
pub mod table;
pub mod tensorboard;
pub mod text;
#[cfg(not(target_os = "android"))]
pub mod trackio;
pub mod unsupported;
pub mod wandb;
pub mod wandb_export;

use crate::format::Registry;

/// Formats are asked in this order, so a specific one goes ahead of the general ones for JSON and tables.
pub const REGISTRY: Registry = Registry(&[
    &gzip::Gzip,
    &tensorboard::EventFile,
    &projector::ProjectorConfig,
    &wandb::Wandb,
    &wandb_export::WandbExport,
    &swanlab::Swanlab,
    &mlflow::Mlflow,
    #[cfg(not(target_os = "android"))]
    &trackio::Trackio,
    #[cfg(not(target_os = "android"))]
    &optuna::OptunaDatabase,
    &sqlite::OtherDatabase,
    &optuna::OptunaJournal,
    &sacred::SacredMetrics,
    &dvclive::DvcLive,
    &settings::Settings::Yaml,
    &checkpoint::Weights,
    &checkpoint::TrainingArgs,
    &text::TextLog,
    &json::JsonLog,
    &table::TableLog,
    &unsupported::Unsupported,
]);

/// The summary of the formats for a user whose folder has no logs.
pub const SEARCHED_FOR: &str = "TensorBoard event files (tfevents), CSV, JSON lines and plain text with steps or metrics, \
                                gzipped or not, trainer_state.json, the logs of W&B, MLflow, Trackio, SwanLab, Optuna, \
                                Sacred and DVCLive, and safetensors and PyTorch checkpoints";

/// The problem of a file that the user named and no format accepts.
pub const NOT_A_LOG: &str = "not a log: it is no event file, table with a header and rows of numbers, JSON log, text with \
                             metrics, or file of W&B, MLflow, Trackio, SwanLab, Optuna or Sacred";
