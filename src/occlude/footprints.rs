//! Where exactly the sheets stand, for eyes that are close to one. Only the bake needs that, so a baked file lacks it.

use std::io;

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::panels::Footprint;
use crate::store::{ArrayReader, ArrayWriter, Occluders, Rail, StoreError};

#[derive(Default)]
pub(crate) struct Footprints {
    /// One for each panel.
    pub(super) all: Vec<Footprint>,
    /// For each sheet, the numbers of its panels. A ridge has none, or is missing.
    pub(super) panels: Vec<Box<[u32]>>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FootprintRecord {
    body: Rail,
    normal: Vec2,
    tiers: u32,
}

impl Footprints {
    /// Each with its panel's number. `None` if they are not known.
    pub fn of_sheet(&self, sheet: usize) -> Option<impl Iterator<Item = (u32, &Footprint)>> {
        let panels = self.panels.get(sheet).filter(|panels| !panels.is_empty())?;
        Some(panels.iter().map(|&panel| (panel, &self.all[panel as usize])))
    }

    /// Leaves out the panels that no sheet has, and numbers the sheets as a file does.
    pub fn encode(&self, occluders: &Occluders) -> io::Result<Vec<u8>> {
        let (mut records, mut tiers) = (Vec::<FootprintRecord>::new(), Vec::<[f32; 3]>::new());
        let (mut counts, mut panels) = (Vec::<u32>::new(), Vec::<u32>::new());
        let mut numbers: Vec<Option<u32>> = vec![None; self.all.len()];
        for sheet in occluders.sheets_by_tile() {
            let first = panels.len();
            for (panel, own) in self.of_sheet(sheet).into_iter().flatten() {
                panels.push(*numbers[panel as usize].get_or_insert_with(|| {
                    records.push(FootprintRecord { body: own.body, normal: own.normal, tiers: own.tiers.len() as u32 });
                    tiers.extend(own.tiers.iter().map(|&(height, [back, front])| [height, back, front]));
                    records.len() as u32 - 1
                }));
            }
            counts.push((panels.len() - first) as u32);
        }
        Ok(ArrayWriter::default().records(&records)?.records(&tiers)?.records(&counts)?.records(&panels)?.0)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, StoreError> {
        let mut arrays = ArrayReader(bytes);
        let (records, tiers): (Vec<FootprintRecord>, Vec<[f32; 3]>) = (arrays.records()?, arrays.records()?);
        let (counts, panels): (Vec<u32>, Vec<u32>) = (arrays.records()?, arrays.records()?);
        let is_sound = panels.iter().all(|&panel| (panel as usize) < records.len());
        let (mut tiers, mut panels) = (&tiers[..], &panels[..]);
        let footprint = |&FootprintRecord { body, normal, tiers: count }: &FootprintRecord| {
            let own = tiers.split_off(..count as usize)?.iter();
            Some(Footprint { body, normal, tiers: own.map(|&[height, back, front]| (height, [back, front])).collect() })
        };
        let all: Option<Vec<Footprint>> = records.iter().map(footprint).collect();
        let panels: Option<Vec<Box<[u32]>>> =
            counts.iter().map(|&count| panels.split_off(..count as usize).map(Box::from)).collect();
        (all.zip(panels).filter(|_| is_sound).map(|(all, panels)| Self { all, panels }))
            .ok_or(StoreError::Damaged("a footprint is wrong"))
    }
}
