//! Sets of the texels of one cell's square.

use glam::U16Vec2;

use crate::store::TexelBlock;

/// A bit for each texel, row by row.
pub(crate) struct TexelSet {
    width: usize,
    bits: Vec<bool>,
}

impl TexelSet {
    pub fn new(width: u16) -> Self {
        Self { width: width.into(), bits: vec![false; usize::from(width).pow(2)] }
    }

    fn rows(&self, blocks: &[TexelBlock]) -> impl Iterator<Item = std::ops::Range<usize>> {
        let width = self.width;
        blocks.iter().flat_map(move |block| {
            let start = move |z: u16| usize::from(z) * width;
            (block.first.y..block.end.y)
                .map(move |z| start(z) + usize::from(block.first.x)..start(z) + usize::from(block.end.x))
        })
    }

    pub fn add(&mut self, blocks: &[TexelBlock]) {
        self.rows(blocks).collect::<Vec<_>>().into_iter().for_each(|row| self.bits[row].fill(true));
    }

    /// How many texels of `blocks` are in the set.
    pub fn count_of(&self, blocks: &[TexelBlock]) -> usize {
        self.rows(blocks).map(|row| self.bits[row].iter().filter(|&&bit| bit).count()).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = U16Vec2> {
        (0..self.bits.len()).filter(|&at| self.bits[at]).map(|at| self.texel(at))
    }

    pub fn retain(&mut self, keeps: impl Fn(U16Vec2) -> bool) {
        self.bits = (0..self.bits.len()).map(|at| self.bits[at] && keeps(self.texel(at))).collect();
    }

    fn texel(&self, at: usize) -> U16Vec2 {
        U16Vec2::new((at % self.width) as u16, (at / self.width) as u16)
    }

    pub fn blocks(&self) -> Vec<TexelBlock> {
        let mut runs: Vec<TexelBlock> = Vec::new();
        for (row, z) in self.bits.chunks(self.width).zip(0..) {
            let mut x: u16 = 0;
            for run in row.chunk_by(|a, b| a == b) {
                let first = U16Vec2::new(x, z);
                x += run.len() as u16;
                runs.extend(run[0].then_some(TexelBlock { first, end: U16Vec2::new(x, z + 1) }));
            }
        }
        stack(&mut runs);
        runs
    }
}

/// Joins the blocks that are equally wide and lie one after the other.
pub(super) fn stack(blocks: &mut Vec<TexelBlock>) {
    blocks.sort_unstable_by_key(|block| [block.first.x, block.end.x, block.first.y]);
    blocks.dedup_by(|next, block| {
        let continues = (next.first.x, next.end.x, next.first.y) == (block.first.x, block.end.x, block.end.y);
        block.end.y = if continues { next.end.y } else { block.end.y };
        continues
    });
    blocks.shrink_to_fit();
}
