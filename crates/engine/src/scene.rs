//! Named nodes and entities, and the events that announce their changes.
//!
//! What `trainscape::scene` re-exports is public API, and is explained there.

mod declare;
mod entity;
mod event;
mod handle;
mod item;
mod manager;
mod node;
mod placement;
mod retained;

// The public API.
pub use trainscape_base::color::Color;

pub use self::{
    entity::{
        Camera, Cone, Cuboid, Cylinder, Entity, FaceSet, FileGeometry, FileTexture, Group, Light, LightKind, LineSet,
        Material, Plane, PointCloud, PointShape, Sphere, Sprites, Text, Texture, Torus, Tube,
    },
    event::{Change, Event, Listener},
    handle::Handle,
    item::Item,
    manager::{Scene, SceneError, Sharing},
    node::Node,
};
// What only Trainscape's own crates use.
pub use self::{
    placement::Placement,
    retained::{Parts, Retained},
};
