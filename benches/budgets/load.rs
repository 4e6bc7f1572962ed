//! Times `trainscape summary --json` on large logs, beside TensorBoard's Rust loader if that is installed.

use std::{
    io::{BufRead as _, BufReader},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Context as _, ensure};
use wait4::Wait4 as _;

use crate::{
    percentile, trainscape,
    workloads::{self, USUAL_SIZE},
};

const ROUNDS: usize = 5;
const USUAL_POINTS: u64 = 10_000_000;

/// Times the named workloads, or all but the largest if none is named.
pub fn run(names: &[String]) -> anyhow::Result<()> {
    let server = tensorboard_server();
    if server.is_none() {
        println!("TensorBoard is left out: `python3` cannot import tensorboard_data_server.\n");
    }

    println!("| Workload | Points | On disk | Load | Throughput | Peak memory | A point | TensorBoard | Ratio |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for workload in workloads::chosen(names, USUAL_SIZE) {
        let folder = crate::temp_folder()?;
        let megabytes = workload.write(folder.path())? as f64 / 1e6;
        let baseline = server.as_deref().filter(|_| workload.is_events() && workload.points() <= USUAL_POINTS);

        let mut times = Vec::new();
        let mut peaks = Vec::new();
        let mut baseline_times = Vec::new();
        for _ in 0..ROUNDS {
            let (seconds, peak_bytes) = load(folder.path())?;
            times.push(seconds);
            peaks.push(peak_bytes);
            baseline_times.extend(baseline.map(|server| tensorboard(server, folder.path())).transpose()?);
        }
        ensure!(points_loaded(folder.path())? == workload.points(), "{} lost points", workload.name);

        let seconds = median(&times).unwrap_or_default();
        let peak = median(&peaks).unwrap_or_default();
        let baseline = median(&baseline_times)
            .map_or("|".to_owned(), |theirs| format!("{theirs:.2} s | {:.1}x", theirs / seconds));
        println!(
            "| {} | {} M | {megabytes:.0} MB | {seconds:.2} s | {:.0} MB/s | {:.0} MB | {:.1} B | {baseline} |",
            workload.name,
            workload.points() / 1_000_000,
            megabytes / seconds,
            peak / 1e6,
            peak / workload.points() as f64,
        );
    }
    Ok(())
}

fn median(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| percentile(values, 50))
}

fn summary(logs: &Path) -> Command {
    let mut command = trainscape();
    command.args(["summary", "--json"]).arg(logs);
    command
}

/// Returns the duration of the whole process in seconds, and its peak resident memory in bytes.
fn load(logs: &Path) -> anyhow::Result<(f64, f64)> {
    let start = Instant::now();
    let used = summary(logs).stdout(Stdio::null()).spawn()?.wait4()?;
    ensure!(used.status.success(), "trainscape failed");
    Ok((start.elapsed().as_secs_f64(), used.rusage.maxrss as f64))
}

/// Reads the output as a stream: a child's peak memory starts at this process's, which must stay small.
fn points_loaded(logs: &Path) -> anyhow::Result<u64> {
    let mut child = summary(logs).stdout(Stdio::piped()).spawn()?;
    let mut total = 0;
    for field in BufReader::new(child.stdout.take().context("no output")?).split(b',') {
        if let Some(count) = field?.strip_prefix(b"\"points\":") {
            total += str::from_utf8(count)?.parse::<u64>()?;
        }
    }
    child.wait()?;
    Ok(total)
}

fn tensorboard_server() -> Option<PathBuf> {
    let script = "import tensorboard_data_server as it; print(it.server_binary(), end='')";
    let output = Command::new("python3").args(["-c", script]).output().ok().filter(|output| output.status.success())?;
    String::from_utf8(output.stdout).ok().map(PathBuf::from)
}

/// Returns the seconds until TensorBoard's loader, with its default settings, reports that it has finished.
fn tensorboard(server: &Path, logs: &Path) -> anyhow::Result<f64> {
    let start = Instant::now();
    let mut command = Command::new(server);
    command.args(["--reload", "once", "--verbose", "--host", "127.0.0.1", "--port", "0", "--logdir"]).arg(logs);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let mut messages = BufReader::new(child.stderr.take().context("no messages")?).lines().map_while(Result::ok);
    let has_loaded = messages.any(|message| message.contains("Finished load cycle"));
    let seconds = start.elapsed().as_secs_f64();
    child.kill()?;
    child.wait()?;
    ensure!(has_loaded, "TensorBoard's loader ended without loading");
    Ok(seconds)
}
