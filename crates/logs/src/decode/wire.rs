//! Guards `prost` against records that are small on disk and huge once decoded.

use prost::{
    Message,
    encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field},
};

use crate::limits;

/// Decodes a message, unless its repeated fields along any of `paths` of field numbers have too many entries. An
/// entry can take two bytes in the file and two hundred in memory.
pub fn decode<M: Message + Default>(bytes: &[u8], paths: &[&[u32]]) -> Result<M, String> {
    if bytes.len() / 2 > limits::RECORD_ENTRIES
        && paths.iter().any(|path| entries(bytes, path) > limits::RECORD_ENTRIES)
    {
        return Err(format!(
            "it has more than {} entries, which is the limit",
            trainscape_base::text::grouped(limits::RECORD_ENTRIES)
        ));
    }
    M::decode(bytes).map_err(|error| error.to_string())
}

/// Counts the entries along `path`, up to the first malformed byte, where decoding would stop too.
fn entries(mut bytes: &[u8], path: &[u32]) -> usize {
    let Some((&wanted, deeper)) = path.split_first() else { return 0 };
    let mut count = 0;
    while let Ok((field, wire_type)) = decode_key(&mut bytes) {
        if (field, wire_type) == (wanted, WireType::LengthDelimited) {
            let len = decode_varint(&mut bytes).ok().and_then(|len| usize::try_from(len).ok());
            let Some(entry) = len.and_then(|len| bytes.split_off(..len)) else { break };
            count += 1 + entries(entry, deeper);
        } else if skip_field(wire_type, field, &mut bytes, DecodeContext::default()).is_err() {
            break;
        }
    }
    count
}

/// Protobuf's own type for a time.
#[derive(Clone, PartialEq, Message)]
pub struct Timestamp {
    #[prost(int64, tag = "1")]
    pub whole_seconds: i64,
    #[prost(int32, tag = "2")]
    pub nanoseconds: i32,
}

impl Timestamp {
    pub fn seconds(&self) -> f64 {
        self.whole_seconds as f64 + f64::from(self.nanoseconds) / 1e9
    }
}

/// Stands for a message whose presence matters, and whose content is stepped over without being copied.
#[derive(Clone, PartialEq, Message)]
pub struct Unread {}
