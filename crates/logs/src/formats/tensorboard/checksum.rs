//! The masked CRC-32C that guards each record.

#![cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "a measured hot path: see `crc32c`"))]
#![expect(clippy::inline_always, reason = "these run for every point")]

use std::sync::LazyLock;

#[inline(always)]
pub fn masked(bytes: &[u8]) -> u32 {
    mask(crc32c(bytes))
}

/// Returns the checksum of a record's length. The short lengths of scalars are looked up in a table.
#[inline(always)]
pub fn of_length(len: u64) -> u32 {
    static SHORT: LazyLock<[u32; 256]> =
        LazyLock::new(|| std::array::from_fn(|len| masked(&(len as u64).to_le_bytes())));
    if len < 256 { SHORT[len as usize] } else { masked(&len.to_le_bytes()) }
}

/// Runs a loop that checks many records as code for this processor, so that their checksums cost no call each.
#[inline]
pub fn with_sse42<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4.2") {
        #[target_feature(enable = "sse4.2")]
        fn with_instruction<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has just been seen to have the feature.
        return unsafe { with_instruction(work) };
    }
    work()
}

fn mask(crc: u32) -> u32 {
    crc.rotate_right(15).wrapping_add(0xa282_ead8)
}

/// The `crc32c` crate aligns its input and splits it three ways, which pays for an image but is most of the cost of a
/// 40-byte record. Those take the processor's instruction directly, which halves the time to load scalars.
#[inline(always)]
fn crc32c(bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if bytes.len() < 256 && is_x86_feature_detected!("sse4.2") {
        // SAFETY: the processor has just been seen to have the feature.
        return unsafe { short_crc32c(bytes) };
    }
    crc32c::crc32c(bytes)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "sse4.2")]
#[inline]
fn short_crc32c(bytes: &[u8]) -> u32 {
    use std::arch::x86_64::{_mm_crc32_u8, _mm_crc32_u32, _mm_crc32_u64};
    let (words, mut rest) = bytes.as_chunks();
    let mut crc = words.iter().fold(u32::MAX.into(), |crc, word| _mm_crc32_u64(crc, u64::from_le_bytes(*word))) as u32;
    if let Some((half_word, after)) = rest.split_first_chunk() {
        crc = _mm_crc32_u32(crc, u32::from_le_bytes(*half_word));
        rest = after;
    }
    !rest.iter().fold(crc, |crc, &byte| _mm_crc32_u8(crc, byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_header_that_tensorflow_writes() {
        assert_eq!(masked(&24_u64.to_le_bytes()).to_le_bytes(), [0xa3, 0x7f, 0x4b, 0x22]);
    }

    #[test]
    fn every_length_agrees_with_the_crate() {
        let bytes: Vec<u8> = (0..300_u32).map(|index| (index * 167 + 13) as u8).collect();
        for len in 0..bytes.len() {
            assert_eq!(crc32c(&bytes[..len]), crc32c::crc32c(&bytes[..len]), "{len}");
        }
    }
}
