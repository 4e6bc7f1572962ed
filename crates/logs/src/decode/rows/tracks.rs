//! Names the series of each key in each group of rows.

use trainscape_store::{Kind, Log, TrackId, rank_tag};

use super::{
    keys::Keys,
    row::KeyId,
    split::{Groups, LabelId, Split, SplitKind},
    steps::Position,
};

/// What a tag is made from.
#[derive(Clone, Copy)]
pub struct Naming<'a> {
    /// The text that goes in front of each key.
    pub prefix: &'a str,
    pub keys: &'a Keys,
    pub splits: &'a [Split],
    pub groups: &'a Groups<Position>,
}

impl Naming<'_> {
    fn label(&self, group: usize, split: usize) -> LabelId {
        self.groups.all[group].0.get(split).copied().unwrap_or_default()
    }

    /// Returns a bit for each split in which two groups differ.
    fn differences(&self, group: usize, other: usize) -> u32 {
        let differs = |split: &usize| self.label(group, *split) != self.label(other, *split);
        (0..self.splits.len()).filter(differs).map(|split| 1 << split).sum()
    }

    /// Returns a key's tag in a group. It has the group's rank, and its labels in the splits whose bits are `shown`.
    fn tag(&self, key: KeyId, group: usize, shown: u32) -> String {
        let mut order: Vec<usize> = (0..self.splits.len()).collect();
        order.sort_by_key(|&split| self.splits[split].kind);
        let mut rank = 0;
        let mut tag = String::new();
        for split in order {
            let (name, kind) = &self.keys.splits[split];
            let label = &self.splits[split].label(self.label(group, split)).text;
            if matches!(kind, SplitKind::Rank(_)) {
                rank = label.parse().unwrap_or(rank);
            } else if shown & (1 << split) != 0 && !label.is_empty() {
                // A bare number would not say what it numbers.
                let parts = if label.parse::<i64>().is_ok() { [name, "_", label, "/"] } else { ["", "", label, "/"] };
                tag.extend(parts);
            }
        }
        tag.extend([self.prefix, &self.keys.all[key.0].name]);
        rank_tag(rank, &tag).into_owned()
    }
}

#[derive(Clone, Default)]
struct KeyTracks {
    /// The first group that had the key, with its track.
    first: Option<(usize, TrackId)>,
    other_groups: Vec<usize>,
    /// A bit for each split in which those groups differ.
    shown: u32,
}

#[derive(Clone, Default)]
pub struct Tracks {
    by_key: Vec<KeyTracks>,
    others: foldhash::HashMap<(KeyId, usize), TrackId>,
}

impl Tracks {
    pub fn has(&self, key: KeyId) -> bool {
        self.by_key.get(key.0).is_some_and(|tracks| tracks.first.is_some())
    }

    /// Finds or starts a key's track in a group.
    #[inline]
    pub fn of(&mut self, key: KeyId, group: usize, naming: &Naming<'_>, log: &mut Log) -> TrackId {
        match self.by_key.get(key.0).and_then(|tracks| tracks.first) {
            Some((first, track)) if first == group => track,
            _ => self.others.get(&(key, group)).copied().unwrap_or_else(|| self.start(key, group, naming, log)),
        }
    }

    /// A key keeps its plain tag until it occurs under a second value. Then each of its tracks gets its value in front.
    #[cold]
    fn start(&mut self, key: KeyId, group: usize, naming: &Naming<'_>, log: &mut Log) -> TrackId {
        self.by_key.resize_with(naming.keys.all.len(), KeyTracks::default);
        let tracks = &mut self.by_key[key.0];
        let Some((first, _)) = tracks.first else {
            return tracks.first.insert((group, log.track(Kind::Scalar, &naming.tag(key, group, 0)))).1;
        };
        let shown = tracks.shown | naming.differences(first, group);
        if shown != tracks.shown {
            for &earlier in [first].iter().chain(&tracks.other_groups) {
                log.rename(Kind::Scalar, &naming.tag(key, earlier, tracks.shown), &naming.tag(key, earlier, shown));
            }
        }
        tracks.shown = shown;
        tracks.other_groups.push(group);
        let track = log.track(Kind::Scalar, &naming.tag(key, group, shown));
        self.others.insert((key, group), track);
        track
    }
}
