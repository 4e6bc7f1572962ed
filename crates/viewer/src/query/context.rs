//! What a view's queries are computed from.

use std::sync::Arc;

use trainscape_analysis::Analysis;
use trainscape_base::tasks::Jobs;
use trainscape_store::payload::PayloadLoader;

use super::shared::QueryResults;
use crate::{config::Theme, state::shared::State, theme::Palette};

pub struct QueryContext<'a> {
    pub analysis: &'a Arc<Analysis>,
    pub queries: &'a QueryResults,
    pub state: &'a State,
    pub payloads: &'a Arc<PayloadLoader>,
    pub style: SceneStyle,
}

impl QueryContext<'_> {
    pub fn jobs(&self) -> &Jobs {
        self.payloads.jobs()
    }
}

/// The settings that decide how a scene looks, apart from its data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SceneStyle {
    pub theme: Theme,
    /// The heading's note on the data, such as "still loading".
    pub status: Option<&'static str>,
    /// Whether the scene is seen head on, as in a headset, and not from the side as in a window.
    pub is_seen_from_seat: bool,
    /// Whether sprites move gradually to their new places. In a screenshot they are there at once.
    pub is_animated: bool,
}

impl SceneStyle {
    pub fn palette(self) -> &'static Palette {
        Palette::of(self.theme)
    }

    /// Returns the status as one of the notes that `join_notes` joins.
    pub fn status_note(self) -> (String, bool) {
        (self.status.unwrap_or_default().to_owned(), self.status.is_some())
    }
}
