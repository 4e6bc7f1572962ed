//! What the overlay knows of a room, what it can ask for there, and what a presenter's followers go along with.

use std::{net::SocketAddr, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{Model, State, Vr, state::Destination};
use crate::{
    analysis::{Inspection, Selection, SweepAxes, chart::ChartOptions},
    camera::Viewpoint,
    config::ViewName,
    room::{Code, Device, Found, Note, Person, Place, Standing},
    store::{Step, Tag},
    workspace::MediaTab,
};

#[derive(Default)]
pub struct RoomView {
    pub role: Role,
    pub user: String,
    /// The others, by name.
    pub people: Vec<Person>,
    pub notes: Arc<[Note]>,
    /// The name and the address of each room that this device is paired with.
    pub known: Vec<(String, String)>,
    /// `None` until the user has asked to look.
    pub found: Option<Vec<Found>>,
    pub can_share: bool,
}

#[derive(Default)]
pub enum Role {
    #[default]
    Alone,
    Host {
        room: String,
        code: Code,
        addresses: Vec<SocketAddr>,
        devices: Vec<Device>,
    },
    Guest {
        place: Place,
        standing: Standing,
    },
}

/// The view, the selection and the time of someone who presents. It is sent as JSON, so it can gain keys.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Talk {
    view: ViewName,
    maximised: Option<Tag>,
    tag: Option<Tag>,
    search: String,
    selection: Selection,
    charts: ChartOptions,
    inspection: Inspection,
    sweep_axes: SweepAxes,
    media_tab: Option<MediaTab>,
    camera: Option<Viewpoint>,
    cursor: Option<Step>,
    zoom: Option<(f64, f64)>,
}

impl State {
    /// `None` unless the user presents.
    pub fn talk(&self, vr: Vr) -> Option<Talk> {
        let workspace = self.is_presenting.then_some(&self.workspace)?;
        let (view, maximised) = if vr == Vr::Worn {
            (self.exhibit_on_table(), None)
        } else {
            (workspace.view, workspace.maximised.clone())
        };
        Some(Talk {
            view,
            maximised,
            tag: workspace.tag.clone(),
            search: workspace.grid.search.clone(),
            // Runs keep the colours that each viewer knows them by.
            selection: Selection { slots: Arc::default(), colors: Arc::default(), ..workspace.selection.clone() },
            charts: workspace.charts.clone(),
            inspection: workspace.inspection.clone(),
            sweep_axes: workspace.sweep_axes.clone(),
            media_tab: workspace.media_tab,
            camera: workspace.cameras.get(&view).copied(),
            cursor: self.cursor,
            zoom: self.zoom,
        })
    }

    /// Only the window's camera goes along: nothing moves the wearer of a headset.
    pub fn go_along(&mut self, talk: &Talk) {
        let (talk, mut own) = (talk.clone(), std::mem::take(&mut self.workspace));
        (own.view, own.maximised, own.tag, own.grid.search) = (talk.view, talk.maximised, talk.tag, talk.search);
        own.selection = Selection { slots: own.selection.slots, colors: own.selection.colors, ..talk.selection };
        (own.charts, own.inspection, own.sweep_axes, own.media_tab) =
            (talk.charts, talk.inspection, talk.sweep_axes, talk.media_tab);
        own.cameras.insert(talk.view, talk.camera.unwrap_or_default());
        self.workspace = own.tamed();
        self.set_cursor(talk.cursor);
        self.zoom = talk.zoom.filter(|(start, end)| start < end);
    }

    /// Brings up the room's page when a code comes to be needed, and puts it away once that has let the user in.
    pub(super) fn ask_for_code(&mut self, model: &Model<'_>) {
        let Role::Guest { standing, .. } = &model.room.role else { return };
        let is_wanted = match standing {
            Standing::NeedsCode(_) => true,
            Standing::Present { .. } => false,
            Standing::Joining | Standing::Away(_) => return,
        };
        let is_shown = *self.router.top() == Destination::Room;
        let asked = self.router.state::<AskedForCode>();
        if std::mem::replace(&mut asked.lock().0, is_wanted) != is_wanted && is_shown != is_wanted {
            self.toggle(Destination::Room);
        }
    }
}

#[derive(Default)]
struct AskedForCode(bool);
