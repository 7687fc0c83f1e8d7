//! The panels of a whole scene, and which of them meet.

use rayon::prelude::*;

use super::panels::{GroundFace, Panel, Panels, Source};
use super::seams::{Edge, Seams};
use crate::error::Result;
use crate::geom::{Groups, Sets};
use crate::store::BakeSettings;
use crate::tasks::Cancel;

/// Pieces are parted into panels this many at a time, which bounds the memory that waits to be joined.
const PIECES_PER_ROUND: usize = 1024;

/// A panel, and which way round it is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Oriented {
    pub panel: u32,
    pub is_flipped: bool,
}

/// The edges that two panels share.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The other panel, the way round that continues this one.
    pub other: Oriented,
    pub length: f32,
}

pub(super) struct Surface {
    pub panels: Vec<Panel>,
    /// The panels' outlines.
    pub seams: Seams,
    pub settings: BakeSettings,
    outlines: Groups,
    links: Vec<Box<[Link]>>,
}

impl Surface {
    /// Also gives the faces of the ground.
    pub fn new(source: &Source, cancel: &Cancel) -> Result<(Self, Vec<GroundFace>)> {
        let (mut all, settings) = (Panels::default(), source.settings);
        let numbers: Vec<u32> = (0..source.pieces.len() as u32).collect();
        let find = |&piece: &u32| Panels::find(source, piece, source.is_ground(piece));
        for round in numbers.chunks(PIECES_PER_ROUND) {
            cancel.check()?;
            for own in round.par_iter().map(find).collect::<Vec<Panels>>() {
                let first = all.panels.len() as u32;
                let edges = own.seams.edges.iter().map(|&edge| Edge { owner: edge.owner + first, ..edge });
                all.seams.copy_from(&own.seams, &(0..).zip(edges).collect::<Vec<(u32, Edge)>>());
                all.ground.extend(own.ground.into_iter().map(|face| GroundFace { panel: face.panel + first, ..face }));
                all.panels.extend(own.panels);
            }
        }
        let Panels { panels, mut seams, ground } = all;
        let widest_vertex = settings.widest_seal();
        seams.pair_folds(widest_vertex, |panel| source.overlaps.is_rough(panels[panel as usize].piece));
        seams.sew(settings.weld, widest_vertex, |_, _| true);
        seams.sew_cracks(panels.len(), settings.smallest_hole);
        let outlines = Groups::new(panels.len(), seams.edges.iter().map(|edge| edge.owner));
        let mut surface = Self { panels, seams, settings: settings.clone(), outlines, links: Vec::new() };
        surface.links =
            (0..surface.panels.len() as u32).into_par_iter().map(|panel| surface.find_links(panel)).collect();
        Ok((surface, ground))
    }

    /// The faces of `panels`, which are in order. Those of structures were not kept, as there are so many, and are
    /// found again.
    pub fn faces_of(&self, source: &Source, panels: &[u32]) -> Vec<GroundFace> {
        let piece_of = |panel: u32| self.panel(panel).piece;
        let of_piece = |own: &[u32]| {
            let first = self.panels.partition_point(|panel| panel.piece < piece_of(own[0])) as u32;
            let faces = Panels::find(source, piece_of(own[0]), true).ground.into_iter();
            let faces = faces.map(|face| GroundFace { panel: face.panel + first, ..face });
            faces.filter(|face| own.binary_search(&face.panel).is_ok()).collect::<Vec<GroundFace>>()
        };
        panels.par_chunk_by(|&a, &b| piece_of(a) == piece_of(b)).flat_map_iter(of_piece).collect()
    }

    pub fn panel(&self, panel: u32) -> &Panel {
        &self.panels[panel as usize]
    }

    /// The panel's edges, with their numbers.
    pub fn outline(&self, panel: u32) -> impl Iterator<Item = (u32, &Edge)> {
        self.outlines.of(panel as usize).iter().map(|&edge| (edge, &self.seams.edges[edge as usize]))
    }

    pub fn length(&self, edge: &Edge) -> f32 {
        let [from, to] = self.seams.positions(edge);
        from.distance(to)
    }

    fn find_links(&self, panel: u32) -> Box<[Link]> {
        let link = |(_, edge): (u32, &Edge)| {
            let (twin, is_opposite) = self.seams.twin(edge)?;
            Some(Link { other: Oriented { panel: twin.owner, is_flipped: !is_opposite }, length: self.length(edge) })
        };
        let mut links: Vec<Link> = self.outline(panel).filter_map(link).collect();
        links.sort_by_key(|link| link.other);
        let total = |same: &[Link]| Link { length: same.iter().map(|link| link.length).sum(), ..same[0] };
        links.chunk_by(|a, b| a.other == b.other).map(total).collect()
    }

    /// The neighbours of `own`, each the way round that continues it.
    pub fn links(&self, own: Oriented) -> impl Iterator<Item = Link> {
        self.links[own.panel as usize].iter().map(move |&Link { other, length }| Link {
            other: Oriented { is_flipped: other.is_flipped != own.is_flipped, ..other },
            length,
        })
    }

    /// The sets of panels that are connected by way of those that `counts`. Each of the others is a set of its own.
    pub fn connected(&self, counts: impl Fn(u32) -> bool) -> Groups {
        let mut sets = Sets::new(self.panels.len());
        for (links, panel) in self.links.iter().zip(0..) {
            links
                .iter()
                .filter(|link| counts(panel) && counts(link.other.panel))
                .for_each(|link| sets.join(panel, link.other.panel));
        }
        let (labels, count) = sets.into_labels();
        Groups::new(count, labels.into_iter())
    }
}
