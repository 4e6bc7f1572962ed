//! Settings in YAML: Lightning's `hparams.yaml` and MLflow's `meta.yaml`.
//!
//! Only the parser's events are read. Python tags are ignored and nothing is built for them, and an alias is never
//! expanded beyond one scalar, so a file cannot run code or multiply itself.

use std::collections::{BTreeMap, HashMap};

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::{
    decoder::Output,
    document::{Parsed, Unparsed},
    limits,
};
use crate::store::Hparam;

pub fn hparams(text: &str, output: &mut Output) -> Parsed {
    output.log.hparams = flatten(text)?.into_iter().map(|(key, scalar)| (key, scalar.typed())).collect();
    Ok(())
}

#[derive(Clone)]
pub struct Scalar {
    pub text: String,
    /// Quoted, or a list written out.
    is_text: bool,
}

impl Scalar {
    fn typed(self) -> Hparam {
        match self.text.to_lowercase().as_str() {
            _ if self.is_text => Hparam::Text(self.text),
            "" | "~" | "null" => Hparam::Null,
            word @ ("true" | "false") => Hparam::Flag(word == "true"),
            word @ (".nan" | ".inf" | "-.inf") => word.replace('.', "").parse().map_or(Hparam::Null, Hparam::Number),
            _ => Hparam::of_word(self.text),
        }
    }
}

enum Open {
    /// With the key whose value is awaited.
    Mapping(Option<String>),
    /// Anything within a list, which is kept as text: its items so far, and whether they alternate with keys.
    Written(Vec<String>, bool),
}

/// Each value by its keys, joined with dots.
pub fn flatten(text: &str) -> Result<BTreeMap<String, Scalar>, Unparsed> {
    let (mut values, mut anchors, mut open) = (BTreeMap::new(), HashMap::new(), Vec::<Open>::new());
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| Unparsed::Invalid(format!("not valid YAML: {error}")))?;
        let is_in_list = matches!(open.last(), Some(Open::Written(..) | Open::Mapping(None)));
        let finished = match event {
            Event::MappingStart(..) | Event::SequenceStart(..) if open.len() == limits::NESTING => {
                return Err(Unparsed::Invalid(format!(
                    "line {}: nested more than {} deep",
                    span.start.line(),
                    limits::NESTING
                )));
            }
            Event::MappingStart(..) | Event::SequenceStart(..) => {
                let is_mapping = matches!(event, Event::MappingStart(..));
                open.push(if is_mapping && !is_in_list {
                    Open::Mapping(None)
                } else {
                    Open::Written(Vec::new(), is_mapping)
                });
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => match open.pop() {
                Some(Open::Written(items, false)) => Some(format!("[{}]", items.join(","))),
                Some(Open::Written(items, true)) => {
                    Some(format!("{{{}}}", items.chunks(2).map(|it| it.join(":")).collect::<Vec<_>>().join(",")))
                }
                _ => None,
            }
            .map(|text| Scalar { text, is_text: true }),
            Event::Scalar(text, style, anchor, _) => {
                let scalar = Scalar { text: text.into_owned(), is_text: style != ScalarStyle::Plain };
                anchors.extend((anchor > 0 && scalar.text.len() < 256).then(|| (anchor, scalar.clone())));
                Some(scalar)
            }
            Event::Alias(anchor) => {
                Some(anchors.get(&anchor).cloned().unwrap_or(Scalar { text: "…".into(), is_text: true }))
            }
            _ => continue,
        };

        match (open.last_mut(), finished) {
            (Some(Open::Written(items, _)), Some(item)) => items.push(item.text),
            (Some(Open::Mapping(awaited @ None)), Some(key)) => *awaited = Some(crate::text::shorten(&key.text, 256)),
            (Some(Open::Mapping(_)), value) => {
                let keys =
                    open.iter().filter_map(|level| if let Open::Mapping(key) = level { key.as_deref() } else { None });
                let path = keys.collect::<Vec<_>>().join(".");
                if values.len() == limits::COLUMNS {
                    let (line, most) = (span.start.line(), crate::text::grouped(limits::COLUMNS));
                    return Err(Unparsed::Invalid(format!("line {line}: it has more than {most} keys")));
                }
                values.extend(value.map(|value| (path, value)));
                open.pop();
                open.push(Open::Mapping(None));
            }
            _ => {}
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use crate::source::{format::Format, tests::read};

    #[test]
    fn values_are_typed_flattened_and_never_built() {
        let text = "lr: &rate 1.0e-05\nagain: *rate\nseed: '7'\naugment: false\ndropout: null\nwidths:\n- 4\n- {a: 8}\n\
                    model: !!python/object/apply:os.system\n  args: [rm]\n  deep: {clip: .inf}\n";
        let expected = "again=0.00001; augment=false; dropout=None; lr=0.00001; model.args=[rm]; model.deep.clip=inf; seed=7; widths=[4,{a:8}]";
        assert_eq!(read(&Format::Hparams, text.as_bytes()), expected);
    }

    #[test]
    fn aliases_cannot_multiply_and_nesting_has_a_limit() {
        let levels = (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1));
        let text: String = std::iter::once("a0: &a0 [x]\n".to_owned()).chain(levels).collect();
        assert!(read(&Format::Hparams, text.as_bytes()).len() < 1000);
        assert_eq!(read(&Format::Hparams, "- ".repeat(100).as_bytes()), "! line 1: nested more than 64 deep");
    }
}
