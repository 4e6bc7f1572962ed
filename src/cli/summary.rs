//! `trainscape summary`.

mod figures;
mod json;
mod media;
mod text;

use std::io::Write as _;

use trainscape_analysis::{Analyzer, explain, now_secs};
use trainscape_room::Keyring;
use trainscape_store::Snapshot;
use trainscape_viewer::app::{
    Setup,
    backend::{Loaded, SourceError},
};

use self::media::MediaDescriber;
use super::output;
use crate::backend::source::DataSource;

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub json: bool,
    pub details: bool,
    pub explain: bool,
}

/// Loads everything, and warns of what could not be read.
pub fn load(setup: &Setup) -> Result<Loaded, SourceError> {
    let loaded = setup.source()?.load()?;
    setup.config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    loaded.snapshot.problems.iter().for_each(|problem| log::warn!("{problem}"));
    Ok(loaded)
}

pub fn run(setup: &Setup, options: Options) -> anyhow::Result<()> {
    let Loaded { snapshot, handle: _handle } = load(setup).inspect_err(|_| {
        if options.explain {
            explain_failure(setup, options);
        }
    })?;
    let written = write(setup, &snapshot, options);
    // The program is about to end, which frees thousands of series faster than dropping them does.
    std::mem::forget(snapshot);
    written
}

/// Says why each file is no log, where a folder has none.
fn explain_failure(setup: &Setup, options: Options) {
    let source = DataSource::resolve(setup.paths(), &setup.config.settings, None, Keyring::new(None));
    if let Ok(DataSource::Logs { sources, .. }) = source {
        // The failure to find logs is the error that is reported.
        _ = write(setup, &trainscape_logs::read(&sources), options);
    }
}

fn write(setup: &Setup, snapshot: &Snapshot, options: Options) -> anyhow::Result<()> {
    let analysis = Analyzer::new(setup.config.settings.choices()).analyze(snapshot, now_secs());
    if let Some(wanted) = setup.config.settings.main_metric.as_ref().filter(|tag| !analysis.tag_index.has(tag)) {
        log::warn!("no run has the main metric {wanted:?} that the config names");
    }
    let files = options.explain.then(|| explain(&analysis));
    let mut describer = MediaDescriber::new(options.details);
    output::write(None, |out| match &files {
        _ if options.json => {
            serde_json::to_writer(
                &mut *out,
                &json::Summary::new(snapshot, &analysis, files.as_deref(), &mut describer),
            )?;
            writeln!(out)
        }
        Some(files) => text::write_explanation(out, &analysis, files),
        None => text::write_summary(out, &analysis, &mut describer),
    })
}
