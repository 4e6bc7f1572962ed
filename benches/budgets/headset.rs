//! Times `trainscape --vr` in the scripted runtime of the tests, by its own `--stats`.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/runtime/protocol.rs"]
mod protocol;

use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    f32::consts::TAU,
    fs,
    path::Path,
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Context as _, ensure};
use glam::{Quat, Vec3};

use self::protocol::{Cue, Pose, Script};
use crate::{DEMO, temp_folder, trainscape, workloads::SWEEP};

const VIEWS: [&str; 8] = ["curves", "sweep", "network", "histograms", "embedding", "samples", "landscape", "meshes"];
const FRAMES: u32 = 240;
/// Loading begins after this many frames.
const WARM_UP_FRAMES: usize = 30;

pub fn build_runtime() -> anyhow::Result<()> {
    let mut cargo = Command::new(env!("CARGO"));
    // Some build scripts watch what cargo has set for this process, and everything would be built again.
    for (name, _) in std::env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].iter().any(|start| name.to_string_lossy().starts_with(start)) {
            cargo.env_remove(name);
        }
    }
    let built = cargo.args(["build", "-q", "--profile", "bench", "--example", "scripted_runtime"]).status()?;
    ensure!(built.success(), "the runtime could not be built");
    Ok(())
}

pub fn run(names: &[String]) -> anyhow::Result<()> {
    build_runtime()?;
    println!("| View | Median | 99th percentile | Longest | Draw calls | Triangles | Panel layers |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let is_chosen = |name: &str| names.is_empty() || names.iter().any(|it| it == name);
    for view in VIEWS.into_iter().filter(|it| is_chosen(it)) {
        time_view(&format!("`{view}`, demo"), DEMO.as_ref(), view, || Ok(()))?;
    }
    if is_chosen("large") {
        let folder = temp_folder()?;
        let written = folder.path().join("written");
        let watched = folder.path().join("watched");
        SWEEP.write(&written)?;
        fs::create_dir(&watched)?;
        time_view("`curves`, while `sweep` loads", &watched, "curves", || fs::rename(&written, watched.join("runs")))?;
        time_view("`curves`, `sweep`", &watched, "curves", || Ok(()))?;
    }
    Ok(())
}

/// Returns a script in which the head sways, one ray sweeps the 3D view, and a stick moves time back and forth.
pub fn script() -> Script {
    let mut cues = vec![(0, Cue::Controllers("oculus/touch_controller".into()))];
    let left = "/user/hand/left/input";
    let right = "/user/hand/right/input";
    for frame in 0..FRAMES {
        let wave = |frames: f32| (TAU * frame as f32 / frames).sin();
        let head =
            Pose { position: Vec3::X * 0.1 * wave(200.0), orientation: Quat::from_rotation_y(0.2 * wave(150.0)) };
        let aim = |x: f32, target: Vec3| {
            let position = Vec3::new(x, -0.3, -0.2);
            Some(Pose { position, orientation: Quat::from_rotation_arc(Vec3::NEG_Z, (target - position).normalize()) })
        };
        let on_view = Vec3::new(0.4 * wave(170.0), -0.35 + 0.1 * wave(70.0), -1.05);
        let frame_cues = [
            Cue::Head(head),
            Cue::Hold(format!("{right}/aim/pose"), aim(0.2, on_view)),
            Cue::Hold(format!("{left}/aim/pose"), aim(-0.2, Vec3::new(-1.0, -1.0, -0.5))),
            Cue::Input(format!("{left}/thumbstick/x"), if frame < FRAMES / 2 { -1.0 } else { 1.0 }),
        ];
        cues.extend(frame_cues.map(|cue| (frame, cue)));
    }
    Script { is_paced: true, cues, ..Script::default() }
}

/// Returns `trainscape --vr` with piped output. `folder` holds the runtime's files and the program's state.
pub fn in_runtime(folder: &Path, script: &Script) -> anyhow::Result<Command> {
    let examples = Path::new(env!("CARGO_BIN_EXE_trainscape")).with_file_name("examples");
    let library = examples.join(format!("{DLL_PREFIX}scripted_runtime{DLL_SUFFIX}"));
    let manifest = serde_json::json!({ "file_format_version": "1.0.0", "runtime": { "library_path": library } });
    fs::write(folder.join("runtime.json"), manifest.to_string())?;
    fs::write(folder.join(protocol::SCRIPT), serde_json::to_string(script)?)?;
    fs::write(folder.join("headset-hint-read"), "")?;

    let mut command = trainscape();
    command.arg("--vr").env("XR_RUNTIME_JSON", folder.join("runtime.json")).env(protocol::FOLDER, folder);
    command.env("TRAINSCAPE_STATE", folder).stdout(Stdio::piped()).stderr(Stdio::piped());
    Ok(command)
}

/// Times one view and prints its row. `meanwhile` runs once the frames are being timed.
fn time_view(
    title: &str,
    logs: &Path,
    view: &str,
    meanwhile: impl FnOnce() -> std::io::Result<()>,
) -> anyhow::Result<()> {
    let folder = temp_folder()?;
    let path = |name: &str| folder.path().join(name);
    let mut command = in_runtime(folder.path(), &script())?;
    command.arg(logs).args(["--view", view, "--stats", "--frames", &FRAMES.to_string()]);
    let mut child = command.spawn()?;
    let record = || fs::read_to_string(path(protocol::RECORD)).unwrap_or_default();
    while record().lines().count() < WARM_UP_FRAMES && child.try_wait()?.is_none() {
        std::thread::sleep(Duration::from_millis(100));
    }
    meanwhile()?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let stats: serde_json::Value = serde_json::from_slice(&output.stdout).context("no stats")?;
    let [median, p99, longest] =
        ["p50", "p99", "max"].map(|it| stats[format!("cpu_ms_{it}")].as_f64().unwrap_or(f64::NAN));
    let [calls, triangles, layers] = ["draw_calls", "triangles", "panel_layers"].map(|key| &stats[key]);
    println!("| {title} | {median:.1} ms | {p99:.1} ms | {longest:.1} ms | {calls} | {triangles} | {layers} |");
    Ok(())
}
