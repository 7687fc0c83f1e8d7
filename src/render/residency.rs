//! Which meshes and textures are on the GPU: a cache with a budget in bytes, which evicts the least recently used.
//!
//! Every asset records its last use as a [`UseTime`]. How recent an asset an upload may evict depends on the upload's
//! [`Urgency`]:
//!
//! ```text
//! last use:  long ago ------------------------------------------------------------------> now
//!            | stale           | an earlier frame | this frame      | pinned by a draw that |
//!            |                 |                  |                 | is not submitted yet  |
//! evicted:   | before any more | by any upload,   | only for what   | never                 |
//!            | memory is taken | at the budget    | is needed now   |                       |
//! ```
//!
//! A budget alone would let memory grow with the distance walked, which is why stale assets go first. If pinned assets
//! fill the budget, the caller submits its draws, which unpins them, and tries again. So a view larger than the budget
//! is still drawn whole, in several passes.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Gpu;
use super::assets::{Asset, Loaded, PackedPart};
use super::pool::{ALIGNMENT, Allocation, BufferPool};
use super::texture::{Mipmaps, TextureUploader};
use crate::cull::MeshId;
use crate::error::{Error, Result};
use crate::scene::TextureId;
use crate::slice::Clusters;

/// Larger pages mean fewer changes of buffer; smaller ones follow the budget more closely.
const PAGE_BYTES: u64 = 8 << 20;
/// An asset that is unused for this many frames is *stale*. Stale assets are evicted before more memory is taken, even
/// under the budget, so that memory use depends on what is near the eye and not on how far it has travelled.
const STALE_FRAMES: u64 = 120;
/// Uploads wait in staging memory until the next submission. Past this many bytes, a submission is forced.
const MOST_STAGED_BYTES: u64 = 32 << 20;

/// The GPU's memory. The last two figures count from the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct MemoryStats {
    pub budget_bytes: u64,
    /// Buffers and textures, with the unused room in the buffers.
    pub allocated_bytes: u64,
    pub meshes: usize,
    pub textures: usize,
    pub uploaded_bytes: u64,
    pub evicted: u64,
}

/// When an asset was last used: the frame, and the submission that draws it. `submission` is zero if the asset was only
/// marked as wanted in that frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct UseTime {
    frame: u64,
    submission: u64,
}

impl UseTime {
    fn note(&mut self, frame: u64) {
        *self = Self { frame, submission: 0 }.max(*self);
    }
}

/// How urgent an upload is, which decides what it may evict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Urgency {
    /// A prefetch. It evicts only assets that this frame has not used.
    Ahead,
    /// A draw needs it. It evicts any asset that no unsubmitted draw uses.
    Now,
    /// As `Now`, but exceeds the budget rather than fail. For a budget smaller than one mesh and its texture.
    OverBudget,
}

pub(super) struct ResidentMesh {
    pub allocation: Allocation,
    pub parts: Vec<PackedPart>,
    /// Only if it came in a frame that culled finely, since they take nearly as much main memory as the mesh.
    clusters: Option<Arc<Clusters>>,
    used: UseTime,
}

struct ResidentTexture {
    group: wgpu::BindGroup,
    bytes: u64,
    used: UseTime,
}

pub(super) struct Residency {
    gpu: Gpu,
    budget: u64,
    pub pool: BufferPool,
    meshes: FxHashMap<MeshId, ResidentMesh>,
    textures: FxHashMap<TextureId, ResidentTexture>,
    texture_bytes: u64,
    uploader: TextureUploader,
    white: wgpu::BindGroup,
    frame: u64,
    /// Counted from one.
    submission: u64,
    /// The candidates for eviction: a snapshot of all assets, taken at `victims_listed`, with the least recently used
    /// last. An entry is out of date if its asset has been used or evicted since.
    victims: Vec<(UseTime, Asset)>,
    victims_listed: Option<UseTime>,
    staged_bytes: u64,
    uploaded_bytes: u64,
    evicted: u64,
    /// Whether stale things stay for as long as the budget allows.
    pub keeps_stale: bool,
    keeps_clusters: bool,
}

impl Residency {
    pub fn new(gpu: &Gpu, budget: u64, mut uploader: TextureUploader) -> Self {
        Self {
            gpu: gpu.clone(),
            budget,
            pool: BufferPool::default(),
            meshes: FxHashMap::default(),
            textures: FxHashMap::default(),
            texture_bytes: 0,
            white: uploader.upload(gpu, &Mipmaps::white()),
            uploader,
            frame: 0,
            submission: 1,
            victims: Vec::new(),
            victims_listed: None,
            staged_bytes: 0,
            uploaded_bytes: 0,
            evicted: 0,
            keeps_stale: false,
            keeps_clusters: false,
        }
    }

    /// In a frame that `needs_clusters`, every resident mesh has them.
    pub fn begin_frame(&mut self, needs_clusters: bool) {
        self.frame += 1;
        if !std::mem::replace(&mut self.keeps_clusters, needs_clusters) && needs_clusters {
            let lacking = self.meshes.extract_if(|_, mesh| mesh.clusters.is_none());
            lacking.for_each(|(_, mesh)| self.pool.give_back(mesh.allocation));
        }
    }

    /// Notes that the draws so far have been submitted, which unpins their assets. The queue runs later writes after
    /// those draws, so their memory may be reused.
    pub fn submitted(&mut self) {
        self.submission += 1;
        self.staged_bytes = 0;
    }

    pub fn contains(&self, asset: Asset) -> bool {
        self.last_used(asset).is_some()
    }

    /// Counts as a use, if the mesh is resident.
    pub fn use_mesh(&mut self, mesh: MeshId) {
        self.meshes.entry(mesh).and_modify(|mesh| mesh.used.note(self.frame));
    }

    /// Counts as a use of the mesh and its textures, and calls `absent` for what is not resident.
    pub fn use_with_textures(&mut self, id: MeshId, mut absent: impl FnMut(Asset)) {
        let Some(mesh) = self.meshes.get_mut(&id) else { return absent(Asset::Mesh(id)) };
        mesh.used.note(self.frame);
        for id in mesh.parts.iter().filter_map(|part| part.texture) {
            match self.textures.get_mut(&id) {
                Some(texture) => texture.used.note(self.frame),
                None => absent(Asset::Texture(id)),
            }
        }
    }

    pub fn clusters(&self, mesh: MeshId) -> Option<&Clusters> {
        self.meshes.get(&mesh)?.clusters.as_deref()
    }

    /// The mesh if it is resident. It then stays until the next submission.
    pub fn pin_mesh(&mut self, mesh: MeshId) -> Option<&ResidentMesh> {
        let resident = self.meshes.get_mut(&mesh)?;
        resident.used = UseTime { frame: self.frame, submission: self.submission };
        Some(resident)
    }

    /// As [`pin_mesh`](Self::pin_mesh).
    pub fn pin_texture(&mut self, texture: TextureId) -> bool {
        let now = self.now();
        self.textures.get_mut(&texture).map(|texture| texture.used = now).is_some()
    }

    fn now(&self) -> UseTime {
        UseTime { frame: self.frame, submission: self.submission }
    }

    /// White for no texture, and for one that is not resident.
    pub fn texture(&self, texture: Option<TextureId>) -> &wgpu::BindGroup {
        texture.and_then(|texture| self.textures.get(&texture)).map_or(&self.white, |texture| &texture.group)
    }

    /// Uploads an asset that is not resident, and says whether there was room.
    pub fn insert(&mut self, asset: Asset, loaded: &Loaded, urgency: Urgency) -> Result<bool> {
        let bytes = loaded.bytes();
        match (asset, loaded) {
            (Asset::Mesh(id), Loaded::Mesh(mesh)) => {
                if bytes > self.gpu.device.limits().max_buffer_size {
                    return Err(Error::new("an object is larger than the graphics device's largest buffer"));
                }
                let Some(allocation) = self.allocate(bytes as u32, urgency) else { return Ok(false) };
                self.gpu.queue.write_buffer(
                    self.pool.buffer(allocation.page),
                    allocation.bytes.start.into(),
                    &mesh.bytes,
                );
                let (parts, clusters) = (mesh.parts.clone(), self.keeps_clusters.then(|| mesh.clusters.clone()));
                self.meshes.insert(id, ResidentMesh { allocation, parts, clusters, used: self.now() });
            }
            (Asset::Texture(id), Loaded::Texture(mipmaps)) => {
                while self.evict_stale() {}
                while !self.can_grow(bytes) && self.shrink(urgency) {}
                if !self.can_grow(bytes) && urgency != Urgency::OverBudget {
                    return Ok(false);
                }
                let group = self.uploader.upload(&self.gpu, mipmaps);
                self.textures.insert(id, ResidentTexture { group, bytes, used: self.now() });
                self.texture_bytes += bytes;
            }
            _ => unreachable!("an asset loads as its own kind"),
        }
        self.uploaded_bytes += bytes;
        self.staged_bytes += bytes;
        if self.staged_bytes > MOST_STAGED_BYTES {
            self.staged_bytes = 0;
            self.gpu.queue.submit([]);
            self.gpu.finish()?;
        }
        Ok(true)
    }

    fn allocate(&mut self, size: u32, urgency: Urgency) -> Option<Allocation> {
        let page = ((self.budget / 4).min(PAGE_BYTES) as u32 / ALIGNMENT * ALIGNMENT).max(size);
        loop {
            if let Some(allocation) = self.pool.take(size) {
                return Some(allocation);
            }
            if self.evict_stale() || !self.can_grow(page.into()) && self.shrink(urgency) {
                continue;
            }
            if !self.can_grow(page.into()) && urgency != Urgency::OverBudget {
                return None;
            }
            self.pool.add_page(&self.gpu, page);
        }
    }

    fn can_grow(&self, bytes: u64) -> bool {
        self.pool.bytes() + self.texture_bytes + bytes <= self.budget
    }

    /// Frees something, if `urgency` allows.
    fn shrink(&mut self, urgency: Urgency) -> bool {
        let before = if urgency == Urgency::Ahead { UseTime { submission: 0, frame: self.frame } } else { self.now() };
        self.pool.release_empty_page() || self.evict_oldest(before)
    }

    fn evict_stale(&mut self) -> bool {
        !self.keeps_stale
            && self.evict_oldest(UseTime { frame: self.frame.saturating_sub(STALE_FRAMES), submission: 0 })
    }

    /// Evicts the least recently used asset, if that use was before `before`.
    fn evict_oldest(&mut self, before: UseTime) -> bool {
        loop {
            match self.victims.last().copied() {
                // Any asset without an up-to-date entry was used after the snapshot, so the last entry that is up to
                // date is the oldest asset of all.
                Some((used, asset)) if self.last_used(asset) == Some(used) => {
                    if used < before {
                        self.evict(asset);
                    }
                    return used < before;
                }
                Some(_) => drop(self.victims.pop()),
                None if self.victims_listed == Some(self.now()) => return false,
                None => {
                    self.victims.extend(self.meshes.iter().map(|(&id, mesh)| (mesh.used, Asset::Mesh(id))));
                    self.victims.extend(self.textures.iter().map(|(&id, texture)| (texture.used, Asset::Texture(id))));
                    self.victims.sort_unstable_by_key(|&victim| Reverse(victim));
                    self.victims_listed = Some(self.now());
                }
            }
        }
    }

    fn last_used(&self, asset: Asset) -> Option<UseTime> {
        match asset {
            Asset::Mesh(mesh) => self.meshes.get(&mesh).map(|mesh| mesh.used),
            Asset::Texture(texture) => self.textures.get(&texture).map(|texture| texture.used),
        }
    }

    fn evict(&mut self, asset: Asset) {
        self.evicted += 1;
        match asset {
            Asset::Mesh(mesh) => {
                self.meshes.remove(&mesh).into_iter().for_each(|mesh| self.pool.give_back(mesh.allocation))
            }
            Asset::Texture(texture) => {
                self.texture_bytes -= self.textures.remove(&texture).map_or(0, |gone| gone.bytes)
            }
        }
    }

    pub fn stats(&self) -> MemoryStats {
        MemoryStats {
            budget_bytes: self.budget,
            allocated_bytes: self.pool.bytes() + self.texture_bytes,
            meshes: self.meshes.len(),
            textures: self.textures.len(),
            uploaded_bytes: self.uploaded_bytes,
            evicted: self.evicted,
        }
    }
}
