//! The ZIP file that PyTorch writes. What is wanted of it is not compressed, so its entries are ranges of the file.

use std::{
    collections::BTreeMap,
    io::{Read as _, Seek as _, SeekFrom},
    ops::Range,
};

use anyhow::{Context as _, anyhow, ensure};
use rawzip::{CompressionMethod, ErrorKind, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder, ZipLocator};
use trainscape_base::text;

use super::{
    input::{length_of, read_at},
    signature::unsupported,
};
use crate::{format::checkpoints::CutOff, limits, vfs::File};

/// The record that ends a ZIP file is within this of the end, whatever its comment.
const END_BYTES: u64 = 66 << 10;
/// The most entries of an archive. Beside a storage for each tensor, TorchScript has its code.
const ENTRIES: usize = 2 * limits::CHECKPOINT_TENSORS;

/// The part of a file that an archive takes up. A distributed checkpoint has many archives in each file.
#[derive(Clone, Copy)]
pub struct Section<'a> {
    file: &'a File,
    start: u64,
    len: u64,
}

impl<'a> Section<'a> {
    pub fn new(file: &'a File, bytes: &Range<u64>) -> anyhow::Result<Self> {
        ensure!(bytes.end <= length_of(file)?, CutOff);
        Ok(Self { file, start: bytes.start, len: bytes.end.saturating_sub(bytes.start) })
    }

    pub fn whole(file: &'a File) -> anyhow::Result<Self> {
        Ok(Self { file, start: 0, len: length_of(file)? })
    }
}

pub struct Archive<'a> {
    section: Section<'a>,
    zip: ZipArchive<Section<'a>>,
    /// The entries by their names below the top folder. An entry that is compressed or encrypted is `None`.
    entries: BTreeMap<Vec<u8>, Option<ZipArchiveEntryWayfinder>>,
}

impl ReaderAt for Section<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
        let offset = offset.min(self.len);
        let mut file = self.file;
        file.seek(SeekFrom::Start(self.start + offset))?;
        file.take(self.len - offset).read(buffer)
    }
}

/// Reads only the end of the file, which is written last.
pub fn locate(section: Section<'_>) -> anyhow::Result<ZipArchive<Section<'_>>> {
    let located = ZipLocator::new().max_search_space(END_BYTES).locate_in_reader(section, &mut [0; 4096], section.len);
    located.map_err(|(_, error)| match error.kind() {
        ErrorKind::MissingEndOfCentralDirectory | ErrorKind::Eof => CutOff.into(),
        _ => damaged(&error),
    })
}

fn damaged(error: &rawzip::Error) -> anyhow::Error {
    anyhow!("its ZIP directory is damaged: {error}")
}

impl<'a> Archive<'a> {
    pub fn open(section: Section<'a>) -> anyhow::Result<Self> {
        let zip = locate(section)?;
        let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
        let mut entries = BTreeMap::new();
        let mut directory = zip.entries(&mut buffer);
        let mut count = 0;
        let mut name_bytes = 0;
        while let Some(entry) = directory.next_entry().map_err(|error| damaged(&error))? {
            let path = entry.file_path().as_bytes();
            count += 1;
            name_bytes += path.len();
            ensure!(
                count <= ENTRIES && name_bytes <= limits::CHECKPOINT_HEADER_BYTES,
                "its ZIP directory is over the limit of {} entries, or of {} MiB of names",
                text::grouped(ENTRIES),
                limits::CHECKPOINT_HEADER_BYTES >> 20
            );
            let name = memchr::memchr(b'/', path).map_or(path, |slash| &path[slash + 1..]);
            let is_plain = entry.compression_method() == CompressionMethod::STORE && !entry.flags().is_encrypted();
            entries.insert(name.to_vec(), is_plain.then(|| entry.wayfinder()));
        }
        let has = |end: &str| entries.keys().any(|name| name.ends_with(end.as_bytes()));
        Err(unsupported(match () {
            () if entries.contains_key(&b"data.pkl"[..]) => return Ok(Self { section, zip, entries }),
            () if has(".weights.h5") => "a Keras .keras archive",
            () if has(".npy") => "a NumPy .npz archive",
            () if has("archive_format") => "a torch.export archive",
            () if has(".pth") || has(".pt") => "a ZIP archive with checkpoints in it, to be unpacked first",
            () => "a ZIP archive without PyTorch's data.pkl",
        }))
    }

    /// Returns where in the file an entry is, if there is one.
    pub fn find(&self, name: &str) -> anyhow::Result<Option<Range<u64>>> {
        let Some(entry) = self.entries.get(name.as_bytes()) else { return Ok(None) };
        let entry =
            entry.with_context(|| format!("its {name} is compressed or encrypted, as torch.save never does"))?;
        let entry = self.zip.get_entry(entry).map_err(|error| anyhow!("its {name} is damaged: {error}"))?;
        let (start, end) = entry.compressed_data_range();
        ensure!(start <= end && end <= self.section.len, "its {name} ends beyond the file");
        Ok(Some(self.section.start + start..self.section.start + end))
    }

    pub fn read(&self, name: &str) -> anyhow::Result<Option<Vec<u8>>> {
        let Some(range) = self.find(name)? else { return Ok(None) };
        let len = range.end - range.start;
        let limit = limits::PICKLE_BYTES;
        ensure!(len <= limit as u64, "the size of its {name} is {}", limits::over(limit));
        read_at(self.section.file, range.start, len).map(Some)
    }
}
