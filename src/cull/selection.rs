//! What a mode keeps for a cell, in all directions: objects, and for `slice` spans of their triangles.

use std::ops::Range;

use rayon::prelude::*;

use super::Sides;
use crate::error::Result;
use crate::geom::Aabb;
use crate::slice::{ObjectId, Pvs, Span};
use crate::store::City;

/// What may be seen from a cell.
pub(crate) enum VisibleSet {
    /// In order, and each whole.
    Objects(Vec<ObjectId>),
    Slices(Pvs),
}

impl VisibleSet {
    /// In order.
    pub fn objects(&self) -> Vec<(ObjectId, Sides<'_>)> {
        match self {
            Self::Objects(objects) => objects.iter().map(|&object| (object, None)).collect(),
            Self::Slices(pvs) => pvs.objects().map(|(object, sides)| (object, Some(sides))).collect(),
        }
    }
}

/// An object that a mode keeps some of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Kept {
    pub object: ObjectId,
    /// Which of the selection's spans; `None` for the whole object.
    spans: Option<Range<u32>>,
}

/// Objects in order of id, each with its kept triangles in the file's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Selection {
    objects: Vec<Kept>,
    spans: Vec<Span>,
}

impl Selection {
    /// Keeps all of each of `objects`.
    pub fn whole(objects: impl IntoIterator<Item = ObjectId>) -> Self {
        let mut objects: Vec<Kept> = objects.into_iter().map(|object| Kept { object, spans: None }).collect();
        objects.sort_unstable_by_key(|kept| kept.object);
        objects.dedup();
        Self { objects, spans: Vec::new() }
    }

    /// The triangles of `set`. Of slices, those that turn their backs on all of `eyes` are left out.
    pub fn new(city: &City, set: VisibleSet, eyes: &Aabb) -> Result<Self> {
        let pvs = match set {
            VisibleSet::Objects(objects) => return Ok(Self::whole(objects)),
            VisibleSet::Slices(pvs) => pvs,
        };
        Self::of_spans(pvs.objects().collect(), |object, sides| {
            let mut spans: Vec<Span> = Vec::new();
            city.layout(object)?.select(sides, eyes, |span| spans.push(span));
            Ok(spans)
        })
    }

    /// What `select` gives for each of `objects`, which are in order.
    pub fn of_spans<T: Send>(
        objects: Vec<(ObjectId, T)>,
        select: impl Fn(ObjectId, T) -> Result<Vec<Span>> + Sync,
    ) -> Result<Self> {
        let objects = objects.into_par_iter().map(|(object, sides)| Ok((object, select(object, sides)?)));
        let objects = objects.collect::<Result<Vec<(ObjectId, Vec<Span>)>>>()?;
        let mut selection = Self::default();
        for (object, spans) in objects.into_iter().filter(|(_, spans)| !spans.is_empty()) {
            let first = selection.spans.len() as u32;
            selection.spans.extend(spans);
            selection.objects.push(Kept { object, spans: Some(first..selection.spans.len() as u32) });
        }
        Ok(selection)
    }

    pub fn objects(&self) -> &[Kept] {
        &self.objects
    }

    /// `None` for the whole object.
    pub fn spans(&self, kept: &Kept) -> Option<&[Span]> {
        kept.spans.as_ref().map(|spans| &self.spans[spans.start as usize..spans.end as usize])
    }
}
