//! Asks the user for a room's pairing code.

use trainscape_room::ConnectionStatus;

use super::Role;
use crate::state::{model::Model, router::Route, shared::State};

impl State {
    /// Opens the room's page when a code becomes necessary, and closes the page once the user has joined.
    pub fn ask_for_code(&mut self, model: &Model<'_>) {
        let Role::Guest { status, .. } = &model.room.role else { return };
        let is_wanted = match status {
            ConnectionStatus::NeedsCode(_) => true,
            ConnectionStatus::Present { .. } => false,
            ConnectionStatus::Joining | ConnectionStatus::Away(_) => return,
        };
        let is_shown = *self.router.top() == Route::Room;
        let asked = self.router.state::<AskedForCode>();
        if std::mem::replace(&mut asked.lock().0, is_wanted) != is_wanted && is_shown != is_wanted {
            self.router.toggle(Route::Room);
        }
    }
}

#[derive(Default)]
struct AskedForCode(bool);
