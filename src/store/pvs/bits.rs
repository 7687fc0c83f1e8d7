//! Numbers of a few bits each, packed from the lowest bit of each byte up.

#[derive(Default)]
pub(super) struct BitWriter {
    pub bytes: Vec<u8>,
    bits: usize,
}

impl BitWriter {
    /// `value` fits in `width` bits, and that is at most 32.
    pub fn write(&mut self, value: u32, width: u32) {
        let (first, shifted) = (self.bits / 8, u64::from(value) << (self.bits % 8));
        self.bits += width as usize;
        self.bytes.resize(self.bits.div_ceil(8), 0);
        self.bytes[first..].iter_mut().zip(shifted.to_le_bytes()).for_each(|(byte, more)| *byte |= more);
    }

    /// Elias's gamma code for a number from 1: a zero for each of its bits but the highest, a one, and then those bits.
    pub fn write_gamma(&mut self, number: u32) {
        self.write(1 << number.ilog2(), number.ilog2() + 1);
        self.write(number - (1 << number.ilog2()), number.ilog2());
    }
}

/// Past the end it reads zeros.
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The bits from `position` on, as of the last refill.
    window: u64,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, window: 0 }
    }

    /// Makes at least 57 bits ready to be read.
    #[inline(always)]
    fn refill(&mut self) {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let short = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        self.window = rest.first_chunk().map_or_else(short, |&word| u64::from_le_bytes(word)) >> (self.position % 8);
    }

    /// Up to 32 bits can be read after each [`read_gamma`](Self::read_gamma).
    #[inline(always)]
    pub fn read(&mut self, width: u32) -> u32 {
        let value = self.window & ((1 << width) - 1);
        (self.window, self.position) = (self.window >> width, self.position + width as usize);
        value as u32
    }

    /// `None` if the bits are no such code, as they are not past the end.
    #[inline(always)]
    pub fn read_gamma(&mut self) -> Option<u32> {
        self.refill();
        let width = Some(self.window.trailing_zeros()).filter(|&width| width < 28)?;
        self.read(width + 1);
        let number = 1 << width | self.read(width);
        if width > 12 {
            self.refill();
        }
        Some(number)
    }
}
