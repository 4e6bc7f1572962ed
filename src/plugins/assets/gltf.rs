//! Parses glTF 2 and GLB: the triangles of the default scene, with base colours and their textures.
//!
//! The `gltf` crate's readers do not check the indices in a file, so only its parser is used.

use std::{collections::HashMap, path::Path};

use anyhow::{Context as _, anyhow, bail, ensure};
use base64::{Engine as _, prelude::BASE64_STANDARD};
use glam::{Mat3, Mat4, Quat, Vec3};
use gltf::json::{
    self, Index, Root,
    accessor::{ComponentType, GenericComponentType},
    mesh::{Mode, Primitive, Semantic},
    validation::Checked,
};
use trainscape_logs::media;
use trainscape_store::payload;

use super::model::{self, MAX_FILE_BYTES, Submesh, SubmeshList};
use crate::scene::{Color, FaceSet, Material, Texture};

/// The limit on visits to nodes, since a node may have several parents or be its own ancestor.
const MAX_VISITS: usize = 100_000;

struct Model<'a> {
    root: Root,
    buffers: Vec<Vec<u8>>,
    folder: &'a Path,
}

pub fn parse(bytes: &[u8], folder: &Path) -> anyhow::Result<SubmeshList> {
    let (text, mut blob) = match bytes.strip_prefix(b"glTF").and_then(|rest| rest.get(4..)?.first_chunk()) {
        Some(len) if u32::from_le_bytes(*len) < 12 => bail!("its header is damaged"),
        Some(_) => gltf::Glb::from_slice(bytes).map(|glb| (glb.json, glb.bin))?,
        None => (bytes.into(), None),
    };
    let root: Root = serde_json::from_str(&trainscape_base::encoding::decode(&text).0)
        .map_err(|error| anyhow!("it is not glTF: {error}"))?;
    if let Some(extension) = root.extensions_required.iter().find(|name| !name.starts_with("KHR_materials")) {
        bail!("it needs the extension {extension}. Export it without compression");
    }
    let mut bytes_left = MAX_FILE_BYTES;
    let buffer = |buffer: &json::Buffer| {
        let bytes = buffer
            .uri
            .as_ref()
            .map_or_else(|| Ok(blob.take().unwrap_or_default().into_owned()), |uri| read_uri(uri, folder))?;
        bytes_left = bytes_left.checked_sub(bytes.len()).context("its buffers are too large")?;
        Ok(bytes)
    };
    Model { buffers: root.buffers.iter().map(buffer).collect::<anyhow::Result<_>>()?, root, folder }.submeshes()
}

fn read_uri(uri: &str, folder: &Path) -> anyhow::Result<Vec<u8>> {
    match uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        Some((_, data)) => Ok(BASE64_STANDARD.decode(data)?),
        None => {
            media::read_beside(folder, &percent_encoding::percent_decode_str(uri).decode_utf8_lossy(), MAX_FILE_BYTES)
        }
    }
}

fn at<T>(list: &[T], index: Index<T>) -> anyhow::Result<&T> {
    let kind = std::any::type_name::<T>().rsplit(':').next().unwrap_or_default().to_lowercase();
    list.get(index.value()).with_context(|| format!("it refers to {kind} {}, which it does not have", index.value()))
}

fn color(linear: [f32; 4]) -> Color {
    let encoded = |value: f32| if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    Color(linear.map(|value| (encoded(value) * 255.0).round() as u8)).opacity(linear[3])
}

impl Model<'_> {
    fn submeshes(&self) -> anyhow::Result<SubmeshList> {
        let scene = at(&self.root.scenes, self.root.scene.unwrap_or(Index::new(0)))?;
        let mut pending = Vec::from_iter(scene.nodes.iter().map(|&node| (node, Mat4::IDENTITY)));
        let mut submeshes = SubmeshList::default();
        let mut textures = HashMap::new();
        let mut visits = 0;
        while let Some((node, model_from_parent)) = pending.pop() {
            visits += 1;
            ensure!(visits + pending.len() < MAX_VISITS, "its nodes go round in a circle, or are too many");
            let node = at(&self.root.nodes, node)?;
            let rotation =
                Quat::from_vec4(glam::Vec4::from(node.rotation.unwrap_or_default().0).normalize_or(glam::Vec4::W));
            let scale = node.scale.map_or(Vec3::ONE, Vec3::from);
            let position = node.translation.unwrap_or_default().into();
            let parent_from_node =
                node.matrix.map_or(Mat4::from_scale_rotation_translation(scale, rotation, position), |it| {
                    Mat4::from_cols_array(&it)
                });
            pending.extend(node.children.iter().flatten().map(|&child| (child, model_from_parent * parent_from_node)));
            let mesh = node.mesh.map(|mesh| at(&self.root.meshes, mesh)).transpose()?;
            for primitive in mesh.iter().flat_map(|mesh| &mesh.primitives) {
                let (material, texture) =
                    primitive.material.map(|it| self.material(it, &mut textures)).transpose()?.unzip();
                submeshes.add(Submesh {
                    faces: self.faces(primitive, model_from_parent * parent_from_node)?,
                    material,
                    texture: texture.flatten(),
                })?;
            }
        }
        Ok(submeshes)
    }

    fn faces(&self, primitive: &Primitive, model_from_mesh: Mat4) -> anyhow::Result<FaceSet> {
        let attribute = |semantic| self.read(primitive.attributes.get(&Checked::Valid(semantic)).copied());
        let vectors = |semantic| {
            anyhow::Ok(attribute(semantic)?.into_iter().map(|[x, y, z, _]| Vec3::new(x as f32, y as f32, z as f32)))
        };
        let mut faces = FaceSet::default();
        let normal_matrix = Mat3::from_mat4(model_from_mesh).inverse().transpose();
        faces.positions =
            vectors(Semantic::Positions)?.map(|it| (model_from_mesh * it.extend(1.0)).truncate().into()).collect();
        faces.normals = vectors(Semantic::Normals)?.map(|it| (normal_matrix * it).into()).collect();
        faces.colors = attribute(Semantic::Colors(0))?.into_iter().map(|it| color(it.map(|it| it as f32))).collect();
        faces.texture_coordinates =
            attribute(Semantic::TexCoords(0))?.iter().map(|it| [it[0] as f32, it[1] as f32]).collect();

        let corners: Vec<u32> = match primitive.indices {
            Some(_) => self.read(primitive.indices)?.iter().map(|it| it[0] as u32).collect(),
            None => (0..faces.positions.len() as u32).collect(),
        };
        faces.triangles = match primitive.mode {
            Checked::Valid(Mode::Triangles) => corners.as_chunks().0.to_vec(),
            Checked::Valid(Mode::TriangleStrip) => {
                // Every other triangle is flipped, so that all face the same way and their normals do not cancel.
                corners
                    .windows(3)
                    .enumerate()
                    .map(|(index, it)| [it[0], it[1 + index % 2], it[2 - index % 2]])
                    .collect()
            }
            Checked::Valid(Mode::TriangleFan) => corners.windows(3).map(|it| [corners[0], it[1], it[2]]).collect(),
            _ => Vec::new(),
        };
        Ok(faces)
    }

    fn material(
        &self,
        index: Index<json::Material>,
        textures: &mut HashMap<usize, Texture>,
    ) -> anyhow::Result<(Material, Option<Texture>)> {
        let material = at(&self.root.materials, index)?;
        let surface = &material.pbr_metallic_roughness;
        let blends = material.alpha_mode == Checked::Valid(json::material::AlphaMode::Blend);
        let color = color(surface.base_color_factor.0);
        let converted = Material::default()
            .color(if blends { color } else { color.opacity(1.0) })
            .roughness(surface.roughness_factor.0);
        let Some(used) = &surface.base_color_texture else { return Ok((converted, None)) };
        let source = at(&self.root.textures, used.index)?.source;
        if let Some(cached) = textures.get(&source.value()) {
            return Ok((converted, Some(cached.clone())));
        }
        let file = match at(&self.root.images, source)? {
            json::Image { uri: Some(uri), .. } => read_uri(uri, self.folder),
            json::Image { buffer_view, .. } => Ok(self.view(*buffer_view)?.0.to_vec()),
        };
        let picture = payload::images([file]).with_context(|| format!("its image {}", source.value()))?.pop();
        Ok((
            converted,
            picture.map(|picture| textures.entry(source.value()).or_insert(model::texture(&picture)).clone()),
        ))
    }

    /// Returns a buffer view's bytes and its stride.
    fn view(&self, index: Option<Index<json::buffer::View>>) -> anyhow::Result<(&[u8], Option<usize>)> {
        let view = at(&self.root.buffer_views, index.context("it has sparse or missing data")?)?;
        let rest = self
            .buffers
            .get(view.buffer.value())
            .and_then(|it| it.get(view.byte_offset.unwrap_or_default().0 as usize..));
        let bytes = rest
            .and_then(|rest| rest.get(..view.byte_length.0 as usize))
            .context("a view reaches beyond its buffer")?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0)))
    }

    /// Reads an accessor. Each element has 1 for the components that it lacks.
    fn read(&self, index: Option<Index<json::Accessor>>) -> anyhow::Result<Vec<[f64; 4]>> {
        let Some(accessor) = index.map(|index| at(&self.root.accessors, index)).transpose()? else {
            return Ok(Vec::new());
        };
        let (Checked::Valid(GenericComponentType(component)), Checked::Valid(shape)) =
            (accessor.component_type, accessor.type_)
        else {
            bail!("an accessor is of no known type");
        };
        let size = component.size();
        let (bytes, stride) = self.view(accessor.buffer_view)?;
        let number = |bytes: &[u8]| {
            let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
            let (number, largest) = match component {
                ComponentType::F32 => (f32::from_bits(word).into(), 1.0),
                ComponentType::I8 => ((word as i8).into(), 127.0),
                ComponentType::I16 => ((word as i16).into(), 32_767.0),
                _ => (f64::from(word), f64::from(u32::MAX >> (32 - 8 * size))),
            };
            if accessor.normalized { number / largest } else { number }
        };
        let len = size * shape.multiplicity();
        let rest = bytes.get(accessor.byte_offset.unwrap_or_default().0 as usize..).unwrap_or_default();
        let elements = rest
            .chunks(stride.unwrap_or(len).max(len))
            .take(accessor.count.0 as usize)
            .take_while(|it| it.len() >= len);
        ensure!(
            accessor.count.0 <= 3 * model::MAX_ELEMENTS as u64 && elements.clone().count() as u64 == accessor.count.0,
            "an accessor is too long"
        );
        Ok(elements
            .map(|element| std::array::from_fn(|place| element[..len].chunks(size).nth(place).map_or(1.0, number)))
            .collect())
    }
}
