//! The kinds of file that are read, and the decoder of each.

use std::sync::Arc;

use super::{
    decoder::{Decoder, Output},
    document::Document,
    history,
    json_lines::JsonLines,
    limits,
    lines::Lines,
    mlflow, projector,
    rows::Rows,
    table::Table,
    tensorboard::EventDecoder,
    wandb::WandbDecoder,
    yaml,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Format {
    Events,
    Projector,
    Wandb,
    Table,
    JsonLines,
    /// One JSON value that holds all the rows, as `trainer_state.json` does.
    History,
    /// Lightning's `hparams.yaml`.
    Hparams,
    MlflowDatabase,
    MlflowExperiment,
    MlflowRun,
    MlflowMetric {
        key: String,
    },
    MlflowParam {
        key: String,
    },
    /// Named outright, and like none of the others.
    Unknown,
}

impl Format {
    /// `None` for the database, which is not read as a stream of bytes.
    pub fn decoder(&self, step_key: Option<&Arc<str>>) -> Option<Box<dyn Decoder>> {
        let rows = Rows::new(step_key.cloned());
        let settings = limits::SETTINGS_BYTES;
        Some(match self.clone() {
            Self::Events => Box::<EventDecoder>::default(),
            Self::Wandb => Box::<WandbDecoder>::default(),
            Self::Table => Box::new(Lines::new(Table::new(rows))),
            Self::JsonLines => Box::new(Lines::new(JsonLines::new(rows))),
            Self::MlflowMetric { key } => Box::new(Lines::new(mlflow::Metric::new(key))),
            Self::History => {
                Document::boxed(limits::DOCUMENT_BYTES, move |text, output| history::parse(text, &rows, output))
            }
            Self::Projector => Document::boxed(settings, projector::index),
            Self::Hparams => Document::boxed(settings, yaml::hparams),
            Self::MlflowExperiment => Document::boxed(settings, mlflow::experiment),
            Self::MlflowRun => Document::boxed(settings, mlflow::run),
            Self::MlflowParam { key } => Document::boxed(settings, move |text, output| {
                output.log.hparams.insert(key.clone(), mlflow::param(text));
                Ok(())
            }),
            Self::Unknown => Box::new(Refusal { is_empty: true }),
            Self::MlflowDatabase => return None,
        })
    }

    /// Whether a later file of this format continues an earlier one, rather than competing with it.
    pub fn is_chained(&self) -> bool {
        matches!(self, Self::Events | Self::Wandb | Self::Projector)
    }

    /// Whether a folder with such a file is a run. Settings alone make none.
    pub fn makes_run(&self) -> bool {
        !matches!(self, Self::Hparams | Self::MlflowExperiment | Self::MlflowParam { .. })
    }

    /// Whether the file gives its run a name, which must then be read before the run is shown.
    pub fn names_run(&self) -> bool {
        matches!(self, Self::Wandb | Self::MlflowRun | Self::MlflowDatabase)
    }
}

struct Refusal {
    is_empty: bool,
}

impl Decoder for Refusal {
    fn decode(&mut self, bytes: &[u8], _: u64, _: &mut Output) -> usize {
        self.is_empty = false;
        bytes.len()
    }

    fn pause(&mut self, _: &[u8], _: &mut Output) -> Option<String> {
        let other = "not a log: it is no event file, table with a header and rows of numbers, JSON log, .wandb file or MLflow store";
        Some(if self.is_empty { "it is empty" } else { other }.to_owned())
    }
}
