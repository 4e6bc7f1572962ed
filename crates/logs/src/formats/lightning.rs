//! Lightning's `hparams.yaml`.

use std::ffi::OsStr;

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
pub struct Hparams;

impl Format for Hparams {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::Settings, ..FormatInfo::new("lightning hparams") }
    }

    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        (name == "hparams.yaml").then_some(&Self)
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, parse)
    }
}

fn parse(text: &str, output: &mut Output) -> Parsed {
    output.log.hparams = yaml::flatten(text)?.into_iter().map(|(key, scalar)| (key, scalar.into_hparam())).collect();
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::Hparams;
    use crate::tests::read;

    #[test]
    fn values_are_typed_flattened_and_never_built() {
        let text = "lr: &rate 1.0e-05\nagain: *rate\nseed: '7'\naugment: false\ndropout: null\nwidths:\n- 4\n- {a: 8}\n\
                    model: !!python/object/apply:os.system\n  args: [rm]\n  deep: {clip: .inf}\n";
        let expected = "again=0.00001; augment=false; dropout=None; lr=0.00001; model.args=[rm]; model.deep.clip=inf; seed=7; widths=[4,{a:8}]";
        assert_eq!(read(&Hparams, text.as_bytes()), expected);
    }

    #[test]
    fn aliases_cannot_multiply_and_nesting_has_a_limit() {
        let levels = (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1));
        let text: String = std::iter::once("a0: &a0 [x]\n".to_owned()).chain(levels).collect();
        assert!(read(&Hparams, text.as_bytes()).len() < 1000);
        assert_eq!(read(&Hparams, "- ".repeat(100).as_bytes()), "! line 1: nested more than 64 deep");
    }
}
