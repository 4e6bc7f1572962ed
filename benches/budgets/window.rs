//! Times the real window from outside, by watching the frame buffer of Xvfb and the process's time in `/proc`.

use std::{
    fs,
    io::{BufRead as _, BufReader, Write as _},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::mpsc,
    thread::{self, sleep},
    time::{Duration, Instant},
};

use anyhow::{Context as _, ensure};

use crate::{ChildGuard, percentile, temp_folder, trainscape, workloads};

const SIZE: [usize; 2] = [1440, 900];
const TIMEOUT: Duration = Duration::from_mins(1);
const IDLE: Duration = Duration::from_secs(10);
const WRITES: u32 = 20;

pub struct Screen {
    display: String,
    file: PathBuf,
    _server: ChildGuard,
}

impl Screen {
    pub fn new(folder: &Path) -> anyhow::Result<Self> {
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", &format!("{}x{}x24", SIZE[0], SIZE[1])]);
        command.arg("-fbdir").arg(folder).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = ChildGuard(command.spawn().context("this needs Xvfb")?);
        let number =
            BufReader::new(server.0.stdout.take().context("no pipe")?).lines().next().context("no display")??;
        Ok(Self { display: format!(":{number}"), file: folder.join("Xvfb_screen0"), _server: server })
    }

    /// Returns a command that opens a window, with `folder` for its working folder and its state.
    pub fn window(&self, folder: &Path) -> Command {
        let mut command = trainscape();
        command.current_dir(folder).env("DISPLAY", &self.display).env("TRAINSCAPE_STATE", folder.join("state"));
        command.env("WINIT_X11_SCALE_FACTOR", "1").env("XDG_RUNTIME_DIR", folder);
        command
    }

    /// Reads a band across the middle of the screen, which is quick. The file ends with the pixels.
    fn band(&self) -> std::io::Result<Vec<u8>> {
        use std::io::{Read as _, Seek as _, SeekFrom};
        let mut file = fs::File::open(&self.file)?;
        let row = 4 * SIZE[0];
        let mut band = vec![0; row * SIZE[1] / 4];
        file.seek(SeekFrom::End(-((row * SIZE[1] * 3 / 4) as i64)))?;
        file.read_exact(&mut band).map(|()| band)
    }

    fn seconds_to_change(&self, cause: impl FnOnce() -> std::io::Result<()>) -> anyhow::Result<f64> {
        let before = self.band()?;
        let start = Instant::now();
        cause()?;
        while self.band()? == before {
            ensure!(start.elapsed() < TIMEOUT, "the picture did not change");
            sleep(Duration::from_millis(3));
        }
        Ok(start.elapsed().as_secs_f64())
    }
}

pub fn run(names: &[String]) -> anyhow::Result<()> {
    println!("| Workload | First picture | Idle, of a core | Wakings of the drawing thread |\n|---|--:|--:|--:|");
    for workload in workloads::chosen(names, workloads::USUAL) {
        let folder = temp_folder()?;
        workload.write(&folder.path().join("logs"))?;
        let screen = Screen::new(folder.path())?;
        let mut window = None;
        let start = || screen.window(folder.path()).arg("logs").spawn().map(|child| window = Some(ChildGuard(child)));
        let first = screen.seconds_to_change(start)?;
        let window = window.context("no window")?;
        sleep(IDLE);
        let before = busy_seconds(&window)?;
        let woken = wakeups(&window)?;
        sleep(IDLE);
        let idle = 100.0 * (busy_seconds(&window)? - before) / IDLE.as_secs_f64();
        println!("| `{}` | {first:.2} s | {idle:.1}% | {} |", workload.name, wakeups(&window)? - woken);
    }
    println!("\n| From a flushed write, median and longest | To its frame being recorded | To changed pixels |");
    println!("|---|--:|--:|");
    [SIZE, [900, 600]].into_iter().try_for_each(follow)
}

/// Times how soon a written point is shown. The program logs when it has recorded each frame. The rest of the delay is
/// the work of the driver, which here renders in software.
fn follow([width, height]: [usize; 2]) -> anyhow::Result<()> {
    let folder = temp_folder()?;
    let screen = Screen::new(folder.path())?;
    fs::create_dir(folder.path().join("logs"))?;
    let mut log = fs::File::create(folder.path().join("logs/metrics.csv"))?;
    log.write_all(b"step,loss\n0,0\n1,1\n")?;
    let config = serde_json::json!({ "view": { "window": { "width": width, "height": height } } });
    fs::write(folder.path().join("apeCore.json"), config.to_string())?;
    let mut command = screen.window(folder.path());
    let mut window =
        ChildGuard(command.arg("logs").env("TRAINSCAPE_LOG", "trainscape=trace").stderr(Stdio::piped()).spawn()?);
    let lines = BufReader::new(window.0.stderr.take().context("no messages")?).lines().map_while(Result::ok);
    let (sender, output) = mpsc::channel();
    thread::Builder::new()
        .spawn(move || lines.map(|line| (line, Instant::now())).try_for_each(|it| sender.send(it)))?;
    sleep(Duration::from_secs(5));

    let mut recorded = Vec::new();
    let mut seen = Vec::new();
    for step in 2..2 + WRITES {
        let row = format!("{step},{}\n", step % 2);
        let mut start = Instant::now();
        let write = || {
            start = Instant::now();
            log.write_all(row.as_bytes())
        };
        seen.push(screen.seconds_to_change(write)?);
        sleep(Duration::from_millis(1200));
        let ingested = format!("the first chart has {} points", step + 1);
        let frame = output.try_iter().skip_while(|it| it.0 != ingested).find(|it| it.0.starts_with("frame"));
        recorded.push((frame.context("no frame took the point in")?.1 - start).as_secs_f64());
    }
    let cell =
        |delays: &[f64]| format!("{:.0} and {:.0} ms", 1e3 * percentile(delays, 50), 1e3 * percentile(delays, 100));
    println!("| {width} by {height} | {} | {} |", cell(&recorded), cell(&seen));
    Ok(())
}

/// Returns the CPU time in user and kernel mode together. Linux counts it in hundredths of a second.
fn busy_seconds(process: &ChildGuard) -> anyhow::Result<f64> {
    let status = fs::read_to_string(format!("/proc/{}/stat", process.0.id()))?;
    let fields = status.rsplit(')').next().unwrap_or_default().split_whitespace();
    Ok(fields.skip(11).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

/// Returns how often the main thread has slept and woken. While it sleeps, nothing is drawn or uploaded.
fn wakeups(process: &ChildGuard) -> anyhow::Result<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", process.0.id()))?;
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    Ok(count.context("no count")?.trim().parse()?)
}
