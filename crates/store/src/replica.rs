//! Copies a series elsewhere while it grows, with each point sent once.
//!
//! The [`ReplicaSender`] knows how much of each part the [`Replica`] has. When parts come, go or are rewritten, a plan
//! tells the replica how much to keep. Batches of points then only append.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    Origin, Point, Series, Step, Tag,
    columns::track::{Track, TrackWriter},
    series::Part,
};

/// A position in a track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    points: usize,
    restarts: usize,
}

/// The length and checksums of what a replica has of a part. It is sent on reconnecting, to resume from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResumeToken {
    mark: Mark,
    checksums: [u32; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PartPlan {
    Track { file: String, kept: Mark },
    Restart(Step),
}

/// The next points of one part.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PointBatch {
    part: usize,
    /// The restarts, each with the number of this batch's points that precede it.
    restarts: Vec<(usize, Step)>,
    /// The differences of each step, and of the bits of each wall time, from the point before. Small numbers take few
    /// bytes.
    differences: Vec<(i64, i64)>,
    values: Values,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Mark {
    fn end_of(track: &Track) -> Self {
        Self { points: track.len(), restarts: track.restarts().count() }
    }

    /// Returns the mark of as much of the marked prefix of `old` as is also a prefix of `new`.
    fn carried_over(self, old: &Track, new: &Track) -> Self {
        let points = self.points.min(old.common_len(new));
        let pairs = old.restarts().zip(new.restarts()).take(self.restarts);
        let restarts = pairs.take_while(|(old, new)| old == new && new.0 <= points).count();
        // A restart cannot be put between points that are there already.
        Self { points: new.restarts().nth(restarts).map_or(points, |next| next.0.min(points)), restarts }
    }
}

impl ResumeToken {
    /// Returns `None` if the track does not reach the mark, or has a restart before it that the mark does not count.
    fn of(track: &Track, mark: Mark) -> Option<Self> {
        const BATCH: usize = 4096;
        if mark.carried_over(track, track) != mark {
            return None;
        }
        let mut castagnoli = 0;
        let mut ieee = crc32fast::Hasher::new();
        let mut add = |words: Vec<u64>| {
            let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
            castagnoli = crc32c::crc32c_append(castagnoli, &bytes);
            ieee.update(&bytes);
        };
        add(track.restarts().take(mark.restarts).flat_map(|(index, step)| [index as u64, step.0 as u64]).collect());
        for start in (0..mark.points).step_by(BATCH) {
            let points = (start..mark.points.min(start + BATCH)).map(|index| track.point(index));
            add(points.flat_map(|it| [it.step.0 as u64, it.wall_time.to_bits(), it.value.to_bits()]).collect());
        }
        Some(Self { mark, checksums: [castagnoli, ieee.finalize()] })
    }
}

impl PointBatch {
    #[expect(clippy::len_without_is_empty, reason = "a batch without points may still hold restarts")]
    #[inline]
    pub fn len(&self) -> usize {
        self.differences.len()
    }
}

fn track_of(part: &Part) -> Option<&Track> {
    if let Part::Track(_, track) = part { Some(track) } else { None }
}

pub struct ReplicaSender {
    series: Arc<Series>,
    /// How much of each part has been sent.
    sent: Vec<Mark>,
}

impl ReplicaSender {
    /// Starts after what the replica already has, for each part whose token matches the series.
    pub fn new(series: Arc<Series>, tokens: &[ResumeToken]) -> Self {
        let verified = |(index, part): (usize, &Part)| {
            let token = tokens.get(index)?;
            (ResumeToken::of(track_of(part)?, token.mark)? == *token).then_some(token.mark)
        };
        let sent = series.parts().iter().enumerate().map(|it| verified(it).unwrap_or_default()).collect();
        Self { series, sent }
    }

    pub fn is_of(&self, series: &Arc<Series>) -> bool {
        Arc::ptr_eq(&self.series, series)
    }

    /// Moves on to a later state of the series, and says whether the replica needs a new plan.
    pub fn follow(&mut self, series: Arc<Series>) -> bool {
        let old = std::mem::replace(&mut self.series, series);
        let old = old.parts();
        let new = self.series.parts();
        let carried = |index: usize| {
            let old_track = track_of(old.get(index)?)?;
            Some(self.sent[index].carried_over(old_track, track_of(&new[index])?))
        };
        let sent: Vec<Mark> = (0..new.len()).map(|index| carried(index).unwrap_or_default()).collect();
        let are_alike = old.iter().zip(new).all(|pair| match pair {
            (Part::Track(old, _), Part::Track(new, _)) => old.file == new.file,
            (Part::Restart(old), Part::Restart(new)) => old == new,
            _ => false,
        });
        std::mem::replace(&mut self.sent, sent) != self.sent || !are_alike
    }

    /// Returns the parts that the replica should have. Only payloads need to be told apart by their files.
    pub fn plan(&self, names_files: bool) -> Vec<PartPlan> {
        let plan = |(part, &kept): (&Part, &Mark)| match part {
            Part::Track(origin, _) if names_files => {
                PartPlan::Track { file: trainscape_base::text::from_path(&origin.file), kept }
            }
            Part::Track(..) => PartPlan::Track { file: String::new(), kept },
            Part::Restart(step) => PartPlan::Restart(*step),
        };
        self.series.parts().iter().zip(&self.sent).map(plan).collect()
    }

    fn tracks(&self) -> impl Iterator<Item = (usize, &Track)> {
        self.series.parts().iter().enumerate().filter_map(|(index, part)| Some((index, track_of(part)?)))
    }

    /// Returns how many points and restarts are yet to be sent.
    pub fn backlog(&self) -> usize {
        let total = |mark: Mark| mark.points + mark.restarts;
        self.tracks().map(|(part, track)| total(Mark::end_of(track)) - total(self.sent[part])).sum()
    }

    /// Returns the next batch, and counts it as sent.
    pub fn next_batch(&mut self, most_points: usize) -> Option<PointBatch> {
        let (part, track) = self.tracks().find(|&(part, track)| Mark::end_of(track) != self.sent[part])?;
        let Mark { points: start, restarts: restarts_sent } = self.sent[part];
        let end = track.len().min(start + most_points);
        let restarts = track.restarts().skip(restarts_sent).take_while(|restart| restart.0 <= end);
        let restarts: Vec<_> = restarts.map(|(index, step)| (index - start, step)).collect();

        let mut last = (0_i64, 0_i64);
        let mut values = Vec::with_capacity(end - start);
        let difference = |Point { step, wall_time, value }| {
            values.push(value);
            let before = std::mem::replace(&mut last, (step.0, wall_time.to_bits() as i64));
            (last.0.wrapping_sub(before.0), last.1.wrapping_sub(before.1))
        };
        let differences = (start..end).map(|index| track.point(index)).map(difference).collect();
        let values = if values.iter().all(|&value| f64::from(value as f32).to_bits() == value.to_bits()) {
            Values::Single(values.into_iter().map(|value| value as f32).collect())
        } else {
            Values::Double(values)
        };
        self.sent[part] = Mark { points: end, restarts: restarts_sent + restarts.len() };
        Some(PointBatch { part, restarts, differences, values })
    }
}

/// The error for a plan or a batch that does not fit the replica.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("its points do not fit the series")]
pub struct ReplicaMismatch;

enum ReplicaPart {
    Track(Arc<Origin>, TrackWriter),
    Restart(Step),
}

#[derive(Default)]
pub struct Replica(Vec<ReplicaPart>);

impl Replica {
    pub fn arrange(
        &mut self,
        plan: &[PartPlan],
        mut origin_of: impl FnMut(&str) -> Arc<Origin>,
    ) -> Result<(), ReplicaMismatch> {
        let mut old = std::mem::take(&mut self.0).into_iter();
        for part in plan {
            let mut writer =
                if let Some(ReplicaPart::Track(_, writer)) = old.next() { writer } else { TrackWriter::default() };
            self.0.push(match part {
                PartPlan::Restart(step) => ReplicaPart::Restart(*step),
                PartPlan::Track { file, kept } => {
                    writer.truncate(kept.points, kept.restarts);
                    if Mark::end_of(writer.track()) != *kept {
                        return Err(ReplicaMismatch);
                    }
                    ReplicaPart::Track(origin_of(file), writer)
                }
            });
        }
        Ok(())
    }

    pub fn extend(
        &mut self,
        PointBatch { part, restarts, differences, values }: PointBatch,
    ) -> Result<(), ReplicaMismatch> {
        let Some(ReplicaPart::Track(_, writer)) = self.0.get_mut(part) else { return Err(ReplicaMismatch) };
        let values = match values {
            Values::Single(values) => values.into_iter().map(f64::from).collect(),
            Values::Double(values) => values,
        };
        if values.len() != differences.len() {
            return Err(ReplicaMismatch);
        }
        let mut restarts = restarts.into_iter().peekable();
        let mut last = (0_i64, 0_i64);
        for (index, (difference, value)) in differences.into_iter().zip(values).enumerate() {
            while let Some((_, step)) = restarts.next_if(|restart| restart.0 <= index) {
                writer.restart(step);
            }
            last = (last.0.wrapping_add(difference.0), last.1.wrapping_add(difference.1));
            writer.push(Point { step: Step(last.0), wall_time: f64::from_bits(last.1 as u64), value });
        }
        restarts.for_each(|(_, step)| writer.restart(step));
        writer.flush();
        Ok(())
    }

    /// Returns a token for each part.
    pub fn claims(&self) -> Vec<ResumeToken> {
        let token = |part: &ReplicaPart| match part {
            ReplicaPart::Track(_, writer) => ResumeToken::of(writer.track(), Mark::end_of(writer.track())),
            ReplicaPart::Restart(_) => None,
        };
        self.0.iter().map(|part| token(part).unwrap_or_default()).collect()
    }

    pub fn series(&self, tag: Tag) -> Series {
        let part = |part: &ReplicaPart| match part {
            ReplicaPart::Track(origin, writer) => Part::Track(origin.clone(), writer.track().clone()),
            ReplicaPart::Restart(step) => Part::Restart(*step),
        };
        Series::new(tag, self.0.iter().map(part).collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;
    use crate::{
        Kind, Log, Run, Status,
        testing::{info, origin, point},
    };

    #[derive(Clone, Debug)]
    enum Event {
        Points {
            file: usize,
            from: i64,
            count: i64,
            value: f64,
        },
        Restart {
            file: usize,
            step: i64,
        },
        /// The file is again as it was so many events ago, as when a half-written row turns out otherwise.
        Rewind(usize),
        Send(usize),
        Reconnect,
    }

    fn event() -> impl Strategy<Value = Event> {
        let value = prop::sample::select(&[0.5, 0.1, f64::NAN, f64::INFINITY][..]);
        prop_oneof![
            3 => (0..2_usize, 0..900_i64, 1..700_i64, value)
                .prop_map(|(file, from, count, value)| Event::Points { file, from, count, value }),
            1 => (0..2_usize, 0..900_i64).prop_map(|(file, step)| Event::Restart { file, step }),
            1 => (1..4_usize).prop_map(Event::Rewind),
            3 => (1..1500_usize).prop_map(Event::Send),
            1 => Just(Event::Reconnect),
        ]
    }

    fn series_of(logs: &[Log]) -> Arc<Series> {
        Run::assemble(info(0, "a"), logs, None).series["loss"].clone()
    }

    fn contents(series: &Series) -> Vec<(Status, Vec<Point>, crate::Extent)> {
        series.segments().iter().map(|it| (it.status, it.points().collect(), it.extent(0..it.len()))).collect()
    }

    fn first_logs() -> Vec<Log> {
        let mut logs = vec![Log::new(origin()), Log::new(origin())];
        logs[0].track(Kind::Scalar, "loss");
        logs
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_replica_comes_to_equal_its_source(events in prop::collection::vec(event(), 0..24)) {
            let mut logs = first_logs();
            let mut past = vec![first_logs()];
            let mut sender = ReplicaSender::new(series_of(&logs), &[]);
            let mut replica = Replica::default();
            replica.arrange(&sender.plan(false), |_| origin()).unwrap();
            for event in events {
                let mut needs_plan = false;
                match event {
                    Event::Points { file, from, count, value } => {
                        (from..from + count).for_each(|step| logs[file].add(Kind::Scalar, "loss", point(step, value)));
                    }
                    Event::Restart { file, step } => logs[file].restart(Step(step)),
                    Event::Rewind(by) => logs.clone_from(&past[past.len().saturating_sub(by)]),
                    Event::Send(most) => sender.next_batch(most).into_iter().try_for_each(|it| replica.extend(it)).unwrap(),
                    Event::Reconnect => {
                        sender = ReplicaSender::new(series_of(&logs), &replica.claims());
                        needs_plan = true;
                    }
                }
                logs.iter_mut().for_each(Log::flush);
                past.push(logs.clone());
                if sender.follow(series_of(&logs)) | needs_plan {
                    replica.arrange(&sender.plan(false), |_| origin()).unwrap();
                }
            }
            while let Some(batch) = sender.next_batch(600) {
                replica.extend(batch).unwrap();
            }
            prop_assert_eq!(contents(&replica.series("loss".into())), contents(&series_of(&logs)));
            prop_assert_eq!(ReplicaSender::new(series_of(&logs), &replica.claims()).backlog(), 0);
        }
    }

    #[test]
    fn only_what_is_new_is_sent_even_by_another_sender() {
        let mut logs = first_logs();
        let mut grow = |steps: std::ops::Range<i64>| {
            steps.for_each(|step| logs[0].add(Kind::Scalar, "loss", point(step, 1.0)));
            logs[0].flush();
            series_of(&logs)
        };
        let mut sender = ReplicaSender::new(grow(0..1000), &[]);
        let mut replica = Replica::default();
        replica.arrange(&sender.plan(false), |_| origin()).unwrap();
        replica.extend(sender.next_batch(5000).unwrap()).unwrap();
        assert_eq!((sender.follow(grow(1000..1003)), sender.backlog()), (false, 3));
        assert_eq!(ReplicaSender::new(grow(1003..1005), &replica.claims()).backlog(), 5);
        assert_eq!(Replica::default().arrange(&sender.plan(false), |_| origin()), Err(ReplicaMismatch));
    }
}
