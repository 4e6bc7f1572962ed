//! Files of settings beside or above a log: `hparams.yaml`, `args.json`, `config.toml`, Hydra's `.hydra` and their kin.

mod names;
mod pairs;
mod parse;
mod references;

#[cfg(test)]
mod tests;

use std::{ffi::OsStr, io, path::Path};

use crate::{
    decode::{decoder::Decoder, document::Document},
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Role, Sample, Sniff},
    limits, vfs,
};

const HYDRA_FOLDER: &str = ".hydra";

/// A file of settings, by its syntax.
#[derive(Clone, Copy, Debug)]
pub enum Settings {
    Yaml,
    Toml,
    Json,
    /// A key and a value to a line, or a dictionary or `Namespace` as Python prints it.
    Text,
}

impl Format for Settings {
    fn info(&self) -> FormatInfo {
        let name = match self {
            Self::Yaml => "YAML settings",
            Self::Toml => "TOML settings",
            Self::Json => "JSON settings",
            Self::Text => "text settings",
        };
        FormatInfo { role: Role::Settings, ..FormatInfo::new(name) }
    }

    /// No log is written in YAML or TOML, so the name is enough.
    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        let name = Path::new(name);
        let format = match name.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "yaml" | "yml" => &Self::Yaml,
            "toml" => &Self::Toml,
            _ => return None,
        };
        names::is_settings(name).then_some(format)
    }

    /// JSON or text with such a name may still be a log. A file that the user named is meant as one.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let may_hold_settings = ["", "cfg", "conf", "gin", "ini", "json", "txt"].contains(&sample.extension);
        if sample.is_named || !may_hold_settings || !names::is_settings(sample.path) {
            return Ok(Sniff::No);
        }
        Ok(if parse::is_json(sample.text) {
            if parse::is_json_lines(sample.text) { Sniff::No } else { Sniff::Yes(&Self::Json) }
        } else if pairs::are_settings(sample.text) {
            Sniff::Yes(&Self::Text)
        } else {
            Sniff::No
        })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        let parse = match self {
            Self::Yaml => parse::yaml,
            Self::Toml => parse::toml,
            Self::Json => parse::json,
            Self::Text => pairs::parse,
        };
        Document::boxed(limits::SETTINGS_BYTES, move |text, output| {
            output.log.hparams = parse::tidy(parse(text)?);
            Ok(())
        })
    }

    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        // A file that is named as a log is, as `adam.yaml` beside `adam.csv`, has that log's settings.
        let namesakes =
            layout.logs.keys().flat_map(|log| ["yaml", "yml"].map(|extension| log.with_extension(extension)));
        let namesakes = namesakes.filter(|file| file.to_str().is_some_and(|name| folder.entries().has_file(name)));
        for file in Vec::from_iter(namesakes) {
            layout.logs.entry(file).or_insert(&Self::Yaml);
        }
        // Hydra keeps a job's composed config in a subfolder, beside its own settings and the overrides.
        if folder.entries().has_subfolder(HYDRA_FOLDER) {
            layout.skipped_subfolders.push(HYDRA_FOLDER);
            let config = Path::new(HYDRA_FOLDER).join("config.yaml");
            if vfs::is_file(&folder.path().join(&config)) {
                layout.logs.insert(config, &Self::Yaml);
            }
        }
    }
}
