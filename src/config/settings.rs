//! The keys of `apeCore.json`. These comments are also the schema's descriptions, which editors show.

use std::{
    borrow::Cow,
    collections::HashMap,
    path::{Path, PathBuf},
};

use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings, json_schema};
use serde::{Deserialize, Serialize};

use super::{Diagnostic, Document, network::Network, train::TrainSettings};
use crate::scene::{Entity, FileGeometry, FileTexture};

/// The version of the format that this program writes, and the newest that it reads.
const VERSION: u32 = 1;

const RESERVED: [&str; 8] = ["curves", "exhibit", "headset", "inside", "people", "studio", "sweep", "viewpoints"];

/// Trainscape's configuration. Every key is optional, and command-line flags override it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
#[schemars(title = "apeCore.json")]
pub struct Settings {
    /// Where editors find this schema.
    #[serde(rename = "$schema")]
    schema: Option<String>,
    /// The version of this file's format. Without it, 1.
    #[schemars(range(min = 1, max = VERSION))]
    version: Option<u32>,
    /// The log folders, files or URLs to open. Without any, the demo plays.
    #[schemars(with = "Vec<PathText>")]
    pub sources: Vec<PathBuf>,
    /// How logs are read.
    pub logs: LogSettings,
    /// What is shown at the start.
    pub view: ViewSettings,
    /// The headset.
    pub xr: XrSettings,
    /// Things to put in the scene, beside the exhibit.
    pub scene: Vec<Prop>,
    /// What `trainscape train` trains. Read at the start only.
    pub train: TrainSettings,
    /// The plugins to run. Without this key, the usual ones run.
    pub plugins: Option<Vec<String>>,
    /// Hosting or joining a room.
    pub network: Network,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct LogSettings {
    /// The column or key that holds the step, in the tables and JSON logs that have it. In any letter case.
    pub step_key: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct ViewSettings {
    /// The exhibit or page to show.
    pub name: ViewName,
    /// The metric to show. Without it, the training loss.
    pub tag: Option<String>,
    /// The colours of the window and the scene.
    pub theme: Theme,
    /// Whether to keep a few extreme values from flattening the curves. What is cut off is marked.
    pub clip_outliers: bool,
    /// The window. Without it, one of 1440 by 900.
    pub window: Option<WindowSettings>,
}

impl Default for ViewSettings {
    fn default() -> Self {
        Self { name: ViewName::default(), tag: None, theme: Theme::default(), clip_outliers: true, window: None }
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "camelCase")]
pub enum ViewName {
    /// One metric across runs, as ribbons in depth.
    #[default]
    Curves,
    /// Runs placed in 3D by their hyperparameters and results.
    Sweep,
    /// Every metric as a flat chart.
    Charts,
    /// A table of hyperparameters and results.
    Runs,
    /// Images, text, PR curves and histograms.
    Media,
    /// What is wrong with the runs.
    Findings,
    /// A model's layers, coloured by how they train.
    Network,
    /// A distribution over time, as ridges.
    Histograms,
    /// Vectors in 3D, by their principal components.
    Embedding,
    /// Validation samples by class, confidence and loss.
    Samples,
    /// The loss surface, and the optimiser's path on it.
    Landscape,
    /// Logged meshes and point clouds.
    Meshes,
}

impl ViewName {
    /// Those that compare runs.
    pub const OF_RUNS: [Self; 6] = [Self::Curves, Self::Sweep, Self::Charts, Self::Runs, Self::Media, Self::Findings];
    /// Those that look inside one run's model.
    pub const OF_MODEL: [Self; 6] =
        [Self::Network, Self::Histograms, Self::Embedding, Self::Samples, Self::Landscape, Self::Meshes];

    pub fn is_of_model(self) -> bool {
        Self::OF_MODEL.contains(&self)
    }

    /// Whether it is in the scene, and not a flat page.
    pub fn is_exhibit(self) -> bool {
        matches!(self, Self::Curves | Self::Sweep) || self.is_of_model()
    }

    pub fn title(self) -> &'static str {
        const TITLES: [&str; 12] = [
            "Curves",
            "Sweep",
            "Charts",
            "Runs",
            "Media",
            "Findings",
            "Network",
            "Histograms",
            "Embedding",
            "Samples",
            "Landscape",
            "Meshes",
        ];
        TITLES[self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Theme {
    #[default]
    Dark,
    Light,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default)]
pub struct WindowSettings {
    /// In points.
    #[schemars(range(min = 480, max = 8192))]
    pub width: u32,
    /// In points.
    #[schemars(range(min = 360, max = 8192))]
    pub height: u32,
    /// Whether it covers the whole screen.
    pub fullscreen: bool,
}

impl Default for WindowSettings {
    fn default() -> Self {
        Self { width: 1440, height: 900, fullscreen: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct XrSettings {
    /// Whether to start in the headset, as `--vr` does. Read at the start only.
    pub enabled: Option<bool>,
    /// Multiplies the resolution that the headset recommends.
    #[schemars(range(min = 0.25, max = 2))]
    pub render_scale: f32,
}

impl Default for XrSettings {
    fn default() -> Self {
        Self { enabled: None, render_scale: 1.0 }
    }
}

/// An entity, on a node of the same name. Lengths are metres; +Y is up, and +Z is toward the viewer.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Prop {
    /// What other entries call it.
    pub name: String,
    /// The name of an earlier entry that it is placed relative to.
    pub parent: Option<String>,
    /// Where it is.
    pub position: Option<[f32; 3]>,
    /// How it is turned about X, Y and Z, in degrees.
    pub rotation: Option<[f32; 3]>,
    /// A point to turn its -Z toward, in place of a rotation.
    pub look_at: Option<[f32; 3]>,
    /// How it is stretched along each axis.
    pub scale: Option<[f32; 3]>,
    /// Whether it, and all that has it as parent, is drawn.
    pub visible: Option<bool>,
    /// Whether everyone in a room sees it.
    pub replicate: Option<bool>,
    #[serde(flatten)]
    pub entity: Entity,
}

impl Prop {
    /// Takes the config's folder off its `file` again. That is also looked for in the resource folders, and in those of
    /// other participants.
    pub(super) fn name_file_from(&mut self, folder: &Path) {
        if let Entity::FileGeometry(FileGeometry { file, .. }) | Entity::FileTexture(FileTexture { file, .. }) =
            &mut self.entity
            && let Some(below) = Path::new(file).strip_prefix(folder).ok().and_then(Path::to_str)
        {
            *file = below.to_owned();
        }
    }
}

/// Whether it begins as the names do that the program gives its own nodes and entities.
pub fn is_reserved(name: &str) -> bool {
    name.split('/').next().is_some_and(|start| RESERVED.contains(&start))
}

/// Marks the strings in which backslashes are not escapes, and which start at the config's folder.
pub(super) struct PathText;

impl JsonSchema for PathText {
    fn schema_name() -> Cow<'static, str> {
        "Path".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "path" })
    }
}

/// The JSON Schema of the file, with nothing behind references.
pub fn schema() -> serde_json::Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<Settings>();
    // How VS Code learns that these are not errors.
    schema.insert("allowComments".into(), true.into());
    schema.insert("allowTrailingCommas".into(), true.into());
    schema.to_value()
}

/// Comes before any other check, since a newer file may be wrong in many ways that are beside the point.
pub(super) fn refuse_newer_version(document: &Document) -> Result<(), Diagnostic> {
    match document.root.get("version").and_then(|version| version.to_value().as_u64()) {
        Some(version) if version > VERSION.into() => Err(document.at_path(
            &["version"],
            format!(
                "this file is of version {version}, and this program reads up to version {VERSION}; update Trainscape"
            ),
        )),
        _ => Ok(()),
    }
}

impl Settings {
    /// Checks the names by which the entries of `scene` refer to each other.
    pub(super) fn check_scene(&self, document: &Document, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let materials =
            || self.scene.iter().filter(|prop| matches!(prop.entity, Entity::Material(_))).map(|prop| &*prop.name);
        let suggest =
            |nearest: Option<&str>| nearest.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
        let mut earlier = HashMap::new();
        for (index, prop) in self.scene.iter().enumerate() {
            let at = |key, message| document.at_path(&["scene", &index.to_string(), key], message);
            if let Some(parent) = prop.parent.as_deref().filter(|parent| !earlier.contains_key(parent)) {
                let fix = suggest(crate::text::nearest(parent, self.scene[..index].iter().map(|prop| &*prop.name)));
                return Err(at("parent", format!("no entry above this one is named {parent:?}{fix}")));
            }
            if let Some(first) = earlier.insert(prop.name.as_str(), index + 1) {
                return Err(at("name", format!("entry {first} of \"scene\" is named {:?} too; rename one", prop.name)));
            }
            if is_reserved(&prop.name) {
                warnings
                    .push(at("name", format!("Trainscape uses the name {:?} itself; rename this entry", prop.name)));
            }
            if let Some(material) = prop.entity.material().filter(|material| !materials().any(|name| name == *material))
            {
                let fix = suggest(crate::text::nearest(material, materials()));
                warnings.push(at("material", format!("no material in \"scene\" is named {material:?}{fix}")));
            }
        }
        Ok(())
    }
}
