//! How much of anything is accepted. All are far above real use; `docs/logs.md` lists them.

pub use trainscape_base::text::over_limit as over;
pub use trainscape_store::payload::IMAGE_BYTES;

const MIB: usize = 1 << 20;

/// The size of one record of a binary log.
pub const RECORD_BYTES: usize = 1024 * MIB;
/// The number of values in a record, or nodes and edges in a graph.
pub const RECORD_ENTRIES: usize = 1_000_000;
/// The size of one line of a text log, or one row with line breaks in its quotes.
pub const LINE_BYTES: usize = 16 * MIB;
/// The number of columns of a table, or distinct keys of a JSON log.
pub const COLUMNS: usize = 100_000;
/// The number of globs among the metrics that a W&B run defines.
pub const METRIC_GLOBS: usize = 1_000;
/// The number of values of a key, such as `fold` or `rank`, that splits the rows of a text log.
pub const SPLIT_VALUES: usize = 4096;
/// The length of a name, or of a setting's text, in a plain text log.
pub const KEY_BYTES: usize = 256;
/// The number of settings that are taken from a plain text log.
pub const CONSOLE_SETTINGS: usize = 10_000;
/// The depth of objects in JSON and YAML, and of the folders within a run.
pub const NESTING: usize = 64;
/// The size of a JSON file that is one value.
pub const DOCUMENT_BYTES: usize = 128 * MIB;
/// The size of a file of settings, such as YAML or a single parameter.
pub const SETTINGS_BYTES: usize = 16 * MIB;
/// The size of one cell of a database.
#[cfg(not(target_os = "android"))]
pub const CELL_BYTES: usize = 16 * MIB;
/// The unpacked size of a gzipped file.
pub const UNPACKED_BYTES: u64 = 4096 * MIB as u64;
/// The stored size of a tensor in a log.
pub const TENSOR_BYTES: usize = 256 * MIB;
pub const EMBEDDING_NUMBERS: usize = 1 << 28;
/// The number of tensors in one checkpoint, with all its shards.
pub const CHECKPOINT_TENSORS: usize = 250_000;
/// The number of the parts of those tensors, with the copies that several ranks hold.
pub const CHECKPOINT_CHUNKS: usize = 1_000_000;
/// The number of factors in the scale of one FP8 weight.
pub const SCALE_FACTORS: usize = 1 << 24;
/// The size of a checkpoint's header, of the index of its shards, or of all its tensors' names.
pub const CHECKPOINT_HEADER_BYTES: usize = 32 * MIB;
/// The size of a checkpoint's pickle, which is all that is not tensors.
pub const PICKLE_BYTES: usize = 256 * MIB;
pub const PICKLE_OPERATIONS: usize = 8_000_000;
pub const PICKLE_OBJECTS: usize = 2_000_000;
/// The number of the files in one folder that may be checkpoints.
pub const FOLDER_CHECKPOINTS: usize = 10_000;
