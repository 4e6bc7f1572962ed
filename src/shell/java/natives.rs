//! All that the Java API calls. Nodes and entities are known by their names alone.

use std::path::Path;

use anyhow::{Context as _, anyhow, ensure};
use glam::IVec2;
use trainscape_base::text;

use trainscape_viewer::app::Lifecycle;

use super::{
    application::{self, with_app, with_scene, with_session},
    export::{Anything, natives},
    parameters,
};
use crate::{
    jvm::{self, Class as _},
    plugin::{Permission, RoomRequest},
    plugins::permissions,
    scene::{Entity, Handle, Node, Scene, Sharing},
    shell::offscreen::Offscreen,
};

fn node(scene: &Scene, name: &str) -> anyhow::Result<Handle<Node>> {
    scene.find_node(name).with_context(|| format!("there is no node named {name:?}"))
}

fn entity(scene: &Scene, name: &str) -> anyhow::Result<Handle<Entity>> {
    scene.find_entity(name).with_context(|| format!("there is no entity named {name:?}"))
}

/// Runs the same code with the handle of a node or of an entity.
macro_rules! with_handle {
    ($is_node:expr, $name:expr, |$scene:ident, $handle:ident| $body:expr) => {
        with_scene(|$scene| {
            if $is_node {
                let $handle = node($scene, &$name)?;
                $body
            } else {
                let $handle = entity($scene, &$name)?;
                $body
            }
        })
    };
}

fn request_room(request: RoomRequest) -> anyhow::Result<()> {
    with_session(|session| session.requests.push(request))
}

fn permission(name: &str) -> anyhow::Result<Permission> {
    name.parse().map_err(|error| anyhow!("no such permission: {error}"))
}

natives! {
    fn loaded(own_class: Anything) -> () {
        Ok(jvm::use_class_loader_of(own_class.object())?)
    }

    fn setActivity(activity: Option<Anything>) -> () {
        jvm::set_activity(activity.map(|activity| activity.object().clone()));
        Ok(())
    }

    fn start(config_folder: String) -> bool {
        application::start(Path::new(&config_folder))
    }

    fn stop() -> () {
        application::stop()
    }

    fn isRunning() -> bool {
        Ok(application::is_running())
    }

    fn setPaused(is_paused: bool) -> () {
        let events = if is_paused { [Lifecycle::Pause, Lifecycle::Stop] } else { [Lifecycle::Start, Lifecycle::Resume] };
        with_app(|app| events.into_iter().for_each(|event| app.follow_system(event)))
    }

    fn savePicture(file: String, width: i32, height: i32) -> () {
        let size = IVec2::new(width, height).max(IVec2::ONE).as_uvec2();
        let picture = with_app(|app| Offscreen::screenshot(app, size))??;
        picture.save_with_format(&file, image::ImageFormat::Png).with_context(|| format!("cannot write {file}"))
    }

    /// Returns the config's folder, the user's name, and then the resource folders.
    fn config() -> Vec<String> {
        with_session(|session| {
            let first = [text::from_path(&session.config_folder), session.room.user().to_owned()];
            first.into_iter().chain(session.resource_folders.iter().map(text::from_path)).collect()
        })
    }

    fn create(kind: String, name: String, replicate: bool) -> () {
        with_scene(|scene| {
            let sharing = if replicate { Sharing::REPLICATED } else { Sharing::default() };
            if kind == "node" {
                return Ok(scene.create(&name, None, Node::default()).and_then(|node| scene.set_sharing(&node, sharing))?);
            }
            let entity: Entity = serde_json::from_value(serde_json::json!({ "type": kind }))?;
            Ok(scene.create(&name, None, entity).and_then(|entity| scene.set_sharing(&entity, sharing))?)
        })
    }

    /// Returns the type of a node or an entity, or null if there is none of that name.
    fn kindOf(is_node: bool, name: String) -> Option<String> {
        let kind = with_scene(|scene| {
            let of_entity = || Some(scene.get(&scene.find_entity(&name)?)?.group().key());
            Ok(if is_node { scene.find_node(&name).map(|_| "node") } else { of_entity() })
        });
        Ok(kind.unwrap_or(None).map(String::from))
    }

    fn names(are_nodes: bool) -> Vec<String> {
        with_scene(|scene| {
            let nodes = scene.all::<Node>().filter(|_| are_nodes).map(|(node, _)| node.name());
            let entities = scene.all::<Entity>().filter(|_| !are_nodes).map(|(entity, _)| entity.name());
            Ok(nodes.chain(entities).flatten().map(|name| name.to_string()).collect())
        })
    }

    fn delete(is_node: bool, name: String) -> () {
        with_handle!(is_node, name, |scene, handle| {
            scene.delete(&handle);
            ensure!(!handle.is_valid(), "{name:?} belongs to another participant");
            Ok(())
        })
    }

    fn parent(is_node: bool, name: String) -> Option<String> {
        with_handle!(is_node, name, |scene, handle| Ok(scene.parent(&handle).and_then(|it| Some(it.name()?.to_string()))))
    }

    fn setParent(is_node: bool, name: String, parent: Option<String>) -> () {
        with_handle!(is_node, name, |scene, handle| {
            let parent = parent.as_ref().map(|parent| node(scene, parent)).transpose()?;
            Ok(scene.set_parent(&handle, parent.as_ref())?)
        })
    }

    /// Returns the owner: null if the item does not replicate, and empty if it is this participant's.
    fn owner(is_node: bool, name: String) -> Option<String> {
        with_handle!(is_node, name, |scene, handle| {
            Ok(scene.sharing(&handle).filter(|sharing| sharing.replicate).map(|it| it.owner.clone().unwrap_or_default()))
        })
    }

    fn setOwner(is_node: bool, name: String, owner: Option<String>) -> () {
        let mut sharing = Sharing::default();
        sharing.replicate = owner.is_some();
        sharing.owner = owner.filter(|owner| !owner.is_empty());
        with_handle!(is_node, name, |scene, handle| Ok(scene.set_sharing(&handle, sharing)?))
    }

    fn numbers(is_node: bool, name: String, key: String) -> Vec<f64> {
        with_handle!(is_node, name, |scene, handle| Ok(parameters::flatten(&parameters::get(scene, &handle, &key)?)))
    }

    fn setNumbers(is_node: bool, name: String, key: String, shape: String, numbers: Vec<f64>) -> () {
        let value = parameters::shape(&shape, &numbers).with_context(|| format!("{key} of {name:?}"))?;
        with_handle!(is_node, name, |scene, handle| parameters::set(scene, &handle, &key, value))
    }

    fn text(is_node: bool, name: String, key: String) -> Option<String> {
        with_handle!(is_node, name, |scene, handle| Ok(parameters::get(scene, &handle, &key)?.as_str().map(String::from)))
    }

    fn setText(is_node: bool, name: String, key: String, text: Option<String>) -> () {
        with_handle!(is_node, name, |scene, handle| parameters::set(scene, &handle, &key, text.into()))
    }

    fn connectToRoom(place: String, code: Option<String>) -> () {
        request_room(RoomRequest::join(&place, code.as_deref()).map_err(anyhow::Error::from_boxed)?)
    }

    fn leaveRoom() -> () {
        request_room(RoomRequest::leave())
    }

    /// Returns the room's name and this participant's part in it, or nothing.
    fn room() -> Vec<String> {
        with_session(|session| {
            let role = if session.room.is_host() { "HOST" } else { "GUEST" };
            session.room.name().into_iter().flat_map(|name| [name.to_owned(), role.to_owned()]).collect()
        })
    }

    fn setSearching(is_searching: bool) -> () {
        request_room(RoomRequest::search(is_searching))
    }

    fn foundRooms() -> Vec<String> {
        with_session(|session| session.room.found().map(String::from).collect())
    }

    fn isGranted(name: String) -> bool {
        Ok(permissions::is_granted(permission(&name)?)?)
    }

    fn request(name: String) -> () {
        Ok(permissions::request(permission(&name)?)?)
    }
}
