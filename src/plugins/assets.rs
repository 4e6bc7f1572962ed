//! The `assets` plugin: reads the files of file geometries and file textures, and ApertusVR's asset-loader file.
//!
//! A file's contents become plain entities beside the entity that names the file. They are not replicated: in a room,
//! each participant reads their own copy.

mod formats;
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
use trainscape_base::text;
use trainscape_logs::media;

use self::model::Submesh;
use super::units::METRES_PER_CENTIMETRE;
use crate::{
    plugin::{Context, Platform, Plugin, PluginResult},
    scene::{Entity, FileGeometry, Group, Handle, Listener, Node, Scene, SceneError, Texture},
};

#[derive(Default, serde::Deserialize)]
#[serde(default)]
struct Settings {
    assets: Vec<Asset>,
}

/// An entry of the asset-loader file. Its position and its model are in centimetres.
#[derive(Default, serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Asset {
    file: String,
    root_node_name: String,
    position: [f32; 3],
    scale: Option<[f32; 3]>,
    /// A quaternion, with its W first.
    orientation: Option<[f32; 4]>,
}

enum Contents {
    Model(Vec<Submesh>),
    Picture(Texture),
}

/// A file that an entity refers to.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct FileRequest {
    file: String,
    is_model: bool,
    /// Whether another participant owns the entity. The file must then be in a resource folder.
    is_foreign: bool,
}

type ReadResult = (FileRequest, Result<Contents, String>);

#[derive(Default)]
pub struct Assets {
    roots: Vec<Handle<Node>>,
    listener: Option<Listener>,
    /// The contents of each file. They are `None` while the file is being read, or if reading it failed.
    files: BTreeMap<FileRequest, Option<Contents>>,
    /// The node that holds a file's contents, by the entity that names the file.
    shown: BTreeMap<Arc<str>, Handle<Node>>,
    receivers: Vec<mpsc::Receiver<Vec<ReadResult>>>,
}

impl Plugin for Assets {
    fn name(&self) -> &'static str {
        "assets"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.listener =
            Some(context.scene().connect(&[Group::FileGeometry, Group::FileTexture]).waking(context.waker()));
        for (asset, number) in context.settings::<Settings>()?.assets.into_iter().zip(1..) {
            let scene = context.scene();
            let [w, x, y, z] = asset.orientation.unwrap_or([1.0, 0.0, 0.0, 0.0]);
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
        let mut changed = BTreeSet::from_iter(self.listener.iter().flat_map(Listener::take).map(|event| event.subject));
        if !changed.is_empty() {
            self.read_requested_files(context)?;
        }
        let mut results = Vec::new();
        self.receivers
            .retain(|receiver| receiver.try_recv().map(|all| results.extend(all)) == Err(mpsc::TryRecvError::Empty));
        if !results.is_empty() {
            changed.extend(self.shown.keys().cloned());
        }
        let mut failures = Vec::new();
        for (request, contents) in results {
            self.files
                .entry(request)
                .and_modify(|file| *file = contents.map_err(|failure| failures.push(failure)).ok());
        }
        if let [first, others @ ..] = &failures[..] {
            let others = if others.is_empty() { String::new() } else { format!(", nor can {} more", others.len()) };
            context.warn(format!("{first}{others}"));
        }
        for name in changed {
            // A name collision fails only this model, so the others are still shown.
            self.show(context.scene(), name).unwrap_or_else(|error| context.warn(error.to_string()));
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        let Self { roots, shown, .. } = std::mem::take(self);
        for node in shown.values().chain(&roots) {
            context.scene().delete(node);
        }
        Ok(())
    }
}

fn file_request_of(scene: &Scene, handle: &Handle<Entity>) -> Option<FileRequest> {
    let (file, is_model) = match scene.get(handle)? {
        Entity::FileGeometry(geometry) => (&geometry.file, true),
        Entity::FileTexture(texture) => (&texture.file, false),
        _ => return None,
    };
    let sharing = scene.sharing(handle)?;
    Some(FileRequest { file: file.clone(), is_model, is_foreign: sharing.replicate && sharing.owner.is_some() })
        .filter(|_| !file.is_empty())
}

impl Assets {
    /// Starts reading new files, and drops the files that no entity refers to. Offscreen, it waits for the reads.
    fn read_requested_files(&mut self, context: &mut Context<'_>) -> std::io::Result<()> {
        let scene = &*context.scene();
        let requests =
            BTreeSet::from_iter(scene.all::<Entity>().filter_map(|(handle, _)| file_request_of(scene, &handle)));
        self.files.retain(|file, _| requests.contains(file));
        let new = Vec::from_iter(requests.into_iter().filter(|file| !self.files.contains_key(file)));
        if new.is_empty() || context.platform() == Platform::Server {
            return Ok(());
        }
        self.files.extend(new.iter().map(|file| (file.clone(), None)));
        let (sender, receiver) = mpsc::channel();
        let wake = context.waker();
        let config_folder = context.config_folder().to_owned();
        let resources = context.resource_folders().to_vec();
        let work = move || {
            let read_file = |request: FileRequest| {
                let contents = read(&request, &config_folder, &resources);
                let failure = |error| format!("{} cannot be shown: {error:#}", text::shorten(&request.file, 200));
                (request.clone(), contents.map_err(failure))
            };
            _ = sender.send(new.into_iter().map(read_file).collect());
            wake();
        };
        self.receivers.push(receiver);
        if context.platform() == Platform::Offscreen {
            work();
        } else {
            std::thread::Builder::new().name("assets".into()).spawn(work)?;
        }
        Ok(())
    }

    fn show(&mut self, scene: &mut Scene, name: Arc<str>) -> Result<(), SceneError> {
        if let Some(old) = self.shown.remove(&name) {
            scene.delete(&old);
        }
        let Some((request, handle)) = scene.find_entity(&name).and_then(|it| Some((file_request_of(scene, &it)?, it)))
        else {
            return Ok(());
        };
        let mut parts = Vec::new();
        let mut node = Node::default();
        let node_name = format!("{name}/file");
        match (self.files.get(&request).and_then(Option::as_ref), scene.get(&handle)) {
            (Some(Contents::Model(submeshes)), Some(Entity::FileGeometry(geometry))) => {
                node = node.scale([geometry.unit_scale; 3]);
                for (index, submesh) in submeshes.iter().enumerate() {
                    submesh.add_entities(&mut parts, &node_name, index, geometry.material.as_deref());
                }
            }
            (Some(Contents::Picture(texture)), _) => parts.push(("pixels".to_owned(), texture.clone().into())),
            _ => {}
        }
        let parent = scene.parent(&handle);
        let file_node = scene.create(&node_name, parent.as_ref(), node)?;
        self.shown.insert(name, file_node.clone());
        for (part, entity) in parts {
            scene.create(&format!("{node_name}/{part}"), Some(&file_node), entity)?;
        }
        Ok(())
    }
}

fn read(request: &FileRequest, config_folder: &Path, resources: &[PathBuf]) -> anyhow::Result<Contents> {
    let own = Some(config_folder.join(&request.file)).filter(|path| !request.is_foreign && path.is_file());
    let mut folders = resources.iter().map(PathBuf::as_path).chain((!request.is_foreign).then_some(config_folder));
    // ApertusVR's paths start with a slash, but are relative to the top of its source tree.
    let names = [request.file.trim_start_matches('/'), &request.file];
    let look_in = |folder| names.iter().find_map(|name| media::locate_beside(folder, name).ok());
    let path = own.or_else(|| folders.find_map(look_in));
    let path = path.context("there is no such file, here or in a resource folder")?;
    let folder = trainscape_base::paths::folder_of(&path);
    let name = text::from_path(path.file_name().unwrap_or_default());
    if request.is_model {
        formats::read(folder, &name).map(Contents::Model)
    } else {
        media::picture_beside(folder, &name).map(|picture| Contents::Picture(model::texture(&picture)))
    }
}
