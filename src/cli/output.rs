//! Writing to the terminal and to files.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::Path,
};

use anyhow::anyhow;
use trainscape_base::{cell_format::non_finite_name, text};

/// Writes a result to a file, or to stdout. A reader that has seen enough, as `head` does, is not an error.
pub fn write(
    file: Option<&Path>,
    write: impl FnOnce(&mut BufWriter<Box<dyn Write>>) -> io::Result<()>,
) -> anyhow::Result<()> {
    let attempt = || {
        let sink: Box<dyn Write> = match file {
            Some(file) => Box::new(File::create(file)?),
            None => Box::new(io::stdout().lock()),
        };
        let mut out = BufWriter::with_capacity(1 << 16, sink);
        write(&mut out)?;
        out.flush()
    };
    match attempt() {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(anyhow!(
            "cannot write {}: {}",
            file.map_or("the output".to_owned(), text::from_path),
            text::cause(&error)
        )),
        _ => Ok(()),
    }
}

/// A number in JSON, or its name as a string if it is not finite.
#[derive(Clone, Copy)]
pub struct Number(pub f64);

impl serde::Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match non_finite_name(self.0) {
            Some(name) => serializer.serialize_str(name),
            None => serializer.serialize_f64(self.0),
        }
    }
}
