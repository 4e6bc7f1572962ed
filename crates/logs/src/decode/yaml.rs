//! Flattens settings in YAML.
//!
//! Only the parser's events are read. Python tags are ignored and nothing is built for them, and an alias is never
//! expanded beyond one scalar, so a file cannot run code or multiply itself.

use std::collections::{BTreeMap, HashMap};

use saphyr_parser::{Event, Parser, ScalarStyle};
use trainscape_store::Hparam;

use super::document::Unparsed;
use crate::limits;

#[derive(Clone)]
pub struct Scalar {
    pub text: String,
    /// Whether the value was quoted, or is a list written out.
    is_text: bool,
}

impl Scalar {
    pub fn into_hparam(self) -> Hparam {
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
    /// A mapping, with the key whose value comes next.
    Mapping(Option<String>),
    /// Anything within a list, which is kept as text: its items so far, and whether they alternate with keys.
    Written(Vec<String>, bool),
}

/// Returns each value by its keys, joined with dots.
pub fn flatten(text: &str) -> Result<BTreeMap<String, Scalar>, Unparsed> {
    let mut values = BTreeMap::new();
    let mut anchors = HashMap::new();
    let mut open = Vec::<Open>::new();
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
            (Some(Open::Mapping(awaited @ None)), Some(key)) => {
                *awaited = Some(trainscape_base::text::shorten(&key.text, 256));
            }
            (Some(Open::Mapping(_)), value) => {
                let keys =
                    open.iter().filter_map(|level| if let Open::Mapping(key) = level { key.as_deref() } else { None });
                let path = keys.collect::<Vec<_>>().join(".");
                if values.len() == limits::COLUMNS {
                    let line = span.start.line();
                    let most = trainscape_base::text::grouped(limits::COLUMNS);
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
