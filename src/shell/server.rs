//! No display at all: the application only hosts a room.

use std::{net::IpAddr, sync::atomic::Ordering, time::Duration};

use super::IS_INTERRUPTED;
use crate::{
    app::{App, Setup},
    jobs::bell,
    plugin::Platform,
    room::Host,
};

/// A plugin that asks for frame after frame gets about as many as in a window. Points do not wait for frames.
const FRAME: Duration = Duration::from_millis(15);

/// Until it is interrupted. `tell` is called at the start, and whenever the code may have changed.
pub fn run(
    setup: Setup,
    listen: (IpAddr, Option<u16>),
    room: Option<&str>,
    mut tell: impl FnMut(&Host) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (waker, rings) = bell();
    super::catch_interrupts(waker.clone());
    let mut app = App::new(setup, Platform::Server, waker)?;
    app.share(listen, room)?;
    app.resume();
    while !IS_INTERRUPTED.load(Ordering::Relaxed) {
        app.server_frame();
        app.host().map(&mut tell).transpose()?;
        std::thread::sleep(FRAME);
        rings.recv()?;
    }
    Ok(app.shut_down()?)
}
