//! The two methods of baking, the one table of how they differ, and how finely either is done.

use serde::{Deserialize, Serialize};

use crate::slice::Slicing;

/// How visibility is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BakeMethod {
    /// Many narrow beams through the cell, and a slice index for each side.
    #[default]
    Beams,
    /// As Yılmaz and Güdükbay: one sample at the centre, occluders shrunk by the cell's radius, three bytes a building.
    Paper,
}

/// What a [`BakeMethod`] does at each step where the methods differ.
#[derive(Clone, Copy)]
pub(crate) struct Technique {
    pub slicing: Slicing,
    pub sampling: Sampling,
    pub indexing: Indexing,
}

/// Which sight lines are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// Beams as wide as the cell, from wherever an eye can be.
    WholeCell,
    /// Lines from the cell's centre. Occluders are shrunk by the cell's radius, to make up for the other eyes.
    Centre,
}

/// What a cell's PVS holds, and so how it is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Indexing {
    /// A slice index for each side.
    BySide,
    /// Three bytes for each building.
    ByBuilding,
}

impl BakeMethod {
    pub(crate) fn technique(self) -> Technique {
        match self {
            Self::Beams => {
                Technique { slicing: Slicing::BySide, sampling: Sampling::WholeCell, indexing: Indexing::BySide }
            }
            Self::Paper => {
                Technique { slicing: Slicing::AsInPaper, sampling: Sampling::Centre, indexing: Indexing::ByBuilding }
            }
        }
    }
}

/// How much time a bake gives to each view cell. Any choice is safe; a coarser one keeps more triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fineness {
    /// Distant objects are kept whole, but for their hidden storeys, and 2×2 cells of open land share what they see.
    Coarse,
    /// Every object is sliced, at any distance.
    Normal,
    /// Twice the beams in the distance.
    Fine,
}
