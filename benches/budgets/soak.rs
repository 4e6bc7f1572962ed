//! Keeps a window busy for a long time, and then kills it repeatedly.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::Write as _,
    path::Path,
    process::Stdio,
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::ensure;

use crate::{
    ChildGuard,
    room::{CODE, participant},
    temp_folder,
    window::Screen,
    workloads::{Random, SWEEP, write_record},
};

const TICK: Duration = Duration::from_millis(100);
const TICKS_PER_MINUTE: u32 = 600;
const RUNS: u32 = 4;
const STEPS_PER_TICK: u32 = 5;
const KILLS: u32 = 25;
const VIEWS: [&str; 4] = ["charts", "curves", "runs", "sweep"];

/// A simulated training that sometimes restarts from an earlier step, in a new file.
struct Writer {
    file: File,
    step: u32,
}

/// Runs the soak test. The argument is the number of minutes, which defaults to 20.
pub fn run(arguments: &[String]) -> anyhow::Result<()> {
    let minutes = arguments.first().map_or(Ok(20), |it| it.parse::<u32>())?;
    let folder = temp_folder()?;
    let folder = folder.path();
    let port = std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let screen = Screen::new(folder)?;
    let room = format!("room://127.0.0.1:{port}");
    let open = || screen.window(folder).env("TRAINSCAPE_CODE", CODE).stderr(Stdio::null()).spawn().map(ChildGuard);
    let writer = |run: u32, tick: u32, step: u32| {
        let folder = folder.join(format!("logs/{run}"));
        fs::create_dir_all(&folder)?;
        File::create(folder.join(format!("events.out.tfevents.{}", 1_700_000_000 + tick)))
            .map(|file| Writer { file, step })
    };
    let mut writers = (0..RUNS).map(|run| writer(run, 0, 0)).collect::<Result<Vec<_>, _>>()?;
    configure(folder, port, 0)?;
    let window = open()?;
    let mut guest = None;
    let mut points = 0;
    let start = Instant::now();

    println!("| Minute | Points | Memory | Descriptors | Threads |\n|--:|--:|--:|--:|--:|");
    for tick in 1..=minutes * TICKS_PER_MINUTE {
        sleep((TICK * tick).saturating_sub(start.elapsed()));
        for Writer { file, step } in &mut writers {
            let mut bytes = Vec::new();
            for (step, tag) in (*step..*step + STEPS_PER_TICK).flat_map(|step| (0..5).map(move |tag| (step, tag))) {
                // Each point's value is its number, which a 32-bit float holds exactly for hours.
                write_record(&mut bytes, &SWEEP.event(tick.into(), step, &format!("loss_{tag}"), points as f32))?;
                points += 1;
            }
            *step += STEPS_PER_TICK;
            file.write_all(&bytes)?;
        }
        if tick % 170 == 0 {
            let run = tick / 170 % RUNS;
            writers[run as usize] = writer(run, tick, writers[run as usize].step - 100)?;
        }
        if tick % 70 == 0 {
            configure(folder, port, tick / 70)?;
        }
        if tick % 100 == 50 && guest.take().is_none() {
            let mut command = participant(&folder.join("guest"), &["export", "--follow", &room]);
            guest = Some(ChildGuard(command.stdout(Stdio::null()).spawn()?));
        }
        if tick % TICKS_PER_MINUTE == 0 {
            println!("| {} | {points} | {} |", tick / TICKS_PER_MINUTE, usage(&window)?);
        }
    }
    sleep(Duration::from_secs(3));
    let export = participant(&folder.join("guest"), &["export", "--all", &room]).output()?.stdout;
    let rows = String::from_utf8(export)?;
    let mut values = Vec::from_iter(rows.lines().filter_map(|row| row.rsplit(',').next()?.parse::<f64>().ok()));
    values.sort_by(f64::total_cmp);
    ensure!(values.into_iter().eq((0..points).map(f64::from)), "the export is not what was written");
    println!("\nA guest's export has each of the {points} points once.");
    drop((window, guest));

    let mut random = Random(1);
    let mut seen = BTreeSet::new();
    for kill in 0..KILLS {
        let window = open()?;
        let end = Instant::now() + Duration::from_secs_f64(4.0 * random.next());
        let _guest = ChildGuard(participant(&folder.join(format!("guest {kill}")), &["summary", &room]).spawn()?);
        for edit in (0..).take_while(|_| Instant::now() < end) {
            configure(folder, port, kill + edit)?;
            sleep(Duration::from_secs_f64(1.5 * random.next()).min(end - Instant::now()));
        }
        drop(window);
        read_all(&folder.join("state"), &mut seen)?;
    }
    println!("After each of {KILLS} kills, every stored file was whole. They had {} contents in all.", seen.len());
    Ok(())
}

/// Writes a version of the config. Every fifth version is invalid.
fn configure(folder: &Path, port: u16, edit: u32) -> std::io::Result<()> {
    let config = serde_json::json!({
        "sources": ["logs"],
        "network": { "participant": "host", "lan": { "hostReplicaIP": "127.0.0.1", "hostReplicaPort": port } },
        "view": {
            "name": VIEWS[edit as usize % VIEWS.len()],
            "theme": if edit % 3 == 1 { "light" } else { "dark" },
            "window": { "width": 640, "height": 400 },
        },
        "scene": [{ "name": format!("prop {edit}"), "type": "sphere", "replicate": true }],
    });
    let is_broken = edit % 5 == 4 && folder.join("guest").exists() && !folder.join("guest 0").exists();
    fs::write(folder.join("apeCore.json"), format!("{config}{}", if is_broken { "]" } else { "" }))
}

fn usage(process: &ChildGuard) -> anyhow::Result<String> {
    let folder = Path::new("/proc").join(process.0.id().to_string());
    let status = fs::read_to_string(folder.join("status"))?;
    let field = |key| status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok());
    let [kilobytes, threads] = ["VmRSS:", "Threads:"].map(|key| field(key).unwrap_or(f64::NAN));
    Ok(format!("{:.0} MB | {} | {threads}", kilobytes * 1.024e-3, fs::read_dir(folder.join("fd"))?.count()))
}

fn read_all(folder: &Path, seen: &mut BTreeSet<String>) -> anyhow::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            read_all(&path, seen)?;
        } else if path.extension().is_some_and(|it| it == "json") {
            let text = fs::read_to_string(&path)?;
            ensure!(serde_json::from_str::<serde_json::Value>(&text).is_ok(), "{} is damaged", path.display());
            seen.insert(text);
        }
    }
    Ok(())
}
