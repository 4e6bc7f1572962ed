//! What the user and the config ask for: hosting, joining, searching, and editing notes.

use std::{
    net::{IpAddr, Ipv4Addr},
    path::PathBuf,
};

use anyhow::Context as _;
use trainscape_base::text;
use trainscape_room::{Note, NoteEdit, RoomCommand};

use crate::{
    app::{
        App,
        backend::{HostOptions, HostedData, HostedRoom},
        notices::NoticeSource,
        saves::SaveOutcome,
    },
    state::notice::Notice,
};

impl App {
    pub(super) fn user(&self) -> String {
        self.world.room.user.clone()
    }

    fn hosted_data(&self) -> Option<HostedData<'_>> {
        let notes = self.room_state.notes.as_deref()?;
        Some(HostedData { store: &self.data.store, payloads: &self.data.payloads, notes })
    }

    pub fn host(&self) -> Option<&dyn HostedRoom> {
        self.room_state.host.as_deref()
    }

    /// Hosts the open source in a room. Without a name, the room has the config's, or else the first source's.
    pub fn share(&mut self, (ip, port): (IpAddr, Option<u16>), name: Option<&str>) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.data.guest().is_none(),
            "{} is a room already. Have the others join that",
            self.data.description
        );
        self.room_state.host = None;
        let file_name =
            |path: &PathBuf| Some(text::from_path(path.canonicalize().as_ref().unwrap_or(path).file_name()?));
        let room = name.or(self.settings().network.room()).map(String::from);
        let room =
            room.or_else(|| file_name(self.data.source.public_paths().first()?)).unwrap_or_else(|| "demo".to_owned());
        let options = HostOptions { ip, port, room, user: self.user(), code: self.overrides.code };
        let data = self.hosted_data().context("the program is ending")?;
        self.room_state.host = Some(self.backend.rooms.host(options, data, self.waker.clone())?);
        Ok(())
    }

    pub(in crate::app) fn host_as_configured(&mut self) {
        self.room_state.host = None;
        if self.settings().network.is_host() {
            self.try_to_share(self.settings().network.listen());
        }
    }

    fn try_to_share(&mut self, listen: (IpAddr, Option<u16>)) {
        match (self.share(listen, None), self.host()) {
            (Err(error), _) => self.report_failure("could not share", error),
            (_, Some(host)) if self.overrides.code.is_none() => {
                log::info!("hosting room://{}, with the pairing code {}", host.addresses()[0], host.code());
            }
            (_, Some(host)) => log::info!("hosting room://{}", host.addresses()[0]),
            (_, None) => {}
        }
    }

    /// Opens the notes on a source that has just been opened. A hosted room goes on with that source and its notes.
    pub(in crate::app) fn open_notes(&mut self) {
        let (notes, problem) = self.backend.storage.open_notes(&*self.data.source, &self.waker);
        self.notices.set(NoticeSource::Notes, problem.map(Notice::from));
        self.room_state.notes = Some(notes);
        self.room_state.known_hosts = self.backend.rooms.known_hosts();
        self.room_state.host.take_if(|_| self.data.guest().is_some());
        if let Some((host, data)) = self.host().zip(self.hosted_data()) {
            host.serve(data);
        }
    }

    pub(in crate::app) fn handle_room_command(&mut self, command: RoomCommand) {
        match command {
            RoomCommand::Share { is_wide } => {
                let ip = if is_wide { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
                self.try_to_share((ip.into(), self.settings().network.listen().1));
            }
            RoomCommand::StopSharing => self.room_state.host = None,
            RoomCommand::Revoke(device) => {
                let rooms = self.backend.rooms.clone();
                self.saves.spawn(move || match rooms.revoke(&device) {
                    Ok(()) => SaveOutcome::Done,
                    Err(problem) => SaveOutcome::Failed { what: problem.file, reason: problem.message },
                });
            }
            RoomCommand::Search(false) => self.room_state.search = None,
            RoomCommand::Search(true) => match self.backend.rooms.search(self.waker.clone()) {
                Ok(search) => self.room_state.search = Some(search),
                Err(error) => self.report_failure("could not look for rooms", error),
            },
            RoomCommand::Join(address) => {
                // The code from the environment is not meant for whichever room is picked from a list.
                let code = self.overrides.code.take();
                self.room_state.search = None;
                self.open(&[address.to_string().into()]);
                self.overrides.code = code;
            }
            RoomCommand::GiveCode(code) => self.data.guest().iter().for_each(|guest| guest.give_code(code)),
            RoomCommand::Leave => self.open(&[]),
            RoomCommand::Pin { run, step, text } => match Note::new(self.user(), run, step, text) {
                Ok(note) => self.edit_notes(NoteEdit::Add(note)),
                Err(error) => self.report_failure("could not keep the note", error),
            },
            RoomCommand::Unpin(id) => self.edit_notes(NoteEdit::Remove(id)),
        }
        (self.waker)();
    }

    fn edit_notes(&self, edit: NoteEdit) {
        if let Some(guest) = self.data.guest() {
            guest.edit_notes(edit);
        } else if let Some(notes) = self.room_state.notes.clone() {
            self.saves.spawn_in_order(move || match notes.edit(edit) {
                Ok(()) => SaveOutcome::Done,
                Err(reason) => SaveOutcome::Failed { what: "could not change the notes".into(), reason },
            });
        }
    }

    /// While the system has suspended the program, a guest is disconnected and keeps its data.
    pub(in crate::app) fn set_room_paused(&mut self, is_paused: bool) {
        self.data.guest().inspect(|guest| guest.set_paused(is_paused));
        self.room_state.search.take_if(|_| is_paused);
    }
}
