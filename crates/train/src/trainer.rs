//! The training loop.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Context as _;
use tch::{COptimizer, Reduction, Tensor, kind::INT64_CPU};
use trainscape_analysis::brief;
use trainscape_base::{
    paths, text,
    training::{
        control::{TrainCommand, TrainControl},
        settings::{Architecture, Optimizer, TrainSettings},
    },
};
use trainscape_store::Hparam;

use crate::{
    data::Data,
    model::Model,
    run_writer::RunWriter,
    torch::shorten_error,
    validation::{Validation, accuracy, cross_entropy},
};

/// About how many times a training is evaluated, and the most steps between two evaluations.
const EVALUATIONS: i64 = 60;
const MAX_EVALUATION_INTERVAL: i64 = 500;
const CHECKPOINTS: i64 = 10;
/// Progress is logged at each checkpoint, and at an evaluation if it has not been logged for this long.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

pub struct Trainer {
    pub control: Arc<TrainControl>,
    data: Data,
    model: Model,
    optimizer: COptimizer,
    writer: RunWriter,
    schedule: Schedule,
    /// The number of steps that are done.
    step: i64,
    /// The indices of the training samples, in this epoch's order.
    sample_order: Tensor,
    /// Each parameter as it was before the latest step.
    previous_parameters: Vec<Tensor>,
    /// The step of the latest validation, and its result.
    validation: Option<(i64, Validation)>,
    logged_at: Instant,
}

/// The lengths and intervals of a training. All but `batch_size` are in steps.
#[derive(Debug, PartialEq, Eq)]
struct Schedule {
    batch_size: i64,
    epoch: i64,
    total: i64,
    evaluation_interval: i64,
    checkpoint_interval: i64,
}

impl Schedule {
    fn new(samples: i64, batch_size: i64, epochs: i64) -> Self {
        // A last batch of one sample is skipped, since a batch norm cannot train on it.
        let epoch = (samples / batch_size + i64::from(samples % batch_size > 1)).max(1);
        let total = epoch * epochs;
        let evaluation_interval = (total / EVALUATIONS).clamp(1, MAX_EVALUATION_INTERVAL);
        let checkpoint_interval = evaluation_interval * (1 + (total - 1) / (evaluation_interval * CHECKPOINTS));
        Self { batch_size, epoch, total, evaluation_interval, checkpoint_interval }
    }
}

impl Trainer {
    /// Checks the data and the model, and only then makes the run's folder in `output`.
    pub fn new(settings: &TrainSettings, output: &Path) -> anyhow::Result<Self> {
        Self::prepare(settings, output).map_err(shorten_error)
    }

    fn prepare(settings: &TrainSettings, output: &Path) -> anyhow::Result<Self> {
        let data = Data::load(settings.data.as_deref())?;
        let data_name = settings.data.as_ref().map_or("digits".into(), text::from_path);
        tch::manual_seed(settings.seed.into());
        let (model, stem, widths) = if let Some(file) = &settings.module {
            let stem = paths::file_stem(&text::from_path(file.file_stem().unwrap_or_default()));
            (Model::load(file, &data)?, stem, None)
        } else {
            let (stem, default_widths) =
                if settings.model == Architecture::Mlp { ("mlp", [128, 64]) } else { ("cnn", [16, 32]) };
            let widths = settings.layers.clone().unwrap_or(default_widths.into());
            let model =
                Model::build(settings.model, &widths, &data).map_err(shorten_error).context(data_name.clone())?;
            (model, stem.to_owned(), Some(widths))
        };
        let (optimizer_name, default_rate, mut optimizer) = match settings.optimizer {
            Optimizer::Adam => ("adam", 0.003, COptimizer::adam(0.0, 0.9, 0.999, 0.0, 1e-8, false)?),
            Optimizer::Sgd => ("sgd", 0.05, COptimizer::sgd(0.0, 0.9, 0.0, 0.0, false)?),
        };
        // Tied weights are listed under each of their names, and must be stepped once.
        let mut seen = std::collections::HashSet::new();
        for (_, parameter) in model.parameters().filter(|(_, it)| it.requires_grad() && seen.insert(it.data_ptr())) {
            optimizer.add_parameters(parameter, 0)?;
        }
        let previous_parameters =
            model.parameters().map(|(_, it)| it.f_detach()?.f_alias_copy()).collect::<tch::Result<Vec<_>>>()?;
        let learning_rate = settings.learning_rate.unwrap_or(default_rate);
        let schedule = Schedule::new(data.training.len(), settings.batch_size.into(), settings.epochs.into());

        let mut writer = RunWriter::create(output, &stem, &data.validation)?;
        let hparams = [
            ("model", Hparam::Text(stem)),
            ("data", Hparam::Text(data_name)),
            ("optimizer", Hparam::Text(optimizer_name.into())),
            ("lr", Hparam::Number(learning_rate)),
            ("batch_size", Hparam::Number(settings.batch_size.into())),
            ("epochs", Hparam::Number(settings.epochs.into())),
            ("seed", Hparam::Number(settings.seed.into())),
        ];
        writer
            .recorder
            .hparams(hparams.into_iter().chain(widths.map(|it| ("layers", Hparam::Text(format!("{it:?}"))))));
        writer.network(&model, &data.training.shape());
        writer.flush()?;
        let run = text::from_path(writer.folder.file_name().unwrap_or_default());
        let control = Arc::new(TrainControl::new(run, schedule.total, learning_rate));
        let sample_order = Tensor::new();
        let logged_at = Instant::now();
        Ok(Self {
            control,
            data,
            model,
            optimizer,
            writer,
            schedule,
            step: 0,
            sample_order,
            previous_parameters,
            validation: None,
            logged_at,
        })
    }

    pub fn folder(&self) -> &Path {
        &self.writer.folder
    }

    /// Trains to the end or until it is stopped, and saves the model as it then is.
    pub fn run(mut self) -> anyhow::Result<()> {
        let outcome = self.train().map_err(shorten_error);
        let outcome = outcome.with_context(|| format!("the training failed after {} steps", self.step));
        self.control.end(outcome.as_ref().copied().map_err(|error| format!("{error:#}")));
        outcome
    }

    fn train(&mut self) -> anyhow::Result<()> {
        log::info!(
            "Training {} on {}, with {} held out, into {}",
            text::counted(self.previous_parameters.iter().map(Tensor::numel).sum(), "parameter"),
            text::counted(self.data.training.len() as usize, "sample"),
            text::grouped(self.data.validation.len()),
            text::from_path(self.folder())
        );
        let mut saved = (0, self.save()?);
        loop {
            match self.control.next_command() {
                TrainCommand::Step { learning_rate } => self.step(learning_rate)?,
                TrainCommand::Hold => self.evaluate()?,
                TrainCommand::Stop => break,
            }
            if self.step % self.schedule.checkpoint_interval == 0 && saved.0 != self.step {
                saved = (self.step, self.save()?);
            } else if self.step % self.schedule.evaluation_interval == 0 {
                self.evaluate()?;
            }
        }
        let file = if saved.0 == self.step { saved.1 } else { self.save()? };
        self.writer.module(&self.model)?;
        let verb = if self.step == self.schedule.total { "Finished" } else { "Stopped" };
        log::info!("{verb}. The last checkpoint is {}", text::from_path(file));
        Ok(())
    }

    fn step(&mut self, learning_rate: f64) -> anyhow::Result<()> {
        let len = self.data.training.len();
        let start = self.step % self.schedule.epoch * self.schedule.batch_size;
        if start == 0 {
            self.sample_order = Tensor::f_randperm(len, INT64_CPU)?;
        }
        let batch = self.data.training.pick(&self.sample_order.f_narrow(
            0,
            start,
            self.schedule.batch_size.min(len - start),
        )?)?;
        for (previous, (_, parameter)) in self.previous_parameters.iter_mut().zip(self.model.parameters()) {
            previous.f_copy_(&parameter.f_detach()?)?;
        }
        self.model.set_training(true)?;
        let scores = self.model.forward(&batch.inputs, |_, _| Ok(()))?;
        let loss = cross_entropy(&scores, &batch.labels, Reduction::Mean)?;
        self.optimizer.zero_grad()?;
        loss.f_backward()?;
        self.optimizer.set_learning_rate(learning_rate)?;
        self.optimizer.step()?;
        self.step += 1;

        let recorder = &mut self.writer.recorder;
        recorder.scalar("train/loss", self.step, loss.f_double_value(&[])?);
        recorder.scalar("train/accuracy", self.step, accuracy(&scores, &batch.labels)?);
        recorder.scalar("lr", self.step, learning_rate);
        self.writer.flush()
    }

    /// Validates the model and records its weights, at most once for a step.
    fn evaluate(&mut self) -> anyhow::Result<()> {
        if self.validation.as_ref().is_some_and(|(step, _)| *step == self.step) {
            return Ok(());
        }
        let validation = Validation::of(&mut self.model, &self.data.validation, self.schedule.batch_size)?;
        self.writer.validation(self.step, &self.model, &validation)?;
        self.writer.weights(self.step, &self.model, &self.previous_parameters)?;
        self.validation = Some((self.step, validation));
        if self.logged_at.elapsed() > PROGRESS_INTERVAL {
            self.log_progress();
        }
        self.writer.flush()
    }

    /// Saves a checkpoint and an embedding, and returns the checkpoint's file.
    fn save(&mut self) -> anyhow::Result<std::path::PathBuf> {
        let file = self.writer.checkpoint(self.step, &self.model)?;
        // This keeps the evaluation from logging the progress, which is logged below in any case.
        self.logged_at = Instant::now();
        self.evaluate()?;
        if let Some((step, validation)) = &self.validation {
            self.writer.embedding(*step, &validation.features)?;
        }
        self.log_progress();
        Ok(file)
    }

    fn log_progress(&mut self) {
        let Some((step, validation)) = &self.validation else { return };
        log::info!(
            "step {} of {}: validation loss {}, accuracy {:.1}%",
            text::grouped(step),
            text::grouped(self.schedule.total),
            brief(validation.mean_loss),
            100.0 * validation.accuracy
        );
        self.logged_at = Instant::now();
    }
}

#[cfg(test)]
mod tests {
    use trainscape_base::testing::{Scratch, wait_until};
    use trainscape_logs::Sources;
    use trainscape_store::testing::rows;

    use super::*;

    #[test]
    fn an_epoch_takes_every_sample_but_a_lone_last_one() {
        let epoch = |samples, batch_size| Schedule::new(samples, batch_size, 1).epoch;
        assert_eq!([epoch(64, 32), epoch(65, 32), epoch(66, 32), epoch(1, 32), epoch(7, 1)], [2, 2, 3, 1, 7]);
    }

    #[test]
    fn single_steps_use_the_rate_of_their_time_and_show_their_effect() {
        let folder = Scratch::new();
        let settings = TrainSettings { layers: Some(vec![4]), optimizer: Optimizer::Sgd, ..TrainSettings::default() };
        let trainer = Trainer::new(&settings, &folder.path("")).unwrap();
        let control = trainer.control.clone();
        control.set_paused(true);
        let thread = std::thread::Builder::new().spawn(|| trainer.run()).unwrap();
        for learning_rate in [0.25, 0.0] {
            control.set_learning_rate(learning_rate);
            control.step_once();
            wait_until("the step is done", || control.status().is_at_rest());
        }
        control.stop();
        thread.join().unwrap().unwrap();

        let rows = rows(&trainscape_logs::load(Some(&Sources::resolve(&[folder.path("")]).unwrap())).unwrap());
        let series = |tag: &str| rows.iter().filter(|row| row.1 == tag).map(|row| row.2.value).collect::<Vec<_>>();
        assert_eq!(series("lr"), [0.25, 0.0]);
        // The first step of SGD moves the weights by the rate times the gradient.
        let expected = 0.25 * series("grad_norm/fc1")[0] / series("weight_norm/fc1")[1];
        let ratios = series("update_ratio/fc1");
        assert!((ratios[0] / expected - 1.0).abs() < 1e-3 && ratios[1] == 0.0, "{ratios:?}, not {expected}");
        assert!(folder.path("cnn_1/checkpoints/step=2.safetensors").is_file());
    }
}
