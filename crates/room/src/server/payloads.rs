//! Finds and packs the payloads that guests request.

use trainscape_store::{Point, payload};

use super::state::SharedData;
use crate::protocol::messages::{MOST_PAYLOAD_BYTES, PointKey, SeriesName};

/// Returns the bytes of a payload, or the reason to give to the guest. Only what is in the store can be requested.
pub fn pack(data: &SharedData, series: SeriesName, key: PointKey) -> Result<Vec<u8>, String> {
    const MISSING: &str = "the host no longer has it";
    let SeriesName { run, kind, tag } = series;
    let series = data.store.snapshot().run(&run).and_then(|run| run.media.get(&(kind, tag)).cloned()).ok_or(MISSING)?;
    let item = payload::items(kind, &series).find(|item| is_match(key, item.point)).ok_or(MISSING)?;
    let payload = data.payloads.decode(&item).map_err(|problem| problem.message)?;
    let bytes = payload.pack().map_err(|error| error.to_string())?;
    if bytes.len() > MOST_PAYLOAD_BYTES { Err("it is too large to send".to_owned()) } else { Ok(bytes) }
}

/// A wall time of NaN matches any wall time, since the guest's copy of the point may have none.
fn is_match(key: PointKey, point: Point) -> bool {
    key.step == point.step
        && key.value_bits == point.value.to_bits()
        && (key.wall_time_bits == point.wall_time.to_bits() || f64::from_bits(key.wall_time_bits).is_nan())
}
