//! A lossless column for numbers that stay near one another, as values do, or near a line, as steps and clocks do.

/// Holds `base + stride * index + (residual[index] << shift)`, in wrapping arithmetic, with each residual in as few
/// bits as the largest needs. Evenly spaced steps take no bits at all, and any entry is read in constant time.
pub struct Packed {
    base: u64,
    stride: u64,
    /// The number of bits in each residual: up to `WIDEST_UNALIGNED`, or else 64.
    width: u8,
    /// The number of low bits that are zero in all residuals, as those of whole numbers and of half-precision values
    /// are.
    shift: u8,
    /// The bytes are padded, so that the last residual can be read as a whole word too.
    residuals: Box<[u8]>,
}

const WORD: usize = size_of::<u64>();
/// The most bits that one word holds of a residual, wherever in its first byte the residual starts.
const WIDEST_UNALIGNED: u32 = u64::BITS - 8;

impl Packed {
    /// Packs numbers that lie near the line from the first to the last.
    pub fn linear<T>(items: &[T], number: impl Fn(&T) -> u64) -> Self {
        let [first, last] = [items.first(), items.last()].map(|item| item.map_or(0, &number));
        let gaps = items.len().saturating_sub(1).max(1) as i64;
        Self::with_stride(items, (last.wrapping_sub(first) as i64 / gaps) as u64, number)
    }

    pub fn flat<T>(items: &[T], number: impl Fn(&T) -> u64) -> Self {
        Self::with_stride(items, 0, number)
    }

    #[inline]
    fn with_stride<T>(items: &[T], stride: u64, number: impl Fn(&T) -> u64) -> Self {
        let first = items.first().map_or(0, &number);
        let off_line = |(index, item): (usize, &T)| {
            number(item).wrapping_sub(first).wrapping_sub(stride.wrapping_mul(index as u64)) as i64
        };
        let offsets = || items.iter().enumerate().map(off_line);
        let (lowest, highest, bits) =
            offsets().fold((0, 0, 0), |(low, high, bits), offset| (offset.min(low), offset.max(high), bits | offset));
        let shift = bits.trailing_zeros() % u64::BITS;
        let width = match u64::BITS - (highest.abs_diff(lowest) >> shift).leading_zeros() {
            narrow @ ..=WIDEST_UNALIGNED => narrow,
            _ => u64::BITS,
        };
        let residuals = offsets().map(|offset| offset.wrapping_sub(lowest) as u64 >> shift);
        let residuals = match width {
            0 => Box::default(),
            u64::BITS => residuals.flat_map(u64::to_le_bytes).collect(),
            _ => pack_bits(residuals, width),
        };
        Self { base: first.wrapping_add_signed(lowest), stride, width: width as u8, shift: shift as u8, residuals }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        let bit = index * usize::from(self.width);
        let residual = match self.residuals[bit / 8..].first_chunk() {
            Some(word) => (u64::from_le_bytes(*word) >> (bit % 8)) & (u64::MAX >> (u64::BITS - u32::from(self.width))),
            None => 0,
        };
        self.base.wrapping_add(self.stride.wrapping_mul(index as u64)).wrapping_add(residual << self.shift)
    }
}

/// Packs each number in `width` bits, from the lowest bit of the first byte on.
#[inline]
fn pack_bits(numbers: impl ExactSizeIterator<Item = u64>, width: u32) -> Box<[u8]> {
    let mut bytes = vec![0; numbers.len() * width as usize / 8 + WORD].into_boxed_slice();
    let mut offset = 0;
    let mut word = 0_u64;
    let mut filled = 0;
    for number in numbers {
        word |= number << filled;
        filled += width;
        bytes[offset..offset + WORD].copy_from_slice(&word.to_le_bytes());
        offset += filled as usize / 8;
        word >>= filled & !7;
        filled %= 8;
    }
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn even_steps_take_no_bytes() {
        let steps: Vec<u64> = (0..512).map(|index| 1000 + 50 * index).collect();
        assert!(Packed::linear(&steps, |&step| step).residuals.is_empty());
    }

    #[test]
    fn a_jittery_clock_takes_the_bits_of_its_jitter() {
        let times: Vec<f64> =
            (0..512).map(|index| 1.8e9 + 0.3 * f64::from(index) + f64::from(index % 7) * 0.02).collect();
        assert_eq!(Packed::linear(&times, |time| time.to_bits()).width, 19);
    }

    #[test]
    fn values_take_no_bits_that_they_all_lack() {
        let eighths: Vec<f32> = (8..16_u8).map(|count| f32::from(count) / 8.0).collect();
        assert_eq!(Packed::flat(&eighths, |value| value.to_bits().into()).width, 3);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_numbers_come_back(
            numbers in prop::collection::vec(any::<u64>(), 0..40),
            (down, up) in (0..64_u32, prop_oneof![Just(0), 0..64_u32]),
            base: u64,
        ) {
            let numbers: Vec<u64> = numbers.iter().map(|number| base.wrapping_add(number >> down << up)).collect();
            for packed in [Packed::linear(&numbers, |&number| number), Packed::flat(&numbers, |&number| number)] {
                prop_assert_eq!(&Vec::from_iter((0..numbers.len()).map(|index| packed.get(index))), &numbers);
            }
        }
    }
}
