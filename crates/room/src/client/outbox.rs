//! Decides what a guest sends next on one encrypted connection.

use std::{io, time::Duration};

use parking_lot::Mutex;
use trainscape_base::time::Instant;
use trainscape_store::Tag;

use super::{replica::StoreReplica, state::ClientShared};
use crate::{
    notes::NoteEdit,
    protocol::{
        HEARTBEAT_INTERVAL,
        framing::Encoder,
        messages::{GuestMessage, SeriesName},
    },
    shared_state::Cursor,
};

/// Resume tokens go out in batches, so that the host receives something however long all the checksums take.
const RESUMED_SERIES_PER_BATCH: usize = 16;

pub struct Outbox {
    encoder: Encoder,
    /// The series whose resume tokens have not been sent. It is `None` once `Ready` has been sent.
    unresumed: Option<std::vec::IntoIter<SeriesName>>,
    sent_watched_tags: Vec<Tag>,
    sent_edits: Vec<NoteEdit>,
    last_sent: Instant,
    has_more: bool,
}

impl Outbox {
    /// `held_series` are the series that the guest has from earlier connections.
    pub fn new(encoder: Encoder, held_series: Vec<SeriesName>, now: Instant) -> Self {
        Self {
            encoder,
            unresumed: Some(held_series.into_iter()),
            sent_watched_tags: Vec::new(),
            sent_edits: Vec::new(),
            last_sent: now,
            has_more: true,
        }
    }

    pub fn is_resuming(&self) -> bool {
        self.unresumed.is_some()
    }

    /// Returns how long `write` can wait if nothing changes.
    pub fn delay(&self, now: Instant) -> Duration {
        if self.has_more { Duration::ZERO } else { HEARTBEAT_INTERVAL.saturating_sub(now - self.last_sent) }
    }

    /// Appends the next batch of messages to `out`, if any are due.
    pub fn write(
        &mut self,
        client: &ClientShared,
        replica: &Mutex<StoreReplica>,
        cursor: &Mutex<Cursor>,
        now: Instant,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let mut messages;
        if let Some(unresumed) = &mut self.unresumed {
            let batch = unresumed.take(RESUMED_SERIES_PER_BATCH);
            messages = Vec::from_iter(batch.map(|name| replica.lock().resume_message(name)));
            if unresumed.as_slice().is_empty() {
                messages.push(GuestMessage::Ready);
                self.unresumed = None;
            }
        } else {
            messages = self.changes(client, cursor);
            messages.extend((now - self.last_sent >= HEARTBEAT_INTERVAL).then_some(GuestMessage::Heartbeat));
        }
        if !messages.is_empty() {
            self.last_sent = now;
        }
        messages.iter().try_for_each(|message| self.encoder.push(message))?;
        self.encoder.flush(out)
    }

    fn changes(&mut self, client: &ClientShared, cursor: &Mutex<Cursor>) -> Vec<GuestMessage> {
        let mut messages = client.payloads.take_unsent();

        let state = client.state.lock();
        if self.sent_watched_tags != state.watched_tags {
            self.sent_watched_tags.clone_from(&state.watched_tags);
            messages.push(GuestMessage::Watch(state.watched_tags.clone()));
        }
        let unsent_edits = state.notes.pending_edits.iter().filter(|edit| !self.sent_edits.contains(edit));
        messages.extend(unsent_edits.cloned().map(GuestMessage::EditNote));
        self.sent_edits.clone_from(&state.notes.pending_edits);
        drop(state);

        let (changes, has_more) = cursor.lock().advance(&client.shared_state);
        self.has_more = has_more;
        messages.extend(changes.into_iter().map(|(key, entry)| GuestMessage::SetEntry(key, entry)));
        messages
    }
}
