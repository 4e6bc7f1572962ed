//! Chooses which of a Hugging Face Trainer's states tells the history of its folder.
//!
//! Each state repeats the history up to its step, so one is enough. A rerun into the same folder leaves the states of
//! the earlier training behind, and copying a folder gives its files arbitrary times. So the newest state only says
//! which training is meant, and the longest state that agrees with it is read.

use std::{
    cmp::Reverse,
    collections::HashMap,
    io::{self, Read as _},
    path::{Path, PathBuf},
    sync::LazyLock,
    time::Duration,
};

use jiter::JsonValue;
use parking_lot::Mutex;

use super::history::TRAINER_HISTORY;
use crate::{
    decode::json::{self, member},
    limits,
    vfs::{File, FileStat},
};

/// So many of the newest states are compared, and so many of those with the highest numbers.
const COMPARED_STATES: usize = 4;
/// Files whose times are closer than this were copied together, as no training starts so quickly.
const COPY_DURATION: Duration = Duration::from_secs(2);
/// The choices for more folders than this are forgotten, and made again when they are needed.
const REMEMBERED_FOLDERS: usize = 100_000;

/// A folder is laid out at each poll, and its states are parsed only when one of them has changed.
static CHOICES: LazyLock<Mutex<Choices>> = LazyLock::new(Mutex::default);

/// The choice for each folder, with the states from which it was made.
type Choices = HashMap<PathBuf, (Vec<StateFile>, Choice)>;

#[derive(Clone, PartialEq, Eq)]
pub struct StateFile {
    /// The path from the run's folder.
    pub relative: PathBuf,
    /// The checkpoint's number. The state in the run's own folder has the highest.
    pub number: u64,
    pub stat: FileStat,
}

/// A loss and its step.
pub type Loss = (f64, f64);

#[derive(Clone, Default)]
pub struct Choice {
    /// The state to read, and any newer ones that do not parse. Those are reported, or read once they are whole.
    pub states: Vec<StateFile>,
    pub first_loss: Option<Loss>,
}

struct History<'a> {
    file: &'a StateFile,
    losses: Vec<Loss>,
    last_step: i64,
    rows: usize,
}

impl History<'_> {
    fn agrees_with(&self, other: &Self) -> bool {
        let bits = |(step, loss): &Loss| (step.to_bits(), loss.to_bits());
        self.losses.iter().zip(&other.losses).all(|(own, others)| bits(own) == bits(others))
    }

    fn length(&self) -> (i64, usize, u64) {
        (self.last_step, self.rows, self.file.number)
    }
}

pub fn choose(folder: &Path, states: Vec<StateFile>) -> Choice {
    if let Some((_, choice)) = CHOICES.lock().get(folder).filter(|(known, _)| *known == states) {
        return choice.clone();
    }
    let (choice, is_lasting) = compare(folder, &states);
    let mut choices = CHOICES.lock();
    if choices.len() >= REMEMBERED_FOLDERS {
        choices.clear();
    }
    if is_lasting {
        choices.insert(folder.to_owned(), (states, choice.clone()));
    }
    choice
}

/// Returns the choice, and whether every state that it rests on could be read.
fn compare(folder: &Path, states: &[StateFile]) -> (Choice, bool) {
    let mut by_number: Vec<&StateFile> = states.iter().collect();
    by_number.sort_by_key(|state| Reverse(state.number));
    let mut by_time = by_number.clone();
    by_time.sort_by_key(|state| Reverse(state.stat.modified()));
    by_number.truncate(COMPARED_STATES);
    let compared = by_time.iter().enumerate().filter(|(age, it)| *age < COMPARED_STATES || by_number.contains(it));

    let mut histories = Vec::new();
    let mut newer_broken = Vec::new();
    let mut is_lasting = true;
    for (_, &file) in compared {
        let history = read_history(folder, file);
        is_lasting &= history.is_ok();
        match history {
            Ok(Some(history)) => histories.push(history),
            _ if histories.is_empty() || file.number == by_number[0].number => newer_broken.push(file.clone()),
            _ => {}
        }
    }

    let chosen = histories.first().and_then(|newest| {
        let is_as_new = |other: &History<'_>| {
            let times = newest.file.stat.modified().zip(other.file.stat.modified());
            times.is_none_or(|(new, old)| new.duration_since(old).unwrap_or_default() < COPY_DURATION)
        };
        histories.iter().filter(|it| it.agrees_with(newest) || is_as_new(it)).max_by_key(|it| it.length())
    });
    let states = chosen.map(|history| history.file.clone()).into_iter().chain(newer_broken).collect();
    (Choice { states, first_loss: chosen.and_then(|history| history.losses.first().copied()) }, is_lasting)
}

/// Returns `None` if the file is too large, cut off or no state.
fn read_history<'a>(folder: &Path, file: &'a StateFile) -> io::Result<Option<History<'a>>> {
    if file.stat.len > limits::DOCUMENT_BYTES as u64 {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    File::open(&folder.join(&file.relative))?.take(file.stat.len).read_to_end(&mut bytes)?;
    let Ok(state) = json::parse(&bytes) else { return Ok(None) };
    let Some(JsonValue::Array(rows)) = member(&state, TRAINER_HISTORY) else { return Ok(None) };
    let last_step = rows.iter().rev().find_map(|row| json::number(member(row, "step")?)).unwrap_or_default() as i64;
    let losses = rows.iter().filter_map(|row| loss_in(row, "step")).collect();
    Ok(Some(History { file, losses, last_step, rows: rows.len() }))
}

pub fn loss_in(row: &JsonValue<'_>, step_key: &str) -> Option<Loss> {
    Some((json::number(member(row, step_key)?)?, json::number(member(row, "loss")?)?))
}
