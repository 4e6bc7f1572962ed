//! The `training_args.bin` of Hugging Face's Trainer, which is its `TrainingArguments` as `torch.save` pickles them.

use std::{collections::BTreeMap, ffi::OsStr, io::Cursor, path::Path};

use anyhow::{Context as _, ensure};
use parking_lot::Mutex;
use trainscape_base::text;
use trainscape_store::Hparam;

use super::{
    archive::{Archive, Section},
    pickle::{Class, Pickle, Value},
};
use crate::{
    decode::{
        decoder::{Decoder, Output},
        words::{checkpoint_number, has_word},
    },
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Role, checkpoints::CutOff},
    limits,
    vfs::{self, File, FileStat},
};

const FILE_NAME: &str = "training_args.bin";
/// The attributes that the Trainer adds while it runs, which are no arguments.
const RUNTIME_ATTRIBUTES: &[&str] =
    &["deepspeed_plugin", "distributed_state", "fsdp_plugin_args", "hf_deepspeed_config"];
const SECRET_WORDS: &[&str] = &["apikey", "auth", "credential", "credentials", "passwd", "password", "secret", "token"];
const SECRET_ENDINGS: &[&str] = &["access_key", "api_key", "private_key"];

#[derive(Debug)]
pub struct TrainingArgs;

impl Format for TrainingArgs {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::Settings, ..FormatInfo::new("Trainer arguments") }
    }

    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        (name == FILE_NAME).then_some(&Self)
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(ArgsDecoder)
    }

    /// Until a training ends, its arguments are only in its checkpoints.
    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        let subfolders = folder.entries().subfolders.iter();
        let by_step: BTreeMap<u64, &OsStr> =
            subfolders.filter_map(|it| Some((checkpoint_number(&it.name)?, &*it.name))).collect();
        if !folder.entries().has_file(FILE_NAME) {
            // The newest checkpoint may still be being written.
            let mut newest = by_step.values().rev().take(2).map(|name| Path::new(name).join(FILE_NAME));
            if let Some(file) = newest.find(|file| vfs::is_file(&folder.path().join(file))) {
                layout.logs.insert(file, &Self);
            }
        }
    }
}

/// Parses the whole file at each change. While the file does not parse, the last good result is kept.
struct ArgsDecoder;

impl Decoder for ArgsDecoder {
    fn decode(&mut self, _: &[u8], _: u64, _: &mut Output) -> usize {
        0
    }

    fn pause(&mut self, whole: &[u8], output: &mut Output) -> Option<String> {
        let mut parsed = output.blank();
        match parse(whole) {
            Ok(hparams) => parsed.log.hparams = hparams,
            // A clone of a model's repository often has such a pointer, and its logs are none the worse.
            Err(_) if whole.starts_with(b"version https://git-lfs") => {
                parsed.log.metadata.remark("it is a Git LFS pointer, so the arguments are not here");
            }
            Err(_) if whole.starts_with(b"\x80") => {
                parsed.log.metadata.remark("it is in PyTorch's legacy format, which is not read");
            }
            Err(error) if error.is::<CutOff>() && output.provisional.is_some() => return None,
            Err(error) => return Some(format!("{error:#}")),
        }
        output.provisional = Some(Box::new(parsed));
        None
    }

    fn max_file_bytes(&self) -> Option<usize> {
        Some(limits::SETTINGS_BYTES)
    }
}

fn parse(bytes: &[u8]) -> anyhow::Result<BTreeMap<String, Hparam>> {
    let file = File::Other(Mutex::new(Box::new(Cursor::new(bytes.to_vec()))), FileStat::new(bytes.len() as u64, None));
    let pickled = Archive::open(Section::whole(&file)?)?.read("data.pkl")?.unwrap_or_default();
    let pickle = Pickle::parse(&pickled).context("its data.pkl")?;
    let mut walk = Walk { pickle: &pickle, hparams: BTreeMap::new(), bytes_left: limits::SETTINGS_BYTES };
    walk.flatten("", pickle.root, 0)?;
    let mut hparams = walk.hparams;
    // A training's length is set by one of these two. The Trainer works the other out, and logs that in its state.
    let has_max_steps = matches!(hparams.get("max_steps"), Some(Hparam::Number(steps)) if *steps > 0.0);
    hparams.remove(if has_max_steps { "num_train_epochs" } else { "max_steps" });
    Ok(hparams)
}

struct Walk<'w, 'a> {
    pickle: &'w Pickle<'a>,
    hparams: BTreeMap<String, Hparam>,
    /// The remaining budget. A shared object is written out on every path to it.
    bytes_left: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    /// Adds a value under `name`, or each of its members under `name.member`.
    fn flatten(&mut self, name: &str, value: Value<'a>, depth: usize) -> anyhow::Result<()> {
        self.spend(name.len(), depth)?;
        let Some(members) = self.members(value) else {
            let hparam = self.hparam(value, depth)?.filter(|hparam| !name.is_empty() && !is_secret(name, hparam));
            self.hparams.extend(hparam.map(|hparam| (name.to_owned(), hparam)));
            return Ok(());
        };
        for &[key, member] in members {
            let key = self.hparam(key, depth)?.map(|key| key.to_string());
            let Some(key) = key.filter(|key| !key.starts_with('_') && !RUNTIME_ATTRIBUTES.contains(&&**key)) else {
                continue;
            };
            self.flatten(&if name.is_empty() { key } else { format!("{name}.{key}") }, member, depth + 1)?;
        }
        Ok(())
    }

    /// Returns the entries of a dict, or the attributes of an object.
    fn members(&self, value: Value<'a>) -> Option<&'w [[Value<'a>; 2]]> {
        let pickle = self.pickle;
        let dict = [value, pickle.object(value)?.state]
            .into_iter()
            .find(|it| pickle.object(*it).is_some_and(|it| it.has_keys));
        dict.map(|dict| pickle.entries(dict))
    }

    /// Returns `None` for a value that has no plain form.
    fn hparam(&mut self, value: Value<'a>, depth: usize) -> anyhow::Result<Option<Hparam>> {
        self.spend(value.text().map_or(0, <[u8]>::len), depth)?;
        let pickle = self.pickle;
        Ok(Some(match value {
            Value::Other => return Ok(None),
            Value::None => Hparam::Null,
            Value::Bool(flag) => Hparam::Flag(flag),
            Value::Int(number) => Hparam::of_word(number.to_string()),
            Value::Float(number) => Hparam::Number(number),
            Value::Text(text) => Hparam::Text(text::from_bytes(text).into_owned()),
            Value::Object(number) => Hparam::Text(match (pickle.objects[number].class, pickle.call(value)) {
                (Class::Sequence, _) => format!("[{}]", self.joined(pickle.items(value), ",", depth)?),
                // A type of element, such as `torch.bfloat16`.
                (Class::Global(_, name), _) => return self.hparam(Value::Text(name), depth),
                (_, Some((name, parts))) if name.ends_with(b"Path") => {
                    self.joined(parts, "/", depth)?.replace("//", "/")
                }
                // Some versions of Python pickle an enum's member by its name, which is its value in capitals.
                (_, Some((b"getattr", &[_, name]))) => self.joined(&[name], "", depth)?.to_lowercase(),
                // The others pickle it as a call with its value. A set is such a call too.
                (_, Some((_, &[only]))) => return self.hparam(only, depth + 1),
                _ => return Ok(None),
            }),
        }))
    }

    fn joined(&mut self, items: &[Value<'a>], separator: &str, depth: usize) -> anyhow::Result<String> {
        let texts =
            items.iter().map(|&item| Ok(self.hparam(item, depth + 1)?.map_or("…".into(), |it| it.to_string())));
        Ok(texts.collect::<anyhow::Result<Vec<String>>>()?.join(separator))
    }

    fn spend(&mut self, bytes: usize, depth: usize) -> anyhow::Result<()> {
        ensure!(depth < limits::NESTING, "its values are nested more than {} deep", limits::NESTING);
        let left = self.bytes_left.checked_sub(bytes + size_of::<Hparam>());
        self.bytes_left = left.with_context(|| format!("its values are {}", limits::over(limits::SETTINGS_BYTES)))?;
        Ok(())
    }
}

/// Flags and numbers such as `pad_token_id` are no secrets, whatever their names.
fn is_secret(name: &str, value: &Hparam) -> bool {
    let name = name.to_ascii_lowercase();
    let Hparam::Text(text) = value else { return name.ends_with("_token") && *value == Hparam::Null };
    let has_password = text.split_once("://").is_some_and(|(_, rest)| rest.contains(['@', '?']));
    has_word(&name, SECRET_WORDS) || SECRET_ENDINGS.iter().any(|ending| name.ends_with(ending)) || has_password
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::{repository_path, seeded};

    use super::TrainingArgs;
    use crate::{
        formats::checkpoint::fixture::{dict, text, torch},
        tests::{read, read_growing},
    };

    fn written() -> Vec<u8> {
        std::fs::read(repository_path("tests/data/training_args.bin")).unwrap()
    }

    #[test]
    fn the_arguments_have_their_own_names_and_values() {
        let found = read(&TrainingArgs, &written());
        let found: Vec<&str> = found.split("; ").collect();
        let wanted = "learning_rate=0.0003 lr_scheduler_type=cosine use_cpu=true label_names=[x,y] hub_model_id=None \
                      accelerator_config.even_batches=true num_train_epochs=3";
        assert!(wanted.split_whitespace().all(|pair| found.contains(&pair)), "{found:?}");
        let unwanted = ["hub_token", "_", "distributed_state", "max_steps", "!"];
        assert!(!found.iter().any(|pair| unwanted.iter().any(|start| pair.starts_with(start))), "{found:?}");
    }

    #[test]
    fn secrets_are_left_out_and_nothing_is_called() {
        let by_name = [b"c__builtin__\ngetattr\ncm\nOptim\n", &text("ADAM")[..], b"\x86R"].concat();
        let path = [b"cpathlib\nPosixPath\n", &text("/")[..], &text("out"), b"\x86R"].concat();
        let nested = dict(&[("API_KEY", &text("x")), ("url", &text("s3://a:b@c")), ("pad_token_id", b"K\x02")]);
        let pickle = dict(&[("optim", &by_name), ("dir", &path), ("more", &nested), ("run", b"cos\ngetpid\n)R")]);
        assert_eq!(read(&TrainingArgs, &torch(&pickle, &[])), "dir=/out; more.pad_token_id=2; optim=adam");
    }

    #[test]
    fn cycles_and_sharing_are_bounded() {
        let of_value = |value: &[u8]| read(&TrainingArgs, &torch(&dict(&[("a", value)]), &[]));
        assert_eq!(of_value(b"]q\0h\0a"), "! its values are nested more than 64 deep");
        assert_eq!(of_value(&[b"N", &b"2\x86".repeat(50)[..]].concat()), "! its values are over the limit of 16 MiB");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn a_file_reads_the_same_however_it_grew_and_whatever_its_damage(
            edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
            stride in 100..2000_usize,
        ) {
            let mut bytes = written();
            for (place, byte) in edits {
                *place.get_mut(&mut bytes) = byte;
            }
            let whole = read(&TrainingArgs, &bytes);
            let grown = read_growing(&TrainingArgs, &bytes, (0..bytes.len()).step_by(stride));
            prop_assert!(whole == grown || whole.starts_with('!'), "{}\n{}", whole, grown);
        }
    }
}
