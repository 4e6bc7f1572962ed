//! The lifecycle of plugins, and the registry through which they are added.
//!
//! What `trainscape::plugin` re-exports is public API, and is explained there.

mod context;
mod hooks;
mod host;
mod permission;
mod registered;
mod registry;
mod result;
mod room;
mod training;
mod view_adapter;
mod view_spec;
mod world;

// The public API.
pub use self::{
    context::Context,
    hooks::Plugin,
    permission::{Permission, PermissionRequest},
    registry::{Package, Registry},
    result::PluginResult,
    room::{Room, RoomRequest},
    training::{Hparam, Point, Series, Training},
    view_spec::ViewSpec,
    world::Platform,
};
// What only the application uses.
pub use self::{host::PluginHost, room::RoomLink, world::World};
