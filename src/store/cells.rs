//! The view cells: boxes on a square grid, perhaps several above each other, grouped into tiles.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{IVec2, Vec3, Vec3Swizzles};

use crate::geom::Aabb;

/// A PVS tile is this many grid squares wide. Wider tiles share more and take longer to read one cell from.
pub(crate) const CELLS_PER_TILE: i32 = 4;

/// An index into a city's view cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CellId(pub u32);

/// A box of eyes that share one PVS.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ViewCell {
    /// The cell covers x and z from `square` to `square + 1`, in cell widths.
    pub square: IVec2,
    pub bottom: f32,
    pub top: f32,
    /// The point of the cell's floor that is furthest from walls; in the air, the cell's centre.
    pub stand: Vec3,
    /// About how far `stand` is from the nearest wall, up to a few metres. Negative for a cell in the air.
    pub clearance: f32,
    /// How many triangles `slice` keeps here, in all directions. Of distant objects, a few back faces count too.
    pub triangles: u32,
}

impl ViewCell {
    /// Whether the cell lies on a floor, rather than in a layer for flying.
    pub fn is_walkable(&self) -> bool {
        self.clearance >= 0.0
    }
}

/// A city's view cells, in order of tile, square and height.
#[derive(Clone, Debug)]
pub(crate) struct Cells {
    width: f32,
    cells: Vec<ViewCell>,
    /// The first cell of each tile, and the number of cells.
    tile_starts: Vec<u32>,
}

fn order(square: IVec2) -> [i32; 4] {
    let tile = square.div_euclid(IVec2::splat(CELLS_PER_TILE));
    [tile.y, tile.x, square.y, square.x]
}

impl Cells {
    pub fn new(width: f32, mut cells: Vec<ViewCell>) -> Self {
        cells.sort_by(Self::order);
        let mut tile_starts: Vec<u32> = vec![0];
        for tile in cells.chunk_by(|a, b| order(a.square)[..2] == order(b.square)[..2]) {
            tile_starts.push(tile_starts[tile_starts.len() - 1] + tile.len() as u32);
        }
        Self { width, cells, tile_starts }
    }

    /// The order in which cells are numbered.
    pub fn order(a: &ViewCell, b: &ViewCell) -> std::cmp::Ordering {
        order(a.square).cmp(&order(b.square)).then(a.bottom.total_cmp(&b.bottom))
    }

    pub fn width(&self) -> f32 {
        self.width
    }

    pub fn all(&self) -> &[ViewCell] {
        &self.cells
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = CellId> + use<> {
        (0..self.cells.len() as u32).map(CellId)
    }

    pub fn get(&self, id: CellId) -> &ViewCell {
        &self.cells[id.0 as usize]
    }

    pub fn set_triangles(&mut self, id: CellId, triangles: u32) {
        self.cells[id.0 as usize].triangles = triangles;
    }

    pub fn bounds(&self, id: CellId) -> Aabb {
        let cell = self.get(id);
        let (min, max) = (cell.square.as_vec2() * self.width, (cell.square.as_vec2() + 1.0) * self.width);
        Aabb::new(Vec3::new(min.x, cell.bottom, min.y), Vec3::new(max.x, cell.top, max.y))
    }

    pub fn square_of(&self, point: Vec3) -> IVec2 {
        (point.xz() / self.width).floor().as_ivec2()
    }

    /// The cells over one grid square, lowest first.
    pub fn over(&self, square: IVec2) -> impl Iterator<Item = CellId> + use<> {
        let first = self.cells.partition_point(|cell| order(cell.square) < order(square));
        let count = self.cells[first..].iter().take_while(|cell| cell.square == square).count();
        (first as u32..(first + count) as u32).map(CellId)
    }

    /// The lowest cell that holds `eye`, borders included.
    pub fn at(&self, eye: Vec3) -> Option<CellId> {
        let holding = |square: IVec2| self.over(square).find(|&id| self.bounds(id).grown(1e-3).contains(eye));
        // An eye on a border may round into a square with no cell, so the squares within a millimetre are tried too.
        // The bake allows for that millimetre.
        let nudges = [Vec3::ZERO].into_iter().chain(Aabb::new(Vec3::ZERO, Vec3::ZERO).grown(1e-3).corners());
        nudges.map(|nudge| self.square_of(eye + nudge)).find_map(holding)
    }

    pub fn tile_count(&self) -> usize {
        self.tile_starts.len() - 1
    }

    /// The ids of a tile's cells.
    pub fn tile(&self, tile: usize) -> Range<u32> {
        self.tile_starts[tile]..self.tile_starts[tile + 1]
    }

    /// The box round a tile's cells.
    pub fn tile_bounds(&self, tile: usize) -> Aabb {
        self.tile(tile).map(|id| self.bounds(CellId(id))).collect()
    }

    pub fn tile_of(&self, id: CellId) -> usize {
        self.tile_starts.partition_point(|&start| start <= id.0) - 1
    }
}
