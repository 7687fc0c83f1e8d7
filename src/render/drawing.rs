//! One view being drawn: streams in what its list lacks, orders it by slab and pipeline, and submits it.

use std::ops::AddAssign;
use std::time::{Duration, Instant};

use super::assets::Asset;
use super::destination::Destination;
use super::light::{LightGrid, LightTile};
use super::list::DrawItem;
use super::pass::{DrawState, PassStep};
use super::pipeline_key::{PipelineSet, ShaderKind};
use super::pipelines::PassKind;
use super::queries::{BATCH, Queries};
use super::residency::{Residency, Urgency};
use super::{Canvas, DrawList, Overlay, Photographs, Portion, Renderer, Shot, Tint};
use crate::cull::{Chosen, FineCuller, MeshId};
use crate::error::Result;
use crate::geom::Aabb;
use crate::tasks::{Deadline, share_out};

/// The counts and times of one drawn view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Drawn {
    pub triangles: u64,
    pub objects: u32,
    pub draws: u32,
    pub queries: u32,
    /// Meshes and textures that did not arrive by the deadline.
    pub missing: u32,
    /// Time spent on what was not resident.
    pub streaming: Duration,
    /// The part of that spent waiting for the GPU to free memory.
    pub stalled: Duration,
    /// Time spent in the driver's queue and waiting for it.
    pub submitting: Duration,
}

impl AddAssign for Drawn {
    fn add_assign(&mut self, other: Self) {
        self.triangles += other.triangles;
        self.objects += other.objects;
        self.draws += other.draws;
        self.queries += other.queries;
        self.missing += other.missing;
        self.streaming += other.streaming;
        self.stalled += other.stalled;
        self.submitting += other.submitting;
    }
}

/// One view being drawn. It draws everything that loads by its deadline, in several passes if the budget is small.
pub(crate) struct Drawing<'a> {
    renderer: &'a mut Renderer,
    to: Destination<'a>,
    /// `None` for a tile.
    shot: Option<Shot>,
    deadline: Deadline,
    /// For the items that are not whole.
    culler: Option<FineCuller<'a>>,
    /// How many of the list's items have had their opaque parts added.
    opaque_added: usize,
    drawn: Drawn,
}

impl<'a> Drawing<'a> {
    pub fn new(renderer: &'a mut Renderer, shot: &Shot, canvas: Canvas<'a>, deadline: Deadline) -> Self {
        let to = renderer.passes.begin_view(shot, canvas);
        Self { renderer, to, shot: Some(*shot), deadline, culler: None, opaque_added: 0, drawn: Drawn::default() }
    }

    /// One tile of a light map, in place of a view.
    pub fn of_tile(renderer: &'a mut Renderer, grid: &LightGrid, tile: LightTile, deadline: Deadline) -> Self {
        let to = renderer.passes.begin_tile(grid, tile);
        Self { renderer, to, shot: None, deadline, culler: None, opaque_added: 0, drawn: Drawn::default() }
    }

    pub fn culled_by(self, culler: FineCuller<'a>) -> Self {
        Self { culler: Some(culler), ..self }
    }

    /// Adds the parts that write depth, for the items pushed since the last call. Those items must lie in further slabs
    /// than the earlier ones.
    pub fn add_opaque(&mut self, list: &mut DrawList) -> Result<()> {
        let first = std::mem::replace(&mut self.opaque_added, list.items.len());
        list.items[first..].sort_unstable_by_key(DrawItem::rank);
        let items = &list.items[first..];
        // Mark the resident meshes as used first, so that loading the missing ones does not evict them.
        let mut present = PipelineSet::default();
        for item in items {
            self.renderer.residency.use_mesh(item.mesh);
            present = present.with(self.renderer.pipelines_of(item.mesh));
        }
        if let Some(culler) = self.culler.filter(|_| items.iter().any(|item| item.portion != Portion::Whole)) {
            let residency = &self.renderer.residency;
            share_out(items, |item| _ = choose(&culler, residency, list, item));
        }
        for slab in items.chunk_by(|a, b| a.slab() == b.slab()) {
            for pipeline in PipelineSet::OPAQUE.into_iter().filter(|pipeline| pipeline.meets(present)) {
                self.add(list, slab.iter(), pipeline)?;
            }
        }
        Ok(())
    }

    /// Draws what has been added, and waits to learn for each box whether any of it lies in front of that.
    pub fn query(&mut self, boxes: &[Aabb], showed: &mut Vec<bool>) -> Result<()> {
        showed.clear();
        self.drawn.queries += boxes.len() as u32;
        for batch in boxes.chunks(BATCH) {
            let Renderer { gpu, passes, .. } = self.renderer;
            passes.queries.get_or_insert_with(|| Queries::new(gpu)).set_boxes(gpu, batch);
            passes.steps.push(PassStep::Queries);
            self.submit();
            let start = Instant::now();
            self.renderer.passes.queries.iter().try_for_each(|queries| queries.read(&self.renderer.gpu, showed))?;
            self.drawn.submitting += start.elapsed();
        }
        Ok(())
    }

    /// Adds the rest of `list`, the sky, what is blended and the overlay, and submits it all. Glass casts no shadow.
    pub fn finish(mut self, list: &mut DrawList, overlay: Option<&Overlay>) -> Result<Drawn> {
        self.add_opaque(list)?;
        if self.shot.is_some() {
            self.renderer.passes.steps.push(PassStep::Sky);
            self.add(list, list.items.iter().rev(), PipelineSet::BLENDED)?;
        }
        if let Some((overlay, shot)) = overlay.zip(self.shot.as_ref()) {
            self.renderer.passes.add_overlay(overlay, shot, &self.to);
        }
        self.submit_pass(true);
        self.drawn.objects =
            list.items.chunk_by(|a, b| a.mesh.object == b.mesh.object).map(|own| u32::from(own[0].mesh.count)).sum();
        if self.drawn.missing > 0 {
            // A missing mesh was counted once for each pipeline, so count again.
            let absent = list.meshes().filter(|&mesh| !self.renderer.residency.contains(Asset::Mesh(mesh))).count();
            self.drawn.missing = absent.max(1) as u32;
        }
        self.renderer.gpu.check().map(|()| self.drawn)
    }

    /// Adds the draws for the parts of `items` that have one of `pipelines`.
    fn add<'i>(
        &mut self,
        list: &DrawList,
        mut items: impl ExactSizeIterator<Item = &'i DrawItem> + Clone,
        pipelines: PipelineSet,
    ) -> Result<()> {
        // A second cursor that runs ahead of the drawing, to request the meshes that it will need next.
        let mut upcoming = items.clone();
        while let Some(item) = items.next() {
            if !self.renderer.pipelines_of(item.mesh).meets(pipelines) {
                continue;
            }
            if !self.renderer.residency.contains(Asset::Mesh(item.mesh)) {
                if upcoming.len() > items.len() {
                    upcoming = items.clone();
                }
                self.renderer
                    .request_ahead(&mut [item].into_iter().chain(&mut upcoming).map(|item| item.mesh), pipelines);
                if !self.fetch(Asset::Mesh(item.mesh), item.mesh)? {
                    continue;
                }
            }
            self.add_item(list, item, pipelines)?;
        }
        Ok(())
    }

    fn add_item(&mut self, list: &DrawList, item: &DrawItem, pipelines: PipelineSet) -> Result<()> {
        if self.renderer.passes.is_full() {
            self.submit();
        }
        let chosen = self.culler.and_then(|culler| choose(&culler, &self.renderer.residency, list, item));
        let tint = chosen.map_or(item.tint, |&(_, tint)| tint);
        let mut next_part: usize = 0;
        while let Some(mesh) = self.renderer.residency.pin_mesh(item.mesh)
            && let Some(found) = mesh.parts[next_part..].iter().position(|part| part.pipeline.set().meets(pipelines))
        {
            let number = next_part + found;
            next_part = number + 1;
            let (allocation, part) = (mesh.allocation.clone(), mesh.parts[number].clone());
            let listed = chosen.map(|(chosen, _)| chosen.of_part(number));
            if listed.is_some_and(<[_]>::is_empty) {
                continue;
            }
            let kind = self.to.kind();
            let texture =
                part.texture.filter(|_| kind != PassKind::Casters || part.pipeline.shader == ShaderKind::Masked);
            if let Some(texture) = texture.filter(|&texture| !self.renderer.residency.pin_texture(texture)) {
                self.fetch(Asset::Texture(texture), item.mesh)?;
            }
            let (passes, is_listed) = (&mut self.renderer.passes, listed.is_some());
            let index = |triangle: u32| allocation.bytes.start / size_of::<u16>() as u32 + triangle * 3;
            let indices =
                listed.map_or(index(part.triangles.start)..index(part.triangles.end), |listed| passes.list(listed));
            let is_photograph = kind == PassKind::Fine
                && self.shot.is_some_and(|shot| match shot.look.photographs {
                    Photographs::Detect => part.is_photograph,
                    Photographs::All => texture.is_some(),
                    Photographs::None => false,
                });
            let state =
                DrawState { pipeline: part.pipeline, texture, tint, is_photograph, page: allocation.page, is_listed };
            let base_vertex = ((allocation.bytes.start + part.vertex_offset) / part.pipeline.vertex_size()) as i32;
            self.drawn.triangles += indices.len() as u64 / 3;
            self.drawn.draws += 1;
            passes.add_draw(state, indices, base_vertex);
        }
        Ok(())
    }

    /// Makes `asset` resident for the sake of `mesh`, and says whether it came in time. If the budget is taken up by
    /// the draws so far, they are drawn first.
    fn fetch(&mut self, asset: Asset, mesh: MeshId) -> Result<bool> {
        let (start, submitting, waited) = (Instant::now(), self.drawn.submitting, super::Gpu::waited());
        let loaded = self.renderer.stream.take(asset, self.deadline)?;
        if let Some(loaded) = &loaded
            && !self.renderer.insert(asset, loaded, Urgency::Now)?
        {
            self.submit();
            self.renderer.gpu.finish()?;
            self.renderer.residency.pin_mesh(mesh);
            self.renderer.insert(asset, loaded, Urgency::OverBudget)?;
        }
        self.drawn.missing += u32::from(loaded.is_none());
        self.drawn.streaming += start.elapsed().saturating_sub(self.drawn.submitting - submitting);
        self.drawn.stalled += super::Gpu::waited() - waited;
        Ok(loaded.is_some())
    }

    fn submit(&mut self) {
        self.submit_pass(false);
    }

    fn submit_pass(&mut self, is_last: bool) {
        let Renderer { gpu, passes, residency, .. } = self.renderer;
        let commands = passes.encode(&self.to, residency, is_last);
        let start = Instant::now();
        gpu.queue.submit([commands]);
        residency.submitted();
        self.drawn.submitting += start.elapsed();
    }
}

/// The triangles to draw of `item`, and their tint. `None` if it is whole, or not resident yet.
fn choose<'a>(
    culler: &FineCuller<'_>,
    residency: &Residency,
    list: &DrawList,
    item: &'a DrawItem,
) -> Option<&'a (Chosen, Tint)> {
    let all = (item.portion != Portion::Whole).then(|| residency.clusters(item.mesh))??;
    let (object, sides) = (item.mesh.object, list.sides(item));
    Some(item.chosen.get_or_init(|| match item.portion {
        Portion::Kept(other) => {
            let is_partly_hidden = other != item.tint && culler.boxes.is_partly_hidden(all, sides);
            (culler.kept(object, all, sides), if is_partly_hidden { other } else { item.tint })
        }
        _ => (culler.culled(object, all, sides), item.tint),
    }))
}
