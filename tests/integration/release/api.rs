//! Names every public item of release 0.1 with its signature, so that removing or changing one fails to compile.
//!
//! Hidden items and the `JsonSchema` implementations are not promised, and are left out.

#![allow(dead_code, reason = "most of these functions only need to compile")]
#![allow(clippy::type_complexity, clippy::extra_unused_lifetimes, reason = "the signatures are spelled out")]

use std::{
    any::Any,
    error::Error,
    fmt::Debug,
    hash::Hash,
    ops::Range,
    panic::{RefUnwindSafe, UnwindSafe},
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;
use trainscape::{
    egui, java_class, jni_bind,
    jvm::{self, Class, JavaType},
    plugin::{Context, Package, Permission, Platform, Plugin, PluginResult, Registry},
    render::{
        ComputeCommand, ComputePipeline, DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext,
    },
    scene::{
        self, Change, Color, Entity, Event, Group, Handle, Item, LightKind, Listener, Node, PointShape, Scene,
        SceneError, Sharing,
    },
    wgpu,
};

use super::compare::assert_json_output;

/// Compiles only if each of the types has the bounds.
macro_rules! implements {
    ($($type:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

/// The auto traits of plain data.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

/// Names a struct of parameters, with the field and the builder method of each.
macro_rules! parameters {
    ($name:ident { $($field:ident: $type:ty),+ }) => {
        implements!(scene::$name => Item + Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Plain);
        $(
            const _: fn(&mut scene::$name) -> &mut $type = |parameters| &mut parameters.$field;
            const _: fn(scene::$name, $type) -> scene::$name = scene::$name::$field;
        )+
    };
}

/// Names each entity's parameters and its variants of `Entity` and `Group`.
macro_rules! entities {
    ($($name:ident { $($field:ident: $type:ty),+ $(,)? })+) => {
        $(
            parameters!($name { $($field: $type),+ });
            implements!(Entity => From<scene::$name>);
        )+

        fn default_entities() -> Vec<(Group, Entity)> {
            vec![$((Group::$name, Entity::$name(scene::$name::default()))),+]
        }
    };
}

parameters!(Node { position: [f32; 3], orientation: [f32; 4], scale: [f32; 3], visible: bool });

entities! {
    Cuboid { size: [f32; 3], material: Option<String> }
    Plane { size: [f32; 2], tile: [f32; 2], material: Option<String> }
    Sphere { radius: f32, tile: [f32; 2], material: Option<String> }
    Cylinder { radius: f32, height: f32, tile: f32, material: Option<String> }
    Cone { radius: f32, height: f32, tile: f32, num_seg: [u32; 2], material: Option<String> }
    Torus { radius: f32, section_radius: f32, tile: [f32; 2], material: Option<String> }
    Tube { radius: f32, inner_radius: f32, height: f32, tile: f32, material: Option<String> }
    LineSet { lines: Vec<Vec<[f32; 3]>>, color: Color, width: f32 }
    FaceSet {
        positions: Vec<[f32; 3]>,
        triangles: Vec<[u32; 3]>,
        normals: Vec<[f32; 3]>,
        colors: Vec<Color>,
        texture_coordinates: Vec<[f32; 2]>,
        material: Option<String>,
    }
    FileGeometry { file: String, unit_scale: f32, material: Option<String> }
    Text {
        caption: String,
        at: [f32; 3],
        size: f32,
        point_range: [f32; 2],
        color: Color,
        bold: bool,
        anchor: [f32; 2],
        offset: [f32; 2],
        priority: i32,
    }
    PointCloud { points: Vec<[f32; 3]>, colors: Vec<Color>, color: Color, size: f32, shape: PointShape }
    Sprites {
        points: Vec<[f32; 3]>,
        colors: Vec<Color>,
        sizes: Vec<f32>,
        size: f32,
        texture: Option<String>,
        pictures: u32,
        tile: [u32; 2],
        glide: f32,
    }
    Texture { width: u32, pixels: Arc<Vec<Color>> }
    FileTexture { file: String }
    Material { color: Color, roughness: f32, glow: f32, texture: Option<String> }
    Light { kind: LightKind, color: Color, intensity: f32 }
    Camera { fov: f32 }
}

implements!(Entity => Item + Clone + Debug + PartialEq + Serialize + DeserializeOwned + Plain);
implements!(Color, LightKind, PointShape => Copy + Debug + Eq + Serialize + DeserializeOwned + Plain);
implements!(Color => Hash + TryFrom<String, Error = String>);
implements!(String => From<Color>);
implements!(Change, Group => Copy + Debug + Eq + Hash + Plain);
implements!(Event, Sharing, SceneError, jvm::Error => Clone + Debug + Eq + Plain);
implements!(SceneError, jvm::Error => Error);
implements!(Scene, Sharing => Default);
implements!(Scene, Listener => Send + Sync + Unpin);
implements!(Listener => Debug);
implements!(Handle<Node>, Handle<Entity>, Handle<*const u8> => Clone + Debug + Plain);
implements!(Platform, Permission, Layer => Copy + Debug + Eq + Plain);
implements!(Permission => Ord + Hash + DeserializeOwned);
implements!(Layer => Ord);
implements!(() => Package);
implements!(Registry, Context<'static>, FrameContext<'static>, Pass<'static>, Box<dyn Plugin> => Send);
implements!(PipelineContext<'static> => Send + Sync);
implements!((), bool, i32, i64, f32, f64, String, Vec<String>, Vec<f64>, JavaObject => JavaType);
implements!(Option<String>, Option<Vec<String>>, Option<Vec<f64>>, Option<JavaObject> => JavaType);
implements!(JavaObject => Class + Clone + Debug + Send + Sync);

const LAYERS: [Layer; 4] = [Layer::Opaque, Layer::Backdrop, Layer::Translucent, Layer::Overlay];
const LIGHT_KINDS: [LightKind; 3] = [LightKind::Directional, LightKind::Point, LightKind::Ambient];
const POINT_SHAPES: [PointShape; 4] = [PointShape::Disc, PointShape::Cross, PointShape::Up, PointShape::Down];
const CHANGES: [Change; 5] = [Change::Create, Change::Parameters, Change::Parent, Change::Sharing, Change::Delete];
const PLATFORMS: [Platform; 4] = [Platform::Desktop, Platform::Xr, Platform::Offscreen, Platform::Server];
const PERMISSIONS: [(Permission, &str); 11] = [
    (Permission::Bluetooth, "bluetooth"),
    (Permission::Camera, "camera"),
    (Permission::HandTracking, "hand_tracking"),
    (Permission::Location, "location"),
    (Permission::Microphone, "microphone"),
    (Permission::Multicast, "multicast"),
    (Permission::Network, "network"),
    (Permission::Notifications, "notifications"),
    (Permission::Openxr, "openxr"),
    (Permission::Passthrough, "passthrough"),
    (Permission::Scene, "scene"),
];
const COLORS: [Color; 3] = [Color::WHITE, Color([1, 2, 3, 4]), Color::hex(0x10_2030).opacity(0.5)];

const _: fn(u32) -> Color = Color::hex;
const _: fn(Color, f32) -> Color = Color::opacity;
const _: fn(Color) -> [f32; 4] = Color::to_linear;
const _: fn(Node, [f32; 3]) -> Node = Node::looking_at;
const _: fn(&Entity) -> Group = Entity::group;
const _: &[Group] = Group::ALL;
const _: fn(Event) -> (Group, Change, Arc<str>) = |event| (event.group, event.change, event.subject);
const _: fn(Sharing) -> (bool, Option<String>) = |sharing| (sharing.replicate, sharing.owner);
const _: Sharing = Sharing::REPLICATED;
const _: SceneError = SceneError::InvalidHandle;
const _: [fn(String) -> SceneError; 4] =
    [SceneError::DuplicateName, SceneError::TypeChange, SceneError::Cycle, SceneError::NotOwned];
const _: fn(PluginResult) -> Result<(), Box<dyn Error + Send + Sync>> = std::convert::identity;
const _: fn(PluginResult<u8>) -> Result<u8, Box<dyn Error + Send + Sync>> = std::convert::identity;
const _: fn(jvm::Result<u8>) -> Result<u8, jvm::Error> = std::convert::identity;

fn scene_methods<T: Item + 'static, Unbounded>(scene: &Scene) -> impl Iterator<Item = (Handle<T>, &T)> {
    let _: fn(&mut Scene, &str, Option<&Handle<Node>>, T) -> Result<Handle<T>, SceneError> = Scene::create::<T>;
    let _: fn(&Scene, &str) -> Option<Handle<Node>> = Scene::find_node;
    let _: fn(&Scene, &str) -> Option<Handle<Entity>> = Scene::find_entity;
    let _: for<'a> fn(&'a Scene, &Handle<T>) -> Option<&'a T> = Scene::get::<T>;
    let _: fn(&mut Scene, &Handle<T>, T) -> Result<(), SceneError> = Scene::set::<T>;
    let _: fn(&Scene, &Handle<Unbounded>) -> Option<Handle<Node>> = Scene::parent;
    let _: fn(&mut Scene, &Handle<Unbounded>, Option<&Handle<Node>>) -> Result<(), SceneError> = Scene::set_parent;
    let _: for<'a> fn(&'a Scene, &Handle<Unbounded>) -> Option<&'a Sharing> = Scene::sharing;
    let _: fn(&mut Scene, &Handle<Unbounded>, Sharing) -> Result<(), SceneError> = Scene::set_sharing;
    let _: fn(&mut Scene, &Handle<Unbounded>) = Scene::delete;
    let _: fn(&mut Scene, &[Group]) -> Listener = Scene::connect;
    let _: fn(&mut Scene) = Scene::dispatch;
    scene.all::<T>()
}

fn handle_and_listener_methods<T, U: Item, Wake: Fn() + Send + 'static>() {
    let _: fn(&Handle<T>) -> bool = Handle::is_valid;
    let _: fn(&Handle<T>) -> Option<Arc<str>> = Handle::name;
    let _: fn(&Handle<T>) -> Option<Handle<U>> = Handle::cast::<U>;
    let _: fn(Listener, Wake) -> Listener = Listener::waking;
    let _: fn(&Listener) -> Vec<Event> = Listener::take;
}

fn registry_methods<A: Package, P: Plugin>() {
    let _: fn(A) -> ExitCode = trainscape::run;
    let _: fn(A, &mut Registry) = A::register;
    let _: fn(&mut Registry, A) = Registry::package;
    let _: fn(&mut Registry, P) = Registry::plugin;
}

fn pipeline_registration<D: DrawCommand, P: DrawablePipeline<D>, C: ComputeCommand, Q: ComputePipeline<C>>(
    registry: &mut Registry,
    drawing: impl Fn(&PipelineContext<'_>) -> P + Send + 'static,
    computing: impl Fn(&PipelineContext<'_>) -> Q + Send + 'static,
) {
    registry.pipeline::<D, P>(drawing);
    registry.compute_pipeline::<C, Q>(computing);
}

fn context_methods<'c, D: DrawCommand, C: ComputeCommand, S: DeserializeOwned + Default, M: Into<String>>() {
    let _: for<'a> fn(&'a mut Context<'c>) -> &'a mut Scene = Context::scene;
    let _: fn(&Context<'c>) -> Platform = Context::platform;
    let _: fn(&Context<'c>) -> bool = Context::is_dark;
    let _: fn(&Context<'c>) -> bool = Context::shows_room;
    let _: fn(&Context<'c>) -> f32 = Context::floor_height;
    let _: fn(&mut Context<'c>, D) = Context::draw::<D>;
    let _: fn(&mut Context<'c>, C) = Context::compute::<C>;
    let _: fn(&mut Context<'c>) = Context::request_frame;
    let _: for<'a> fn(&'a Context<'c>) -> &'a Path = Context::config_folder;
    let _: for<'a> fn(&'a Context<'c>) -> &'a [PathBuf] = Context::resource_folders;
    let _: fn(&mut Context<'c>, &Path) = Context::show_logs;
    let _: fn(&mut Context<'c>) = Context::show_page;
    let _: fn(&mut Context<'c>, M) = Context::warn;
    let _: fn(&Context<'c>, Permission) -> bool = Context::is_granted;
    let _: fn(&Context<'c>) -> PluginResult<S> = Context::settings::<S>;
}

fn waker(context: &Context<'_>) -> impl Fn() + Clone + Send + Sync + use<> {
    context.waker()
}

fn with_plugin<P: Plugin, R>(context: &mut Context<'_>, use_plugin: impl FnOnce(&mut P) -> R) -> Option<R> {
    context.with_plugin::<P, R>(use_plugin)
}

fn render_methods<'c, D: DrawCommand, C: ComputeCommand>() {
    let _: for<'a> fn(&'a PipelineContext<'c>) -> &'a wgpu::Device = PipelineContext::device;
    let _: fn(
        &PipelineContext<'c>,
        &str,
        &[Option<wgpu::VertexBufferLayout<'_>>],
        &[&wgpu::BindGroupLayout],
    ) -> wgpu::RenderPipeline = PipelineContext::create_pipeline::<D>;
    let _: fn(&PipelineContext<'c>, &str) -> wgpu::ComputePipeline = PipelineContext::create_compute_pipeline::<C>;
    let _: for<'a> fn(&'a FrameContext<'c>) -> &'a wgpu::Device = FrameContext::device;
    let _: for<'a> fn(&'a FrameContext<'c>) -> &'a wgpu::Queue = FrameContext::queue;
    let _: for<'a> fn(&'a mut FrameContext<'c>) -> &'a mut wgpu::CommandEncoder = FrameContext::encoder;
    let _: for<'a> fn(&'a mut Pass<'c>) -> &'a mut wgpu::RenderPass<'static> = Pass::raw;
    let _: fn(&mut Pass<'c>, Range<u32>, Range<u32>) = Pass::draw;
    let _: fn(&mut Pass<'c>, Range<u32>, Range<u32>) = Pass::draw_indexed;
}

fn with_shared<'c, T: Any + Send + Default, R>(
    frame: &mut FrameContext<'c>,
    use_value: impl FnOnce(&mut T, &mut FrameContext<'c>) -> R,
) -> R {
    frame.with_shared::<T, R>(use_value)
}

fn supertraits<P: Plugin, D: DrawCommand, C: ComputeCommand, Q: DrawablePipeline<D>, R: ComputePipeline<C>>() {
    fn is_any_and_send<T: Any + Send>() {}
    is_any_and_send::<(P, D, C, Q, R)>();
}

/// Implements only what is required. It is not `Sync`, `Clone` or `Debug`, so a new supertrait fails too.
struct Minimal(std::cell::Cell<u8>);

impl Plugin for Minimal {
    fn name(&self) -> &'static str {
        "minimal"
    }
}

impl Package for Minimal {
    fn register(self, _: &mut Registry) {}
}

impl DrawCommand for Minimal {
    const LAYER: Layer = Layer::Opaque;
}

impl DrawablePipeline<Self> for Minimal {
    fn draw(&mut self, _: &mut Pass<'_>, _: &[Self]) {}
}

impl ComputeCommand for Minimal {}

impl ComputePipeline<Self> for Minimal {
    fn dispatch(&mut self, _: &mut FrameContext<'_>, _: &[Self]) {}
}

/// Overrides every method that has a default.
struct Complete;

macro_rules! hooks {
    ($($name:ident),+) => {
        $(fn $name(&mut self, _: &mut Context<'_>) -> PluginResult {
            Ok(())
        })+
    };
}

impl Plugin for Complete {
    fn name(&self) -> &'static str {
        "complete"
    }

    fn is_default(&self) -> bool {
        false
    }

    fn manifest(&self) -> &'static str {
        "[permissions]"
    }

    fn page_title(&self) -> Option<&'static str> {
        Some("Complete")
    }

    fn page_ui(&mut self, _: &mut egui::Ui, _: &mut Context<'_>) -> PluginResult {
        Ok(())
    }

    hooks!(on_configured, on_started, on_resumed, on_frame, on_suspended, on_shutdown);
}

impl DrawablePipeline<Minimal> for Complete {
    fn begin_frame(&mut self, _: &mut FrameContext<'_>, _: &[Minimal]) {}
    fn begin_pass(&mut self, _: &mut Pass<'_>) {}
    fn draw(&mut self, _: &mut Pass<'_>, _: &[Minimal]) {}
    fn end_pass(&mut self, _: &mut Pass<'_>) {}
    fn end_frame(&mut self, _: &mut FrameContext<'_>) {}
}

java_class! {
    /// The macro takes attributes, visibilities and several classes.
    pub(crate) struct JavaObject = "java.lang.Object" {
        /// It takes them on methods too.
        pub fn equals(other: &JavaObject,) -> bool = "equals";
        fn notify() = "notify";
    }
    struct JavaThread = "java.lang.Thread" {}
}

jni_bind! {
    /// The macro takes attributes, visibilities and several functions.
    pub(crate) fn property(key: &str, fallback: Option<String>,) -> Option<String> = "java.lang.System", "getProperty";
    fn collect_garbage() = "java.lang.System", "gc";
}

fn jvm_functions<T: Class, U: Class>() {
    let _: &'static str = T::NAME;
    let _: fn(&T) -> jvm::Result<U> = T::cast::<U>;
    let _: fn() -> Option<T> = jvm::activity::<T>;
    let _: fn(&JavaObject, &JavaObject) -> jvm::Result<bool> = JavaObject::equals;
    let _: fn(&JavaObject) -> jvm::Result<()> = JavaObject::notify;
    let _: fn(&str, Option<String>) -> jvm::Result<Option<String>> = property;
    let _: fn() -> jvm::Result<()> = collect_garbage;
}

#[test]
fn parameters_keep_their_defaults_and_their_json() {
    let entities = Vec::from_iter(default_entities().into_iter().map(|(_, entity)| entity));
    let values = json!({
        "node": Node::default(),
        "entities": entities,
        "lightKinds": LIGHT_KINDS,
        "pointShapes": POINT_SHAPES,
        "colors": COLORS,
    });
    let released = assert_json_output("parameters.json", &values);
    assert_eq!(serde_json::from_value::<Vec<Entity>>(released["entities"].clone()).unwrap(), entities);
    assert_eq!(serde_json::from_value::<Node>(released["node"].clone()).unwrap(), Node::default());
}

#[test]
fn enums_keep_their_meaning() {
    assert!(LAYERS.is_sorted());
    assert!(Group::ALL.contains(&Group::Node));
    for (group, entity) in default_entities() {
        assert_eq!(entity.group(), group);
        assert!(Group::ALL.contains(&group), "{group:?}");
    }
    for (permission, name) in PERMISSIONS {
        assert_eq!(serde_json::from_value::<Permission>(name.into()).unwrap(), permission);
    }
}
