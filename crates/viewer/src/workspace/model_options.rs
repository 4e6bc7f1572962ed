//! The options of the views that look inside one model.

use std::{collections::BTreeMap, fmt::Debug};

use serde::{Deserialize, Serialize};
use trainscape_analysis::network::Measure;
use trainscape_store::Tag;

use crate::view::id::ViewId;

/// The user's settings for the views of a model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct ModelViewOptions {
    /// The tag that each view shows, where a run has several.
    pub tags: BTreeMap<ViewId, Tag>,
    /// `None` means the first measure that is logged.
    pub measure: Option<Measure>,
    pub layer: Option<String>,
    pub is_unfolded: bool,
    /// The column of an embedding's labels that gives the colours. `None` means the first column.
    pub label_column: Option<String>,
    pub label_search: String,
    pub hides_pictures: bool,
    /// Whether neighbours are ranked by distance, and not by angle.
    pub is_euclidean: bool,
}
