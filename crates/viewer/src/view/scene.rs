//! A 3D view at one moment: its entities, and a way to point at them.

use std::sync::Arc;

use glam::Vec3;
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::Parts,
};

use crate::{state::hover::HoverInfo, widgets::scene::ORIGIN};

/// The name of the node that holds a view's entities. Names below it are reserved too, so no prop can take them.
pub const NODE: &str = "inside";

/// The entities of one node on the table. They are compared by pointer, so an unchanged node costs nothing.
#[derive(Clone)]
pub struct NodeParts {
    pub name: String,
    pub parts: Arc<Parts>,
    /// The number of line vertices in the parts. A headset's frame adds a limited number, and defers the other nodes.
    pub cost: usize,
}

impl NodeParts {
    pub fn new(name: impl Into<String>, parts: Parts) -> Self {
        Self { name: name.into(), parts: Arc::new(parts), cost: 0 }
    }
}

type Picker = Box<dyn Fn(Ray, f32) -> Option<HoverInfo> + Send + Sync>;

/// The scene that a 3D view built. Positions are relative to [`ORIGIN`], except in `framing`.
pub struct ViewScene {
    pub nodes: Vec<NodeParts>,
    pub framing: Framing,
    picker: Picker,
}

impl ViewScene {
    /// Creates a scene. `pick` returns what a ray hits, within a tolerance in radians.
    pub fn new(
        nodes: Vec<NodeParts>,
        framing: Framing,
        pick: impl Fn(Ray, f32) -> Option<HoverInfo> + Send + Sync + 'static,
    ) -> Self {
        Self { nodes, framing, picker: Box::new(pick) }
    }

    /// Returns what `ray` points at. The ray and the result are in world space, as if the scene had not been moved.
    pub fn pick(&self, ray: Ray, reach: f32) -> Option<HoverInfo> {
        let hover = (self.picker)(Ray { origin: ray.origin - ORIGIN, ..ray }, reach)?;
        Some(HoverInfo { spot: (ORIGIN + Vec3::from(hover.spot)).into(), ..hover })
    }
}
