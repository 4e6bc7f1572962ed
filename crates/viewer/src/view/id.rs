//! The name by which flags, configs, workspaces and rooms refer to a view.

use std::{borrow::Cow, fmt::Debug, hash::Hash};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

/// The name of a view. It may name a view that this program lacks, such as a plugin's view in a saved workspace.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ViewId(Cow<'static, str>);

impl ViewId {
    /// The window opens on this view, and a chart's menu links to it.
    pub const CURVES: Self = Self::new("curves");
    /// The headset's pages open on this view.
    pub const CHARTS: Self = Self::new("charts");
    /// The sidebar links to this view.
    pub const FINDINGS: Self = Self::new("findings");

    pub const fn new(name: &'static str) -> Self {
        Self(Cow::Borrowed(name))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Default for ViewId {
    fn default() -> Self {
        Self::CURVES
    }
}

impl From<String> for ViewId {
    fn from(name: String) -> Self {
        Self(name.into())
    }
}

/// `config::schema` fills in the choices, since they depend on the registry.
impl JsonSchema for ViewId {
    fn schema_name() -> Cow<'static, str> {
        "View".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        schemars::json_schema!({ "oneOf": [] })
    }
}
