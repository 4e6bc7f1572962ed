//! The payloads of the demo, as they are sent to a guest.

use trainscape_store::payload::{Payload, items};

use crate::load;

#[test]
fn each_kind_of_the_demo_comes_back_as_it_was_and_no_cut_of_it_panics() {
    let demo = load(None).unwrap();
    let by_kind = std::collections::BTreeMap::from_iter(demo.runs[0].media.iter().map(|it| (it.0.0, it.1)));
    assert!(by_kind.len() >= 7, "{:?}", by_kind.keys());
    for (kind, series) in by_kind {
        let payload = items(kind, series).next().unwrap().decode().unwrap();
        let packed = payload.pack().unwrap();
        assert!(format!("{:?}", Payload::unpack(&packed).unwrap()) == format!("{payload:?}"), "{kind:?}");
        assert!((0..packed.len()).step_by(packed.len() / 9 + 1).all(|len| Payload::unpack(&packed[..len]).is_err()));
    }
}

/// A new recording of the demo changes these too.
#[test]
fn the_demos_payloads_have_the_bytes_of_version_1_of_the_room_protocol() {
    let demo = load(None).unwrap();
    let by_kind = std::collections::BTreeMap::from_iter(demo.runs[0].media.iter().map(|it| (it.0.0, it.1)));
    let checksum = |(kind, series): (trainscape_store::Kind, &std::sync::Arc<_>)| {
        let payload = items(kind, series).next().unwrap().decode().unwrap();
        format!("{} {:08x}", kind.name(), crc32c::crc32c(&postcard::to_stdvec(&payload).unwrap()))
    };
    assert_eq!(
        Vec::from_iter(by_kind.into_iter().map(checksum)),
        [
            "histogram 9bce19b6",
            "image a016d052",
            "text a5d72472",
            "pr_curve c0d6bdf8",
            "mesh cc02d1fb",
            "embedding fe0affcd",
            "samples aa7f8311",
            "landscape b4878875",
            "graph 810ed8d6"
        ]
    );
}
