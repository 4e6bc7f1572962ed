//! Times a room on loopback, with the host and each guest a process of its own.

use std::{
    fs::{self, File},
    io::{BufRead as _, BufReader, Write as _},
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant, UNIX_EPOCH},
};

use anyhow::{Context as _, ensure};

use crate::{
    ChildGuard, headset, percentile, temp_folder, trainscape,
    workloads::{SWEEP, write_record},
};

pub const CODE: &str = "00000000";
const ROUNDS: usize = 5;
const GUESTS: usize = 16;
/// The live log has this many steps of ten tags, and is flushed every 10 ms.
const LIVE_STEPS: u32 = 15_000;
const STEPS_PER_FLUSH: u32 = 10;
const FLUSH: Duration = Duration::from_millis(10);

pub fn participant(state: &Path, arguments: &[&str]) -> Command {
    let mut command = trainscape();
    command.args(arguments).env("TRAINSCAPE_STATE", state).env("TRAINSCAPE_CODE", CODE);
    command.stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

fn serve(logs: &Path, state: &Path) -> anyhow::Result<(ChildGuard, String)> {
    let mut host = ChildGuard(participant(state, &["serve", "--listen", "0"]).arg(logs).spawn()?);
    let mut lines = BufReader::new(host.0.stdout.as_mut().context("no output")?).lines().map_while(Result::ok);
    let room = lines.find_map(|line| Some(line.strip_prefix("address: ")?.to_owned())).context("no address")?;
    Ok((host, room))
}

pub fn run(_: &[String]) -> anyhow::Result<()> {
    headset::build_runtime()?;
    let folder = temp_folder()?;
    let logs = folder.path().join("sweep");
    let state = folder.path().join("state");
    SWEEP.write(&logs)?;
    let (host, room) = serve(&logs, &state)?;
    let download_all = || {
        let start = Instant::now();
        let output = participant(&state, &["summary", &room]).output()?.stdout;
        ensure!(output.ends_with(b"10,000,000 points\n"), "points are missing");
        Ok(start.elapsed().as_secs_f64())
    };
    // The first download is not timed, since it also waits for the host to load.
    download_all()?;
    let median = |measure: &dyn Fn() -> anyhow::Result<f64>| {
        anyhow::Ok(percentile(&(0..ROUNDS).map(|_| measure()).collect::<Result<Vec<_>, _>>()?, 50))
    };
    println!("| What | Figure |\n|---|--:|");
    println!("| First chart of `sweep`, whole | {:.2} s |", median(&|| first_chart(&room))?);
    println!("| All 10 million points | {:.2} s |", median(&download_all)?);
    drop(host);

    let delays = follow(&folder.path().join("live"), &state)?;
    let [usual, p99, longest] = [50, 99, 100].map(|percent| percentile(&delays, percent) * 1e3);
    println!(
        "| {GUESTS} guests at 10,000 points a second: median, p99, longest | {usual:.0}, {p99:.0}, {longest:.0} ms |"
    );
    Ok(())
}

/// Returns the seconds from the start of an unpaired viewer to the frame that has all the points of its first chart.
fn first_chart(room: &str) -> anyhow::Result<f64> {
    let folder = temp_folder()?;
    let mut command = headset::in_runtime(folder.path(), &headset::script())?;
    command.arg(room).env("TRAINSCAPE_CODE", CODE).env("TRAINSCAPE_LOG", "trainscape=debug");
    let start = Instant::now();
    let whole = format!("the first chart has {} points", SWEEP.runs * SWEEP.steps);
    let mut viewer = ChildGuard(command.spawn()?);
    let mut lines = BufReader::new(viewer.0.stderr.as_mut().context("no messages")?).lines().map_while(Result::ok);
    ensure!(lines.any(|line| line == whole), "the chart never became whole");
    Ok(start.elapsed().as_secs_f64())
}

fn now_secs() -> f64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

/// Returns, for each point and guest, the seconds from just before the point is written until the guest prints it.
fn follow(logs: &Path, state: &Path) -> anyhow::Result<Vec<f64>> {
    fs::create_dir(logs)?;
    let mut log = File::create(logs.join("events.out.tfevents.1.host"))?;
    let mut write = |steps: std::ops::Range<u32>| {
        let mut bytes = Vec::new();
        let now = now_secs();
        for (step, tag) in steps.flat_map(|step| (0..SWEEP.tags).map(move |tag| (step, tag))) {
            write_record(&mut bytes, &SWEEP.event(now, step, &format!("metric_{tag}"), step as f32))?;
        }
        log.write_all(&bytes)
    };
    write(0..1)?;
    let (_host, room) = serve(logs, state)?;
    let mut guests = Vec::new();
    let mut readers = Vec::new();
    for _ in 0..GUESTS {
        let mut guest = ChildGuard(participant(state, &["export", "--follow", &room]).spawn()?);
        let mut rows = BufReader::new(guest.0.stdout.take().context("no output")?).lines().map_while(Result::ok);
        // The header and the first step show that the guest has joined.
        rows.nth(SWEEP.tags as usize).context("a guest did not get in")?;
        let delay = |row: String| Some(now_secs() - row.split(',').nth(3)?.parse::<f64>().ok()?);
        let points = (LIVE_STEPS * SWEEP.tags) as usize;
        readers.push(thread::Builder::new().spawn(move || Vec::from_iter(rows.take(points).filter_map(delay)))?);
        guests.push(guest);
    }
    let start = Instant::now();
    for flush in 0..LIVE_STEPS / STEPS_PER_FLUSH {
        thread::sleep((FLUSH * flush).saturating_sub(start.elapsed()));
        write(1 + flush * STEPS_PER_FLUSH..1 + (flush + 1) * STEPS_PER_FLUSH)?;
    }
    let delays = Vec::from_iter(readers.into_iter().filter_map(|reader| reader.join().ok()).flatten());
    ensure!(delays.len() == GUESTS * (LIVE_STEPS * SWEEP.tags) as usize, "points are missing");
    Ok(delays)
}
