//! Finds, for each texel of a tile, the heights that any triangle takes up in it. The method is that of Mononen's
//! Recast: a texel counts as taken wherever a triangle touches it at all.
//!
//! Most texels are like their neighbours, so a row is kept as *segments* of equal texels, and is cut only where a
//! triangle begins, ends or has risen. Open land then costs by its rows, and not by its texels.

use std::ops::Range;

use glam::{Vec2, Vec3, Vec3A, Vec3Swizzles};
use smallvec::SmallVec;

use crate::geom::Triangle;

/// Texels along a tile's edge.
pub(super) const TILE: usize = 200;
/// The least room over a floor, in metres. A walker needs a little more.
const HEAD_ROOM: f32 = 1.7;
/// The highest step, in metres.
pub(super) const STEP: f32 = 0.5;
/// The least height of a floor's normal: 60° of slope, which is about what a walker can climb.
const FLAT_ENOUGH: f32 = 0.5;
/// A floor made of triangles wider than this, in metres, may be a sea that goes on under the land.
const SEA_TRIANGLE: f32 = 60.0;
/// A triangle that is no taller than this in a row of texels, in metres, takes up its whole height in each of them.
const LOW: f32 = 0.25;
/// A floor is cut into segments that rise no more than this, in metres.
const LEVEL: f32 = 0.1;
/// Walls are taken to reach this much further, in metres, and floors this much less far, for rounding.
const ROUNDING: f32 = 0.005;

/// Taken heights, with too little room between them to stand in.
#[derive(Clone, Copy)]
struct Span {
    bottom: f32,
    top: f32,
    /// The highest face that can be stood on, the highest of those that is ground, and the highest of those that may
    /// be sea. Minus infinity for none.
    floor: f32,
    ground: f32,
    sea: f32,
    is_land: bool,
}

/// Room to stand.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub floor: f32,
    pub ceiling: f32,
    pub is_ground: bool,
}

impl Place {
    /// Whether a walker can step to `other`, which is in the next texel.
    pub fn leads_to(&self, other: &Self) -> bool {
        (self.floor - other.floor).abs() <= STEP
            && self.ceiling.min(other.ceiling) - self.floor.max(other.floor) >= HEAD_ROOM - STEP
    }
}

/// What is known of a triangle besides its corners.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub is_two_sided: bool,
    pub is_ground: bool,
}

/// A bit for each texel of a row at which a segment begins, and one for the row's end.
#[derive(Clone, Copy)]
struct Starts([u64; TILE / 64 + 1]);

impl Starts {
    fn whole_row() -> Self {
        let mut starts = Self(Default::default());
        [0, TILE].into_iter().for_each(|x| starts.insert(x));
        starts
    }

    fn insert(&mut self, x: usize) {
        self.0[x / 64] |= 1 << (x % 64);
    }

    /// The start of the segment that holds `x`.
    fn up_to(&self, x: usize) -> usize {
        let (mut word, mut bits) = (x / 64, self.0[x / 64] & u64::MAX >> (63 - x % 64));
        while bits == 0 {
            word -= 1;
            bits = self.0[word];
        }
        word * 64 + bits.ilog2() as usize
    }

    /// The end of that segment.
    fn after(&self, x: usize) -> usize {
        let (mut word, mut bits) = (x / 64, self.0[x / 64] & u64::MAX << (x % 64) << 1);
        while bits == 0 {
            word += 1;
            bits = self.0[word];
        }
        word * 64 + bits.trailing_zeros() as usize
    }
}

/// The spans of one tile.
pub(super) struct Spans {
    starts: [Starts; TILE],
    /// Row by row, lowest first. Only those at the start of a segment mean anything.
    texels: Vec<SmallVec<[Span; 2]>>,
    /// Of what lies wholly above this height it is noted only which texels it covers, for each row as bits.
    pub roof: f32,
    covered: [[u64; TILE / 64 + 1]; TILE],
    /// The tile's corner, and the width of a texel.
    origin: Vec3,
    texel: f32,
}

impl Spans {
    pub fn new(texel: f32) -> Self {
        Self {
            starts: [Starts::whole_row(); TILE],
            texels: vec![SmallVec::new(); TILE * TILE],
            roof: f32::INFINITY,
            covered: [Default::default(); TILE],
            origin: Vec3::ZERO,
            texel,
        }
    }

    /// Places are exact only up to a storey below `roof`. With one that is finite, call [`add_roof`](Self::add_roof) last.
    pub fn clear(&mut self, corner: Vec2, roof: f32) {
        self.roof = roof;
        self.covered.fill(Default::default());
        self.origin = corner.extend(0.0).xzy();
        self.starts.fill(Starts::whole_row());
        self.texels.iter_mut().step_by(TILE).for_each(SmallVec::clear);
    }

    /// The texels of each segment of row `z`.
    pub fn segments(&self, z: usize) -> impl Iterator<Item = Range<usize>> {
        let from = move |x: usize| (x < TILE).then(|| x..self.starts[z].after(x));
        std::iter::successors(from(0), move |before| from(before.end))
    }

    /// The places in the segment that begins at `x`, lowest first.
    pub fn places(&self, x: usize, z: usize) -> impl Iterator<Item = Place> {
        let spans: &[Span] = &self.texels[z * TILE + x];
        spans.iter().enumerate().filter_map(move |(number, span)| {
            let above = &spans[number + 1..];
            let is_buried_sea = span.sea >= span.top - STEP && above.iter().any(|span| span.is_land);
            (span.floor >= span.top - STEP && !is_buried_sea).then(|| Place {
                floor: span.top,
                ceiling: above.first().map_or(f32::INFINITY, |span| span.bottom),
                is_ground: span.ground >= span.top - STEP,
            })
        })
    }

    /// `counts_as_ground` is asked only about a floor that is not ground.
    pub fn add(&mut self, triangle: &Triangle, used: Use, counts_as_ground: impl FnOnce() -> bool) {
        let (texel, area) = (self.texel, triangle.area_vector());
        let is_flat = area.y != 0.0 && area.y * area.y >= FLAT_ENOUGH * FLAT_ENOUGH * area.length_squared();
        let is_floor = is_flat && (used.is_two_sided || area.y > 0.0);
        let scale = Vec3::new(texel.recip(), 1.0, texel.recip());
        let margin = if is_floor { -ROUNDING } else { ROUNDING } * scale.x;
        let local = Triangle(triangle.0.map(|corner| (corner - self.origin) * scale));
        let bounds = local.bounds();
        let texels = |min: f32, max: f32| {
            let clamp = |at: f32| (at as i32).clamp(0, TILE as i32) as usize;
            clamp(min - margin)..clamp(max + margin + 1.0)
        };
        let (columns, rows) = (texels(bounds.min.x, bounds.max.x), texels(bounds.min.z, bounds.max.z));
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let is_ground = is_floor && used.is_ground;
        let is_land = is_ground || (is_floor && counts_as_ground());
        let (by_row, slab) = (Edges::new(&local, 2), |at: usize| [at as f32 - margin, at as f32 + 1.0 + margin]);
        if bounds.min.y > self.roof && !is_land {
            // An upright face covers nothing.
            for z in rows.filter(|_| area.y * area.y > 1e-6 * area.length_squared()) {
                let [[left, right], _] = by_row.extent(slab(z));
                let (own, below) = (texels(left, right), |end: usize| ((1_u128 << end.min(64)) - 1) as u64);
                for (word, first) in self.covered[z].iter_mut().zip((0..).step_by(64)) {
                    *word |= below(own.end.saturating_sub(first)) & !below(own.start.saturating_sub(first));
                }
            }
            return;
        }
        let is_sea = is_floor && bounds.size().xz().max_element() * texel > SEA_TRIANGLE;
        let mut add = |columns: Range<usize>, z: usize, [bottom, top]: [f32; 2]| {
            let [floor, ground, sea] = [is_floor, is_ground, is_sea].map(|is| if is { top } else { f32::NEG_INFINITY });
            if bottom <= top && !columns.is_empty() {
                self.add_span(columns, z, Span { bottom, top, floor, ground, sea, is_land });
            }
        };
        if columns.len() == 1 && rows.len() == 1 && bounds.size().xz().max_element() <= 1.0 {
            return add(columns, rows.start, [bounds.min.y, bounds.max.y]);
        }
        let by_column = Edges::new(&local, 0);
        // How much the plane rises from one texel to the next.
        let slope = is_flat.then(|| -area.xz() / area.y * texel);
        for z in rows {
            let [[left, right], [low, high]] = by_row.extent(slab(z));
            let own = texels(left, right);
            if let Some(slope) = slope.filter(|_| high - low > LEVEL) {
                let length = (LEVEL / slope.x.abs()).clamp(1.0, TILE as f32) as usize;
                for x in own.clone().step_by(length) {
                    let part = x..own.end.min(x + length);
                    let half = Vec2::new(part.len() as f32, 1.0) * 0.5;
                    let middle = local.0[0].y + slope.dot(Vec2::new(x as f32, z as f32) + half - local.0[0].xz());
                    let reach = slope.abs().dot(half);
                    add(part, z, [middle - reach, middle + reach].map(|height| height.max(low).min(high)));
                }
            } else if high - low <= LOW {
                add(own, z, [low, high]);
            } else {
                for x in own {
                    let [_, [bottom, top]] = by_column.extent(slab(x));
                    add(x..x + 1, z, [bottom.max(low), top.min(high)]);
                }
            }
        }
    }

    /// Puts a ceiling over the texels that anything above the roof's height covers.
    pub fn add_roof(&mut self) {
        let [floor, ground, sea] = [f32::NEG_INFINITY; 3];
        let span = Span { bottom: self.roof, top: self.roof, floor, ground, sea, is_land: false };
        for (z, word) in (0..TILE).flat_map(|z| (0..=TILE / 64).map(move |word| (z, word))) {
            let mut bits = self.covered[z][word];
            while bits != 0 {
                let first = bits.trailing_zeros() as usize;
                let end = first + (bits >> first).trailing_ones() as usize;
                bits &= u64::MAX.unbounded_shl(end as u32);
                self.add_span(word * 64 + first..word * 64 + end, z, span);
            }
        }
    }

    #[inline]
    fn add_span(&mut self, columns: Range<usize>, z: usize, span: Span) {
        let (starts, row) = (&mut self.starts[z], &mut self.texels[z * TILE..][..TILE]);
        for x in [columns.start, columns.end] {
            if let Ok([whole, part]) = row.get_disjoint_mut([starts.up_to(x), x]) {
                part.clear();
                part.extend_from_slice(whole);
                starts.insert(x);
            }
        }
        let mut x = columns.start;
        while x < columns.end {
            insert(&mut row[x], span);
            x = starts.after(x);
        }
    }
}

#[inline]
fn insert(spans: &mut SmallVec<[Span; 2]>, mut new: Span) {
    let at = spans.iter().take_while(|span| span.top + HEAD_ROOM < new.bottom).count();
    match spans.get(at) {
        None => return spans.push(new),
        // A detail on a wall, which most triangles are.
        Some(span) if span.bottom <= new.bottom && new.top + STEP < span.top && !new.is_land => return,
        Some(_) => {}
    }
    let mut end = at;
    while let Some(span) = spans.get(end).filter(|span| span.bottom <= new.top + HEAD_ROOM) {
        new = Span {
            bottom: new.bottom.min(span.bottom),
            top: new.top.max(span.top),
            floor: new.floor.max(span.floor),
            ground: new.ground.max(span.ground),
            sea: new.sea.max(span.sea),
            is_land: new.is_land || span.is_land,
        };
        end += 1;
    }
    if end == at {
        return spans.insert(at, new);
    }
    spans[at] = new;
    if end > at + 1 {
        spans.drain(at + 1..end);
    }
}

/// A triangle's three edges side by side, to be cut across one level axis.
struct Edges {
    /// Along that axis: where each begins and ends, and one over its length.
    from: Vec3A,
    to: Vec3A,
    inverse: Vec3A,
    /// Along the other level axis, and in height: where each begins, and how far it goes.
    others: [[Vec3A; 2]; 2],
}

impl Edges {
    #[inline(always)]
    fn new(triangle: &Triangle, axis: usize) -> Self {
        let starts = |axis: usize| Vec3A::from_array(triangle.0.map(|corner| corner[axis]));
        let (from, other) = (starts(axis), |starts: Vec3A| [starts, starts.yzx() - starts]);
        // An edge with no length along the axis lies in a slab whole, or not at all.
        let length = (from.yzx() - from).abs().max(Vec3A::splat(1e-20)).copysign(from.yzx() - from);
        Self { from, to: from.yzx(), inverse: length.recip(), others: [other(starts(2 - axis)), other(starts(1))] }
    }

    /// How far the part from `low` to `high` reaches along the other level axis, and in height.
    #[inline(always)]
    fn extent(&self, [low, high]: [f32; 2]) -> [[f32; 2]; 2] {
        let (low, high) = (Vec3A::splat(low), Vec3A::splat(high));
        let is_inside = self.from.max(self.to).cmpge(low) & self.from.min(self.to).cmple(high);
        let share = |at: Vec3A| ((at - self.from) * self.inverse).max(Vec3A::ZERO).min(Vec3A::ONE);
        let (first, last) = (share(low), share(high));
        let range = |[start, way]: [Vec3A; 2]| {
            let (a, b) = (start + way * first, start + way * last);
            let min = Vec3A::select(is_inside, a.min(b), Vec3A::splat(1e9)).min_element();
            [min, Vec3A::select(is_inside, a.max(b), Vec3A::splat(-1e9)).max_element()]
        };
        [range(self.others[0]), range(self.others[1])]
    }
}
