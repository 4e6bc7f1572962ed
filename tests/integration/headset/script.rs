//! Writes a script for the runtime in `tests/runtime`, runs a program in it, and reads what the runtime saw.

use std::{fs, process::Command};

use image::RgbaImage;

use super::protocol::{self, Cue, Layer, Picture, Record, Script};
use crate::support::{Outcome, Process, Sandbox, test_library, wait_until};

/// The Debian package of each validation layer, and what is printed when it loads.
const LAYERS: [(&str, &str); 2] = [
    ("openxr-layer-corevalidation", "Core Validation output type"),
    ("vulkan-validationlayers", "Insert instance layer \"VK_LAYER_KHRONOS_validation"),
];

pub struct Headset {
    pub sandbox: Sandbox,
    pub script: Script,
}

/// A program that is running in the scripted runtime.
pub struct Session {
    pub program: Process,
    pub sandbox: Sandbox,
    is_validated: bool,
}

pub struct Recording {
    /// The program's output, without what the validation layers print as they load.
    pub outcome: Outcome,
    pub records: Vec<Record>,
    pub sandbox: Sandbox,
}

impl Headset {
    pub fn new() -> Self {
        Self { sandbox: Sandbox::new(), script: Script::default() }
    }

    pub fn with_hands_and_passthrough(mut self) -> Self {
        self.script.offers_hand_tracking = true;
        self.script.offers_alpha_blend = true;
        self
    }

    pub fn at(mut self, frame: u32, cues: impl IntoIterator<Item = Cue>) -> Self {
        self.script.cues.extend(cues.into_iter().map(|cue| (frame, cue)));
        self
    }

    /// Runs `trainscape --vr`.
    #[track_caller]
    pub fn run(self, arguments: &[&str]) -> Recording {
        let command = self.sandbox.command(&[&["--vr"], arguments].concat());
        self.start(command).finish().assert_clean_exit()
    }

    /// Starts a program under the validation layers of OpenXR and Vulkan.
    #[track_caller]
    pub fn start(self, mut command: Command) -> Session {
        let Self { sandbox, script } = self;
        let library = test_library("scripted_runtime", "runtime");
        let manifest = serde_json::json!({ "file_format_version": "1.0.0", "runtime": { "library_path": library } });
        sandbox.append("runtime.json", manifest.to_string());
        sandbox.append(&format!("runtime/{}", protocol::SCRIPT), serde_json::to_string(&script).unwrap());
        command.env("XR_RUNTIME_JSON", sandbox.path("runtime.json")).env(protocol::FOLDER, sandbox.path("runtime"));
        // The validation layer of OpenXR 1.0.20 does not recognise the passthrough layer, and fails the frame.
        let is_validated = !script.offers_passthrough_layer;
        command
            .envs(is_validated.then_some(("XR_ENABLE_API_LAYERS", "XR_APILAYER_LUNARG_core_validation")))
            .env_remove("XR_LOADER_DEBUG");
        command.env("XR_CORE_VALIDATION_EXPORT_TYPE", "text").env("XR_CORE_VALIDATION_FILE_NAME", sandbox.path("said"));
        command.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation").env("VK_LOADER_DEBUG", "layer");
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| fs::File::create(sandbox.path(name)).unwrap());
        Session { program: Process(command.stdout(stdout).stderr(stderr).spawn().unwrap()), sandbox, is_validated }
    }
}

impl Session {
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.sandbox.path(name)).unwrap_or_default()
    }

    /// Returns the records that have been written so far.
    pub fn records(&self) -> Vec<Record> {
        let text = self.read(&format!("runtime/{}", protocol::RECORD));
        let whole_lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        whole_lines.map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn has_ended(&mut self) -> bool {
        self.program.0.try_wait().unwrap().is_some()
    }

    /// Waits for the program to end. Both validation layers must have loaded, and must have reported nothing.
    #[track_caller]
    pub fn finish(mut self) -> Recording {
        wait_until("the program ends", || self.has_ended());
        let code = self.program.0.wait().unwrap().code();
        let mut outcome = Outcome { code, stdout: self.read("stdout"), stderr: self.read("stderr") };
        for (package, load_message) in &LAYERS[usize::from(!self.is_validated)..] {
            assert!(outcome.stderr.contains(load_message), "the layer of {package} did not load: {outcome:?}");
        }
        let is_load_message =
            |line: &str| line.trim().is_empty() || line.contains("LAYER:") || line.contains(LAYERS[0].1);
        outcome.stderr = outcome.stderr.split_inclusive('\n').filter(|line| !is_load_message(line)).collect();
        assert_eq!(self.read("said"), "", "{outcome:?}");
        assert!(!outcome.stdout.contains("Validation"), "{}", outcome.stdout);
        Recording { outcome, records: self.records(), sandbox: self.sandbox }
    }
}

/// Reads the pixels of a picture in a captured frame.
pub fn pixels(sandbox: &Sandbox, picture: &Picture) -> RgbaImage {
    let bytes = fs::read(sandbox.path("runtime").join(picture.file.as_ref().unwrap())).unwrap();
    RgbaImage::from_raw(picture.pixels[0], picture.pixels[1], bytes).unwrap()
}

impl Recording {
    /// Asserts that the program broke no rule, and destroyed what it created.
    #[track_caller]
    pub fn assert_clean_exit(self) -> Self {
        assert_eq!(self.errors(), [""; 0], "{:?}", self.outcome);
        let destroyed = ["session", "instance"].map(|name| Record::Destroyed(name.into()));
        assert!(self.records.ends_with(&destroyed), "{:?} {:?}", self.records.last(), self.outcome);
        self
    }

    pub fn errors(&self) -> Vec<String> {
        let errors = self.records.iter().filter_map(|record| match record {
            Record::Error { call, code } => Some(format!("{call}: {code}")),
            _ => None,
        });
        errors.collect()
    }

    /// Returns the session's states in order, and between them each frame: `#` if it had layers, and `-` if not.
    pub fn timeline(&self) -> String {
        let words = self.records.iter().map(|record| match record {
            Record::State(state) => format!(" {} ", state.to_lowercase()),
            Record::Frame { layers, .. } => if layers.is_empty() { "-" } else { "#" }.to_owned(),
            _ => String::new(),
        });
        words.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn layers(&self, frame: u32) -> &[Layer] {
        let layers = self.records.iter().find_map(|record| match record {
            Record::Frame { number, layers, .. } if *number == frame => Some(layers),
            _ => None,
        });
        layers.unwrap()
    }
}
