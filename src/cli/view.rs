//! Plain `trainscape`, and `trainscape render`.

use std::{
    io::{Cursor, Write as _},
    path::Path,
};

use glam::UVec2;
use trainscape_viewer::{app::Setup, plugin::Registry};

use super::{args::ViewArguments, output, summary};
use crate::shell::{Stats, desktop, offscreen, xr};

const STEREO_SIZE: UVec2 = UVec2::new(2400, 1200);

pub fn show(arguments: ViewArguments, vr: bool, registry: Registry) -> anyhow::Result<()> {
    xr::silence_loader();
    let (setup, mut stats) = prepare(arguments, registry)?;
    let vr = vr || setup.config.settings.xr.enabled == Some(true);
    let advise = |error: anyhow::Error| match error.downcast_ref::<xr::RuntimeError>() {
        Some(reason) => anyhow::anyhow!("{reason} Without --vr, Trainscape opens a window."),
        None => error,
    };
    if desktop::has_display() {
        desktop::run(setup, vr, &mut stats).map_err(advise)?;
    } else if vr {
        xr::run(setup, &mut stats).map_err(advise)?;
    } else {
        summary::run(&setup, summary::Options::default())?;
        let subject = if setup.paths().is_empty() { "a summary of the demo" } else { "a summary" };
        log::info!(
            "There is no display, so this is {subject}. For a picture: trainscape render [SOURCE...] -o curves.png. \
             To see it from another machine: trainscape serve [SOURCE...]"
        );
    }
    report(stats)
}

pub fn render(
    arguments: ViewArguments,
    file: &Path,
    size: Option<UVec2>,
    is_stereo: bool,
    registry: Registry,
) -> anyhow::Result<()> {
    let (setup, mut stats) = prepare(arguments, registry)?;
    let window = setup.config.settings.view.window.unwrap_or_default();
    let size = size.unwrap_or(if is_stereo { STEREO_SIZE } else { UVec2::new(window.width, window.height) });
    let picture = image::DynamicImage::from(offscreen::render(setup, size, is_stereo, &mut stats)?).into_rgb8();

    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, image::ImageFormat::Png)?;
    output::write(Some(file), |out| out.write_all(png.get_ref()))?;
    report(stats)
}

fn prepare(arguments: ViewArguments, registry: Registry) -> anyhow::Result<(Setup, Stats)> {
    let ViewArguments { sources, view, frames, stats } = arguments;
    Ok((sources.setup(registry, view)?, Stats::new(frames, stats)))
}

fn report(stats: Stats) -> anyhow::Result<()> {
    stats.report().map_or(Ok(()), |report| output::write(None, |out| writeln!(out, "{report}")))
}
