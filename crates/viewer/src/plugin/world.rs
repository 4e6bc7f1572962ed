//! The state that the application shares with plugins.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_analysis::{Analysis, Selection};
use trainscape_base::tasks::Waker;
use trainscape_engine::{render::DrawList, scene::Scene};
use trainscape_store::{Step, Tag};

use super::{
    permission::{Permission, PermissionRequest},
    room::RoomLink,
    training::TrainingSource,
};
use crate::{
    config::{Settings, Theme},
    view::id::ViewId,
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
pub struct World {
    pub scene: Scene,
    /// This frame's draw commands, apart from those of the scene.
    pub commands: DrawList,
    pub platform: Platform,
    pub theme: Theme,
    pub shows_room: bool,
    pub floor_height: f32,
    pub wants_frame: bool,
    pub waker: Waker,
    pub config_folder: PathBuf,
    pub resource_folders: Vec<PathBuf>,
    /// The folders that plugins have asked to show in this frame.
    pub log_folders: Vec<PathBuf>,
    /// The plugin whose page is to come up.
    pub wanted_page: Option<&'static str>,
    /// The warnings, each with its plugin. They are listed until the config is saved again.
    pub warnings: Vec<(&'static str, String)>,
    /// The permissions that the chosen plugins declare.
    pub needs: Vec<PermissionRequest>,
    pub refused: BTreeSet<Permission>,
    pub room: RoomLink,
    /// The 3D view that is in sight of the window or the headset.
    pub scene_view: Option<ViewId>,
    pub trainings: TrainingSource,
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
            scene_view: None,
            trainings: TrainingSource::default(),
        }
    }

    /// Sets what plugins read of the logs and of the user's choices.
    pub fn set_data(&mut self, analysis: &Analysis, selection: &Selection, metric: Option<&Tag>, cursor: Option<Step>) {
        self.trainings.update(&analysis.runs, selection, self.theme, metric, cursor);
    }

    pub fn configure(&mut self, config_file: Option<&Path>, settings: &Settings) {
        config_file.map_or(Path::new("."), trainscape_base::paths::folder_of).clone_into(&mut self.config_folder);
        self.resource_folders.clone_from(&settings.network.resource_locations);
        self.room.user = trainscape_room::user_name(settings.network.user());
    }
}
