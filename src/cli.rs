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

use clap::FromArgMatches as _;
use trainscape_viewer::plugin::Registry;

use self::args::{Arguments, Command};

/// Exits with 0 when data was read, 1 on failure, and 2 on bad usage.
pub fn run(registry: Registry) -> ExitCode {
    let mut command = args::command(&registry.known().views);
    let arguments = Arguments::from_arg_matches(&command.get_matches_mut())
        .unwrap_or_else(|error| error.format(&mut command).exit());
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
        Some(Command::Summary { sources, json, details, explain }) => {
            summary::run(&sources.setup(registry, None)?, summary::Options { json, details, explain })
        }
        Some(Command::Export { sources, format, all, follow, trainings, output }) => {
            let setup = sources.setup(registry, None)?;
            let options = export::Options { format, file: output.as_deref(), trainings };
            if follow { export::follow(&setup, options) } else { export::run(&setup, options, all) }
        }
        Some(Command::Render { view, output, size, stereo }) => view::render(view, &output, size, stereo, registry),
        Some(Command::Serve { sources, listen, room }) => {
            rooms::serve(sources.setup(registry, None)?, listen, room.as_deref())
        }
        Some(Command::Rooms) => rooms::list(),
        Some(Command::Devices { revoke }) => rooms::devices(revoke.as_deref()),
        Some(Command::Inspect { checkpoint, json }) => inspect::run(&checkpoint, json),
        Some(Command::Train(arguments)) => train::run(arguments, registry),
        Some(Command::Init { folder }) => configure::init(&folder, &registry),
        Some(Command::Check { config }) => configure::check(&config, registry),
        Some(Command::Completions { shell }) => {
            // The script goes into memory first, since the generator panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut args::command(&registry.known().views), "trainscape", &mut script);
            output::write(None, |out| out.write_all(&script))
        }
    }
}
