//! What hooks return.

#![warn(missing_docs, clippy::missing_errors_doc)]

/// What a hook returns. Any error switches the plugin off, and is shown to the user.
pub type PluginResult<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
