//! Times the frames of every view that compares runs, by `trainscape render --stats`.

use std::path::Path;

use anyhow::{Context as _, ensure};

use crate::{scratch, trainscape, workloads};

const VIEWS: [&str; 6] = ["curves", "sweep", "charts", "runs", "media", "findings"];
const FRAMES: &str = "120";

/// On the workloads named, or else on the three usual ones.
pub fn run(names: &[String]) -> anyhow::Result<()> {
    println!("| Median / 99th percentile, in ms | `{}` |", VIEWS.join("` | `"));
    println!("|---|{}", "--:|".repeat(VIEWS.len()));
    for workload in workloads::chosen(names) {
        let folder = scratch()?;
        workload.write(&folder.path().join("logs"))?;
        let cells = VIEWS.iter().map(|view| time(folder.path(), view)).collect::<anyhow::Result<Vec<_>>>()?;
        println!("| `{}` | {} |", workload.name, cells.join(" | "));
    }
    Ok(())
}

fn time(folder: &Path, view: &str) -> anyhow::Result<String> {
    let mut command = trainscape();
    command.args(["render", "logs", "-o", "out.png", "--stats", "--frames", FRAMES, "--view", view]);
    let output = command.current_dir(folder).env("TRAINSCAPE_STATE", "state").output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let stats: serde_json::Value = serde_json::from_slice(&output.stdout).context("no stats")?;
    let [median, rare] = ["cpu_ms_p50", "cpu_ms_p99"].map(|key| stats[key].as_f64().unwrap_or(f64::NAN));
    Ok(format!("{median:.1} / {rare:.1}"))
}
