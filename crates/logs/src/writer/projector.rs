//! Embeddings, laid out as PyTorch's `add_embedding` lays them out.

use std::{
    fmt::Write as _,
    fs,
    io::{self, Write as _},
    path::{Path, PathBuf},
};

use trainscape_base::paths::write_atomically;

/// Small pictures side by side, row after row.
pub struct SpriteSheet {
    pub png: Vec<u8>,
    /// The width and height of each picture.
    pub tile: [u32; 2],
}

pub struct Projector {
    folder: PathBuf,
    config: String,
}

impl Projector {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), config: String::new() }
    }

    /// Writes one embedding. `vectors` holds a vector for each label. `tag` becomes a folder's name.
    pub fn add(
        &mut self,
        tag: &str,
        step: i64,
        vectors: &[f32],
        labels: &[i64],
        sheet: Option<&SpriteSheet>,
    ) -> io::Result<()> {
        let below = format!("{step:05}/{tag}");
        let folder = self.folder.join(&below);
        fs::create_dir_all(&folder)?;
        let row = |vector: &[f32]| vector.iter().map(f32::to_string).collect::<Vec<_>>().join("\t") + "\n";
        let dimensions = (vectors.len() / labels.len().max(1)).max(1);
        fs::write(folder.join("tensors.tsv"), vectors.chunks(dimensions).map(row).collect::<String>())?;
        fs::write(
            folder.join("metadata.tsv"),
            labels.iter().map(|label| label.to_string() + "\n").collect::<String>(),
        )?;

        _ = writeln!(self.config, "embeddings {{\n  tensor_name: \"{tag}:{step:05}\"");
        _ = writeln!(self.config, "  tensor_path: \"{below}/tensors.tsv\"\n  metadata_path: \"{below}/metadata.tsv\"");
        if let Some(SpriteSheet { png, tile: [width, height] }) = sheet {
            fs::write(folder.join("sprite.png"), png)?;
            _ = writeln!(self.config, "  sprite {{\n    image_path: \"{below}/sprite.png\"");
            _ = writeln!(self.config, "    single_image_dim: {width}\n    single_image_dim: {height}\n  }}");
        }
        self.config.push_str("}\n");
        // The config is written last, so that a reader never finds a table that is not whole.
        write_atomically(&self.folder.join("projector_config.pbtxt"), |out| out.write_all(self.config.as_bytes()))
    }
}
