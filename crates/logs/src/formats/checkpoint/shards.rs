//! Finds the files of a sharded checkpoint, through its index or by their numbers.

use std::{
    collections::{BTreeSet, HashMap},
    path::{Path, PathBuf},
    sync::LazyLock,
};

use anyhow::{anyhow, ensure};
use regex_lite::Regex;
use trainscape_base::{paths::folder_of, text};

use super::{
    input::{length_of, open, read_at, unreadable},
    names,
};
use crate::{
    format::checkpoints::{CutOff, Shard},
    limits,
    vfs::{self, beside},
};

/// A number of a count after one of these words is a moment of a training, or one of several trainings.
const UNSHARDED_WORDS: &[&str] = &["ep", "epoch", "fold", "iter", "round", "run", "seed", "step", "trial"];

type Pattern = LazyLock<Option<Regex>>;

/// The names that say how many shards there are.
static NUMBER_OF_COUNT: Pattern =
    LazyLock::new(|| Regex::new(r"(?<word>[A-Za-z]*)[-_.]?(?<number>\d+)[-_]of[-_](?<count>\d+)").ok());
static RANK_IN_WORLD: Pattern = LazyLock::new(|| Regex::new(r"world_size_(?<count>\d+)_rank_(?<number>\d+)").ok());
/// A rank in a file's name. There may be one for each kind of parallelism.
static RANK: Pattern = LazyLock::new(|| Regex::new(r"(?:rank[-_]?|shard[-_]?|consolidated\.|^__)(\d+)").ok());
static RANK_FOLDER: Pattern = LazyLock::new(|| Regex::new(r"^mp_rank((?:_\d+)+)$").ok());
static STAGE: Pattern = LazyLock::new(|| Regex::new(r"(?:mp_rank_\d+|pp_rank)_(\d+)").ok());

/// Says which shard of which checkpoint a file is, going by its path.
pub fn shard_of(path: &Path) -> Option<Shard> {
    let name = path.file_name().filter(|name| !names::is_zero_shard(name) && !names::is_index(name))?.to_str()?;
    in_counted_name(path, name).or_else(|| in_ranked_name(path, name)).or_else(|| in_rank_folder(path, name))
}

fn in_counted_name(path: &Path, name: &str) -> Option<Shard> {
    let found = [&NUMBER_OF_COUNT, &RANK_IN_WORLD].into_iter().find_map(|pattern| pattern.as_ref()?.captures(name))?;
    let word = found.name("word").map(|word| word.as_str().to_ascii_lowercase());
    let number = found.name("number").filter(|_| word.is_none_or(|word| !UNSHARDED_WORDS.contains(&&*word)))?;
    Some(Shard {
        pattern: path.with_file_name([&name[..number.start()], "*", &name[number.end()..]].concat()),
        folder: path.parent()?.to_owned(),
        numbers: vec![number.as_str().parse().ok()?],
        count: Some(found["count"].parse().ok()?),
    })
}

fn in_ranked_name(path: &Path, name: &str) -> Option<Shard> {
    let rank = RANK.as_ref().filter(|rank| rank.is_match(name))?;
    Some(Shard {
        pattern: path.with_file_name(&*rank.replace_all(name, "*")),
        folder: path.parent()?.to_owned(),
        numbers: rank.captures_iter(name).map(|found| found[1].parse().ok()).collect::<Option<_>>()?,
        count: None,
    })
}

fn in_rank_folder(path: &Path, name: &str) -> Option<Shard> {
    let own_folder = path.parent()?;
    let found = RANK_FOLDER.as_ref()?.captures(own_folder.file_name()?.to_str()?)?;
    Some(Shard {
        pattern: own_folder.with_file_name("*").join(name),
        folder: own_folder.parent()?.to_owned(),
        numbers: found[1].split('_').skip(1).map(|number| number.parse().ok()).collect::<Option<_>>()?,
        count: None,
    })
}

pub struct ShardFile {
    pub path: PathBuf,
    /// What goes ahead of its tensors' names. Each stage of a pipeline numbers its layers from 0.
    pub prefix: String,
}

/// The files that are read together.
pub struct ShardFiles {
    pub files: Vec<ShardFile>,
    /// Whether tensors of one name in several files are copies or parts of one tensor.
    pub may_repeat_names: bool,
    pub caveats: Vec<String>,
}

impl ShardFiles {
    /// An index or a first shard stands for all the shards. Any other file stands for itself.
    pub fn of(path: &Path) -> anyhow::Result<Self> {
        let plain = |paths: Vec<PathBuf>| Self {
            files: paths.into_iter().map(|path| ShardFile { path, prefix: String::new() }).collect(),
            may_repeat_names: false,
            caveats: Vec::new(),
        };
        if let Some(paths) = indexed(path)? {
            return Ok(plain(paths));
        }
        let Some(own) = shard_of(path).filter(Shard::may_be_first) else { return Ok(plain(vec![path.to_owned()])) };
        let paths = siblings(path, &own)?;
        if paths.first().is_none_or(|first| first != path) {
            return Ok(plain(vec![path.to_owned()]));
        }
        let missing = own.count.filter(|&count| paths.len() < count);
        let caveat = missing.map(|count| format!("only {} of its {count} shards could be found", paths.len()));
        let stage = |path: &PathBuf| {
            let relative = text::from_path(path.strip_prefix(&own.folder).ok()?);
            STAGE.as_ref()?.captures(&relative)?[1].parse::<usize>().ok()
        };
        let has_stages = paths.iter().any(|path| stage(path) > Some(0));
        let file = |path: PathBuf| {
            let prefix = stage(&path).filter(|_| has_stages).map(|stage| format!("stage_{stage}/"));
            ShardFile { path, prefix: prefix.unwrap_or_default() }
        };
        let may_repeat_names = paths.len() > 1;
        Ok(Self { files: paths.into_iter().map(file).collect(), may_repeat_names, caveats: Vec::from_iter(caveat) })
    }
}

/// Returns the shards of the checkpoint that `path` is a shard of, in the order of their numbers.
fn siblings(path: &Path, own: &Shard) -> anyhow::Result<Vec<PathBuf>> {
    let is_in_rank_folder = path.parent() != Some(&own.folder);
    let mut found = Vec::new();
    for entry in vfs::entries(folder_of(&own.folder.join("*"))).map_err(|error| unreadable(&error))? {
        let mut sibling = own.folder.join(entry.map_err(|error| unreadable(&error))?.0);
        sibling.extend(path.file_name().filter(|_| is_in_rank_folder));
        if let Some(shard) = shard_of(&sibling).filter(|it| it.pattern == own.pattern && vfs::is_file(&sibling)) {
            found.push((shard.numbers, sibling));
        }
        let limit = limits::FOLDER_CHECKPOINTS;
        ensure!(found.len() <= limit, "it has more than {} shards, which is the limit", text::grouped(limit));
    }
    found.sort_unstable();
    Ok(found.into_iter().map(|(_, path)| path).collect())
}

/// Returns the files that an index names, or `None` if `path` is no index.
pub fn indexed(path: &Path) -> anyhow::Result<Option<Vec<PathBuf>>> {
    #[derive(serde::Deserialize)]
    struct Index {
        weight_map: HashMap<String, String>,
    }

    if !names::is_index(path.file_name().unwrap_or_default()) {
        return Ok(None);
    }
    let file = open(path)?;
    let limit = limits::CHECKPOINT_HEADER_BYTES;
    ensure!(length_of(&file)? <= limit as u64, "its size is {} for an index", limits::over(limit));
    let bytes = read_at(&file, 0, limit as u64)?;
    let index: Index = serde_json::from_slice(&bytes).map_err(|error| {
        if error.is_eof() { CutOff.into() } else { anyhow!("it is no index of a sharded checkpoint: {error}") }
    })?;
    let names: BTreeSet<String> = index.weight_map.into_values().collect();
    let shards = names.iter().map(|name| beside::locate_beside(folder_of(path), name));
    let mut shards = shards.collect::<anyhow::Result<Vec<_>>>()?;
    shards.sort_by_cached_key(|shard| text::natural_key(&text::from_path(shard.components().collect::<PathBuf>())));
    shards.dedup();
    Ok(Some(shards))
}
