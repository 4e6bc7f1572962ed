//! The state that the panels share while they are laid out, and the commands that they give.

use egui::Event;

use crate::vr::geometry::{Gesture, PanelLayout, PanelName};

/// An action that only the shell can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Recentre,
    Leave,
}

/// The state that panels know of the headset and of each other.
#[derive(Clone, Default, PartialEq)]
pub struct PanelContext {
    pub shows_hint: bool,
    pub offers_passthrough: bool,
    /// The panel whose field has the focus, and the text in that field.
    pub typing: Option<(PanelName, String)>,
    /// The panel that was pressed last, which shows the announcements.
    pub last_used: Option<PanelName>,
}

/// The commands that panels give while they are laid out.
#[derive(Default)]
pub struct PanelCommands {
    pub gesture: Option<Gesture>,
    pub command: Option<Command>,
    /// The key events for the field that has the focus.
    pub keys: Vec<Event>,
}

/// The headset's state that a panel may change while it is laid out.
pub struct PanelAccess<'a> {
    pub context: &'a mut PanelContext,
    pub panel_layout: &'a mut PanelLayout,
    pub commands: &'a mut PanelCommands,
}
