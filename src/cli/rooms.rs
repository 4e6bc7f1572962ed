//! `trainscape serve`, `rooms` and `devices`.

use std::{io::Write as _, net::IpAddr, sync::Arc};

use trainscape_analysis::clock;
use trainscape_base::text;
use trainscape_room::{Browser, Code, Keyring};
use trainscape_viewer::app::{Setup, backend::HostedRoom};

use super::output;
use crate::{backend::state_folder, shell::server};

pub fn serve(setup: Setup, listen: Option<(IpAddr, Option<u16>)>, room: Option<&str>) -> anyhow::Result<()> {
    let listen = listen.unwrap_or(setup.config.settings.network.listen());
    // A code that the user chose is not repeated into a job's log.
    let is_code_chosen = matches!(Code::from_environment(), Ok(Some(_)));
    let mut printed_code = None;
    server::run(setup, listen, room, |host| {
        let previous_code = printed_code.replace(host.code());
        output::write(None, |out| {
            if previous_code.is_none() {
                writeln!(out, "room: {}", host.name())?;
                host.addresses().iter().try_for_each(|address| writeln!(out, "address: room://{address}"))?;
            }
            if previous_code != printed_code && !is_code_chosen {
                writeln!(out, "code: {}", host.code())
            } else {
                Ok(())
            }
        })?;
        if previous_code.is_none() {
            explain_tunnel(host);
        }
        Ok(())
    })
}

fn explain_tunnel(host: &dyn HostedRoom) {
    if let Some(port) = host.addresses().first().filter(|it| it.ip().is_loopback()).map(std::net::SocketAddr::port) {
        let machine = trainscape_room::machine_name();
        log::info!("Only this machine can reach the room. On yours, run `ssh -L {port}:localhost:{port} {machine}`,");
        log::info!(
            "and then `trainscape room://localhost:{port}`. To open it to the network instead: --listen 0.0.0.0"
        );
    }
}

pub fn list() -> anyhow::Result<()> {
    let browser = Browser::start(Arc::new(|| ()))?;
    std::thread::sleep(Browser::PATIENCE);
    let found = browser.found();
    anyhow::ensure!(!found.is_empty(), "no room answers on this network. A host announces one with --listen 0.0.0.0");
    output::write(None, |out| {
        found.iter().try_for_each(|it| writeln!(out, "room://{}\t{}\t{}", it.addresses[0], it.room, it.user))
    })
}

pub fn devices(revoke: Option<&str>) -> anyhow::Result<()> {
    let keyring = Keyring::new(state_folder().as_deref());
    let devices = revoke.map_or_else(|| keyring.devices(), |which| keyring.revoke(which))?;
    match (revoke, devices.len()) {
        (Some(which), 0) => {
            anyhow::bail!("no paired device has the id or name {which:?}. `trainscape devices` lists them")
        }
        (Some(_), count) => log::info!("revoked {}", text::counted(count, "device")),
        (None, 0) => log::info!("No device is paired with this machine."),
        (None, _) => {}
    }
    output::write(None, |out| {
        devices.iter().try_for_each(|device| {
            let since = clock::moment(device.paired_secs as f64).unwrap_or_default();
            writeln!(out, "{}\t{}\t{since}", device.id(), text::printable(&device.name))
        })
    })
}
