//! The places in one tile where a walker can stand, and the steps between them.

use glam::IVec2;

use super::spans::{HEAD_ROOM, Spans, TILE};

/// The highest step, in metres.
const STEP: f32 = 0.5;
/// The four ways out of a texel. The first two lead back to texels that come earlier.
pub(super) const WAYS: [IVec2; 4] = [IVec2::NEG_X, IVec2::NEG_Y, IVec2::X, IVec2::Y];
pub(super) const NO_STEP: u32 = u32::MAX;

/// Room to stand over one texel.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Counted from the tile's corner.
    pub texel: [u8; 2],
    pub floor: f32,
    pub ceiling: f32,
    pub is_ground: bool,
}

impl Place {
    pub fn at(&self) -> IVec2 {
        IVec2::from_array(self.texel.map(i32::from))
    }

    /// Whether a walker can step to `other`, which is in the next texel.
    pub fn leads_to(&self, other: &Self) -> bool {
        (self.floor - other.floor).abs() <= STEP
            && self.ceiling.min(other.ceiling) - self.floor.max(other.floor) >= HEAD_ROOM - STEP
    }
}

/// A tile's places, row by row.
#[derive(Default)]
pub(super) struct Grid {
    pub places: Vec<Place>,
    /// For each place and each of the [`WAYS`], the place that it leads to, or [`NO_STEP`].
    pub steps: Vec<[u32; 4]>,
    /// For each place, how many texels away the nearest wall or drop is. The tile's own border is neither.
    pub room: Vec<u16>,
    starts: Vec<u32>,
}

impl Grid {
    pub fn fill(&mut self, spans: &Spans) {
        self.places.clear();
        self.steps.clear();
        self.starts.clear();
        for (slot, spans) in spans.texels.iter().enumerate() {
            self.starts.push(self.places.len() as u32);
            for (number, span) in spans.iter().enumerate() {
                let above = &spans[number + 1..];
                let is_buried_sea = span.sea >= span.top - STEP && above.iter().any(|span| span.is_land);
                if span.floor >= span.top - STEP && !is_buried_sea {
                    self.add(
                        slot,
                        Place {
                            texel: [slot % TILE, slot / TILE].map(|at| at as u8),
                            floor: span.top,
                            ceiling: above.first().map_or(f32::INFINITY, |span| span.bottom),
                            is_ground: span.ground >= span.top - STEP,
                        },
                    );
                }
            }
        }
        self.measure_room();
    }

    fn add(&mut self, slot: usize, place: Place) {
        let (number, mut steps) = (self.places.len() as u32, [NO_STEP; 4]);
        for (way, back) in [1, TILE].into_iter().enumerate().filter(|&(way, _)| place.texel[way] > 0) {
            let mut before = self.starts[slot - back]..self.starts[slot - back + 1];
            if let Some(other) = before.find(|&other| place.leads_to(&self.places[other as usize])) {
                (steps[way], self.steps[other as usize][way + 2]) = (other, number);
            }
        }
        self.places.push(place);
        self.steps.push(steps);
    }

    /// Whether the way out of `place` leaves the tile.
    pub fn leaves(place: &Place, way: usize) -> bool {
        usize::from(place.texel[way % 2]) == if way < 2 { 0 } else { TILE - 1 }
    }

    fn measure_room(&mut self) {
        let is_open =
            |place: &Place, steps: &[u32; 4]| (0..4).all(|way| steps[way] != NO_STEP || Self::leaves(place, way));
        self.room.clear();
        self.room.extend(
            self.places.iter().zip(&self.steps).map(|(place, steps)| if is_open(place, steps) { 1000 } else { 0 }),
        );
        let count = self.places.len();
        for (place, ways) in (0..count).map(|place| (place, 0..2)).chain((0..count).rev().map(|place| (place, 2..4))) {
            for &other in self.steps[place][ways].iter().filter(|&&other| other != NO_STEP) {
                self.room[place] = self.room[place].min(self.room[other as usize] + 1);
            }
        }
    }
}
