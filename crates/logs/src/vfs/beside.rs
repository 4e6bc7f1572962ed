//! Reads the files that a log or a model names, which must be in its folder.

use std::{
    io::{self, Read as _, Seek as _},
    path::{Component, Path, PathBuf},
};

use anyhow::{Context as _, anyhow, ensure};
use image::RgbaImage;
use trainscape_base::text;
use trainscape_store::payload::images;

use crate::{
    limits,
    vfs::{self, File},
};

/// Returns the path of a file that a log names. A log cannot point outside its folder: of a path that would, only the
/// last name counts, which also finds the files of a run that was copied from another machine.
pub fn path_beside(folder: &Path, named: &str) -> PathBuf {
    let named = PathBuf::from(named.replace('\\', "/"));
    let stays_inside = named.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    folder.join(if stays_inside { named.as_os_str() } else { named.file_name().unwrap_or_default() })
}

/// Returns the path of a file that a log names, or fails if the file is missing.
pub fn locate_beside(folder: &Path, named: &str) -> anyhow::Result<PathBuf> {
    let path = path_beside(folder, named);
    vfs::is_file(&path).then_some(path.clone()).ok_or_else(|| anyhow!("{} is missing", text::from_path(&path)))
}

/// Decodes a picture in a folder, by a name that is not trusted.
pub fn picture_beside(folder: &Path, named: &str) -> anyhow::Result<RgbaImage> {
    images([read_beside(folder, named, limits::IMAGE_BYTES)])?.pop().context("it holds no picture")
}

pub fn read_beside(folder: &Path, named: &str, limit_bytes: usize) -> anyhow::Result<Vec<u8>> {
    let mut input = File::open(&locate_beside(folder, named)?).with_context(|| named.to_owned())?;
    ensure!(
        input.seek(io::SeekFrom::End(0))? <= limit_bytes as u64,
        "the size of {named} is {}",
        limits::over(limit_bytes)
    );
    let mut bytes = Vec::new();
    input.rewind().and_then(|()| input.read_to_end(&mut bytes)).with_context(|| named.to_owned())?;
    Ok(bytes)
}
