//! The files that are built into Trainscape. They are a crate because a packaged crate cannot reach outside its folder.

use include_dir::{Dir, include_dir};

/// Inter, under the SIL Open Font License in `fonts/OFL.txt`.
pub static REGULAR_FONT: &[u8] = include_bytes!("fonts/Inter-Regular.otf");
/// The bold cut of [`REGULAR_FONT`].
pub static BOLD_FONT: &[u8] = include_bytes!("fonts/Inter-SemiBold.otf");

/// The logs that play when no source is given.
pub static DEMO: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/demo");

/// The handwritten digits that `trainscape train` learns by default. `digits/README.md` credits them.
pub static DIGITS: &[u8] = include_bytes!("digits/digits.npz");
