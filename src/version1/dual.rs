//! The dual ray space of two parallel segments: the point (a, b) of the unit square is the ray from `a` of the way
//! along the first to `b` of the way along the second. The rays that an occluding segment blocks fill a strip.

/// The bitmap's size. Rows run along the first segment, which is the large cell's and the longer. Columns run along the
/// second, so that a row is one 64-bit word.
const ROWS: usize = 128;
const COLUMNS: f32 = u64::BITS as f32;
/// Strips are narrowed by this share of the square, for rounding.
const ROUNDING: f32 = 1e-5;

/// The rays with `from ≤ (1 − depth)·a + depth·b ≤ to`: those that a segment parallel to the two blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strip {
    /// Above 0 and below 1.
    pub depth: f32,
    pub from: f32,
    pub to: f32,
}

/// The pixels of the dual space that are not yet wholly inside one strip.
pub(super) struct Bitmap {
    open: [u64; ROWS],
    open_rows: usize,
}

impl Bitmap {
    pub fn new() -> Self {
        Self { open: [u64::MAX; ROWS], open_rows: ROWS }
    }

    /// Whether every ray is blocked.
    pub fn is_closed(&self) -> bool {
        self.open_rows == 0
    }

    /// Closes the pixels that lie wholly in `strip`. Both of its edges are rounded inward.
    pub fn block(&mut self, Strip { depth, from, to }: Strip) {
        let (from, to) = (from + ROUNDING, to - ROUNDING);
        let (per_row, columns_per_unit) = ((1.0 - depth) / ROWS as f32, COLUMNS / depth);
        let rows =
            (((from - depth) / per_row).max(0.0) as usize).min(ROWS)..((to / per_row).max(0.0) as usize + 1).min(ROWS);
        for row in rows {
            let open = self.open[row];
            if open == 0 {
                continue;
            }
            let first = ((from - per_row * row as f32) * columns_per_unit + 1.0).clamp(0.0, COLUMNS) as u32;
            let end = ((to - per_row * (row + 1) as f32) * columns_per_unit).clamp(0.0, COLUMNS) as u32;
            if first < end {
                self.open[row] = open & !(u64::MAX >> (u64::BITS - (end - first)) << first);
                self.open_rows -= usize::from(self.open[row] == 0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::random::Random;

    /// The exact planar test: the area of the unit square that no strip covers.
    fn open_area(strips: &[Strip]) -> f64 {
        let clip = |polygon: &[DVec2], beyond: &dyn Fn(DVec2) -> f64| {
            let mut kept = Vec::new();
            for (&p, &q) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                kept.extend((beyond(p) > 0.0).then_some(p));
                kept.extend(
                    ((beyond(p) > 0.0) != (beyond(q) > 0.0)).then(|| p.lerp(q, beyond(p) / (beyond(p) - beyond(q)))),
                );
            }
            kept
        };
        let mut open = vec![vec![DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]];
        for strip in strips {
            let at = |ray: DVec2| ray.x + (ray.y - ray.x) * f64::from(strip.depth);
            let sides = |polygon: &Vec<DVec2>| {
                [
                    clip(polygon, &|ray| f64::from(strip.from) - at(ray)),
                    clip(polygon, &|ray| at(ray) - f64::from(strip.to)),
                ]
            };
            open = open.iter().flat_map(sides).filter(|polygon| !polygon.is_empty()).collect();
        }
        open.iter()
            .map(|polygon| {
                polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(p, q)| p.perp_dot(*q) / 2.0).sum::<f64>()
            })
            .sum()
    }

    #[test]
    fn the_bitmap_closes_only_if_the_exact_test_does_and_nearly_as_often() {
        let mut random = Random::new(8);
        let (mut exactly_closed, mut closed) = (0, 0);
        for _ in 0..3000 {
            let strips: Vec<Strip> = (0..random.below(30))
                .map(|_| {
                    let from = random.between(-0.4, 1.0);
                    Strip { depth: random.between(0.001, 0.999), from, to: from + random.between(0.0, 0.7) }
                })
                .collect();
            let mut bitmap = Bitmap::new();
            strips.iter().for_each(|&strip| bitmap.block(strip));
            let is_exactly_closed = open_area(&strips) == 0.0;
            assert!(is_exactly_closed || !bitmap.is_closed(), "{strips:?}");
            exactly_closed += usize::from(is_exactly_closed);
            closed += usize::from(bitmap.is_closed());
        }
        assert!(
            (500..2500).contains(&exactly_closed) && closed * 10 >= exactly_closed * 8,
            "{closed} of {exactly_closed}"
        );
    }

    #[test]
    fn a_hairline_gap_keeps_the_bitmap_open() {
        let mut bitmap = Bitmap::new();
        bitmap.block(Strip { depth: 0.5, from: -1.0, to: 0.5 });
        bitmap.block(Strip { depth: 0.5, from: 0.500_01, to: 2.0 });
        assert!(!bitmap.is_closed());
        bitmap.block(Strip { depth: 0.5, from: 0.45, to: 0.55 });
        assert!(bitmap.is_closed());
    }
}
