//! Where the tiles of the light maps lie, and which of them a view needs.

use glam::{DVec2, DVec3, IVec2, Mat4, Vec2, Vec3, Vec4};

use crate::cull::{FineCuller, Frustum, Screen};
use crate::geom::Aabb;
use crate::render::{Shot, Sun};

/// A tile is drawn this many texels square. These numbers are also in `light.wgsl`.
pub(super) const TEXELS: u32 = 256;
/// The sun's tiles overlap by this many texels on each side.
const BORDER: u32 = 4;
/// The sky's map is made from such a tile, with half as many texels for its middle and a border of one.
pub(super) const SKY_TEXELS: u32 = 82;
/// A view has a table of this many tiles square on each level, round its eye.
pub(super) const TABLE: i32 = 8;
/// A level serves up to this many tiles' widths from the eye. The table reaches at least 3.5.
const REACH: f32 = 3.3;
/// A level is blended into the next from this share of its reach on.
const BLENDED_FROM: f32 = 0.7;

/// What a map holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The first surface that the sun's light meets.
    Sun,
    /// From what height on the sky is open.
    Sky,
}

/// One size of tile.
pub(super) struct Level {
    pub source: Source,
    /// In metres.
    pub texel: f32,
    /// How far a caster's level of detail may stray, in metres.
    pub error: f32,
}

/// From near to far. Where a sun's level begins, a texel covers three pixels of the usual picture, and where it ends one.
pub(super) const LEVELS: [Level; 6] = [
    Level { source: Source::Sun, texel: 0.025, error: 0.0 },
    Level { source: Source::Sun, texel: 0.1, error: 0.0 },
    Level { source: Source::Sun, texel: 0.4, error: 0.2 },
    Level { source: Source::Sun, texel: 1.6, error: 2.0 },
    Level { source: Source::Sky, texel: 0.5, error: 0.45 },
    Level { source: Source::Sky, texel: 2.0, error: 2.0 },
];

impl Level {
    /// From one tile to the next, in metres. Tiles overlap by what a filter, or the search for the horizon, reads.
    pub fn width(&self) -> f32 {
        self.texel * if self.source == Source::Sun { TEXELS - 2 * BORDER } else { 2 * (SKY_TEXELS - 2) } as f32
    }

    pub fn reach(&self) -> f32 {
        self.width() * REACH
    }

    /// How far a surface is moved along its normal before it is looked up, so that it does not shade itself.
    pub fn lift(&self) -> f32 {
        if self.source == Source::Sun { 0.6 * self.texel + self.error } else { 2.0 * self.texel }
    }
}

/// A square of a map, and the column of the city that it looks along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LightTile {
    pub(super) level: usize,
    pub(super) place: IVec2,
}

impl LightTile {
    pub(super) fn source(self) -> Source {
        LEVELS[self.level].source
    }

    /// How far the level of detail of its casters may stray, in metres.
    pub fn error(self) -> f32 {
        LEVELS[self.level].error
    }
}

/// The tiles of one city under one sun. They are fixed to the city, so no shadow changes as the eye moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LightGrid {
    sun: Sun,
    /// Of all that casts a shadow.
    center: Vec3,
    pub(super) diameter: f32,
}

impl LightGrid {
    pub fn new(sun: Sun, casters: Aabb) -> Self {
        let casters = if casters.is_empty() { Aabb::new(Vec3::ZERO, Vec3::ZERO) } else { casters };
        Self { sun, center: casters.center(), diameter: casters.size().length() + 20.0 }
    }

    /// To the right and down in a map, and toward the light.
    pub(super) fn axes(&self, source: Source) -> [DVec3; 3] {
        let toward = self.sun.direction().as_dvec3().normalize();
        let across = DVec3::Y.cross(toward).normalize();
        if source == Source::Sun { [across, across.cross(toward), toward] } else { [DVec3::X, DVec3::Z, DVec3::Y] }
    }

    /// Where `point` is on a level, counted in tiles.
    pub(super) fn place_of(&self, level: &Level, point: Vec3) -> DVec2 {
        let ([across, down, _], point) = (self.axes(level.source), point.as_dvec3());
        DVec2::new(across.dot(point), down.dot(point)) / f64::from(level.width())
    }

    /// The first tile of the table for `eye`.
    pub(super) fn table_corner(&self, level: &Level, eye: Vec3) -> IVec2 {
        self.place_of(level, eye).round().as_ivec2() - TABLE / 2
    }

    /// What the sun's maps hold for a surface at `point`: from zero to one, toward the sun.
    pub(super) fn depth_of(&self, point: Vec3) -> f32 {
        0.5 + self.axes(Source::Sun)[2].as_vec3().dot(point - self.center) / self.diameter
    }

    /// The middle of the tile's column, and half its width.
    fn middle_of(&self, tile: LightTile) -> (DVec3, f32) {
        let (level, [across, down, toward]) = (&LEVELS[tile.level], self.axes(tile.source()));
        let place = (tile.place.as_dvec2() + 0.5) * f64::from(level.width());
        let middle = across * place.x + down * place.y + toward * toward.dot(self.center.as_dvec3());
        (middle, 0.5 * TEXELS as f32 * level.texel)
    }

    /// A point in the tile, and the projection for positions that are measured from it.
    pub(super) fn projection(&self, tile: LightTile) -> (Vec3, Mat4) {
        let ((middle, half), [across, down, toward]) = (self.middle_of(tile), self.axes(tile.source()));
        let rounding = middle.as_vec3().as_dvec3() - middle;
        let row = |axis: DVec3, length: f32| axis.extend(axis.dot(rounding)).as_vec4() / length;
        let rows = [row(across, half), row(-down, half), row(toward, self.diameter) + Vec4::W * 0.5, Vec4::W];
        (middle.as_vec3(), Mat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose())
    }

    /// Keeps the triangles that cover a texel of `tile`.
    pub fn culler(&self, tile: LightTile) -> FineCuller<'static> {
        let ((middle, half), [across, down, _]) = (self.middle_of(tile), self.axes(tile.source()));
        let (middle, axes) = (middle.as_vec3(), [across, -down].map(DVec3::as_vec3));
        FineCuller {
            boxes: Frustum::column(middle, axes, half + tile.error() + 0.05).into(),
            screen: Screen::of_light_map(middle, axes.map(|axis| axis / LEVELS[tile.level].texel), TEXELS),
            given: None,
        }
    }

    /// Every tile that `shot` may look up for a surface in one of the boxes of `receivers`, the nearest levels first.
    pub fn tiles_for(&self, shot: &Shot, receivers: &[Aabb]) -> Vec<LightTile> {
        let (mut tiles, mut begins) = (Vec::<LightTile>::new(), 0.0);
        for (number, level) in LEVELS.iter().enumerate() {
            let (served, corner) = (in_view(shot, level.reach()), self.table_corner(level, shot.eye));
            let (eye, [across, down, _]) = (self.place_of(level, shot.eye), self.axes(level.source));
            let (eye, axes) = ((eye - corner.as_dvec2()).as_vec2(), [across, down].map(DVec3::as_vec3));
            // A level of detail strays from its box, and is lifted by as much again.
            let margin = level.lift() + 2.0 * shot.straying * level.reach() + 0.1;
            let mut is_needed = [[false; TABLE as usize]; TABLE as usize];
            for bounds in receivers.iter().map(|bounds| bounds.grown(margin)).filter(|it| it.intersects(&served)) {
                let (min, max) = (bounds.min.max(served.min) - shot.eye, bounds.max.min(served.max) - shot.eye);
                if min.abs().max(max.abs()).length() < begins {
                    continue;
                }
                let middle = Vec2::from(axes.map(|axis| axis.dot(min.midpoint(max))));
                let half = Vec2::from(axes.map(|axis| axis.abs().dot(max - min))) * 0.5 + margin;
                let [first, last] = [middle - half, middle + half].map(|it| {
                    (eye + it / level.width()).clamp(Vec2::ZERO, Vec2::splat(TABLE as f32 - 1.0)).as_usizevec2()
                });
                is_needed[first.y..=last.y].iter_mut().for_each(|row| row[first.x..=last.x].fill(true));
            }
            let places = (0..TABLE * TABLE).map(|index| IVec2::new(index % TABLE, index / TABLE));
            let needed = places.filter(|place| is_needed[place.y as usize][place.x as usize]);
            tiles.extend(needed.map(|place| LightTile { level: number, place: corner + place }));
            let is_last = LEVELS.get(number + 1).is_none_or(|next| next.source != level.source);
            begins = if is_last { 0.0 } else { level.reach() * BLENDED_FROM * 0.99 };
        }
        tiles
    }
}

/// A box round all that `shot` sees within `reach` metres.
fn in_view(shot: &Shot, reach: f32) -> Aabb {
    let aside = shot.forward.cross(shot.up).abs() * shot.half_size.x + shot.up.abs() * shot.half_size.y;
    let [min, max] = [(shot.forward - aside).min(Vec3::ZERO), (shot.forward + aside).max(Vec3::ZERO)];
    Aabb::new(shot.eye + min.max(Vec3::NEG_ONE) * reach, shot.eye + max.min(Vec3::ONE) * reach)
}
