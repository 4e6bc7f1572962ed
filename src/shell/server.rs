//! The shell without a display, in which the app only hosts a room.

use std::{net::IpAddr, sync::atomic::Ordering, time::Duration};

use trainscape_base::tasks::wake_channel;

use trainscape_viewer::{
    app::{App, Setup, backend::HostedRoom},
    plugin::Platform,
};

use super::IS_INTERRUPTED;

/// A plugin that asks for frame after frame gets about as many as in a window. Points do not wait for frames.
const FRAME_INTERVAL: Duration = Duration::from_millis(15);

/// Runs until the program is interrupted. `announce` is called at the start, and whenever the code may have changed.
pub fn run(
    setup: Setup,
    listen: (IpAddr, Option<u16>),
    room: Option<&str>,
    mut announce: impl FnMut(&dyn HostedRoom) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (waker, wakes) = wake_channel();
    super::catch_interrupts(waker.clone());
    let mut app = App::new(setup, Platform::Server, waker)?;
    app.share(listen, room)?;
    app.resume();
    while !IS_INTERRUPTED.load(Ordering::Relaxed) {
        app.server_frame();
        app.host().map(&mut announce).transpose()?;
        std::thread::sleep(FRAME_INTERVAL);
        wakes.recv()?;
    }
    Ok(app.shut_down()?)
}
