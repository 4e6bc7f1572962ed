//! Which payload a request gets.

use trainscape_store::{Kind, Log, Origin, PayloadReply, Point, RemotePayloads, Run, testing::info};

use super::{misbehaving::join_raw, *};
use crate::protocol::messages::{GuestMessage, PayloadRequest, SeriesName};

const MISSING: &str = "the host no longer has it";

/// Fails each payload with a message that says which point the host chose.
#[derive(Debug)]
struct NamesThePoint;

impl RemotePayloads for NamesThePoint {
    fn request(&self, _: Kind, _: &str, point: Point, reply: PayloadReply) {
        reply(Err(format!("step {} at {}", point.step, point.wall_time)));
    }
}

/// Returns the run `media`, whose text `words` has these points.
pub fn media_run(points: &[Point]) -> Arc<Run> {
    let remote = Arc::new(NamesThePoint);
    let origin = Origin { remote: Some(remote), ..Origin::new("file") };
    let mut log = Log::new(Arc::new(origin));
    let track = log.track(Kind::Text, "words");
    for &point in points {
        log.push(track, point);
    }
    log.flush();
    Arc::new(Run::assemble(info(1, "media"), [&log], None))
}

pub fn point(step: i64, wall_time: f64, value: f64) -> Point {
    Point { step: Step(step), wall_time, value }
}

/// Requests a payload as a new guest, and returns the host's error.
fn fetch_error(room: &Room, run: &str, tag: &str, point: Point) -> String {
    let (_socket, mut writer, mut reader) = join_raw(room, "ana");
    let series = SeriesName { run: run.into(), kind: Kind::Text, tag: tag.into() };
    writer.send(&GuestMessage::Fetch(PayloadRequest { id: 1, series, point: point.into() })).unwrap();
    loop {
        if let (HostMessage::PayloadChunk(_, chunk), _) = reader.receive().unwrap() {
            return chunk.unwrap_err();
        }
    }
}

#[test]
fn a_guest_can_fetch_nothing_that_is_not_in_the_store() {
    let room = Room::new();
    let secret = room.folder.append("secret.txt", b"secret").to_string_lossy().into_owned();
    for (run, tag) in [(secret.as_str(), "loss"), ("a", &secret), ("../secret.txt", ""), ("a", "loss")] {
        assert_eq!(fetch_error(&room, run, tag, point(0, 0.0, 0.0)), MISSING);
    }
}

#[test]
fn a_wall_time_of_nan_matches_any_wall_time_and_a_number_only_itself() {
    let room = Room::new();
    room.data.store.put(&media_run(&[point(1, 50.0, 8.0), point(2, 60.0, 9.0), point(3, f64::NAN, 10.0)]));
    for (requested, expected) in [
        (point(2, 60.0, 9.0), "step 2 at 60"),
        (point(2, f64::NAN, 9.0), "step 2 at 60"),
        (point(1, -f64::NAN, 8.0), "step 1 at 50"),
        (point(3, f64::NAN, 10.0), "step 3 at NaN"),
        (point(2, 61.0, 9.0), MISSING),
        (point(3, 70.0, 10.0), MISSING),
        (point(2, f64::NAN, 8.0), MISSING),
    ] {
        assert_eq!(fetch_error(&room, "media", "words", requested), expected, "{requested:?}");
    }
}
