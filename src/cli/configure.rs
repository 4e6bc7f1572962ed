//! `trainscape init` and `trainscape check`.

use std::{fs, io::Write as _, path::Path};

use anyhow::{anyhow, bail};
use trainscape_base::text;
use trainscape_viewer::{
    app::{Overrides, Setup},
    config::{self, FILE_NAME, SCHEMA_FILE_NAME},
    plugin::Registry,
};

use super::output;

/// The config that `init` writes.
const TEMPLATE: &str = include_str!("../../configs/template.json");

pub fn init(folder: &Path, registry: &Registry) -> anyhow::Result<()> {
    if let Some(existing) = config::locate(folder).ok().filter(|_| folder.is_dir()) {
        bail!(
            "{} is there already, and is left as it is. Move it away, or name another folder.",
            text::from_path(existing)
        );
    }
    let file = folder.join(FILE_NAME);
    let created = fs::create_dir_all(folder).and_then(|()| fs::File::create_new(&file)?.write_all(TEMPLATE.as_bytes()));
    created.map_err(|error| anyhow!("cannot write {}: {}", text::from_path(&file), text::cause(&error)))?;
    output::write(Some(&folder.join(SCHEMA_FILE_NAME)), |out| {
        writeln!(out, "{:#}", config::schema(&registry.known().views))
    })?;
    output::write(None, |out| writeln!(out, "{}", text::from_path(&file)))
}

pub fn check(path: &Path, registry: Registry) -> anyhow::Result<()> {
    let file = config::locate(path)?;
    let backend = crate::backend::native(None);
    let setup = Setup::new(registry, backend.clone(), Some(&file), Overrides::default())?;
    let mut warnings: Vec<String> = setup.config.warnings.iter().map(ToString::to_string).collect();
    // A source that is missing here may well exist where the config will be used.
    let missing = setup
        .paths()
        .chunks(1)
        .filter_map(|source| backend.sources.resolve(source, &setup.config.settings, None).err());
    warnings.extend(missing.map(|error| error.to_string()));
    for warning in &warnings {
        log::warn!("{warning}");
    }
    warnings.extend(setup.check_plugin_settings()?.into_iter().inspect(|warning| log::warn!("{warning}")));

    let warning_count = if warnings.is_empty() {
        String::new()
    } else {
        format!(", with {}", text::counted(warnings.len(), "warning"))
    };
    output::write(None, |out| writeln!(out, "{} is valid{warning_count}", text::from_path(file)))
}
