//! Named nodes and entities, and the events that announce their changes.
//!
//! [`Node`]s form a tree that places things. Entities, such as a [`Sphere`] or a [`Text`], are the things. Lengths
//! are metres; +Y is up, +Z is toward the viewer, and the floor is at 0. Solids are centred on their node, with their
//! axis along Y. A point is a unit of apparent size: a pixel on an ordinary monitor, and a thirteenth of a degree in a
//! headset.
//!
//! Parameters are read and written with `serde` 1, in the form that the config's `scene` has. Their `JsonSchema` is
//! there for the config's schema, and is not promised: it may move to another version of `schemars`.
//!
//! ```
//! use trainscape::scene::{Change, Cone, Group, Node, Scene, Sphere};
//!
//! let mut scene = Scene::default();
//! let spheres = scene.connect(&[Group::Sphere]);
//! let shelf = scene.create("shelf", None, Node::default().position([0.0, 1.2, 0.0]))?;
//! let ball = scene.create("ball", Some(&shelf), Sphere::default().radius(0.1))?;
//!
//! let found = scene.find_entity("ball").expect("just created");
//! assert!(found.cast::<Sphere>().is_some() && found.cast::<Cone>().is_none());
//!
//! scene.delete(&shelf);
//! assert!(!ball.is_valid());
//!
//! scene.dispatch();
//! let changes: Vec<Change> = spheres.take().iter().map(|event| event.change).collect();
//! assert_eq!(changes, [Change::Create, Change::Delete]);
//! # Ok::<(), trainscape::scene::SceneError>(())
//! ```

pub use trainscape_engine::scene::{
    Camera, Change, Color, Cone, Cuboid, Cylinder, Entity, Event, FaceSet, FileGeometry, FileTexture, Group, Handle,
    Item, Light, LightKind, LineSet, Listener, Material, Node, Plane, PointCloud, PointShape, Scene, SceneError,
    Sharing, Sphere, Sprites, Text, Texture, Torus, Tube,
};
