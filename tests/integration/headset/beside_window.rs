//! The headset and the window in one program.

use super::{
    protocol::{Cue, Record},
    script::Headset,
    user::User,
};
use crate::{
    support::{BLUE, ORANGE, find, wait_until},
    window::Desktop,
};

const VR_BUTTON: &str = "mousemove 690 20 click 1";
const FIRST_RUN: &str = "mousemove 100 260 click 1";

#[test]
fn vr_is_entered_left_and_lost_beside_a_window_that_goes_on_with_the_same_state() {
    let desktop = Desktop::new();
    let mut user = User::of(Headset::new(), desktop.trainscape(&["runs"]));
    let shows = |what: &str, runs: [bool; 2]| {
        desktop.wait_until(what, |scene| [BLUE, ORANGE].map(|color| find(scene, color).0 > 60) == runs);
    };
    let has_left = |user: &User, times: usize| {
        let is_end = |record: &&Record| **record == Record::Destroyed("instance".into());
        wait_until("the session is over", || user.session.records().iter().filter(is_end).count() == times);
    };
    shows("both runs are drawn", [true, true]);
    desktop.xdotool(VR_BUTTON);
    user.wait_for_runs();

    let swatch = user.orange_swatch().unwrap();
    user.click(swatch, "trigger/value");
    shows("the window hides the run that was clicked in the headset", [true, false]);
    // The runtime holds the headset's frame all this while.
    desktop.xdotool(FIRST_RUN);
    shows("the window answers a click", [false, false]);
    user.click(swatch, "trigger/value");
    shows("the run is back", [false, true]);

    user.send([Cue::Quit]);
    has_left(&user, 1);
    // The VR button changes once the window has learned that the session is over.
    desktop.xdotool(FIRST_RUN);
    shows("the window goes on", [true, true]);
    desktop.xdotool(FIRST_RUN);
    shows("the first run is hidden again", [false, true]);
    desktop.xdotool(VR_BUTTON);
    user.wait_for_runs();

    user.send([Cue::LoseInstance { warns: false }]);
    has_left(&user, 2);
    desktop.wait_until("the window has the selection still", |scene| {
        find(scene, BLUE).0 == 0 && find(scene, ORANGE).0 > 60
    });
    wait_until("the loss is told", || user.session.read("stderr").contains("the runtime has stopped"));
    user.session.program.terminate();
    assert_eq!(user.session.finish().assert_clean_exit().outcome.code, Some(0));
}
