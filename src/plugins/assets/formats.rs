//! Reads a model in the format that its file's extension names.

use std::{io::Cursor, path::Path};

use anyhow::{anyhow, bail, ensure};
use trainscape_base::text;
use trainscape_logs::media;

use super::{
    gltf,
    model::{MAX_FILE_BYTES, Submesh, SubmeshList, lines},
    obj,
};
use crate::scene::FaceSet;

/// Reads a model. It may refer only to files beside it.
pub fn read(folder: &Path, name: &str) -> anyhow::Result<Vec<Submesh>> {
    let bytes = media::read_beside(folder, name, MAX_FILE_BYTES)?;
    parse(&Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase(), &bytes, folder)
}

pub fn parse(extension: &str, bytes: &[u8], folder: &Path) -> anyhow::Result<Vec<Submesh>> {
    let submeshes = match extension {
        "gltf" | "glb" => gltf::parse(bytes, folder)?,
        "obj" => obj::parse(bytes, folder)?,
        "stl" => stl(bytes)?,
        _ => bail!("the formats of models are glTF, GLB, OBJ and STL"),
    };
    ensure!(submeshes.all.iter().any(|submesh| !submesh.faces.triangles.is_empty()), "it has no triangles");
    Ok(submeshes.all)
}

/// Parses STL. No vertex is shared, so each face is flat.
fn stl(bytes: &[u8]) -> anyhow::Result<SubmeshList> {
    // A binary file may begin with "solid" too, so it is recognised by its length.
    let count = bytes.get(80..).and_then(|rest| rest.first_chunk()).map(|count| u64::from(u32::from_le_bytes(*count)));
    let mut input = Cursor::new(match count {
        Some(count) if 84 + 50 * count == bytes.len() as u64 => [&[0; 80], &bytes[80..]].concat(),
        _ => lines(bytes).trim().as_bytes().to_vec(),
    });
    let mut faces = FaceSet::default();
    let mut submeshes = SubmeshList::default();
    for (triangle, first) in
        stl_io::create_stl_reader(&mut input).map_err(|error| anyhow!("it is not STL: {error}"))?.zip((0..).step_by(3))
    {
        let triangle = triangle
            .map_err(|error| anyhow!("triangle {}: {}", first / 3 + 1, text::shorten(&error.to_string(), 120)))?;
        faces.positions.extend(triangle.vertices.map(|vertex| vertex.0));
        faces.triangles.push([first, first + 1, first + 2]);
    }
    submeshes.add(Submesh { faces, ..Submesh::default() }).map(|()| submeshes)
}
