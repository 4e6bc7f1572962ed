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
/// A tensor in an event file, as it is stored.
pub const TENSOR_BYTES: usize = 256 * MIB;
pub const EMBEDDING_NUMBERS: usize = 1 << 28;
/// In one checkpoint, with all its shards.
pub const CHECKPOINT_TENSORS: usize = 250_000;
/// A safetensors header, the index of a sharded checkpoint, or the names in a PyTorch file.
pub const CHECKPOINT_HEADER_BYTES: usize = 32 * MIB;
/// All of a PyTorch file that is not tensors.
pub const PICKLE_BYTES: usize = 256 * MIB;
pub const PICKLE_OPERATIONS: usize = 8_000_000;
pub const PICKLE_OBJECTS: usize = 2_000_000;
/// The files in one folder that may be checkpoints.
pub const FOLDER_CHECKPOINTS: usize = 10_000;

/// As in `over the limit of 16 MiB`.
pub fn over(limit_bytes: usize) -> String {
    format!("over the limit of {} MiB", crate::text::grouped(limit_bytes / MIB))
}
