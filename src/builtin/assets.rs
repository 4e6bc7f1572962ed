//! The `assets` plugin: reads the files of file geometries and file textures, and ApertusVR's asset-loader file.
//!
//! What a file holds becomes plain entities beside the one that names it. They are not shared: in a room, everyone
//! reads their own copy.

mod gltf;
mod model;
mod obj;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    sync::{Arc, mpsc},
};

use anyhow::Context as _;

use self::model::Piece;
use super::METRES_PER_CENTIMETRE;
use crate::{
    plugin::{Context, Platform, Plugin, PluginResult},
    scene::{Entity, FileGeometry, Group, Handle, Listener, Node, Parts, Retained, Scene, SceneError, Texture},
    source::media,
    text,
};

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Settings {
    assets: Vec<Asset>,
}

/// In centimetres, as its file is too.
#[derive(Default, serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Asset {
    file: String,
    root_node_name: String,
    position: [f32; 3],
    scale: Option<[f32; 3]>,
    /// With its W first.
    orientation: Option<[f32; 4]>,
}

enum Contents {
    Model(Vec<Piece>),
    Picture(Texture),
}

/// A file as an entity names it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Wanted {
    file: String,
    is_model: bool,
    /// Another participant may name only what is in the resource folders.
    is_foreign: bool,
}

type Arrival = (Wanted, Result<Contents, String>);

#[derive(Default)]
pub struct Assets {
    roots: Vec<Handle<Node>>,
    listener: Option<Listener>,
    /// `None` while it is being read, or if it could not be.
    files: BTreeMap<Wanted, Option<Contents>>,
    /// By the entity that names the file.
    shown: BTreeMap<Arc<str>, Retained>,
    arrivals: Vec<mpsc::Receiver<Vec<Arrival>>>,
}

impl Plugin for Assets {
    fn name(&self) -> &'static str {
        "assets"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.listener =
            Some(context.scene().connect(&[Group::FileGeometry, Group::FileTexture]).waking(context.waker()));
        for (asset, number) in context.settings::<Settings>()?.assets.into_iter().zip(1..) {
            let (scene, [w, x, y, z]) = (context.scene(), asset.orientation.unwrap_or([1.0, 0.0, 0.0, 0.0]));
            let is_usable = |name: &String| {
                !name.is_empty() && scene.find_node(name).is_none() && scene.find_entity(name).is_none()
            };
            let name = Some(asset.root_node_name).filter(is_usable).unwrap_or_else(|| format!("asset {number}"));
            let node = Node::default().position(asset.position.map(|it| it * METRES_PER_CENTIMETRE));
            let node =
                scene.create(&name, None, node.orientation([x, y, z, w]).scale(asset.scale.unwrap_or([1.0; 3])))?;
            self.roots.push(node.clone());
            scene.create(
                &name,
                Some(&node),
                FileGeometry::default().file(asset.file).unit_scale(METRES_PER_CENTIMETRE),
            )?;
        }
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let mut due = BTreeSet::from_iter(self.listener.iter().flat_map(Listener::take).map(|event| event.subject));
        if !due.is_empty() {
            self.read_what_is_wanted(context)?;
        }
        let mut arrived = Vec::new();
        self.arrivals
            .retain(|reader| reader.try_recv().map(|all| arrived.extend(all)) == Err(mpsc::TryRecvError::Empty));
        if !arrived.is_empty() {
            due.extend(self.shown.keys().cloned());
        }
        let mut failures = Vec::new();
        for (wanted, contents) in arrived {
            self.files.entry(wanted).and_modify(|file| *file = contents.map_err(|failure| failures.push(failure)).ok());
        }
        if let [first, others @ ..] = &failures[..] {
            let others = if others.is_empty() { String::new() } else { format!(", nor can {} more", others.len()) };
            context.warn(format!("{first}{others}"));
        }
        for name in due {
            // A name that is taken spoils one model, and not the others.
            self.show(context.scene(), name).unwrap_or_else(|error| context.warn(error.to_string()));
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Self { roots, shown, .. } = std::mem::take(self);
        for mut entities in shown.into_values() {
            entities.clear(context.scene());
        }
        for root in &roots {
            context.scene().delete(root);
        }
        Ok(())
    }
}

fn wanted_by(scene: &Scene, handle: &Handle<Entity>) -> Option<Wanted> {
    let (file, is_model) = match scene.get(handle)? {
        Entity::FileGeometry(geometry) => (&geometry.file, true),
        Entity::FileTexture(texture) => (&texture.file, false),
        _ => return None,
    };
    Some(Wanted { file: file.clone(), is_model, is_foreign: scene.sharing(handle)?.is_foreign() })
        .filter(|_| !file.is_empty())
}

impl Assets {
    /// Forgets the files that nothing names any more. A picture cannot wait, so there they are read at once.
    fn read_what_is_wanted(&mut self, context: &mut Context<'_>) -> std::io::Result<()> {
        let scene = &*context.scene();
        let wanted = BTreeSet::from_iter(scene.all::<Entity>().filter_map(|(handle, _)| wanted_by(scene, &handle)));
        self.files.retain(|file, _| wanted.contains(file));
        let new = Vec::from_iter(wanted.into_iter().filter(|file| !self.files.contains_key(file)));
        if new.is_empty() || context.platform() == Platform::Server {
            return Ok(());
        }
        self.files.extend(new.iter().map(|file| (file.clone(), None)));
        let ((sender, arrivals), wake) = (mpsc::channel(), context.waker());
        let (own_folder, resources) = (context.config_folder().to_owned(), context.resource_folders().to_vec());
        let work = move || {
            let arrival = |wanted: Wanted| {
                let contents = read(&wanted, &own_folder, &resources);
                let failure = |error| format!("{} cannot be shown: {error:#}", text::shorten(&wanted.file, 200));
                (wanted.clone(), contents.map_err(failure))
            };
            _ = sender.send(new.into_iter().map(arrival).collect());
            wake();
        };
        self.arrivals.push(arrivals);
        if context.platform() == Platform::Offscreen {
            work();
        } else {
            std::thread::Builder::new().name("assets".into()).spawn(work)?;
        }
        Ok(())
    }

    fn show(&mut self, scene: &mut Scene, name: Arc<str>) -> Result<(), SceneError> {
        let mut entities = self.shown.remove(&name).unwrap_or_default();
        entities.clear(scene);
        let Some((wanted, handle)) = scene.find_entity(&name).and_then(|it| Some((wanted_by(scene, &it)?, it))) else {
            return Ok(());
        };
        let (mut parts, mut node, own_name) = (Parts::default(), Node::default(), format!("{name}/file"));
        match (self.files.get(&wanted).and_then(Option::as_ref), scene.get(&handle)) {
            (Some(Contents::Model(pieces)), Some(Entity::FileGeometry(geometry))) => {
                node = node.scale([geometry.unit_scale; 3]);
                for (index, piece) in pieces.iter().enumerate() {
                    piece.describe(&mut parts, &own_name, index, geometry.material.as_deref());
                }
            }
            (Some(Contents::Picture(texture)), _) => parts.add("pixels", texture.clone()),
            _ => {}
        }
        let parent = scene.parent(&handle);
        self.shown.entry(name).or_insert(entities).show(scene, &own_name, parent.as_ref(), node, parts)
    }
}

fn read(wanted: &Wanted, own_folder: &Path, resources: &[PathBuf]) -> anyhow::Result<Contents> {
    let own = Some(own_folder.join(&wanted.file)).filter(|path| !wanted.is_foreign && path.is_file());
    let mut folders = resources.iter().map(PathBuf::as_path).chain((!wanted.is_foreign).then_some(own_folder));
    // ApertusVR's paths start with a slash, and yet at the top of its source tree.
    let names = [wanted.file.trim_start_matches('/'), &wanted.file];
    let look_in = |folder| names.iter().find_map(|name| media::locate_beside(folder, name).ok());
    let path = own.or_else(|| folders.find_map(look_in));
    let path = path.context("there is no such file, here or in a resource folder")?;
    let (folder, name) = (crate::paths::folder_of(&path), text::from_path(path.file_name().unwrap_or_default()));
    if wanted.is_model {
        model::read(folder, &name).map(Contents::Model)
    } else {
        media::picture_beside(folder, &name).map(|picture| Contents::Picture(model::texture(&picture)))
    }
}
