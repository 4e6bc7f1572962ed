//! Losing the graphics device or the surface while drawing, simulated by the driver in `tests/driver`.

use std::{fs, process::Command};

use crate::{
    support::{BLUE, Outcome, Process, Sandbox, find, test_library, wait_until},
    window::Desktop,
};

pub const DEVICE_LOST: &str = "the graphics device was lost, as when its driver restarts. Start Trainscape again.";
const STOPPED: &str = "the graphics driver or the display stopped working. Start Trainscape again.";
const FIRST_RUN: &str = "mousemove 100 260 click 1";

pub fn with_failing_driver(mut command: Command, sandbox: &Sandbox) -> Command {
    let driver =
        serde_json::json!({ "api_version": "1.3.0", "library_path": test_library("failing_driver", "driver") });
    let manifest = serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver });
    fs::write(sandbox.path("driver.json"), manifest.to_string()).unwrap();
    command.env("VK_ICD_FILENAMES", sandbox.path("driver.json")).env_remove("VK_DRIVER_FILES");
    command.env("FAILING_DRIVER", sandbox.path(""));
    command
}

/// Opens a window, hides a run in it, and then has `call` fail.
fn window_that_loses(what: &str, call: &str) -> (Desktop, Process) {
    let desktop = Desktop::new();
    let mut command = with_failing_driver(desktop.trainscape(&["runs"]), &desktop.sandbox);
    let app = Process(command.stderr(fs::File::create(desktop.sandbox.path("stderr")).unwrap()).spawn().unwrap());
    desktop.wait_until("the first run is drawn", |scene| find(scene, BLUE).0 > 60);
    desktop.xdotool(FIRST_RUN);
    desktop.wait_until("it is hidden", |scene| find(scene, BLUE).0 == 0);

    desktop.sandbox.append(call, what);
    wait_until("the call has failed", || {
        desktop.xdotool("mousemove 500 80 mousemove 510 80");
        !desktop.sandbox.path(call).exists()
    });
    (desktop, app)
}

#[track_caller]
fn assert_closes((desktop, mut app): (Desktop, Process), message: &str) {
    wait_until("the window closes by itself", || app.0.try_wait().unwrap().is_some());
    let stderr = fs::read_to_string(desktop.sandbox.path("stderr")).unwrap();
    Outcome { code: app.0.wait().unwrap().code(), stdout: String::new(), stderr }.assert_failure(&[message]);

    desktop.sandbox.run(&["render", "runs", "-o", "after.png"]).quiet_success();
    let after = image::open(desktop.sandbox.path("after.png")).unwrap().into_rgba8();
    let scene = image::imageops::crop_imm(&after, 280, 45, 620, 340).to_image();
    assert_eq!(find(&scene, BLUE).0, 0, "the workspace has the run hidden");
}

#[test]
fn a_window_whose_device_is_lost_says_so_and_keeps_its_workspace() {
    assert_closes(window_that_loses("device", "vkQueueSubmit"), DEVICE_LOST);
}

#[test]
fn a_window_that_gets_no_new_surface_says_so_and_keeps_its_workspace() {
    assert_closes(window_that_loses("surface", "vkAcquireNextImageKHR"), STOPPED);
}

#[test]
fn a_loss_anywhere_in_the_first_frames_ends_with_a_message() {
    let desktop = Desktop::new();
    let devices = ["device", ".device", "..device", "...device", "....device"].map(|it| ("vkQueueSubmit", it));
    let others = [
        ("vkAcquireNextImageKHR", ".device"),
        ("vkQueuePresentKHR", ".device"),
        ("vkCreateSwapchainKHR", "surface"),
        ("vkQueuePresentKHR", "surface"),
    ];
    for (call, what) in devices.into_iter().chain(others) {
        desktop.sandbox.append(call, what);
        let mut command = with_failing_driver(desktop.trainscape(&["runs", "--frames", "30"]), &desktop.sandbox);
        Outcome::of(&mut command).assert_failure(&[if what == "surface" { STOPPED } else { DEVICE_LOST }]);
    }
}

#[test]
fn a_window_goes_on_with_a_new_surface() {
    let (desktop, mut app) = window_that_loses("once", "vkAcquireNextImageKHR");
    desktop.xdotool(FIRST_RUN);
    desktop.wait_until("the run is back", |scene| find(scene, BLUE).0 > 60);
    app.terminate();
    assert_eq!(app.0.wait().unwrap().code(), Some(0));
}

#[test]
fn a_picture_whose_device_is_lost_says_so_and_writes_nothing() {
    for call in ["vkQueueSubmit", "vkWaitSemaphores", "vkGetSemaphoreCounterValue"] {
        for stereo in [&[][..], &["--stereo"]] {
            let sandbox = Sandbox::new();
            sandbox.append("run/log.csv", "step,loss\n0,2\n1,1\n");
            sandbox.append(call, "device");
            let command = sandbox.command(&[&["render", "run", "-o", "out.png", "--size", "600x400"], stereo].concat());
            Outcome::of(&mut with_failing_driver(command, &sandbox)).assert_failure(&[DEVICE_LOST]);
            assert!(!sandbox.path("out.png").exists());
        }
    }
}
