//! ApertusVR's routes for nodes and captions. Lengths are centimetres, and the items that the routes create are
//! replicated in a room.

use glam::{EulerRot, Mat4, Quat, Vec3};
use serde_json::{Value, json};

use super::{
    body::{list, number},
    reply::{ApiError, ApiResult, Reply},
    server::Call,
};
use crate::{
    plugins::units::METRES_PER_CENTIMETRE,
    scene::{Handle, Item, Node, Scene, SceneError, Sharing, Text},
};

const MAX_CREATED: usize = 4096;
const MAX_CAPTION_BYTES: usize = 4096;
const PROPERTIES: [&str; 4] = ["position", "scale", "orientation", "euler"];

/// The nodes and texts that callers have added to the scene.
#[derive(Default)]
pub struct HttpNodes {
    nodes: Vec<Handle<Node>>,
    texts: Vec<Handle<Text>>,
}

impl HttpNodes {
    pub fn remove_from(self, scene: &mut Scene) {
        self.texts.iter().for_each(|text| scene.delete(text));
        self.nodes.iter().for_each(|node| scene.delete(node));
    }
}

impl From<SceneError> for ApiError {
    fn from(error: SceneError) -> Self {
        Self::invalid(error.to_string())
    }
}

pub fn handle_call(call: &Call, scene: &mut Scene, created: &mut HttpNodes) -> ApiResult {
    let body = &call.body;
    match (call.is_post, call.route().as_slice()) {
        (false, ["nodeNames"]) => {
            let data = scene.all::<Node>().map(|(node, _)| json!({ "name": node.name() })).collect();
            Ok(Reply { data, ..Reply::default() })
        }
        (true, ["nodes"]) => create(body, scene, Node::default(), &mut created.nodes, "NODE_CREATE"),
        (true, ["texts"]) => create(body, scene, Text::default(), &mut created.texts, "GEOMETRY_TEXT_CREATE"),
        (false, ["nodes", name]) => {
            let (_, node) = find_node(scene, name)?;
            let mut item = json!({ "name": name, "transformation": matrix(&node) });
            for key in PROPERTIES {
                item[key] = property(&node, key);
            }
            Ok(Reply::of(item))
        }
        (false, ["nodes", name, "transformationmatrix"]) => {
            Ok(Reply::of(json!({ "transformation": matrix(&find_node(scene, name)?.1) })))
        }
        (is_post, ["nodes", name, key]) if PROPERTIES.contains(key) => {
            let (handle, mut node) = find_node(scene, name)?;
            if is_post {
                node = with_property(node, key, body)?;
                scene.set(&handle, node.clone())?;
            }
            Ok(Reply::of(json!({ *key: property(&node, key) })))
        }
        (is_post, ["texts", name, "caption"]) => {
            Ok(Reply::of(json!({ "caption": caption(scene, name, is_post.then_some(body))? })))
        }
        (true, ["setproperties"]) => {
            let items = list(&body["data"]["items"]);
            let mut errors: Vec<ApiError> = items.iter().filter_map(|item| set_properties(item, scene).err()).collect();
            errors.extend(items.is_empty().then(|| ApiError::missing("\"data\" has no \"items\"")));
            let events = Vec::from_iter((errors.len() < items.len()).then(|| json!({ "type": "PROPERTIES_SET" })));
            Ok(Reply { data: Vec::new(), events, errors })
        }
        _ => Err(ApiError::no_route()),
    }
}

/// Creates a node or a text. A text is attached to the node of the same name, if any, since no route sets a parent.
fn create<T: Item>(body: &Value, scene: &mut Scene, item: T, created: &mut Vec<Handle<T>>, event: &str) -> ApiResult {
    let name = body["name"].as_str().filter(|name| (1..=200).contains(&name.len()));
    let name = name.ok_or_else(|| ApiError::invalid("\"name\" must be from 1 to 200 bytes of text"))?;
    if created.len() >= MAX_CREATED {
        return Err(ApiError::invalid(format!("{MAX_CREATED} have been made, which is the limit")));
    }
    let handle = scene.create(name, scene.find_node(name).as_ref(), item)?;
    scene.set_sharing(&handle, Sharing::REPLICATED)?;
    created.push(handle);
    Ok(Reply { events: vec![json!({ "type": event, "subjectName": name })], ..Reply::of(json!({ "name": name })) })
}

fn find_node(scene: &Scene, name: &str) -> Result<(Handle<Node>, Node), ApiError> {
    let found = scene.find_node(name).and_then(|handle| Some((handle.clone(), scene.get(&handle)?.clone())));
    found.ok_or_else(|| ApiError::unknown("node", name))
}

fn numbers<const N: usize>(body: &Value, keys: [&str; N]) -> Result<[f32; N], ApiError> {
    let numbers = keys.map(|key| number(&body[key]).map_or(f32::NAN, |number| number as f32));
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(index) => Err(ApiError::invalid(format!("{:?} must be a finite number", keys[index]))),
        None => Ok(numbers),
    }
}

fn rotation(node: &Node) -> Quat {
    Quat::from_vec4(glam::Vec4::from(node.orientation).normalize_or(glam::Vec4::W))
}

fn property(node: &Node, key: &str) -> Value {
    // Numbers are rounded to the precision of an `f32`, so that 12 comes back as 12.
    let named =
        |pairs: &[(&str, f32)]| pairs.iter().map(|(key, it)| (*key, format!("{it:.5e}").parse::<f64>().ok())).collect();
    let vector = |[x, y, z]: [f32; 3]| named(&[("x", x), ("y", y), ("z", z)]);
    let [x, y, z, w] = node.orientation;
    let (yaw, pitch, roll) = rotation(node).to_euler(EulerRot::YXZ);
    match key {
        "position" => vector(node.position.map(|metres| metres / METRES_PER_CENTIMETRE)),
        "scale" => vector(node.scale),
        "orientation" => named(&[("w", w), ("x", x), ("y", y), ("z", z)]),
        _ => named(&[("y", yaw.to_degrees()), ("p", pitch.to_degrees()), ("r", roll.to_degrees())]),
    }
}

fn with_property(node: Node, key: &str, body: &Value) -> Result<Node, ApiError> {
    Ok(match key {
        "position" => {
            node.position(numbers(body, ["x", "y", "z"])?.map(|centimetres| centimetres * METRES_PER_CENTIMETRE))
        }
        "scale" => node.scale(numbers(body, ["x", "y", "z"])?),
        "orientation" => node.orientation(numbers(body, ["x", "y", "z", "w"])?),
        _ => {
            let [yaw, pitch, roll] = numbers(body, ["y", "p", "r"])?.map(f32::to_radians);
            node.orientation(Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll).into())
        }
    })
}

/// Returns the node's matrix, row by row.
fn matrix(node: &Node) -> Value {
    let position = Vec3::from(node.position) / METRES_PER_CENTIMETRE;
    json!(
        Mat4::from_scale_rotation_translation(node.scale.into(), rotation(node), position)
            .transpose()
            .to_cols_array_2d()
    )
}

/// Returns a text's caption, after setting it if there is a body.
fn caption(scene: &mut Scene, name: &str, body: Option<&Value>) -> Result<String, ApiError> {
    let found = scene
        .find_entity(name)
        .and_then(|entity| entity.cast::<Text>())
        .and_then(|it| Some((scene.get(&it)?.clone(), it)));
    let (text, handle) = found.ok_or_else(|| ApiError::unknown("text", name))?;
    let caption = match body.map(|body| &body["caption"]) {
        None => return Ok(text.caption),
        Some(Value::String(caption)) if caption.len() <= MAX_CAPTION_BYTES => caption.clone(),
        Some(Value::Number(number)) => number.to_string(),
        Some(_) => {
            return Err(ApiError::invalid(format!("\"caption\" must be text of at most {MAX_CAPTION_BYTES} bytes")));
        }
    };
    scene.set(&handle, text.caption(caption.clone()))?;
    Ok(caption)
}

fn set_properties(item: &Value, scene: &mut Scene) -> Result<(), ApiError> {
    let name = item["name"].as_str().unwrap_or_default();
    let properties = &item["properties"];
    match item["type"].as_str() {
        Some("text") => caption(scene, name, Some(properties)).map(drop),
        Some("node") => {
            let (handle, node) = find_node(scene, name)?;
            let orientation = &properties["orientation"];
            let axis = Vec3::from(numbers(&orientation["axis"], ["x", "y", "z"])?);
            let [angle] = numbers(orientation, ["angle"])?;
            Ok(scene.set(&handle, node.orientation(Quat::from_axis_angle(axis.normalize_or(Vec3::Y), angle).into()))?)
        }
        _ => Err(ApiError::invalid(format!("the \"type\" of {name:?} must be \"node\" or \"text\""))),
    }
}
