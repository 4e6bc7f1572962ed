//! How much of anything is accepted. All are far above real use; `docs/logs.md` lists them.

const MIB: usize = 1 << 20;

/// One record of an event file or a W&B file.
pub const RECORD_BYTES: usize = 1024 * MIB;
/// Values in a record, or nodes and edges in a graph.
pub const RECORD_ENTRIES: usize = 1_000_000;
/// One line of a text log, or one row with line breaks in its quotes.
pub const LINE_BYTES: usize = 16 * MIB;
/// Columns of a table, or distinct keys of a JSON log.
pub const COLUMNS: usize = 100_000;
/// Objects within objects, in JSON and YAML, and folders within an MLflow run.
pub const NESTING: usize = 64;
/// A JSON file that is one value, as `trainer_state.json` is.
pub const DOCUMENT_BYTES: usize = 128 * MIB;
/// A file of settings: YAML, a projector's config, an MLflow parameter.
pub const SETTINGS_BYTES: usize = 16 * MIB;
pub const IMAGE_SIDE_PIXELS: u32 = 16_384;
/// All the pictures of one value, decoded.
pub const IMAGE_BYTES: usize = 1024 * MIB;
/// A tensor or an embedding.
pub const TENSOR_ELEMENTS: usize = 1 << 28;

/// As in `over the limit of 16 MiB`.
pub fn over(limit_bytes: usize) -> String {
    format!("over the limit of {} MiB", crate::text::grouped(limit_bytes / MIB))
}
