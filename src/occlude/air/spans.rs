//! Finds, for each texel of a tile, the heights that any triangle takes up in it. The method is that of Mononen's
//! Recast: a texel counts as taken wherever a triangle touches it at all.

use glam::{Vec2, Vec3, Vec3Swizzles};
use smallvec::SmallVec;

use crate::geom::Triangle;

/// Texels along a tile's edge.
pub(super) const TILE: usize = 200;
/// The least room over a floor, in metres. A walker needs a little more.
pub(super) const HEAD_ROOM: f32 = 1.7;
/// The least height of a floor's normal: 60° of slope, which is about what a walker can climb.
const FLAT_ENOUGH: f32 = 0.5;
/// A floor made of triangles wider than this, in metres, may be a sea that goes on under the land.
const SEA_TRIANGLE: f32 = 60.0;
/// A triangle that is no taller than this in a row of texels, in metres, takes up its whole height in each of them.
const LOW: f32 = 0.25;
/// Walls are taken to reach this much further, in metres, and floors this much less far, for rounding.
const ROUNDING: f32 = 0.005;

/// Taken heights, with too little room between them to stand in.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub bottom: f32,
    pub top: f32,
    /// The highest face that can be stood on, the highest of those that is ground, and the highest of those that may
    /// be sea. Minus infinity for none.
    pub floor: f32,
    pub ground: f32,
    pub sea: f32,
    pub is_land: bool,
}

/// What is known of a triangle besides its corners.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub is_two_sided: bool,
    pub is_ground: bool,
    /// Whether it is ground, or a structure that counts as ground.
    pub is_land: bool,
}

/// The spans of one tile, row by row and lowest first.
pub(super) struct Spans {
    pub texels: Vec<SmallVec<[Span; 2]>>,
    /// The tile's corner, and the width of a texel.
    origin: Vec3,
    texel: f32,
}

impl Spans {
    pub fn new(texel: f32) -> Self {
        Self { texels: vec![SmallVec::new(); TILE * TILE], origin: Vec3::ZERO, texel }
    }

    pub fn clear(&mut self, corner: Vec2) {
        self.origin = corner.extend(0.0).xzy();
        self.texels.iter_mut().for_each(SmallVec::clear);
    }

    pub fn add(&mut self, triangle: &Triangle, used: Use) {
        let texel = self.texel;
        let normal = triangle.normal();
        let is_floor = (if used.is_two_sided { normal.y.abs() } else { normal.y }) >= FLAT_ENOUGH;
        let scale = Vec3::new(texel.recip(), 1.0, texel.recip());
        let margin = if is_floor { -ROUNDING } else { ROUNDING } / texel;
        let local = Triangle(triangle.0.map(|corner| (corner - self.origin) * scale));
        let bounds = local.bounds();
        let texels =
            |min: f32, max: f32| (min - margin).max(0.0) as usize..((max + margin + 1.0).max(0.0) as usize).min(TILE);
        if texels(bounds.min.x, bounds.max.x).is_empty() {
            return;
        }
        let (is_ground, is_land) = (is_floor && used.is_ground, is_floor && used.is_land);
        let is_sea = is_floor && bounds.size().xz().max_element() * self.texel > SEA_TRIANGLE;
        let mut add = |x: usize, z: usize, bottom: f32, top: f32| {
            let [floor, ground, sea] = [is_floor, is_ground, is_sea].map(|is| if is { top } else { f32::NEG_INFINITY });
            insert(&mut self.texels[z * TILE + x], Span { bottom, top, floor, ground, sea, is_land });
        };
        // How much the plane rises from one texel to the next.
        let slope = (normal.y.abs() >= FLAT_ENOUGH).then(|| -normal.xz() / normal.y * texel);
        for z in texels(bounds.min.z, bounds.max.z) {
            let row = Polygon::between(&local.0, 2, z as f32 - margin, z as f32 + 1.0 + margin);
            let (min, max) = row.extent();
            for x in texels(min.x, max.x) {
                let (bottom, top) = if let Some(slope) = slope {
                    let middle =
                        row.corners[0].y + slope.dot(Vec2::new(x as f32, z as f32) + 0.5 - row.corners[0].xz());
                    let reach = 0.5 * slope.abs().element_sum();
                    ((middle - reach).max(min.y).min(max.y), (middle + reach).max(min.y).min(max.y))
                } else if max.y - min.y <= LOW {
                    (min.y, max.y)
                } else {
                    let (min, max) =
                        Polygon::between(row.corners(), 0, x as f32 - margin, x as f32 + 1.0 + margin).extent();
                    (min.y, max.y)
                };
                if bottom <= top {
                    add(x, z, bottom, top);
                }
            }
        }
    }
}

fn insert(spans: &mut SmallVec<[Span; 2]>, mut new: Span) {
    if spans.is_empty() {
        return spans.push(new);
    }
    let at = spans.iter().take_while(|span| span.top + HEAD_ROOM < new.bottom).count();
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

/// The corners of a convex polygon, in order. Cutting a triangle twice leaves at most seven.
struct Polygon {
    corners: [Vec3; 12],
    count: usize,
}

impl Polygon {
    /// The part of the polygon `corners` that lies from `low` to `high` along `axis`.
    #[inline(always)]
    fn between(corners: &[Vec3], axis: usize, low: f32, high: f32) -> Self {
        let mut part = Self { corners: [Vec3::ZERO; 12], count: 0 };
        let mut push = |corner: Vec3| {
            part.corners[part.count] = corner;
            part.count += 1;
        };
        for (at, &a) in corners.iter().enumerate() {
            let b = corners[if at + 1 == corners.len() { 0 } else { at + 1 }];
            let (from, to) = (a[axis], b[axis]);
            if (from >= low || to >= low) && (from <= high || to <= high) {
                let cut = |beyond: f32| a + (b - a) * ((if beyond < low { low } else { high } - from) / (to - from));
                push(if (low..=high).contains(&from) { a } else { cut(from) });
                if !(low..=high).contains(&to) {
                    push(cut(to));
                }
            }
        }
        part
    }

    fn corners(&self) -> &[Vec3] {
        &self.corners[..self.count]
    }

    fn extent(&self) -> (Vec3, Vec3) {
        self.corners().iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), &corner| (min.min(corner), max.max(corner)))
    }
}
