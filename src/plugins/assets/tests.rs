use base64::{Engine as _, prelude::BASE64_STANDARD};
use proptest::prelude::*;
use serde_json::json;
use trainscape_base::testing::{Scratch, seeded};

use super::*;
use crate::scene::Color;

const CORNERS: [[f32; 3]; 3] = [[0.0; 3], [2.0, 0.0, 0.0], [0.0, 3.0, 0.0]];
const OBJ: &str = "mtllib a.mtl\nv 0 0 0\nv 2 0 0\nv 0 3 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl red\nf 1/1 2/2 3/3\n";
const STL: &str = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 3 0\nendloop\nendfacet\nendsolid a\n";

/// Returns the triangle at half its size, on a node that doubles it.
fn gltf(embeds: bool) -> (String, Vec<u8>) {
    let mut buffer = Vec::from_iter(CORNERS.as_flattened().iter().flat_map(|it| (it / 2.0).to_le_bytes()));
    buffer.extend([0, 1, 2, 0]);
    let mut text = json!({
        "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }],
        "nodes": [{ "scale": [2, 2, 2], "children": [1] }, { "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1, "material": 0 }] }],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [1, 0, 0, 1] } }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" },
            { "bufferView": 0, "byteOffset": 36, "componentType": 5121, "count": 3, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 40 }], "buffers": [{ "byteLength": 40 }],
    });
    if embeds {
        text["buffers"][0]["uri"] =
            format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(&buffer)).into();
    }
    (text.to_string(), buffer)
}

/// Returns the same triangle in each format.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let (text, buffer) = gltf(false);
    let chunk = |kind: &[u8], body: &[u8]| [&(body.len() as u32).to_le_bytes(), kind, body].concat();
    let chunks =
        [chunk(b"JSON", format!("{text:0$}", text.len().next_multiple_of(4)).as_bytes()), chunk(b"BIN\0", &buffer)]
            .concat();
    let glb = [&b"glTF\x02\0\0\0"[..], &(chunks.len() as u32 + 12).to_le_bytes(), &chunks].concat();
    let numbers = Vec::from_iter([0.0; 3].iter().chain(CORNERS.as_flattened()).flat_map(|it| it.to_le_bytes()));
    let binary_stl =
        [format!("{:80}", "solid from a CAD program").as_bytes(), &1_u32.to_le_bytes(), &numbers, &[0; 2]].concat();
    let [old_obj, old_stl] = [OBJ, STL].map(|text| text.replace('\n', "\r").into_bytes());
    vec![
        ("obj", old_obj),
        ("stl", old_stl),
        ("gltf", gltf(true).0.into()),
        ("glb", glb),
        ("obj", OBJ.into()),
        ("stl", STL.into()),
        ("stl", binary_stl),
    ]
}

#[test]
fn each_format_gives_its_triangles_and_colours() {
    let folder = Scratch::new();
    folder.append("a.mtl", b"newmtl red\nKd 1 0 0\n");
    for (extension, bytes) in samples() {
        let submeshes = formats::parse(extension, &bytes, &folder.path("")).unwrap();
        assert_eq!(
            (&submeshes[0].faces.positions[..], &submeshes[0].faces.triangles[..]),
            (&CORNERS[..], &[[0, 1, 2]][..]),
            "{extension}"
        );
        assert_eq!(
            submeshes[0].material.as_ref().map(|it| it.color),
            (extension != "stl").then_some(Color::hex(0xff_0000))
        );
    }
    let cyclic = gltf(true).0.replace("[1]", "[0]");
    assert!(formats::parse("gltf", cyclic.as_bytes(), &folder.path("")).err().unwrap().to_string().contains("circle"));
}

#[test]
fn the_triangles_of_a_strip_face_the_same_way() {
    let mut strip: serde_json::Value = serde_json::from_str(&gltf(true).0).unwrap();
    strip["meshes"][0]["primitives"][0]["mode"] = json!(5);
    strip["accessors"][1]["count"] = json!(4);
    let submeshes = formats::parse("gltf", strip.to_string().as_bytes(), Path::new("nowhere")).unwrap();
    assert_eq!(submeshes[0].faces.triangles, [[0, 1, 2], [1, 0, 2]]);
}

#[test]
fn another_participant_can_name_only_what_is_in_a_resource_folder() {
    let folder = Scratch::new();
    let private = folder.append("private.stl", STL.as_bytes());
    folder.append("shared/public.stl", STL.as_bytes());
    let finds = |file: &str, is_foreign| {
        read(&FileRequest { file: file.into(), is_model: true, is_foreign }, &folder.path(""), &[folder.path("shared")])
            .is_ok()
    };
    for file in [private.to_str().unwrap(), "private.stl", "../private.stl"] {
        assert_eq!([finds(file, false), finds(file, true)], [true, false], "{file}");
    }
    assert!(finds("/on/their/disk/public.stl", true));
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { cases: 2000, ..seeded() })]

    #[test]
    fn a_corrupted_model_has_triangles_or_is_an_error(
        (extension, mut bytes) in prop::sample::select(samples()),
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"0123456789-/ \n\0\xff"[..])), 1..4),
        cut in prop::option::weighted(0.2, any::<prop::sample::Index>()),
    ) {
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        let parsed = formats::parse(extension, &bytes, Path::new("nowhere"));
        prop_assert!(parsed.iter().all(|model| model.iter().any(|submesh| !submesh.faces.triangles.is_empty())));
    }
}
