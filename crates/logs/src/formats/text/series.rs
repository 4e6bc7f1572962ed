//! Holds points back until it is known that they are wanted: until their name recurs, or their bar moves on.

use trainscape_store::{Kind, Log, Point, Step, TrackId, rank_tag};

use super::{
    keys::{KeyId, Keys},
    steps::{Place, Source},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub key: KeyId,
    /// What goes in front of the key, such as `val`.
    pub prefix: Option<&'static str>,
    pub rank: usize,
    pub fold: Option<i64>,
}

/// One value for a series, and how far it is to be trusted.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub point: Point,
    /// The size of the value's unit.
    pub scale: f64,
    pub place: Place,
    /// The name makes a series once it has been seen at this many steps.
    pub needed: usize,
    /// Whether a later value at the same step replaces this one.
    pub is_redrawn: bool,
    /// Whether the value is ahead of the first step, and so may be a setting.
    pub is_early: bool,
    /// Whether its line has a step or an epoch. An early value of the same name is then a setting.
    pub has_counter: bool,
}

#[derive(Clone)]
pub struct Series {
    name: Name,
    source: Source,
    /// The unit of the first value, to which later ones are converted.
    scale: f64,
    track: Option<TrackId>,
    is_confirmed: bool,
    /// The points from before the series was confirmed, each with whether it may be a setting.
    held: Vec<(Point, bool)>,
    /// The latest point of a bar, with the number of headings above it.
    redrawn: Option<(Point, u64)>,
    pub last: Option<Point>,
    /// How many points there have been at the latest step, after the first.
    pub repeats: usize,
    /// How many points have had a step of their own.
    pub stepped: usize,
    /// Whether any of its lines has named the split.
    pub is_labelled: bool,
}

impl Series {
    /// Adds a value, and says whether the series is confirmed.
    pub fn add(&mut self, sighting: Sighting, keys: &Keys, log: &mut Log) -> bool {
        if self.last.is_none() {
            self.scale = sighting.scale;
        }
        let point = Point { value: sighting.point.value * (sighting.scale / self.scale), ..sighting.point };
        let at_same_step = self.last.replace(point).filter(|last| last.step == point.step);
        let is_duplicate = at_same_step.is_some_and(|last| last.value.to_bits() == point.value.to_bits());
        self.repeats = if at_same_step.is_some() { self.repeats + usize::from(!is_duplicate) } else { 0 };
        self.stepped += usize::from(sighting.place.is_own);
        self.source = sighting.place.source;
        if !self.is_confirmed && !self.confirm(point, sighting, keys, log) {
            return false;
        }
        let redrawn = self.redrawn.take();
        let is_replaced = |&(last, headings): &(Point, u64)| {
            last.step == point.step && (is_duplicate || headings == sighting.place.headings)
        };
        if let Some((last, _)) = redrawn.filter(|redrawn| !is_replaced(redrawn)) {
            self.write(last, keys, log);
        }
        if is_duplicate && redrawn.is_none() && self.track.is_some() {
            return true;
        }
        if sighting.is_redrawn {
            self.redrawn = Some((point, sighting.place.headings));
        } else {
            self.write(point, keys, log);
        }
        true
    }

    /// Writes the held points if this sighting is the last that was needed, and otherwise holds it too.
    fn confirm(&mut self, point: Point, sighting: Sighting, keys: &Keys, log: &mut Log) -> bool {
        /// A name with no counter beside it and always one value is a setting, and is held no more often than this.
        const MOST_HELD: usize = 64;
        let key = &keys[self.name.key];
        if sighting.has_counter && key.split.is_none() && self.name.prefix.is_none() {
            self.held.retain(|&(_, is_early)| !is_early);
        }
        self.held.pop_if(|(last, _)| last.step == point.step);
        let is_other = |(held, _): &(Point, bool)| held.value.to_bits() != point.value.to_bits();
        let has_varied = sighting.has_counter || sighting.needed == 1 || self.held.iter().any(is_other);
        if self.held.len() + 1 < sighting.needed || !has_varied {
            if self.held.len() < MOST_HELD {
                self.held.push((point, sighting.is_early));
            }
            return false;
        }
        self.is_confirmed = true;
        for (held, _) in std::mem::take(&mut self.held) {
            self.write(held, keys, log);
        }
        true
    }

    /// Says whether the series has a point that was also taken for a setting.
    pub fn holds_setting(&self) -> bool {
        self.held.iter().any(|&(_, is_early)| is_early)
    }

    fn write(&mut self, point: Point, keys: &Keys, log: &mut Log) {
        let track = *self.track.get_or_insert_with(|| start_track(self.name, self.source, keys, log));
        log.push(track, point);
    }
}

fn start_track(name: Name, source: Source, keys: &Keys, log: &mut Log) -> TrackId {
    let key = &keys[name.key].name;
    let tag = name.prefix.map_or_else(|| key.to_string(), |prefix| format!("{prefix}/{key}"));
    let tag = name.fold.map_or_else(|| tag.clone(), |fold| format!("fold_{fold}/{tag}"));
    let tag = rank_tag(name.rank, &tag);
    let step_key = source.name(keys);
    let step_keys = &mut log.metadata.step_keys;
    if !step_keys.usual.get_or_insert_with(|| step_key.to_owned()).eq_ignore_ascii_case(step_key) {
        step_keys.exceptions.insert(tag.as_ref().into(), step_key.to_owned());
    }
    log.track(Kind::Scalar, &tag)
}

#[derive(Clone, Default)]
pub struct SeriesTable {
    all: Vec<Series>,
    /// The index of each key's series that has nothing in front of its name, which spares most values a hash.
    plain: Vec<Option<usize>>,
    others: foldhash::HashMap<Name, usize>,
}

impl SeriesTable {
    fn index(&self, name: Name) -> Option<usize> {
        match name {
            Name { key, prefix: None, rank: 0, fold: None } => *self.plain.get(key.0)?,
            _ => self.others.get(&name).copied(),
        }
    }

    pub fn get(&self, name: Name) -> Option<&Series> {
        self.index(name).map(|index| &self.all[index])
    }

    pub fn has_point_at(&self, name: Name, step: Step) -> bool {
        self.get(name).and_then(|series| series.last).is_some_and(|last| last.step == step)
    }

    /// Finds or starts a series. It returns `None` if there are too many.
    pub fn entry(&mut self, name: Name) -> Option<&mut Series> {
        if let Some(index) = self.index(name) {
            return self.all.get_mut(index);
        }
        let index = Some(self.all.len()).filter(|&count| count < crate::limits::COLUMNS)?;
        if let Name { key, prefix: None, rank: 0, fold: None } = name {
            self.plain.resize(self.plain.len().max(key.0 + 1), None);
            self.plain[key.0] = Some(index);
        } else {
            self.others.insert(name, index);
        }
        self.all.push(Series {
            name,
            source: Source::Row,
            scale: 1.0,
            track: None,
            is_confirmed: false,
            held: Vec::new(),
            redrawn: None,
            last: None,
            repeats: 0,
            stepped: 0,
            is_labelled: false,
        });
        self.all.last_mut()
    }

    pub fn has_redrawn(&self) -> bool {
        self.all.iter().any(|series| series.redrawn.is_some())
    }

    /// Writes the latest point of each bar, as if the file ended here.
    pub fn finish(&mut self, keys: &Keys, log: &mut Log) {
        for series in &mut self.all {
            if let Some((point, _)) = series.redrawn.take() {
                series.write(point, keys, log);
            }
        }
    }
}
