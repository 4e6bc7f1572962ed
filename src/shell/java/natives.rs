//! All that the Java API calls. Nodes and entities are known by their names alone.

use std::path::Path;

use anyhow::{Context as _, anyhow, ensure};
use glam::IVec2;

use super::{
    export::{Anything, natives},
    parameters, with_app, with_world,
};
use crate::{
    app::Lifecycle,
    builtin::permissions,
    jvm::{self, Class as _},
    plugin::Permission,
    room::{Place, Wish},
    scene::{Entity, Handle, Node, Scene, Sharing},
    shell::offscreen::Offscreen,
    text,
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
        with_world(|world| {
            let $scene = &mut world.scene;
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

fn wish(wishes: impl IntoIterator<Item = Wish>) -> anyhow::Result<()> {
    with_world(|world| {
        world.room.wishes.extend(wishes);
        (world.waker)();
        Ok(())
    })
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
        super::start(Path::new(&config_folder))
    }

    fn stop() -> () {
        super::stop()
    }

    fn isRunning() -> bool {
        Ok(super::is_running())
    }

    fn setPaused(is_paused: bool) -> () {
        let events = if is_paused { [Lifecycle::Pause, Lifecycle::Stop] } else { [Lifecycle::Start, Lifecycle::Resume] };
        with_app(|app| events.into_iter().for_each(|event| app.follow_system(event)))
    }

    fn savePicture(file: String, width: i32, height: i32) -> () {
        let size = IVec2::new(width, height).max(IVec2::ONE).as_uvec2();
        let picture = with_app(|app| Offscreen::photograph(app, size))??;
        picture.save_with_format(&file, image::ImageFormat::Png).with_context(|| format!("cannot write {file}"))
    }

    /// The config's folder, the user's name, and then the resource folders.
    fn config() -> Vec<String> {
        with_world(|world| {
            let first = [text::from_path(&world.config_folder), world.room.user.clone()];
            Ok(first.into_iter().chain(world.resource_folders.iter().map(text::from_path)).collect())
        })
    }

    fn create(kind: String, name: String, replicate: bool) -> () {
        with_world(|world| {
            let (scene, sharing) = (&mut world.scene, if replicate { Sharing::REPLICATED } else { Sharing::default() });
            if kind == "node" {
                return Ok(scene.create(&name, None, Node::default()).and_then(|node| scene.set_sharing(&node, sharing))?);
            }
            let entity: Entity = serde_json::from_value(serde_json::json!({ "type": kind }))?;
            Ok(scene.create(&name, None, entity).and_then(|entity| scene.set_sharing(&entity, sharing))?)
        })
    }

    /// Null if there is none of that name.
    fn kindOf(is_node: bool, name: String) -> Option<String> {
        let kind = with_world(|world| {
            let of_entity = || Some(world.scene.get(&world.scene.find_entity(&name)?)?.group().key());
            Ok(if is_node { world.scene.find_node(&name).map(|_| "node") } else { of_entity() })
        });
        Ok(kind.unwrap_or(None).map(String::from))
    }

    fn names(are_nodes: bool) -> Vec<String> {
        with_world(|world| {
            let nodes = world.scene.all::<Node>().filter(|_| are_nodes).map(|(node, _)| node.name());
            let entities = world.scene.all::<Entity>().filter(|_| !are_nodes).map(|(entity, _)| entity.name());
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

    /// Null if it does not replicate, and empty if it is this participant's.
    fn owner(is_node: bool, name: String) -> Option<String> {
        with_handle!(is_node, name, |scene, handle| {
            Ok(scene.sharing(&handle).filter(|sharing| sharing.replicate).map(|it| it.owner.clone().unwrap_or_default()))
        })
    }

    fn setOwner(is_node: bool, name: String, owner: Option<String>) -> () {
        let sharing = Sharing { replicate: owner.is_some(), owner: owner.filter(|owner| !owner.is_empty()) };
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
        let code = code.map(|code| code.parse()).transpose().map_err(anyhow::Error::msg)?;
        wish([Wish::Join(Place::parse(&place).map_err(anyhow::Error::msg)?)].into_iter().chain(code.map(Wish::GiveCode)))
    }

    fn leaveRoom() -> () {
        let is_host = with_world(|world| Ok(world.room.present.as_ref().is_some_and(|room| room.1)))?;
        wish([if is_host { Wish::StopSharing } else { Wish::Leave }])
    }

    /// Its name and this participant's part in it, or nothing.
    fn room() -> Vec<String> {
        let words = |(name, is_host): &(String, bool)| [name.clone(), if *is_host { "HOST" } else { "GUEST" }.to_owned()];
        with_world(|world| Ok(world.room.present.iter().flat_map(words).collect()))
    }

    fn setSearching(is_searching: bool) -> () {
        wish([Wish::Search(is_searching)])
    }

    fn foundRooms() -> Vec<String> {
        with_world(|world| Ok(world.room.found.clone()))
    }

    fn isGranted(name: String) -> bool {
        Ok(permissions::is_granted(Permission::named(&name).map_err(|error| anyhow!("no such permission: {error}"))?)?)
    }

    fn request(name: String) -> () {
        Ok(permissions::request(Permission::named(&name).map_err(|error| anyhow!("no such permission: {error}"))?)?)
    }
}
