//! What the formats of models come to.

use std::{io::Cursor, path::Path, sync::Arc};

use anyhow::{anyhow, bail, ensure};
use image::RgbaImage;

use super::{gltf, obj};
use crate::{
    encoding,
    scene::{Color, FaceSet, Material, Parts, Texture},
    source::media,
    text,
};

pub const MOST_FILE_BYTES: usize = 256 << 20;
/// Of vertices and of triangles, in a whole model.
pub const MOST_ELEMENTS: usize = 3_000_000;
const MOST_PIECES: usize = 4096;

/// Triangles of one material, in the file's own space.
#[derive(Default)]
pub struct Piece {
    pub faces: FaceSet,
    pub material: Option<Material>,
    pub texture: Option<Texture>,
}

impl Piece {
    /// `holder` is the name of the node that the parts will be on.
    pub fn describe(&self, parts: &mut Parts, holder: &str, index: usize, material: Option<&str>) {
        let own = self.material.clone().filter(|_| material.is_none()).map(|mut own| {
            if let Some(texture) = &self.texture {
                parts.add(format!("texture {index}"), texture.clone());
                own.texture = Some(format!("{holder}/texture {index}"));
            }
            parts.add(format!("material {index}"), own);
            format!("{holder}/material {index}")
        });
        parts.add(format!("faces {index}"), self.faces.clone().material(own.or(material.map(String::from))));
    }
}

/// Counts what a model has so far.
#[derive(Default)]
pub struct Pieces {
    pub all: Vec<Piece>,
    elements: [usize; 2],
}

impl Pieces {
    pub fn add(&mut self, piece: Piece) -> anyhow::Result<()> {
        self.elements =
            [self.elements[0] + piece.faces.positions.len(), self.elements[1] + piece.faces.triangles.len()];
        ensure!(
            self.elements.iter().all(|&count| count <= MOST_ELEMENTS) && self.all.len() < MOST_PIECES,
            "it has over {} vertices or triangles, or over {MOST_PIECES} parts, which is the limit",
            text::grouped(MOST_ELEMENTS)
        );
        self.all.push(piece);
        Ok(())
    }
}

pub fn texture(picture: &RgbaImage) -> Texture {
    Texture::default().width(picture.width()).pixels(Arc::new(picture.pixels().map(|pixel| Color(pixel.0)).collect()))
}

/// A model can name only files beside it.
pub fn read(folder: &Path, name: &str) -> anyhow::Result<Vec<Piece>> {
    let bytes = media::read_beside(folder, name, MOST_FILE_BYTES)?;
    parse(&Path::new(name).extension().unwrap_or_default().to_string_lossy().to_lowercase(), &bytes, folder)
}

pub fn parse(extension: &str, bytes: &[u8], folder: &Path) -> anyhow::Result<Vec<Piece>> {
    let pieces = match extension {
        "gltf" | "glb" => gltf::parse(bytes, folder)?,
        "obj" => obj::parse(bytes, folder)?,
        "stl" => stl(bytes)?,
        _ => bail!("the formats of models are glTF, GLB, OBJ and STL"),
    };
    ensure!(pieces.all.iter().any(|piece| !piece.faces.triangles.is_empty()), "it has no triangles");
    Ok(pieces.all)
}

/// Text in any encoding, with the one kind of line end that the readers know.
pub fn lines(bytes: &[u8]) -> String {
    encoding::with_line_feeds(&encoding::decode(bytes).0)
}

/// No vertex is shared, so each face is flat.
fn stl(bytes: &[u8]) -> anyhow::Result<Pieces> {
    // A binary file may begin with "solid" too, and is known by its length.
    let count = bytes.get(80..).and_then(|rest| rest.first_chunk()).map(|count| u64::from(u32::from_le_bytes(*count)));
    let mut input = Cursor::new(match count {
        Some(count) if 84 + 50 * count == bytes.len() as u64 => [&[0; 80], &bytes[80..]].concat(),
        _ => lines(bytes).trim().as_bytes().to_vec(),
    });
    let (mut faces, mut pieces) = (FaceSet::default(), Pieces::default());
    for (triangle, first) in
        stl_io::create_stl_reader(&mut input).map_err(|error| anyhow!("it is not STL: {error}"))?.zip((0..).step_by(3))
    {
        let triangle = triangle
            .map_err(|error| anyhow!("triangle {}: {}", first / 3 + 1, text::shorten(&error.to_string(), 120)))?;
        faces.positions.extend(triangle.vertices.map(|vertex| vertex.0));
        faces.triangles.push([first, first + 1, first + 2]);
    }
    pieces.add(Piece { faces, ..Piece::default() }).map(|()| pieces)
}
