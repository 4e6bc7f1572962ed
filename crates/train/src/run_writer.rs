//! Creates the run's folder, and writes everything in it. The tags are those of the Python probe.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use anyhow::anyhow;
use serde_json::json;
use tch::Tensor;
use trainscape_base::{paths::folder_of, text};
use trainscape_logs::writer::{self, Projector, Recorder, SpriteSheet};

use crate::{
    data::Samples,
    model::{Layer, Model, Operation},
    pictures,
    torch::{floats, reason},
    validation::{MAX_SHOWN, Validation},
};

/// The version of the JSON that describes the network and the samples.
const VERSION: u32 = 1;
/// The number of samples whose activations are measured. A unit counts as dead only if no sample of the whole batch
/// activates it.
const MEASURED_SAMPLES: i64 = 64;

pub struct RunWriter {
    pub folder: PathBuf,
    pub recorder: Recorder,
    projector: Projector,
    /// The labels of the samples that are shown.
    labels: Vec<i64>,
    sheet: Option<SpriteSheet>,
}

impl RunWriter {
    /// Makes the folder `STEM_N` in `output`, with a number that no earlier run has.
    pub fn create(output: &Path, stem: &str, validation: &Samples) -> anyhow::Result<Self> {
        let shown = validation.slice(0, MAX_SHOWN)?;
        let mut sheet = None;
        if let Some(layout) = pictures::layout(&shown.shape()) {
            let (picture, tile) = pictures::sheet(&floats(&shown.inputs)?, layout);
            sheet = Some(SpriteSheet { png: writer::png(&picture)?, tile });
        }
        let folder = create_run_folder(output, stem).map_err(|error| cannot_write(output, &error))?;
        let recorder = Recorder::create(&folder).map_err(|error| cannot_write(&folder, &error))?;
        Ok(Self { projector: Projector::new(&folder), folder, recorder, labels: Vec::try_from(&shown.labels)?, sheet })
    }

    pub fn flush(&mut self) -> anyhow::Result<()> {
        self.recorder.flush().map_err(|error| cannot_write(&self.folder, &error))
    }

    pub fn network(&mut self, model: &Model, input: &[i64]) {
        let mut layers =
            vec![json!({ "name": "input", "type": "Input", "output": input, "parameters": {}, "inputs": [] })];
        let inputs = ["input"].into_iter().chain(model.layers.iter().map(Layer::title));
        layers.extend(model.layers.iter().zip(inputs).map(|(layer, input)| {
            let shapes: serde_json::Map<_, _> =
                layer.parameters.iter().map(|(name, tensor)| (name.clone(), tensor.size().into())).collect();
            json!({
                "name": layer.title(), "type": layer.operation, "output": layer.output, "parameters": shapes,
                "inputs": [input],
            })
        }));
        let network = json!({ "version": VERSION, "layers": layers });
        self.recorder.strings("trainscape_network", "network", 0, vec![network.to_string().into()]);
    }

    /// Records the weights and gradients. `before` holds each parameter as it was before the latest step.
    pub fn weights(&mut self, step: i64, model: &Model, before: &[Tensor]) -> anyhow::Result<()> {
        let mut before = before.iter();
        for layer in model.layers.iter().filter(|layer| !layer.parameters.is_empty()) {
            let mut weight_squares = 0.0;
            let mut change_squares = 0.0;
            let mut gradient_squares = None;
            for ((name, parameter), before) in layer.named_parameters().zip(&mut before) {
                let weights = floats(parameter)?;
                let tag = format!("weights/{name}");
                weight_squares += squares(&weights);
                change_squares += squares(&floats(&parameter.f_detach()?.f_sub(before)?)?);
                self.recorder.histogram(&tag, step, &weights);
                if let ([rows, _, ..], false) = (&parameter.size()[..], weights.is_empty()) {
                    // The image has a tag of its own, because TensorBoard would not show it under the histogram's.
                    self.recorder.image(&format!("{tag}/image"), step, &pictures::weights(&weights, *rows as usize))?;
                }
                if let Some(gradient) = Some(parameter.f_grad()?).filter(Tensor::defined) {
                    let gradient = floats(&gradient)?;
                    *gradient_squares.get_or_insert(0.0) += squares(&gradient);
                    self.recorder.histogram(&format!("gradients/{name}"), step, &gradient);
                }
            }
            let mut scalar =
                |what: &str, value| self.recorder.scalar(&format!("{what}/{}", layer.title()), step, value);
            scalar("weight_norm", weight_squares.sqrt());
            if let Some(gradient_squares) = gradient_squares {
                scalar("grad_norm", f64::sqrt(gradient_squares));
                if weight_squares != 0.0 {
                    scalar("update_ratio", (change_squares / weight_squares).sqrt());
                }
            }
        }
        Ok(())
    }

    pub fn validation(&mut self, step: i64, model: &Model, validation: &Validation) -> anyhow::Result<()> {
        self.recorder.scalar("val/loss", step, validation.mean_loss);
        self.recorder.scalar("val/accuracy", step, validation.accuracy);
        for (index, (layer, output)) in model.layers.iter().zip(&validation.activations).enumerate() {
            let feeds_relu = model.layers.get(index + 1).is_some_and(|next| next.operation == Operation::Relu);
            if layer.operation != Operation::Flatten {
                self.activations(step, &layer.name, output, feeds_relu || layer.operation == Operation::Relu)?;
            }
        }

        let classes: Vec<String> = (0..validation.classes).map(|class| class.to_string()).collect();
        let short =
            |values: &[f32]| values.iter().map(|it| format!("{it:.4e}").parse().ok()).collect::<Vec<Option<f64>>>();
        let mut samples = json!({
            "version": VERSION, "classes": classes, "label": self.labels, "predicted": validation.predicted,
            "confidence": short(&validation.confidence), "loss": short(&validation.loss),
        });
        if let Some(sheet) = &self.sheet {
            samples["tile"] = json!(sheet.tile);
            samples["picturesStep"] = json!(0);
        }
        let pictures = self.sheet.as_ref().filter(|_| step == 0).map(|sheet| sheet.png.clone());
        let strings = [samples.to_string().into()].into_iter().chain(pictures).collect();
        self.recorder.strings("trainscape_samples", "samples", step, strings);
        Ok(())
    }

    fn activations(&mut self, step: i64, name: &str, output: &Tensor, can_die: bool) -> tch::Result<()> {
        let values = floats(&output.f_slice(0, 0, MEASURED_SAMPLES, 1)?)?;
        let mean = values.iter().copied().map(f64::from).sum::<f64>() / values.len() as f64;
        let variance = values.iter().map(|&it| (f64::from(it) - mean).powi(2)).sum::<f64>() / values.len() as f64;
        self.recorder.scalar(&format!("activation_mean/{name}"), step, mean);
        self.recorder.scalar(&format!("activation_std/{name}"), step, variance.sqrt());
        self.recorder.histogram(&format!("activations/{name}"), step, &values);
        if can_die {
            let peaks = floats(&output.f_transpose(0, 1)?.f_flatten(1, -1)?.f_amax([1], false)?)?;
            let dead = peaks.iter().filter(|&&peak| peak <= 0.0).count();
            self.recorder.scalar(&format!("dead_units/{name}"), step, dead as f64 / peaks.len() as f64);
        }
        Ok(())
    }

    /// Records an embedding, unless the features are empty or the model has diverged.
    pub fn embedding(&mut self, step: i64, features: &[f32]) -> anyhow::Result<()> {
        if features.is_empty() || !features.iter().all(|it| it.is_finite()) {
            return Ok(());
        }
        let added = self.projector.add("features", step, features, &self.labels, self.sheet.as_ref());
        added.map_err(|error| cannot_write(&self.folder, &error))
    }

    pub fn checkpoint(&self, step: i64, model: &Model) -> anyhow::Result<PathBuf> {
        let tensors = model.parameters().map(|(name, tensor)| Ok((name, tensor.f_detach()?.f_contiguous()?)));
        let tensors = tensors.collect::<tch::Result<Vec<_>>>()?;
        let file = self.folder.join("checkpoints").join(format!("step={step}.safetensors"));
        save_atomically(&file, |temporary| Tensor::write_safetensors(&tensors, temporary)).map(|()| file)
    }

    /// Saves a TorchScript module whole. A checkpoint lacks its buffers, such as the statistics of a batch norm,
    /// because `tch` does not list them.
    pub fn module(&self, model: &Model) -> anyhow::Result<()> {
        let Some(module) = &model.module else { return Ok(()) };
        save_atomically(&self.folder.join("module.pt"), |temporary| module.save(temporary))
    }
}

fn squares(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value).powi(2)).sum()
}

/// Creates the next numbered folder. Creation is atomic, so two trainings that start together get a folder each.
fn create_run_folder(output: &Path, stem: &str) -> io::Result<PathBuf> {
    fs::create_dir_all(output)?;
    let number_of =
        |entry: fs::DirEntry| entry.file_name().to_str()?.strip_prefix(stem)?.strip_prefix('_')?.parse().ok();
    let last: u32 = fs::read_dir(output)?.flatten().filter_map(number_of).max().unwrap_or(0);
    let mut number = u64::from(last);
    loop {
        number += 1;
        let folder = output.join(format!("{stem}_{number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            outcome => return outcome.map(|()| folder),
        }
    }
}

/// Does what `paths::write_atomically` does, for the writers of `tch`, which take a path.
fn save_atomically(file: &Path, save: impl FnOnce(&Path) -> tch::Result<()>) -> anyhow::Result<()> {
    let attempt = || {
        fs::create_dir_all(folder_of(file))?;
        // libtorch refuses a name with nothing ahead of its last dot.
        let temporary = tempfile::Builder::new()
            .prefix(".trainscape-")
            .suffix(".part")
            .make_in(folder_of(file), |it| fs::File::create_new(it))?;
        save(temporary.path()).map_err(|error| io::Error::other(reason(&error)))?;
        temporary.as_file().sync_all()?;
        temporary.persist(file)?;
        Ok(())
    };
    attempt().map_err(|error| cannot_write(file, &error))
}

fn cannot_write(path: &Path, error: &io::Error) -> anyhow::Error {
    anyhow!("cannot write to {}: {}", text::from_path(path), text::cause(error))
}
