//! Times the frames of every view, by `trainscape render --stats`.

use std::path::Path;

use anyhow::{Context as _, ensure};

use crate::{
    DEMO, temp_folder, trainscape,
    workloads::{self, USUAL, Workload},
};

const RUN_VIEWS: [&str; 6] = ["curves", "sweep", "charts", "runs", "media", "findings"];
/// The workloads have only scalars, so these views would be empty for them.
const MODEL_VIEWS: [&str; 6] = ["network", "histograms", "embedding", "samples", "landscape", "meshes"];
const FRAMES: &str = "120";

/// Alternates each workload with one that has ten times the points, since the machine's speed drifts.
pub fn run(names: &[String]) -> anyhow::Result<()> {
    heading(RUN_VIEWS);
    for workload in workloads::chosen(names, USUAL) {
        let folder = temp_folder()?;
        let [usual, tenfold] = ["usual", "tenfold"].map(|name| folder.path().join(name));
        workload.write(&usual)?;
        Workload { steps: 10 * workload.steps, ..workload }.write(&tenfold)?;
        let mut cells = Vec::new();
        let mut ratios = Vec::new();
        for view in RUN_VIEWS {
            let times = time(&usual, view)?;
            cells.push(cell(times));
            ratios.push(format!("{:.2}x", time(&tenfold, view)?[0] / times[0]));
        }
        println!("| `{}` | {} |\n| ten times the steps | {} |", workload.name, cells.join(" | "), ratios.join(" | "));
    }
    for views in
        [RUN_VIEWS, MODEL_VIEWS].into_iter().filter(|_| names.is_empty() || names.iter().any(|it| it == "demo"))
    {
        if views == MODEL_VIEWS {
            println!();
            heading(views);
        }
        let cells = views.iter().map(|view| time(DEMO.as_ref(), view).map(cell));
        println!("| the demo | {} |", cells.collect::<anyhow::Result<Vec<_>>>()?.join(" | "));
    }
    Ok(())
}

fn heading(views: [&str; 6]) {
    println!("| Median / 99th percentile, in ms | `{}` |\n|---|{}", views.join("` | `"), "--:|".repeat(views.len()));
}

fn cell([median, p99]: [f64; 2]) -> String {
    format!("{median:.1} / {p99:.1}")
}

/// Returns the median and the 99th percentile of a view's frame times.
fn time(logs: &Path, view: &str) -> anyhow::Result<[f64; 2]> {
    let mut command = trainscape();
    let folder = temp_folder()?;
    command.arg("render").arg(logs).args(["-o", "out.png", "--stats", "--frames", FRAMES, "--view", view]);
    let output = command.current_dir(&folder).env("TRAINSCAPE_STATE", "state").output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let stats: serde_json::Value = serde_json::from_slice(&output.stdout).context("no stats")?;
    Ok(["cpu_ms_p50", "cpu_ms_p99"].map(|key| stats[key].as_f64().unwrap_or(f64::NAN)))
}
