//! What outlives a view: pipelines, what is resident, and what is on its way there.

use std::sync::Arc;

use super::assets::{Asset, Loaded};
use super::light::LightMaps;
use super::pass::Passes;
use super::pipeline_key::PipelineSet;
use super::residency::{Residency, Urgency};
use super::stream::Stream;
use super::texture::TextureUploader;
use super::timer::Timer;
use super::{DrawList, Gpu, MemoryStats};
use crate::cull::MeshId;
use crate::error::Result;
use crate::store::{City, MOST_LEVELS};
use crate::tasks::Deadline;

/// The bytes that one frame uploads for prefetching. More fills the GPU sooner, but lengthens the frame.
const UPLOAD_BYTES_A_FRAME: u64 = 1 << 20;

/// Holds one city's geometry on the GPU. A [`Drawing`](super::Drawing) draws with it.
pub(crate) struct Renderer {
    pub(super) gpu: Gpu,
    city: Arc<City>,
    pub(super) passes: Passes,
    pub(super) residency: Residency,
    pub(super) stream: Stream,
    /// For each object, alone and as the first of a group, and for each level of detail: the pipelines that the mesh's
    /// parts use. All of them until it has been loaded.
    pipelines: Vec<[[PipelineSet; MOST_LEVELS + 1]; 2]>,
}

impl Renderer {
    /// `budget` is in bytes.
    pub fn new(gpu: &Gpu, city: &Arc<City>, format: wgpu::TextureFormat, budget: u64) -> Result<Self> {
        let passes = Passes::new(gpu, format);
        let uploader = TextureUploader::new(passes.pipelines.layouts.texture.clone());
        Ok(Self {
            gpu: gpu.clone(),
            city: city.clone(),
            passes,
            residency: Residency::new(gpu, budget, uploader),
            stream: Stream::new(city)?,
            pipelines: vec![[[PipelineSet::ALL; MOST_LEVELS + 1]; 2]; city.objects().len()],
        })
    }

    /// Takes over the pipelines of `other` and what it has resident, and goes on reading from its own city.
    pub fn inherit(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.passes, &mut other.passes);
        std::mem::swap(&mut self.residency, &mut other.residency);
        std::mem::swap(&mut self.pipelines, &mut other.pipelines);
    }

    /// Starts a frame. With `keeps_stale`, unused assets stay on the GPU for as long as the budget allows.
    /// Only a frame that `culls_finely` may draw an item that is not whole.
    pub fn begin_frame(&mut self, keeps_stale: bool, culls_finely: bool) {
        self.passes.begin_frame();
        self.residency.begin_frame(culls_finely);
        self.residency.keeps_stale = keeps_stale;
    }

    pub(super) fn pipelines_of(&self, mesh: MeshId) -> PipelineSet {
        self.pipelines[mesh.object.index()][usize::from(mesh.count > 1)][usize::from(mesh.level)]
    }

    /// Uploads an asset, and says whether there was room.
    pub(super) fn insert(&mut self, asset: Asset, loaded: &Loaded, urgency: Urgency) -> Result<bool> {
        if let (Asset::Mesh(id), Loaded::Mesh(mesh)) = (asset, loaded) {
            self.pipelines[id.object.index()][usize::from(id.count > 1)][usize::from(id.level)] =
                mesh.parts.iter().map(|part| part.pipeline).collect();
        }
        self.residency.insert(asset, loaded, urgency)
    }

    /// Takes as many of `meshes` as the readers have room for, and starts loading those that `pipelines` will need.
    pub(super) fn request_ahead(&mut self, meshes: &mut impl Iterator<Item = MeshId>, pipelines: PipelineSet) {
        while !self.stream.is_full()
            && let Some(mesh) = meshes.next()
        {
            if self.pipelines_of(mesh).meets(pipelines) && !self.residency.contains(Asset::Mesh(mesh)) {
                self.stream.request(Asset::Mesh(mesh));
            }
        }
    }

    /// Marks `meshes` and their textures as in use, and starts loading some of those that are not resident.
    /// Says whether all are.
    pub fn prefetch(&mut self, meshes: impl Iterator<Item = MeshId>) -> bool {
        let mut is_complete = true;
        for mesh in meshes {
            self.residency.use_with_textures(mesh, |absent| {
                is_complete = false;
                if !self.stream.is_full() {
                    self.stream.request(absent);
                }
            });
        }
        is_complete
    }

    /// Uploads a frame's share of what has been loaded ahead. Says whether there was room for it.
    pub fn upload_ahead(&mut self) -> Result<bool> {
        let (mut bytes, mut had_room) = (0, true);
        while self.stream.receive(Deadline::now())? {}
        while bytes < UPLOAD_BYTES_A_FRAME
            && let Some((asset, loaded)) = self.stream.take_any()
        {
            bytes += loaded.bytes();
            had_room &= self.insert(asset, &loaded, Urgency::Ahead)?;
        }
        Ok(had_room)
    }

    /// About how much of `list` would have to be loaded before it could be drawn.
    pub fn missing_bytes(&self, list: &DrawList) -> u64 {
        let missing = list.meshes().map(Asset::Mesh).filter(|&asset| !self.residency.contains(asset));
        missing.map(|asset| asset.estimated_bytes(&self.city)).sum()
    }

    /// Takes out of `list` what is not resident, and says how many meshes that was.
    pub fn drop_missing(&self, list: &mut DrawList) -> u32 {
        let before = list.items.len();
        list.items.retain(|item| self.residency.contains(Asset::Mesh(item.mesh)));
        (before - list.items.len()) as u32
    }

    pub fn timer(&mut self) -> &mut Timer {
        &mut self.passes.timer
    }

    /// They are made when they are first needed.
    pub fn light_maps(&mut self) -> &mut LightMaps {
        self.passes.light_maps()
    }

    pub fn memory(&self) -> MemoryStats {
        self.residency.stats()
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        self.stream.take_warnings()
    }
}
