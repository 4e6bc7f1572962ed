//! The command line. Results go to stdout, and everything else to stderr.

mod args;
mod configure;
mod describe;
mod export;
mod inspect;
mod output;
mod rooms;
mod summary;
mod train;
mod view;

use std::{io::Write as _, process::ExitCode};

use clap::{CommandFactory as _, Parser as _};

use self::args::{Arguments, Command};
use crate::plugin::Registry;

/// Exits with 0 when data was read, 1 on failure, and 2 on bad usage.
pub fn run(registry: Registry) -> ExitCode {
    let arguments = Arguments::parse();
    crate::logging::install();
    match dispatch(arguments, registry) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            log::error!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

fn dispatch(arguments: Arguments, registry: Registry) -> anyhow::Result<()> {
    match arguments.command {
        None => view::show(arguments.view, arguments.vr, registry),
        Some(Command::Summary { sources, json, details }) => {
            summary::run(&sources.setup(registry, None)?, json, details)
        }
        Some(Command::Export { sources, format, all, follow, output }) => {
            let (setup, file) = (sources.setup(registry, None)?, output.as_deref());
            if follow { export::follow(&setup, format, file) } else { export::run(&setup, format, all, file) }
        }
        Some(Command::Render { view, output, size, stereo }) => view::render(view, &output, size, stereo, registry),
        Some(Command::Serve { sources, listen, room }) => {
            rooms::serve(sources.setup(registry, None)?, listen, room.as_deref())
        }
        Some(Command::Rooms) => rooms::list(),
        Some(Command::Devices { revoke }) => rooms::devices(revoke.as_deref()),
        Some(Command::Inspect { checkpoint, json }) => inspect::run(&checkpoint, json),
        Some(Command::Train(arguments)) => train::run(arguments, registry),
        Some(Command::Init { folder }) => configure::init(&folder),
        Some(Command::Check { config }) => configure::check(&config, registry),
        Some(Command::Completions { shell }) => {
            // Into memory first, since it panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "trainscape", &mut script);
            output::write(None, |out| out.write_all(&script))
        }
    }
}
