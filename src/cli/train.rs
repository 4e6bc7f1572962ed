//! `trainscape train`.

use trainscape_viewer::plugin::Registry;

use super::args::TrainArguments;

#[cfg(not(feature = "torch"))]
pub fn run(_: TrainArguments, _: Registry) -> anyhow::Result<()> {
    anyhow::bail!(
        "this build cannot train, since it lacks the feature `torch`. In Trainscape's source folder, \
         `scripts/torch.sh train` installs libtorch from PyPI (1.3 GB), builds with the feature, and trains."
    )
}

#[cfg(feature = "torch")]
pub fn run(arguments: TrainArguments, registry: Registry) -> anyhow::Result<()> {
    use trainscape_train::Trainer;
    use trainscape_viewer::app::{Overrides, Setup};

    use crate::shell::{self, Stats, desktop};

    let TrainArguments { config, model, module, data, epochs, lr, output, view } = arguments;
    let overrides = Overrides { view: view.map(Into::into), ..Overrides::default() };
    let backend = crate::backend::native(crate::backend::state_folder());
    let mut setup = Setup::new(registry, backend, config.as_deref(), overrides)?;
    let mut settings = setup.config.settings.train.clone();
    settings.module = module.or(settings.module.filter(|_| model.is_none()));
    settings.model = model.unwrap_or(settings.model);
    settings.data = data.or(settings.data);
    settings.epochs = epochs.unwrap_or(settings.epochs);
    settings.learning_rate = lr.or(settings.learning_rate);
    let output = output.or(settings.output.clone()).unwrap_or("runs".into());

    let has_display = desktop::has_display();
    if !has_display {
        // A mistyped key should be reported before the training, and not with its summary.
        setup.config.warnings.drain(..).for_each(|warning| log::warn!("{warning}"));
    }
    let trainer = Trainer::new(&settings, &output)?;
    let control = trainer.control.clone();
    if !has_display {
        setup.follow(trainer.folder().to_owned(), None);
        control.set_hurried(true);
        shell::catch_interrupts(std::sync::Arc::new(move || control.stop()));
        trainer.run()?;
        return super::summary::run(&setup, super::summary::Options::default());
    }

    setup.follow(output, Some(control.clone()));
    let thread = std::thread::Builder::new().name("trainer".into()).spawn(|| trainer.run())?;
    let shown = desktop::run(setup, false, &mut Stats::default());
    control.stop();
    thread.join().map_err(|_| anyhow::anyhow!("the training ended abruptly"))?.and(shown)
}
