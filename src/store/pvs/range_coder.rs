//! A binary adaptive range coder (Martin, "Range encoding: an algorithm for removing redundancy from a digitised
//! message"). One trait serves both directions, so a model is written once and cannot disagree with itself.

const PRECISION: u32 = 12;
/// How fast a [`Probability`] follows the data: it moves by one part in two to this power.
const ADAPTATION_SHIFT: u32 = 4;
const RENORMALIZE_BELOW: u32 = 1 << 24;

/// The running estimate, in 4096ths, that a bit is clear.
#[derive(Clone, Copy)]
pub(super) struct Probability(u16);

impl Default for Probability {
    fn default() -> Self {
        Self(1 << (PRECISION - 1))
    }
}

impl Probability {
    fn split(self, range: u32) -> u32 {
        (range >> PRECISION) * u32::from(self.0)
    }

    fn learn(&mut self, bit: bool) {
        self.0 = if bit {
            self.0 - (self.0 >> ADAPTATION_SHIFT)
        } else {
            self.0 + (((1 << PRECISION) - self.0) >> ADAPTATION_SHIFT)
        };
    }
}

/// Writes or reads bits.
pub(super) trait Coder {
    /// An encoder writes `bit` and returns it; a decoder ignores it and returns what it reads.
    fn bit(&mut self, probability: &mut Probability, bit: bool) -> bool;
}

pub(super) struct RangeEncoder {
    low: u64,
    range: u32,
    bytes: Vec<u8>,
}

impl RangeEncoder {
    pub fn new() -> Self {
        Self { low: 0, range: u32::MAX, bytes: Vec::new() }
    }

    fn shift(&mut self) {
        if self.low >> 32 != 0 {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & 0x00ff_ffff) << 8;
    }

    /// Ends the stream. The decoder reads zeros past the end, so one more byte is enough to name a number within the
    /// final range.
    pub fn finish(mut self) -> Vec<u8> {
        self.low += u64::from(RENORMALIZE_BELOW - 1);
        self.shift();
        self.bytes
    }
}

impl Coder for RangeEncoder {
    fn bit(&mut self, probability: &mut Probability, bit: bool) -> bool {
        let split = probability.split(self.range);
        self.low += if bit { u64::from(split) } else { 0 };
        self.range = if bit { self.range - split } else { split };
        probability.learn(bit);
        while self.range < RENORMALIZE_BELOW {
            self.shift();
            self.range <<= 8;
        }
        bit
    }
}

pub(super) struct RangeDecoder<'a> {
    code: u32,
    range: u32,
    bytes: std::slice::Iter<'a, u8>,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { code: 0, range: u32::MAX, bytes: bytes.iter() };
        (0..4).for_each(|_| decoder.shift());
        decoder
    }

    fn shift(&mut self) {
        self.code = self.code << 8 | u32::from(self.bytes.next().copied().unwrap_or(0));
    }
}

impl Coder for RangeDecoder<'_> {
    #[inline]
    fn bit(&mut self, probability: &mut Probability, _: bool) -> bool {
        let split = probability.split(self.range);
        let bit = self.code >= split;
        self.code -= if bit { split } else { 0 };
        self.range = if bit { self.range - split } else { split };
        probability.learn(bit);
        while self.range < RENORMALIZE_BELOW {
            self.shift();
            self.range <<= 8;
        }
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn bits_come_back() {
        let mut random = Random::new(4);
        for length in (0..300).chain([20_000]) {
            let bias = random.unit();
            let bits: Vec<bool> = (0..length).map(|_| random.chance(bias)).collect();
            let (mut encoder, mut probability) = (RangeEncoder::new(), Probability::default());
            bits.iter().for_each(|&bit| _ = encoder.bit(&mut probability, bit));
            let bytes = encoder.finish();
            let (mut decoder, mut probability) = (RangeDecoder::new(&bytes), Probability::default());
            assert_eq!(bits, (0..length).map(|_| decoder.bit(&mut probability, false)).collect::<Vec<_>>());
        }
    }
}
