//! A lossless column for numbers that advance almost evenly, as steps and clock readings do.

/// Holds `base + stride * index + residual[index]`, in wrapping arithmetic, with each residual in as few bytes as
/// the largest needs. Evenly spaced steps take no bytes at all, and any entry is read in constant time.
pub struct Packed {
    base: u64,
    stride: u64,
    /// Bytes in each residual, 0 to 8.
    width: usize,
    /// Padded, so that the last residual can be read as a whole word too.
    residuals: Box<[u8]>,
}

const WORD: usize = size_of::<u64>();

impl Packed {
    pub fn new<T>(items: &[T], number: impl Fn(&T) -> u64) -> Self {
        let first = items.first().map_or(0, &number);
        let last = items.last().map_or(0, &number);
        let gaps = items.len().saturating_sub(1).max(1) as i64;
        let stride = (last.wrapping_sub(first) as i64 / gaps) as u64;
        let off_line = |(index, item): (usize, &T)| {
            number(item).wrapping_sub(first).wrapping_sub(stride.wrapping_mul(index as u64)) as i64
        };
        let offsets = || items.iter().enumerate().map(off_line);

        let (lowest, highest) = offsets().fold((0, 0), |(low, high), offset| (offset.min(low), offset.max(high)));
        let width = (u64::BITS - highest.abs_diff(lowest).leading_zeros()).div_ceil(8) as usize;
        let mut residuals = Box::default();
        if width > 0 {
            residuals = vec![0; items.len() * width + WORD].into_boxed_slice();
            for (index, offset) in offsets().enumerate() {
                residuals[index * width..][..WORD].copy_from_slice(&offset.abs_diff(lowest).to_le_bytes());
            }
        }
        Self { base: first.wrapping_add_signed(lowest), stride, width, residuals }
    }

    pub fn get(&self, index: usize) -> u64 {
        let word = self.residuals[index * self.width..].first_chunk();
        let residual = word.map_or(0, |word| u64::from_le_bytes(*word) & (u64::MAX >> (8 * (WORD - self.width))));
        self.base.wrapping_add(self.stride.wrapping_mul(index as u64)).wrapping_add(residual)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn even_steps_take_no_bytes() {
        let steps: Vec<u64> = (0..512).map(|index| 1000 + 50 * index).collect();
        assert!(Packed::new(&steps, |&step| step).residuals.is_empty());
    }

    #[test]
    fn a_jittery_clock_takes_three_bytes() {
        let times: Vec<f64> =
            (0..512).map(|index| 1.8e9 + 0.3 * f64::from(index) + f64::from(index % 7) * 0.02).collect();
        assert_eq!(Packed::new(&times, |time| time.to_bits()).width, 3);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_numbers_come_back(numbers in prop::collection::vec(any::<u64>(), 0..40), shift in 0..64_u32, base: u64) {
            let numbers: Vec<u64> = numbers.iter().map(|number| base.wrapping_add(number >> shift)).collect();
            let packed = Packed::new(&numbers, |&number| number);
            prop_assert_eq!((0..numbers.len()).map(|index| packed.get(index)).collect::<Vec<_>>(), numbers);
        }
    }
}
