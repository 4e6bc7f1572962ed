//! Small things that `tch` leaves out. Its methods without `f_` panic where libtorch throws, and are avoided.

use tch::{Kind, TchError, Tensor};

use crate::text;

/// Every element, in row-major order.
pub fn floats(tensor: &Tensor) -> tch::Result<Vec<f32>> {
    Vec::try_from(&tensor.f_detach()?.f_to_kind(Kind::Float)?.f_reshape([-1])?)
}

/// The sentence of an error, without the stack of C++ after it or that of TorchScript ahead of it.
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
pub fn plain(error: anyhow::Error) -> anyhow::Error {
    error.downcast::<TchError>().map_or_else(|other| other, |error| anyhow::anyhow!(reason(&error)))
}
