//! The keys of `apeCore.json`. These comments are also the schema's descriptions, which editors show.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fmt::Debug,
    hash::Hash,
    path::{Path, PathBuf},
};

use regex_lite::Regex;
use schemars::{JsonSchema, generate::SchemaSettings};
use serde::{Deserialize, Serialize};
use trainscape_analysis::{Choices, TrainingEdits};
use trainscape_base::{paths::PathText, training::settings::TrainSettings};
use trainscape_engine::scene::{Entity, FileGeometry, FileTexture};

use super::{Diagnostic, Document, network::Network};
use crate::view::{id::ViewId, info::ViewInfo};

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
    /// The version of this file's format. The default is 1.
    #[schemars(range(min = 1, max = VERSION))]
    version: Option<u32>,
    /// The log folders, files or URLs to open. Without any, the demo plays.
    #[schemars(with = "Vec<PathText>")]
    pub sources: Vec<PathBuf>,
    /// How logs are read.
    pub logs: LogSettings,
    /// The runs to join or to keep apart, where the guess is wrong.
    pub trainings: TrainingSettings,
    /// The metric that trainings are judged by. The default is a validation score or the reward, or else a loss.
    pub main_metric: Option<String>,
    /// What is shown at the start.
    pub view: ViewSettings,
    /// The settings of the headset.
    pub xr: XrSettings,
    /// Objects to put in the scene, beside the 3D view.
    pub scene: Vec<Prop>,
    /// What `trainscape train` trains. This is read only at the start.
    pub train: TrainSettings,
    /// The plugins to run. Without this key, the default plugins run.
    pub plugins: Option<Vec<String>>,
    /// The settings for hosting or joining a room.
    pub network: Network,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct LogSettings {
    /// The column or key that holds the step, in the tables, JSON logs and plain text logs that have it. Letter case is ignored.
    pub step_key: Option<String>,
    /// Regular expressions for lines of plain text logs. Each named group is a metric, or the step if it is named like one.
    pub patterns: Vec<String>,
}

impl LogSettings {
    pub(super) fn check_patterns(&self, document: &Document) -> Result<(), Diagnostic> {
        for (index, pattern) in self.patterns.iter().enumerate() {
            let at = |message| document.at_path(&["logs", "patterns", &index.to_string()], message);
            let expression =
                Regex::new(pattern).map_err(|error| at(format!("this is no regular expression: {error}")))?;
            if expression.capture_names().flatten().next().is_none() {
                return Err(at(r"this pattern has no named group; name each number, as in (?<loss>\\S+)".into()));
            }
        }
        Ok(())
    }
}

/// Runs go by the names that `summary --explain` gives. A name that ends in `*` stands for all that start with the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct TrainingSettings {
    /// The runs that are one training, under a name for it.
    pub join: BTreeMap<String, BTreeSet<String>>,
    /// The runs that are each a training of their own.
    pub split: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct ViewSettings {
    /// The view to show.
    pub name: ViewId,
    /// The metric to show. The default is the main metric.
    pub tag: Option<String>,
    /// The colours of the window and the scene.
    pub theme: Theme,
    /// Whether to keep a few extreme values from flattening the curves. What is cut off is marked.
    pub clip_outliers: bool,
    /// The window's size. The default is 1440 by 900.
    pub window: Option<WindowSettings>,
}

impl Default for ViewSettings {
    fn default() -> Self {
        Self { name: ViewId::default(), tag: None, theme: Theme::default(), clip_outliers: true, window: None }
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
    /// The width, in points.
    #[schemars(range(min = 480, max = 8192))]
    pub width: u32,
    /// The height, in points.
    #[schemars(range(min = 360, max = 8192))]
    pub height: u32,
    /// Whether the window covers the whole screen.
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
    /// Whether to start in the headset, as `--vr` does. This is read only at the start.
    pub enabled: Option<bool>,
    /// A factor for the resolution that the headset recommends.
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
    /// The name by which other entries refer to this one.
    pub name: String,
    /// The name of an earlier entry that this one is placed relative to.
    pub parent: Option<String>,
    /// The position.
    pub position: Option<[f32; 3]>,
    /// The rotation about X, Y and Z, in degrees.
    pub rotation: Option<[f32; 3]>,
    /// A point that the node's -Z faces, in place of a rotation.
    pub look_at: Option<[f32; 3]>,
    /// The scale along each axis.
    pub scale: Option<[f32; 3]>,
    /// Whether the entry and its children are drawn.
    pub visible: Option<bool>,
    /// Whether everyone in a room sees the entry.
    pub replicate: Option<bool>,
    #[serde(flatten)]
    pub entity: Entity,
}

impl Settings {
    /// Returns the guesses that the config overrules.
    pub fn choices(&self) -> Choices {
        let TrainingSettings { join, split } = self.trainings.clone();
        Choices { trainings: TrainingEdits { join, split }, main_metric: self.main_metric.as_deref().map(Into::into) }
    }

    pub(super) fn check_train(&self, document: &Document, warnings: &mut Vec<Diagnostic>) {
        if self.train.module.is_some() && self.train.layers.is_some() {
            let message = "\"layers\" is ignored, since \"module\" is the model; remove one of them";
            warnings.push(document.at_path(&["train", "layers"], message.into()));
        }
    }
}

impl Prop {
    /// Removes the config's folder from the entity's `file`, because the file is also looked for in the resource
    /// folders, and in the folders of other participants.
    pub(super) fn make_file_relative(&mut self, folder: &Path) {
        if let Entity::FileGeometry(FileGeometry { file, .. }) | Entity::FileTexture(FileTexture { file, .. }) =
            &mut self.entity
            && let Some(below) = Path::new(file).strip_prefix(folder).ok().and_then(Path::to_str)
        {
            *file = below.to_owned();
        }
    }
}

/// Says whether a name begins like the names of the program's own nodes and entities.
pub fn is_reserved(name: &str) -> bool {
    name.split('/').next().is_some_and(|start| RESERVED.contains(&start))
}

/// Returns the JSON Schema of the file, with every subschema inlined.
pub fn schema(views: &[ViewInfo]) -> serde_json::Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<Settings>();
    // These keys tell VS Code that comments and trailing commas are not errors.
    schema.insert("allowComments".into(), true.into());
    schema.insert("allowTrailingCommas".into(), true.into());
    let choice = |view: &ViewInfo| serde_json::json!({ "type": "string", "const": view.id, "description": format!("{}.", view.summary) });
    let mut schema = schema.to_value();
    schema["properties"]["view"]["properties"]["name"]["oneOf"] = views.iter().map(choice).collect();
    schema
}

/// This check comes first, since a newer file may fail the others in many ways that do not matter.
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
                let fix =
                    suggest(trainscape_base::text::nearest(parent, self.scene[..index].iter().map(|prop| &*prop.name)));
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
                let fix = suggest(trainscape_base::text::nearest(material, materials()));
                warnings.push(at("material", format!("no material in \"scene\" is named {material:?}{fix}")));
            }
        }
        Ok(())
    }
}
