//! The light maps of `fine`: depth images of the city from the sun and from above, cut into tiles that are kept.
//!
//! ```text
//!    sun \   \   \   \            A tile is drawn once, with all that stands in its column, whether the eye sees that or
//!         \   \###\   \           not. It is drawn only when something in view lies in it, and is then kept until its
//!          \   ###     \          place is needed. So a tile is the same in every mode and from every eye, and a walk
//!   ________\__###\_____\____     draws few. Tiles are larger the further they are used from the eye.
//! ```
//!
//! The usual alternative, cascades that follow the eye, draws the hidden city round it again in every frame.

mod grid;

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use grid::{LEVELS, SKY_TEXELS, Source, TABLE, TEXELS};
pub(crate) use grid::{LightGrid, LightTile};

use super::layouts::Layouts;
use super::target::{DEPTH_FORMAT, texture};
use super::{Gpu, Shot};

/// It holds the bits of two floats, since OpenGL may not draw to floats of this size.
pub(super) const SKY_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;

/// `Light` in `light.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    across: Vec4,
    down: Vec4,
    depth: Vec4,
    /// For the sun and for the sky: each level's width and lift, and the eye's x and y in its table.
    levels: [[[f32; 4]; 4]; 2],
}

/// The tiles of one source, each in a layer of one texture.
struct TileCache {
    texture: wgpu::Texture,
    /// Each tile's layer, and the last view that needed it.
    tiles: FxHashMap<LightTile, (u32, u64)>,
    free: Vec<u32>,
}

impl TileCache {
    /// With room for all the tables of one view.
    fn new(gpu: &Gpu, source: Source, texels: u32, format: wgpu::TextureFormat) -> Self {
        let layers = LEVELS.iter().filter(|level| level.source == source).count() as u32 * TABLE.pow(2) as u32;
        let texture = texture(gpu, "light map", UVec2::splat(texels).extend(layers), 1, format);
        Self { texture, tiles: FxHashMap::default(), free: (0..layers).collect() }
    }

    /// The layer that the next new tile will have. The least recently used tile makes room.
    fn spare_layer(&mut self) -> wgpu::TextureView {
        if self.free.is_empty() {
            let oldest = self.tiles.iter().min_by_key(|(_, (_, used))| used).map(|(&tile, _)| tile);
            self.free.extend(oldest.and_then(|tile| self.tiles.remove(&tile)).map(|(layer, _)| layer));
        }
        self.texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(wgpu::TextureViewDimension::D2),
            base_array_layer: self.free[self.free.len() - 1],
            array_layer_count: Some(1),
            ..Default::default()
        })
    }
}

/// Where a tile is drawn.
pub(super) struct TileTarget {
    pub depth: wgpu::TextureView,
    /// For a tile of the sky: its layer, which is made from the `depth` that this group binds.
    pub sky: Option<(wgpu::TextureView, wgpu::BindGroup)>,
    pub origin: Vec3,
    pub to_clip: glam::Mat4,
}

pub(crate) struct LightMaps {
    gpu: Gpu,
    grid: Option<LightGrid>,
    /// By [`Source`].
    caches: [TileCache; 2],
    heights: (wgpu::TextureView, wgpu::BindGroup),
    /// Each level's table, one under the other: a tile's layer, or −1.
    tables: wgpu::Texture,
    uniforms: wgpu::Buffer,
    pub(super) group: wgpu::BindGroup,
    view: u64,
}

impl LightMaps {
    pub(super) fn new(gpu: &Gpu, layouts: &Layouts) -> Self {
        let whole = |texture: &wgpu::Texture| texture.create_view(&Default::default());
        let caches = [
            TileCache::new(gpu, Source::Sun, TEXELS, DEPTH_FORMAT),
            TileCache::new(gpu, Source::Sky, SKY_TEXELS, SKY_FORMAT),
        ];
        let heights = whole(&texture(gpu, "heights", UVec2::splat(TEXELS).extend(1), 1, DEPTH_FORMAT));
        let size = UVec2::new(1, LEVELS.len() as u32) * TABLE as u32;
        let tables = texture(gpu, "light tables", size.extend(1), 1, wgpu::TextureFormat::R32Sint);
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let uniforms = gpu.buffer("light", size_of::<Uniforms>() as u64, usage);
        let comparer = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            compare: Some(wgpu::CompareFunction::GreaterEqual),
            ..Default::default()
        });
        let group = gpu.bind(
            &layouts.light,
            [
                uniforms.as_entire_binding(),
                wgpu::BindingResource::TextureView(&whole(&tables)),
                wgpu::BindingResource::TextureView(&whole(&caches[0].texture)),
                wgpu::BindingResource::Sampler(&comparer),
                wgpu::BindingResource::TextureView(&whole(&caches[1].texture)),
            ],
        );
        let heights_group = layouts.bind_pictures(gpu, [&heights; 2]);
        let heights = (heights, heights_group);
        Self { gpu: gpu.clone(), grid: None, caches, heights, tables, uniforms, group, view: 0 }
    }

    /// Begins a view that needs `tiles`, and gives those that are yet to be drawn.
    pub fn begin_view(&mut self, grid: LightGrid, tiles: &[LightTile]) -> Vec<LightTile> {
        self.view += 1;
        // Only the sun can differ, since the maps are one city's.
        if self.grid.replace(grid) != Some(grid) {
            let TileCache { tiles, free, .. } = &mut self.caches[Source::Sun as usize];
            free.extend(tiles.drain().map(|(_, (layer, _))| layer));
        }
        let is_new = |tile: &LightTile| {
            self.caches[tile.source() as usize].tiles.get_mut(tile).map(|(_, used)| *used = self.view).is_none()
        };
        tiles.iter().copied().filter(is_new).collect()
    }

    /// What is drawn there is lost, unless the tile is [kept](Self::keep) before the next is begun.
    pub(super) fn begin_tile(&mut self, grid: &LightGrid, tile: LightTile) -> TileTarget {
        let (layer, (origin, to_clip)) = (self.caches[tile.source() as usize].spare_layer(), grid.projection(tile));
        let (depth, sky) = match tile.source() {
            Source::Sun => (layer, None),
            Source::Sky => (self.heights.0.clone(), Some((layer, self.heights.1.clone()))),
        };
        TileTarget { depth, sky, origin, to_clip }
    }

    pub fn keep(&mut self, tile: LightTile) {
        let cache = &mut self.caches[tile.source() as usize];
        cache.tiles.extend(cache.free.pop().map(|layer| (tile, (layer, self.view))));
    }

    /// Lights the next view by those of `tiles` that have been drawn. Nothing is shaded in the others.
    pub fn light(&self, grid: &LightGrid, shot: &Shot, tiles: &[LightTile]) {
        let corners = LEVELS.each_ref().map(|level| grid.table_corner(level, shot.eye));
        let mut tables = [[[-1_i32; TABLE as usize]; TABLE as usize]; LEVELS.len()];
        for tile in tiles {
            let at = (tile.place - corners[tile.level]).as_usizevec2();
            let found = self.caches[tile.source() as usize].tiles.get(tile);
            tables[tile.level][at.y][at.x] = found.map_or(-1, |&(layer, _)| layer as i32);
        }
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * TABLE as u32), ..Default::default() };
        self.gpu.queue.write_texture(
            self.tables.as_image_copy(),
            bytemuck::bytes_of(&tables),
            layout,
            self.tables.size(),
        );

        let [across, down, toward] = grid.axes(Source::Sun).map(|axis| axis.as_vec3());
        let mut uniforms = Uniforms {
            across: across.extend(shot.straying),
            down: down.extend(0.0),
            depth: (toward / grid.diameter).extend(grid.depth_of(shot.eye)),
            levels: Default::default(),
        };
        let mut counts: [usize; 2] = [0; 2];
        for (level, corner) in LEVELS.iter().zip(corners) {
            let source = level.source as usize;
            let eye = (grid.place_of(level, shot.eye) - corner.as_dvec2()).as_vec2();
            for (row, value) in [level.width(), level.lift(), eye.x, eye.y].into_iter().enumerate() {
                uniforms.levels[source][row][counts[source]] = value;
            }
            counts[source] += 1;
        }
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));
    }
}
