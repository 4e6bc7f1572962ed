//! Random ids and keys.

use std::io;

use base64::{Engine as _, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde::{Deserialize, Serialize};

pub fn random_bytes<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes)
}

/// Random bytes, which are stored and sent as text.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Token<const N: usize>(pub [u8; N]);

pub type Id = Token<9>;
pub type Key = Token<32>;

impl<const N: usize> Token<N> {
    pub fn random() -> io::Result<Self> {
        random_bytes().map(Self)
    }
}

impl<const N: usize> TryFrom<String> for Token<N> {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let bytes = BASE64.decode(text).ok().and_then(|bytes| bytes.try_into().ok());
        bytes.map(Self).ok_or_else(|| format!("this is not {N} bytes in base64"))
    }
}

impl<const N: usize> From<Token<N>> for String {
    fn from(token: Token<N>) -> Self {
        BASE64.encode(token.0)
    }
}
