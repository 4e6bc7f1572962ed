//! What a plugin's hooks can reach.

#![warn(missing_docs, clippy::missing_errors_doc)]

use std::{
    any::{Any, TypeId},
    path::{Path, PathBuf},
    sync::Arc,
};

use glam::Vec3;
use trainscape_engine::{
    render::{ComputeCommand, DrawCommand},
    scene::{Handle, Node, Scene},
};

use super::{
    permission::{Permission, PermissionRequest},
    result::PluginResult,
    room::{Room, RoomRequest},
    training::Training,
    view_adapter::PluginView,
    world::{Platform, World},
};
use crate::config::{Document, Theme};

/// The plugins other than the one whose hook is running.
pub(super) trait OtherPlugins: Send {
    fn find_running(&mut self, plugin_type: TypeId) -> Option<&mut dyn Any>;
}

/// Where a plugin's settings come from.
pub(super) enum SettingsSource<'a> {
    Defaults,
    File(&'a Document),
    /// JSON that a test gave.
    Text(&'a str),
}

/// What each hook is given: the scene, the logs, the user's choices and the plugin's settings.
pub struct Context<'a> {
    pub(super) world: &'a mut World,
    pub(super) plugin: &'static str,
    pub(super) settings: SettingsSource<'a>,
    pub(super) views: &'a [PluginView],
    pub(super) others: Option<&'a mut (dyn OtherPlugins + 'static)>,
}

impl World {
    /// Returns a context for a call from outside any hook. It has no settings, views or other plugins.
    pub fn context(&mut self, plugin: &'static str) -> Context<'_> {
        Context { world: self, plugin, settings: SettingsSource::Defaults, views: &[], others: None }
    }
}

impl Context<'_> {
    /// Returns the scene that is drawn.
    pub fn scene(&mut self) -> &mut Scene {
        &mut self.world.scene
    }

    /// Returns what this frame is drawn to. While a window and a headset are both in use, their frames take turns.
    #[must_use]
    pub fn platform(&self) -> Platform {
        self.world.platform
    }

    /// Returns whether the background is dark now.
    #[must_use]
    pub fn is_dark(&self) -> bool {
        self.world.theme == Theme::Dark
    }

    /// Returns whether the wearer of the headset sees their room wherever nothing is drawn. A sky should then be left
    /// out.
    #[must_use]
    pub fn is_passthrough(&self) -> bool {
        self.world.shows_room
    }

    /// Returns the same as [`Self::is_passthrough`].
    #[must_use]
    pub fn shows_room(&self) -> bool {
        self.world.shows_room
    }

    /// Returns the Y of the floor. It is 0, unless a headset knows where the real one is.
    #[must_use]
    pub fn floor_height(&self) -> f32 {
        self.world.floor_height
    }

    /// Draws a command in this frame only, through the pipeline registered for its type.
    pub fn draw<T: DrawCommand>(&mut self, command: T) {
        self.world.commands.push(command);
    }

    /// Has a command carried out in this frame only, before anything is drawn.
    pub fn compute<T: ComputeCommand>(&mut self, command: T) {
        self.world.commands.push(command);
    }

    /// Asks for another frame after this one, as an animation needs.
    pub fn request_frame(&mut self) {
        self.world.wants_frame = true;
    }

    /// Returns a function that any thread can call to ask for a frame, and to have the plugin's page laid out again.
    pub fn waker(&self) -> impl Fn() + Clone + Send + Sync + use<> {
        let waker = self.world.waker.clone();
        move || waker()
    }

    /// Returns where relative paths in a plugin's settings start. Without a config, it is the working folder.
    #[must_use]
    pub fn config_folder(&self) -> &Path {
        &self.world.config_folder
    }

    /// Returns the config's `network.resourceLocations`.
    #[must_use]
    pub fn resource_folders(&self) -> &[PathBuf] {
        &self.world.resource_folders
    }

    /// Has the logs in a folder shown beside those that are open, unless they are among them or a room is open.
    pub fn show_logs(&mut self, folder: &Path) {
        self.world.log_folders.push(folder.to_owned());
    }

    /// Brings up the plugin's page.
    pub fn show_page(&mut self) {
        self.world.wanted_page = Some(self.plugin);
        (self.world.waker)();
    }

    /// Lists something among the problems, and goes on.
    pub fn warn(&mut self, message: impl Into<String>) {
        const MAX_WARNINGS: usize = 100;
        let warning = (self.plugin, message.into());
        if !self.world.warnings.contains(&warning) && self.world.warnings.len() < MAX_WARNINGS {
            self.world.warnings.push(warning);
        }
    }

    /// Returns the plugin's own `<name>.json`, or the defaults if the config folder has none.
    ///
    /// # Errors
    /// If the file does not fit `T`. The error names the file, the line and the column.
    pub fn settings<T: serde::de::DeserializeOwned + Default>(&self) -> PluginResult<T> {
        Ok(match self.settings {
            SettingsSource::Defaults => T::default(),
            SettingsSource::File(document) => document.deserialize()?,
            SettingsSource::Text(json) => serde_json::from_str(json)?,
        })
    }
}

/// The logs, and what the user has chosen of them.
///
/// These follow the frames, so they are empty before the first. They stay empty on [`Platform::Server`], which passes
/// logs on without analysing them.
impl Context<'_> {
    /// Returns every training that is open, hidden ones too, in the order of the list of runs.
    ///
    /// The iterator does not borrow the context, so the scene can be changed within a loop over it.
    pub fn trainings(&self) -> impl Iterator<Item = Training> + use<> {
        self.world.trainings.trainings()
    }

    /// Returns the tag of the metric that the user has chosen, or `None` if no scalars have been logged.
    #[must_use]
    pub fn metric(&self) -> Option<Arc<str>> {
        self.world.trainings.metric.clone()
    }

    /// Returns the step of the time cursor, or `None` while the views follow the latest step.
    #[must_use]
    pub fn cursor(&self) -> Option<i64> {
        self.world.trainings.cursor.map(|step| step.0)
    }

    /// Returns a number that changes whenever the trainings, the metric, the cursor or the theme may have changed.
    /// What a plugin computed from those stays valid while the number is the same.
    #[must_use]
    pub fn revision(&self) -> u64 {
        self.world.trainings.revision
    }
}

/// The plugin's 3D views. Each is given by its name.
impl Context<'_> {
    /// Returns whether the 3D view is in sight of the window or the headset.
    #[must_use]
    pub fn is_in_sight(&self, view: &str) -> bool {
        self.scene_view(view).is_ok() && self.world.scene_view.as_ref().is_some_and(|id| id.as_str() == view)
    }

    /// Returns the node for the view's entities. It stands in the middle of the table, with about a metre of room
    /// from left to right, and moves when the wearer of the headset moves the view.
    ///
    /// The node is visible only while the view is in sight, and is deleted with all that it holds when the plugin
    /// stops. Its own parameters are the program's to set.
    ///
    /// # Errors
    /// If the plugin has no such 3D view.
    pub fn view_node(&mut self, view: &str) -> PluginResult<Handle<Node>> {
        let is_in_sight = self.is_in_sight(view);
        Ok(self.scene_view(view)?.clone().node(is_in_sight, &mut self.world.scene)?)
    }

    /// Sets the box that the camera frames and a hand can grab, by two opposite corners relative to the view's node.
    ///
    /// # Errors
    /// If the plugin has no such 3D view, or the box is not finite or is a single point.
    pub fn set_view_bounds(&mut self, view: &str, min: [f32; 3], max: [f32; 3]) -> PluginResult {
        let [min, max] = [min, max].map(Vec3::from);
        if !(max - min).length().is_normal() {
            return Err(format!("the bounds of the view {view:?} must be finite, and more than a point").into());
        }
        self.world.wants_frame |= self.scene_view(view)?.set_bounds(min.min(max), min.max(max));
        Ok(())
    }

    fn scene_view(&self, name: &str) -> PluginResult<&PluginView> {
        let view = self.views.iter().find(|view| view.is_3d() && view.name() == name);
        view.ok_or_else(|| format!("it has no 3D view named {name:?}").into())
    }
}

/// Rooms and permissions.
impl Context<'_> {
    /// Returns this participant's place in a room.
    #[must_use]
    pub fn room(&self) -> Room {
        self.world.room.status()
    }

    /// Has a request carried out at the start of the next frame.
    pub fn request_room(&mut self, request: RoomRequest) {
        self.world.room.submit(request);
        (self.world.waker)();
    }

    /// Returns whether what a permission is for may be used now. It always may where the system does not ask.
    #[must_use]
    pub fn is_granted(&self, permission: Permission) -> bool {
        !self.world.refused.contains(&permission)
    }

    /// Records what the system has said about a permission, for [`Self::is_granted`] to tell every plugin. It asks the
    /// system nothing.
    pub fn report_permission(&mut self, permission: Permission, is_granted: bool) {
        let refused = &mut self.world.refused;
        let has_changed = if is_granted { refused.remove(&permission) } else { refused.insert(permission) };
        if has_changed {
            (self.world.waker)();
        }
    }

    /// Returns the permissions that the manifests of all the chosen plugins declare.
    #[must_use]
    pub fn permission_requests(&self) -> &[PermissionRequest] {
        &self.world.needs
    }
}
