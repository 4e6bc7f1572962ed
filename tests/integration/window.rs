//! The real window on a virtual X server, driven by mouse and keyboard. Needs `Xvfb` and `xdotool`.

use std::{
    io::{BufRead as _, BufReader},
    process::{Command, Stdio},
};

use image::RgbaImage;

use crate::support::{BLUE, ORANGE, Outcome, Process, Sandbox, find, scalars, wait_until};

const WIDTH: u32 = 900;
const HEIGHT: u32 = 600;

pub struct Desktop {
    display: String,
    _server: Process,
    pub sandbox: Sandbox,
}

impl Desktop {
    /// Starts an X server, in a sandbox with run `a`, which falls, and run `b`, which rises and has a second metric.
    pub fn new() -> Self {
        let sandbox = Sandbox::new();
        sandbox.append(
            "apeCore.json",
            format!(r#"{{ "view": {{ "window": {{ "width": {WIDTH}, "height": {HEIGHT} }} }} }}"#),
        );
        sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(0, 4.0), (30, 1.0)]));
        sandbox.append(
            "runs/b/events.out.tfevents.1",
            [scalars("loss", [(0, 0.0), (100, 3.0)]), scalars("lr", [(0, 1.0), (9, 2.0)])].concat(),
        );

        let mut command = Command::new("Xvfb");
        command.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            &format!("{WIDTH}x{HEIGHT}x24"),
            "-fbdir",
        ]);
        command.arg(sandbox.path("")).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = Process(command.spawn().unwrap_or_else(|error| panic!("this test needs Xvfb: {error}")));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { display: format!(":{number}"), _server: server, sandbox }
    }

    /// Returns a command without a session bus, so that no dialog can open on the desktop of whoever runs the tests.
    pub fn trainscape(&self, arguments: &[&str]) -> Command {
        let mut command = self.sandbox.command(arguments);
        command.env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command.env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", self.sandbox.path("no-bus").display()));
        command
    }

    pub fn xdotool(&self, script: &str) {
        Outcome::of(Command::new("xdotool").args(script.split(' ')).env("DISPLAY", &self.display)).quiet_success();
    }

    /// Reads the screen. Xvfb keeps it in a file that ends with the pixels, as blue, green, red and a spare byte.
    pub fn screen(&self) -> RgbaImage {
        let file = std::fs::read(self.sandbox.path("Xvfb_screen0")).unwrap();
        let pixels = file[file.len() - (4 * WIDTH * HEIGHT) as usize..].chunks(4);
        RgbaImage::from_raw(WIDTH, HEIGHT, pixels.flat_map(|pixel| [pixel[2], pixel[1], pixel[0], 255]).collect())
            .unwrap()
    }

    fn scene(&self) -> RgbaImage {
        image::imageops::crop_imm(&self.screen(), 280, 45, 620, 340).to_image()
    }

    #[track_caller]
    pub fn wait_until(&self, what: &str, condition: impl Fn(&RgbaImage) -> bool) {
        wait_until(what, || condition(&self.scene()));
    }

    /// Moves with a button down until the picture changes, since a slow driver may take many moves in one frame.
    #[track_caller]
    fn drag(&self, button: u8, what: &str, condition: impl Fn(&RgbaImage) -> bool) {
        self.xdotool(&format!("mousemove 500 80 mousedown {button}"));
        self.wait_until(what, |scene| {
            self.xdotool("mousemove_relative 2 0");
            condition(scene)
        });
        self.xdotool(&format!("mouseup {button} mousemove 600 20"));
    }
}

#[test]
fn the_window_follows_logs_and_answers_mouse_keyboard_and_config() {
    let desktop = Desktop::new();
    let mut app = Process(desktop.trainscape(&["runs"]).stderr(Stdio::null()).spawn().unwrap());
    let has = |scene: &RgbaImage, color| find(scene, color).0 > 60;
    desktop.wait_until("both runs are drawn", |scene| has(scene, BLUE) && has(scene, ORANGE));

    let short = find(&desktop.scene(), BLUE);
    desktop.sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(100, 0.5)]));
    desktop.wait_until("the curve grows to the right", |scene| find(scene, BLUE).1.x > short.1.x + 20.0);

    desktop.xdotool("search --name Trainscape windowfocus");
    let (size, home) = find(&desktop.scene(), ORANGE);
    let is_home = |scene: &RgbaImage| find(scene, ORANGE).1.distance(home) < 1.0;
    desktop.drag(1, "it orbits", |scene| find(scene, ORANGE).1.distance(home) > 8.0);
    desktop.xdotool("key r");
    desktop.wait_until("R resets the view", is_home);
    desktop.drag(3, "it pans", |scene| find(scene, ORANGE).1.x > home.x + 15.0);
    desktop.xdotool("mousemove 840 369 click 1");
    desktop.wait_until("the button resets the view", is_home);
    desktop.xdotool("mousemove 500 80 click --repeat 6 5");
    desktop.wait_until("it zooms out", |scene| (1..size * 3 / 4).contains(&find(scene, ORANGE).0));
    desktop.xdotool("key r");

    desktop.xdotool("mousemove 100 260 click 1");
    desktop.wait_until("a click hides the first run", |scene| find(scene, BLUE).0 == 0 && has(scene, ORANGE));
    desktop.xdotool("click 1");
    desktop.wait_until("another shows it", |scene| has(scene, BLUE));
    desktop.xdotool("mousemove 100 147 click 1");
    desktop.wait_until("the other metric is shown", |scene| find(scene, BLUE).0 == 0 && has(scene, ORANGE));

    let config = desktop.sandbox.path("apeCore.json");
    std::fs::write(
        &config,
        std::fs::read_to_string(&config).unwrap().replace("\"window\"", "\"theme\": \"light\", \"window\""),
    )
    .unwrap();
    desktop.wait_until("the saved theme applies", |scene| scene.get_pixel(5, 5)[0] > 200);

    app.terminate();
    assert_eq!(app.0.wait().unwrap().code(), Some(0));
}

#[test]
fn the_window_ends_after_its_frames_with_their_stats() {
    let desktop = Desktop::new();
    assert_eq!(Outcome::of(&mut desktop.trainscape(&["runs", "--frames", "5", "--stats"])).json()["frames"], 5);
}

#[test]
fn a_window_that_cannot_open_or_finds_no_logs_says_why() {
    let desktop = Desktop::new();
    desktop.sandbox.append("empty/notes.txt", "");
    Outcome::of(&mut desktop.trainscape(&["empty", "--frames", "5"])).assert_failure(&["no logs in empty"]);
    Outcome::of(&mut desktop.trainscape(&["nowhere"])).assert_failure(&["nowhere: no such file"]);
    let no_driver = desktop.sandbox.path("none.json");
    Outcome::of(desktop.trainscape(&["runs"]).env_remove("VK_DRIVER_FILES").env("VK_ICD_FILENAMES", no_driver))
        .assert_failure(&["no Vulkan driver"]);
    Outcome::of(desktop.trainscape(&["runs"]).env("DISPLAY", "not a display"))
        .assert_failure(&["no window could be opened"]);
}

#[test]
#[cfg(feature = "torch")]
fn a_training_shows_itself_and_is_saved_when_its_window_closes() {
    let desktop = Desktop::new();
    let mut command = desktop.trainscape(&["train", "--model", "mlp", "--epochs", "10000", "-o", "trained"]);
    let mut app = Process(command.env("OMP_NUM_THREADS", "1").stderr(Stdio::null()).spawn().unwrap());
    desktop.wait_until("its curve is drawn", |scene| find(scene, BLUE).0 > 60);
    app.terminate();
    assert_eq!(app.0.wait().unwrap().code(), Some(0));

    let steps = desktop.sandbox.run(&["export", "trained"]).stdout.matches(",train/loss,").count();
    assert!(
        steps > 0 && desktop.sandbox.path(&format!("trained/mlp_1/checkpoints/step={steps}.safetensors")).is_file()
    );
}
