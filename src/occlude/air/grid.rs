//! The places in one tile texel by texel, and the steps between them, for finding routes.

use glam::IVec2;

use super::spans::{Place, Spans, TILE};

pub(super) const NO_STEP: u32 = u32::MAX;

/// A tile's places, row by row.
#[derive(Default)]
pub(super) struct Grid {
    pub places: Vec<Place>,
    /// For each place, its texel, counted from the tile's corner.
    pub texels: Vec<IVec2>,
    /// For each place, where a step toward −x, −z, +x and +z leads to, or [`NO_STEP`].
    pub steps: Vec<[u32; 4]>,
    /// For each place, how many texels away the nearest wall or drop is. The tile's own border is neither.
    pub room: Vec<u16>,
    starts: Vec<u32>,
}

impl Grid {
    pub fn new(spans: &Spans) -> Self {
        let mut grid = Self::default();
        for (segment, z) in (0..TILE).flat_map(|z| spans.segments(z).map(move |segment| (segment, z))) {
            for x in segment.clone() {
                grid.starts.push(grid.places.len() as u32);
                spans.places(segment.start, z).for_each(|place| grid.add([x, z], place));
            }
        }
        grid.measure_room();
        grid
    }

    fn add(&mut self, texel: [usize; 2], place: Place) {
        let (number, slot, mut steps) = (self.places.len() as u32, texel[1] * TILE + texel[0], [NO_STEP; 4]);
        for (way, back) in [1, TILE].into_iter().enumerate().filter(|&(way, _)| texel[way] > 0) {
            let mut before = self.starts[slot - back]..self.starts[slot - back + 1];
            if let Some(other) = before.find(|&other| place.leads_to(&self.places[other as usize])) {
                (steps[way], self.steps[other as usize][way + 2]) = (other, number);
            }
        }
        self.places.push(place);
        self.texels.push(IVec2::from_array(texel.map(|at| at as i32)));
        self.steps.push(steps);
    }

    fn measure_room(&mut self) {
        let leaves = |texel: &IVec2, way: usize| texel[way % 2] == if way < 2 { 0 } else { TILE as i32 - 1 };
        let is_open =
            |(texel, steps): (&IVec2, &[u32; 4])| (0..4).all(|way| steps[way] != NO_STEP || leaves(texel, way));
        self.room = self.texels.iter().zip(&self.steps).map(|own| if is_open(own) { 1000 } else { 0 }).collect();
        let count = self.places.len();
        for (place, ways) in (0..count).map(|place| (place, 0..2)).chain((0..count).rev().map(|place| (place, 2..4))) {
            for &other in self.steps[place][ways].iter().filter(|&&other| other != NO_STEP) {
                self.room[place] = self.room[place].min(self.room[other as usize] + 1);
            }
        }
    }
}
