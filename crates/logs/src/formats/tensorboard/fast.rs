//! Recognises the exact bytes that the common writers give a single scalar, without a general decoder.
//!
//! Nearly every record of a large log is one of these. Anything else is declined, and left to `prost`; a property
//! test holds the two equal.

use trainscape_store::{Point, Step};

pub struct Scalar<'a> {
    pub tag: &'a [u8],
    pub point: Point,
    /// A tensor is a scalar only if its tag's metadata says so.
    pub is_tensor: bool,
}

/// `Value.metadata` naming the plugin, as PyTorch and TensorFlow 2 write it; then with `data_class` as well.
const METADATA: &[u8] = b"\x4a\x0b\x0a\x09\x0a\x07scalars";
const METADATA_WITH_CLASS: &[u8] = b"\x4a\x0d\x0a\x09\x0a\x07scalars\x20\x01";

/// In the patterns, a key byte is `field number << 3 | wire type`, and a length follows the keys of wire type 2.
#[expect(clippy::inline_always, reason = "it runs for every point")]
#[inline(always)]
pub fn scalar(event: &[u8]) -> Option<Scalar<'_>> {
    let (wall_time, rest) = event.strip_prefix(&[0x09])?.split_first_chunk()?;
    let (step, rest) = match rest {
        [0x10, rest @ ..] => varint(rest)?,
        _ => (0, rest),
    };
    // Event.summary, Summary.value and Value.tag. The first two reach to the end of the event.
    let [0x2a, summary_len @ 0..0x80, 0x0a, value_len, 0x0a, tag_len @ 1..0x80, rest @ ..] = rest else { return None };
    if usize::from(*summary_len) != rest.len() + 4 || usize::from(*value_len) != rest.len() + 2 {
        return None;
    }
    let (tag, rest) = rest.split_at_checked(usize::from(*tag_len))?;

    let (value, metadata) = match rest {
        [0x15, value @ ..] => (f32::from_le_bytes(value.try_into().ok()?).into(), None),
        // Value.tensor: an f32 with an empty shape in tensor_content, an f32 in float_val, an f64 in double_val.
        [0x42, 10, 0x08, 1, 0x12, 0, 0x22, 4, rest @ ..] | [0x42, 8, 0x08, 1, 0x2a, 4, rest @ ..] => {
            rest.split_first_chunk().map(|(value, rest)| (f32::from_le_bytes(*value).into(), Some(rest)))?
        }
        [0x42, 12, 0x08, 2, 0x32, 8, rest @ ..] => {
            rest.split_first_chunk().map(|(value, rest)| (f64::from_le_bytes(*value), Some(rest)))?
        }
        _ => return None,
    };
    let point = Point { step: Step(step as i64), wall_time: f64::from_le_bytes(*wall_time), value };
    let is_usual = metadata.is_none_or(|it| it == METADATA || it.is_empty() || it == METADATA_WITH_CLASS);
    is_usual.then_some(Scalar { tag, point, is_tensor: metadata.is_some() })
}

/// Decodes up to 63 bits, which covers every step but a negative one.
#[inline]
fn varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let mut number = 0;
    for (index, &byte) in bytes.iter().enumerate().take(9) {
        number |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            return Some((number, &bytes[index + 1..]));
        }
    }
    None
}
