//! Measures the real binary against its budgets, and prints a table for each.
//!
//! `cargo bench --bench budgets [-- PART [WORKLOAD...]]` runs one part, or else all but the soak.

#![expect(clippy::print_stdout, reason = "the tables are the result")]

mod frames;
mod headset;
mod load;
mod room;
mod soak;
mod window;
mod workloads;

use std::process::{Child, Command};

const DEMO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/demo");

type Part = fn(&[String]) -> anyhow::Result<()>;

const PARTS: [(&str, Part); 6] = [
    ("load", load::run),
    ("frames", frames::run),
    ("window", window::run),
    ("headset", headset::run),
    ("room", room::run),
    ("soak", soak::run),
];

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let chosen: Vec<_> =
        PARTS.iter().filter(|(name, _)| arguments.first().map_or(*name != "soak", |first| first == name)).collect();
    anyhow::ensure!(!chosen.is_empty(), "the parts are {}", PARTS.map(|part| part.0).join(", "));
    for (name, run) in chosen {
        println!("\n## {name}\n");
        run(arguments.get(1..).unwrap_or_default())?;
    }
    Ok(())
}

/// Returns a command that runs the binary without a display.
fn trainscape() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_trainscape"));
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

/// A child process that is killed when it is dropped.
struct ChildGuard(Child);

impl Drop for ChildGuard {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn temp_folder() -> std::io::Result<tempfile::TempDir> {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))
}

/// Returns a percentile by the nearest-rank method.
fn percentile(values: &[f64], percent: usize) -> f64 {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values.get((values.len() * percent).div_ceil(100).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}
