pub fn main() -> Result<(), impl std::fmt::Debug> {
use trainscape::scene::{Change, Cone, Group, Node, Scene, Sphere};

let mut scene = Scene::default();
let spheres = scene.connect(&[Group::Sphere]);
let shelf = scene.create("shelf", None, Node::default().position([0.0, 1.2, 0.0]))?;
let ball = scene.create("ball", Some(&shelf), Sphere::default().radius(0.1))?;

let found = scene.find_entity("ball").expect("just created");
assert!(found.cast::<Sphere>().is_some() && found.cast::<Cone>().is_none());

scene.delete(&shelf);
assert!(!ball.is_valid());

scene.dispatch();
let changes: Vec<Change> = spheres.take().iter().map(|event| event.change).collect();
assert_eq!(changes, [Change::Create, Change::Delete]);
Ok::<(), trainscape::scene::SceneError>(())
}
