//! The flags. These comments are the text of `--help`.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    path::PathBuf,
};

use clap::{
    ArgGroup, Args, CommandFactory as _, Parser, Subcommand, ValueEnum,
    builder::{PathBufValueParser, PossibleValue, TypedValueParser as _},
};
use glam::UVec2;
use trainscape_base::{
    paths::expand_home,
    training::settings::{Architecture, HIGHEST_LEARNING_RATE, MOST_EPOCHS},
};
use trainscape_room::Code;
use trainscape_viewer::{
    app::{Overrides, Setup},
    plugin::Registry,
    view::{id::ViewId, info::ViewInfo},
};

/// Shows neural-network training live, in a window or in VR.
///
/// Name the folder that your logs go to: TensorBoard's, CSV, JSON lines, a tracker's or printed output.
/// With none, and none in the config, a demo plays.
#[derive(Parser)]
#[command(name = "trainscape", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub view: ViewArguments,
    /// Show it in a headset, through the active OpenXR runtime
    #[arg(long)]
    pub vr: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print each training's metrics, and what is wrong with them
    #[command(group = required_source_group())]
    Summary {
        #[command(flatten)]
        sources: SourceArguments,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Decode the latest histogram, image and so on of each tag, and describe it
        #[arg(long)]
        details: bool,
        /// Say of each file how it was read, or why it was not
        #[arg(long)]
        explain: bool,
    },
    /// Write every scalar as rows of run, tag, step, wall time and value
    #[command(group = required_source_group())]
    Export {
        #[command(flatten)]
        sources: SourceArguments,
        /// Without it, JSON lines for a file that ends in .jsonl, and otherwise CSV
        #[arg(long)]
        format: Option<Format>,
        /// Add the points that a resumed run superseded
        #[arg(long)]
        all: bool,
        /// Go on writing points as they are logged, superseded ones too, until interrupted
        #[arg(long)]
        follow: bool,
        /// Join the runs into trainings, as the window does
        #[arg(long)]
        trainings: bool,
        /// Write to a file instead of stdout
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Save what the window would show as a PNG, without a display
    Render {
        #[command(flatten)]
        view: ViewArguments,
        /// The picture to write
        #[arg(short, long, value_name = "FILE.png", value_parser = PathBufValueParser::new().try_map(as_png))]
        output: PathBuf,
        /// In pixels. Without it, the window's size, or 2400x1200 in stereo
        #[arg(long, value_name = "WxH", value_parser = parse_size)]
        size: Option<UVec2>,
        /// Save what the headset would show, with the eyes side by side
        #[arg(long)]
        stereo: bool,
    },
    /// Host a room, with no display or GPU, for windows and headsets to join
    Serve {
        #[command(flatten)]
        sources: SourceArguments,
        /// Without it, 127.0.0.1:6606, which only this machine and ssh -L reach. 0.0.0.0 opens it to the network
        #[arg(long, value_name = "ADDRESS:PORT", value_parser = parse_listen)]
        listen: Option<(IpAddr, Option<u16>)>,
        /// What the room is called. Without it, after the first source
        #[arg(long, value_name = "NAME")]
        room: Option<String>,
    },
    /// List the rooms on the local network
    Rooms,
    /// List the devices that may join this machine's rooms without a code
    Devices {
        /// Forget the device of this id or name, and put it out if it is in
        #[arg(long, value_name = "DEVICE")]
        revoke: Option<String>,
    },
    /// Print the shape and statistics of each tensor in a checkpoint, running nothing in it
    Inspect {
        /// A safetensors or PyTorch file, the index or folder of a sharded one, or a folder of them to list
        checkpoint: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Train a classifier and watch it learn. The config's "train" key has more settings
    Train(TrainArguments),
    /// Write a commented apeCore.json, and its schema
    Init {
        /// The folder to write them to
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
    },
    /// Validate a config, opening no window and no socket
    Check {
        /// The config file, or its folder
        #[arg(default_value = ".")]
        config: PathBuf,
    },
    /// Print a script that completes commands and flags. For bash: source <(trainscape completions bash)
    Completions {
        /// The shell that it is for
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Csv,
    Jsonl,
}

#[derive(Args)]
pub struct SourceArguments {
    /// Folders of logs and checkpoints, such files, or URLs: room://, s3://, gs://, az://, mlflow+http(s)://
    #[arg(value_name = "SOURCE")]
    source: Vec<PathBuf>,
    /// The same as a SOURCE, for TensorBoard habits
    #[arg(long, value_name = "PATH")]
    logdir: Vec<PathBuf>,
    /// An apeCore.json, or its folder. Without it, the one in the working folder, if there is one
    #[arg(long, value_name = "PATH")]
    config: Option<PathBuf>,
}

impl SourceArguments {
    pub fn setup(self, registry: Registry, view: Option<String>) -> anyhow::Result<Setup> {
        // A shell leaves the `~` in `--logdir=~/runs` as it is.
        let sources = self.source.into_iter().chain(self.logdir.into_iter().map(expand_home)).collect();
        let view = view.map(ViewId::from);
        let backend = crate::backend::native(crate::backend::state_folder());
        let code = Code::from_environment().map_err(anyhow::Error::msg)?;
        Ok(Setup::new(registry, backend, self.config.as_deref(), Overrides { sources, view, code })?)
    }
}

/// Returns the command line, in which each `--view` takes the names of `views`.
pub fn command(views: &[ViewInfo]) -> clap::Command {
    // clap takes only names that last as long as the program.
    let names = Vec::from_iter(
        views.iter().map(|view| PossibleValue::new(&*view.id.as_str().to_owned().leak()).help(view.summary)),
    );
    let with_names = |command: clap::Command| {
        command.mut_args(|arg| if arg.get_id() == "view" { arg.value_parser(names.clone()) } else { arg })
    };
    with_names(Arguments::command()).mut_subcommands(with_names)
}

fn required_source_group() -> ArgGroup {
    ArgGroup::new("some source").args(["source", "logdir"]).required(true).multiple(true)
}

#[derive(Args)]
pub struct ViewArguments {
    #[command(flatten)]
    pub sources: SourceArguments,
    /// The view to show
    #[arg(long, value_name = "NAME")]
    pub view: Option<String>,
    /// End after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub frames: Option<u64>,
    /// Print what the frames cost, as a last line of JSON
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct TrainArguments {
    /// An apeCore.json, or its folder. Without it, the one in the working folder, if there is one
    #[arg(long, value_name = "PATH")]
    pub config: Option<PathBuf>,
    /// The kind of classifier to build
    #[arg(long)]
    pub model: Option<Architecture>,
    /// A TorchScript file to train instead. It is code, and is run
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    pub module: Option<PathBuf>,
    /// An .npz or .safetensors file with the arrays x and y. Without it, handwritten digits
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// The passes over the training data
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_EPOCHS)))]
    pub epochs: Option<u32>,
    /// The learning rate
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    pub lr: Option<f64>,
    /// The folder in which the run makes a folder of its own. Without it, runs
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// The view to show
    #[arg(long, value_name = "NAME")]
    pub view: Option<String>,
}

fn parse_rate(text: &str) -> Result<f64, String> {
    let rate = text.parse().ok().filter(|rate| (0.0..=HIGHEST_LEARNING_RATE).contains(rate));
    rate.ok_or_else(|| format!("give a number from 0 to {HIGHEST_LEARNING_RATE}, like 0.003"))
}

fn parse_listen(text: &str) -> Result<(IpAddr, Option<u16>), &'static str> {
    let text = text.replace("localhost", "127.0.0.1");
    let whole = text.parse().ok().map(|address: SocketAddr| (address.ip(), Some(address.port())));
    let port = || Some((Ipv4Addr::LOCALHOST.into(), Some(text.trim_start_matches(':').parse().ok()?)));
    let parsed = whole.or_else(|| Some((text.parse().ok()?, None))).or_else(port);
    parsed.ok_or("give an IP address, a port or both, like 0.0.0.0:6606")
}

/// Refuses other extensions, so that they stay free for other formats.
fn as_png(file: PathBuf) -> Result<PathBuf, &'static str> {
    let is_png = file.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("png"));
    is_png.then_some(file).ok_or("the picture is a PNG, so end its name in .png")
}

fn parse_size(text: &str) -> Result<UVec2, &'static str> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (16..=8192).contains(side));
    let size =
        text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some(UVec2::new(side(width)?, side(height)?)));
    size.ok_or("give a width and a height from 16 to 8192, like 1920x1080")
}
