//! The numbers that a run keeps beside its history: system metrics and the summary. Neither has steps of its own.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use trainscape_store::{Kind, Log, Metadata, Point, Step};

use super::{
    history::History,
    items::{self, Leaves, Logged},
    proto,
};
use crate::{
    decode::{json, wire},
    limits,
};

struct Waiting {
    tag: String,
    /// It is `None` ahead of the training's first step.
    step: Option<Step>,
    wall_time: f64,
    /// It is `None` for text and pictures.
    value: Option<f64>,
}

/// Values that wait for the next row of history. It may be the first, whose step they need: a resumed run does not
/// start at 0. It may also show that a summary only repeats the history, since the client writes the summary first.
#[derive(Default)]
pub struct SideValues {
    waiting: Vec<Waiting>,
}

impl SideValues {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn take_stats(&mut self, stats: &proto::Stats, history: &History) {
        let wall_time = stats.time.as_ref().map_or(f64::NAN, wire::Timestamp::seconds);
        for item in &stats.items {
            if let value @ Some(_) = json::parse(&item.value_json).ok().as_ref().and_then(json::number) {
                self.waiting.push(Waiting {
                    tag: format!("system/{}", item.key),
                    step: latest(history),
                    wall_time,
                    value,
                });
            }
        }
    }

    pub fn take_summary(
        &mut self,
        leaves: &Leaves<'_>,
        wall_time: f64,
        history: &mut History,
        metadata: &mut Metadata,
    ) {
        for (name, logged) in items::logged(leaves) {
            let value = match logged {
                Logged::Number(number) => Some(number),
                Logged::Unread(kind) => {
                    history.remark_unread(name, kind, metadata);
                    continue;
                }
                _ => None,
            };
            self.waiting.push(Waiting { tag: name.to_owned(), step: latest(history), wall_time, value });
        }
    }

    /// Adds the waiting values to a log, but for those that the history has, or has as a whole, as `loss` of `loss.min`.
    pub fn add_to(&self, log: &mut Log, first_step: Step, history: &History) {
        for Waiting { tag, step, wall_time, value } in &self.waiting {
            let mut wholes =
                tag.match_indices('.').map(|(end, _)| &tag[..end]).take(limits::NESTING).chain([tag.as_str()]);
            if wholes.any(|name| history.has_logged(name)) {
                continue;
            }
            let step = step.unwrap_or(first_step);
            match *value {
                Some(value) => log.add(Kind::Scalar, tag, Point { step, wall_time: *wall_time, value }),
                None => log.metadata.remark("text and pictures that are only in the summary are not read"),
            }
        }
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }
}

/// Says whether an encoded summary is the client's own, of which it writes two for each row of history. They are told
/// by the run's time under a nested key, so that they need not be decoded. The user's values have plain keys.
pub fn is_automatic(summary: &[u8]) -> bool {
    const TIME_KEYS: [&[u8]; 2] = [b"\x12\x06_wandb\x12\x07runtime", b"\x12\x08_runtime"];
    static FINDERS: LazyLock<[Finder<'_>; 2]> = LazyLock::new(|| TIME_KEYS.map(Finder::new));
    FINDERS.iter().any(|finder| finder.find(summary).is_some())
}

fn latest(history: &History) -> Option<Step> {
    history.steps.map(|(_, highest)| highest)
}
