//! A run's `files/config.yaml`, which has each setting as `NAME: {desc, sort, value}`.

use crate::{
    decode::{
        decoder::{Decoder, Output},
        document::{Document, Parsed},
        yaml,
    },
    format::{FileContext, Format, FormatInfo, Role},
    limits,
};

#[derive(Debug)]
pub struct Config;

impl Format for Config {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::Settings, ..FormatInfo::new("swanlab config") }
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, parse)
    }
}

fn parse(text: &str, output: &mut Output) -> Parsed {
    let settings = yaml::flatten(text)?.into_iter().filter_map(|(path, scalar)| {
        let nested = path.split_once(".value.").map(|(name, inner)| format!("{name}.{inner}"));
        Some((nested.or_else(|| path.strip_suffix(".value").map(String::from))?, scalar.into_hparam()))
    });
    output.log.hparams = settings.collect();
    Ok(())
}
