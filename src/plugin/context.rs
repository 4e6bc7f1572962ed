//! What a plugin's hooks can reach.

use std::{
    any::Any,
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Need, Permission, Plugin, PluginResult, host::Slot};
use crate::{
    config::{Document, Settings, Theme},
    jobs::Waker,
    render::{ComputeCommand, DrawCommand, DrawList},
    room::Wish,
    scene::Scene,
};

/// What the program is drawing to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Platform {
    /// A window.
    Desktop,
    /// A headset.
    Xr,
    /// A picture, for `trainscape render`. Nothing is shown to anyone.
    Offscreen,
    /// Nothing, in `trainscape serve`. What is to replicate reaches the guests.
    Server,
}

/// The part of the application that plugins share with it.
pub(crate) struct World {
    pub scene: Scene,
    /// This frame's, from outside the scene.
    pub commands: DrawList,
    pub platform: Platform,
    pub theme: Theme,
    pub shows_room: bool,
    pub floor_height: f32,
    pub wants_frame: bool,
    pub waker: Waker,
    pub config_folder: PathBuf,
    pub resource_folders: Vec<PathBuf>,
    /// Those that plugins have asked for in this frame.
    pub log_folders: Vec<PathBuf>,
    /// The plugin whose page is to come up.
    pub wanted_page: Option<&'static str>,
    /// Each with its plugin. They stand until the config is saved again.
    pub warnings: Vec<(&'static str, String)>,
    /// Of the plugins that run.
    pub needs: Vec<Need>,
    pub refused: BTreeSet<Permission>,
    pub room: RoomLink,
}

/// What the built-in plugins know of the room, and what they ask of it.
#[derive(Default)]
pub(crate) struct RoomLink {
    pub user: String,
    /// Of the room that this participant is in, and whether as its host.
    pub present: Option<(String, bool)>,
    pub is_searching: bool,
    /// The addresses that the search has found.
    pub found: Vec<String>,
    pub wishes: Vec<Wish>,
}

impl World {
    pub fn new(platform: Platform) -> Self {
        Self {
            scene: Scene::default(),
            commands: DrawList::default(),
            platform,
            theme: Theme::default(),
            shows_room: false,
            floor_height: 0.0,
            wants_frame: false,
            waker: Arc::new(|| ()),
            config_folder: ".".into(),
            resource_folders: Vec::new(),
            log_folders: Vec::new(),
            wanted_page: None,
            warnings: Vec::new(),
            needs: Vec::new(),
            refused: BTreeSet::new(),
            room: RoomLink::default(),
        }
    }

    pub fn configure(&mut self, config_file: Option<&Path>, settings: &Settings) {
        config_file.map_or(Path::new("."), crate::paths::folder_of).clone_into(&mut self.config_folder);
        self.resource_folders.clone_from(&settings.network.resource_locations);
        self.room.user = crate::room::user_name(settings.network.user());
    }
}

/// Given to each hook.
pub struct Context<'a> {
    pub(crate) world: &'a mut World,
    pub(super) plugin: &'static str,
    pub(super) settings: Option<&'a Document>,
    /// Those registered before and after the one whose hook this is.
    pub(super) others: [&'a mut [Slot]; 2],
}

impl Context<'_> {
    /// The scene that is drawn.
    pub fn scene(&mut self) -> &mut Scene {
        &mut self.world.scene
    }

    /// What this frame is drawn to. While a window and a headset are both in use, their frames take turns.
    #[must_use]
    pub fn platform(&self) -> Platform {
        self.world.platform
    }

    /// Whether the background is dark now.
    #[must_use]
    pub fn is_dark(&self) -> bool {
        self.world.theme == Theme::Dark
    }

    /// Whether the wearer of the headset sees their room wherever nothing is drawn. A sky should then be left out.
    #[must_use]
    pub fn shows_room(&self) -> bool {
        self.world.shows_room
    }

    /// The Y of the floor. It is 0, unless a headset knows where the real one is.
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

    /// What any thread can call to ask for a frame, and to have the plugin's page laid out again.
    pub fn waker(&self) -> impl Fn() + Clone + Send + Sync + use<> {
        let waker = self.world.waker.clone();
        move || waker()
    }

    /// Where relative paths in a plugin's settings start. Without a config, it is the working folder.
    #[must_use]
    pub fn config_folder(&self) -> &Path {
        &self.world.config_folder
    }

    /// The config's `network.resourceLocations`.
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
        const MOST_WARNINGS: usize = 100;
        let warning = (self.plugin, message.into());
        if !self.world.warnings.contains(&warning) && self.world.warnings.len() < MOST_WARNINGS {
            self.world.warnings.push(warning);
        }
    }

    /// Whether what a permission is for may be used now. It always may where the system does not ask.
    #[must_use]
    pub fn is_granted(&self, permission: Permission) -> bool {
        !self.world.refused.contains(&permission)
    }

    /// The plugin's own `<name>.json`, or the defaults if the config folder has none.
    ///
    /// # Errors
    /// If the file does not fit `T`. The error names the file, the line and the column.
    pub fn settings<T: serde::de::DeserializeOwned + Default>(&self) -> PluginResult<T> {
        Ok(self.settings.map(Document::deserialize).transpose()?.unwrap_or_default())
    }

    /// Calls `use_plugin` with another plugin, by its type. `None` if that one is not running.
    pub fn with_plugin<P: Plugin, R>(&mut self, use_plugin: impl FnOnce(&mut P) -> R) -> Option<R> {
        let mut running = self.others.iter_mut().flat_map(|slots| slots.iter_mut()).filter(|slot| slot.is_running());
        running.find_map(|slot| (&mut *slot.plugin as &mut dyn Any).downcast_mut()).map(use_plugin)
    }
}
