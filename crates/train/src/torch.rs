//! Helpers that `tch` lacks. Its methods without `f_` panic where libtorch throws, so this crate avoids them.

use tch::{Kind, TchError, Tensor};
use trainscape_base::text;

/// Returns every element, in row-major order.
pub fn floats(tensor: &Tensor) -> tch::Result<Vec<f32>> {
    Vec::try_from(&tensor.f_detach()?.f_to_kind(Kind::Float)?.f_reshape([-1])?)
}

/// Returns an error's message, without the C++ stack after it or the TorchScript stack before it.
pub fn reason(error: &TchError) -> String {
    let message = match error {
        TchError::Torch(message) => message.clone(),
        TchError::SafeTensorError { err, .. } => err.to_string(),
        TchError::Io(error) => text::cause(error),
        other => other.to_string(),
    };
    let is_stack = |line: &str| line.starts_with("Exception raised from") || line.starts_with("frame #");
    let lines = message.lines().map(str::trim).take_while(|line| !is_stack(line));
    lines.filter(|line| !line.is_empty()).last().unwrap_or_default().to_owned()
}

/// Shortens an error if it is libtorch's.
pub fn shorten_error(error: anyhow::Error) -> anyhow::Error {
    error.downcast::<TchError>().map_or_else(|other| other, |error| anyhow::anyhow!(reason(&error)))
}
