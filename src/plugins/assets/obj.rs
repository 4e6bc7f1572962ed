//! Parses Wavefront OBJ, with the colours and diffuse textures of its MTL files.

use std::{cell::RefCell, path::Path};

use anyhow::anyhow;
use trainscape_logs::media;

use super::model::{self, MAX_FILE_BYTES, Submesh, SubmeshList};
use crate::scene::{Color, FaceSet, Material};

/// Parses OBJ. A model that lacks its MTL file or a texture is shown plain, since those files are often left out.
pub fn parse(bytes: &[u8], folder: &Path) -> anyhow::Result<SubmeshList> {
    let libraries = RefCell::new(0..16);
    let load_materials = |name: &Path| {
        let read = libraries
            .borrow_mut()
            .next()
            .and_then(|_| media::read_beside(folder, &name.to_string_lossy(), MAX_FILE_BYTES).ok());
        tobj::load_mtl_buf(&mut model::lines(&read.unwrap_or_default()).as_bytes())
    };
    let loaded = tobj::load_obj_buf(&mut model::lines(bytes).as_bytes(), &tobj::GPU_LOAD_OPTIONS, load_materials);
    let (models, materials) = loaded.map_err(|error| anyhow!("it is not OBJ: {error}"))?;
    let convert_material = |it: tobj::Material| {
        let picture = it.diffuse_texture.and_then(|name| media::picture_beside(folder, &name).ok());
        let color =
            color(it.diffuse.filter(|_| picture.is_none()).unwrap_or([1.0; 3])).opacity(it.dissolve.unwrap_or(1.0));
        (Material::default().color(color), picture.as_ref().map(model::texture))
    };
    let materials = Vec::from_iter(materials.unwrap_or_default().into_iter().map(convert_material));

    let mut submeshes = SubmeshList::default();
    for tobj::Model { mesh, .. } in models {
        let mut faces = FaceSet::default().positions(mesh.positions.as_chunks().0.to_vec());
        faces.triangles = mesh.indices.as_chunks().0.to_vec();
        faces.normals = mesh.normals.as_chunks().0.to_vec();
        faces.colors = mesh.vertex_color.as_chunks().0.iter().copied().map(color).collect();
        // OBJ's texture coordinates start at the bottom.
        faces.texture_coordinates = mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| [u, 1.0 - v]).collect();
        let (material, texture) = mesh.material_id.and_then(|id| materials.get(id)).cloned().unzip();
        submeshes.add(Submesh { faces, material, texture: texture.flatten() })?;
    }
    Ok(submeshes)
}

fn color([red, green, blue]: [f32; 3]) -> Color {
    Color([red, green, blue, 1.0].map(|channel| (channel * 255.0).round() as u8))
}
