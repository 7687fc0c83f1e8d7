//! The places in one tile as *strips* along its rows, and which of them a walker can step between.

use std::ops::Range;

use super::spans::{Place, STEP, Spans, TILE};
use crate::geom::Sets;

/// As far from any wall as need be known, in texels. The tile's own border is no wall.
const OPEN: i32 = 1000;

/// Equal places side by side: the texels from `first` up to but not including `end`.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    pub place: Place,
    pub first: u8,
    pub end: u8,
}

impl Strip {
    /// The one of `pile`, which is lowest first, that a step leads to. Those that are lower are dropped from `pile`.
    #[inline]
    fn step_among(&self, strips: &[Self], pile: &mut Range<usize>) -> Option<usize> {
        pile.start +=
            strips[pile.clone()].iter().take_while(|other| other.place.floor < self.place.floor - STEP).count();
        pile.clone().next().filter(|&other| self.place.leads_to(&strips[other].place))
    }
}

/// Calls `visit` with the numbers of each two strips that lie beside each other and that a step leads between. In both
/// lists, neither `first` nor `end` ever falls.
pub(super) fn for_each_step(own: &[Strip], beside: &[Strip], mut visit: impl FnMut(usize, usize)) {
    let pile_end = |strips: &[Strip], at: usize| {
        at + strips[at..].iter().take_while(|it| (it.first, it.end) == (strips[at].first, strips[at].end)).count()
    };
    let (mut first, mut passed): (usize, usize) = (0, 0);
    while first < own.len() {
        let pile = first..pile_end(own, first);
        passed += beside[passed..].iter().take_while(|other| other.end <= own[first].first).count();
        let mut next = passed;
        while beside.get(next).is_some_and(|other| other.first < own[first].end) {
            let mut others = next..pile_end(beside, next);
            next = others.end;
            for strip in pile.clone() {
                own[strip].step_among(beside, &mut others).into_iter().for_each(|other| visit(strip, other));
            }
        }
        first = pile.end;
    }
}

/// A strip's neighbours.
#[derive(Clone, Copy)]
struct Links {
    /// Toward −x and +x, and one of those toward −z and +z.
    along: [Option<u32>; 2],
    across: [Option<u32>; 2],
    /// The first and the last texel that steps along the row lead to.
    reach: [i32; 2],
}

/// A tile's strips, row by row.
#[derive(Default)]
pub(super) struct Strips {
    pub all: Vec<Strip>,
    /// Where each row begins, and where the last ends.
    pub rows: Vec<usize>,
    links: Vec<Links>,
}

impl Strips {
    /// Gives the *region* of each strip, which is a set of connected ones, and how many regions there are.
    pub fn fill(&mut self, spans: &Spans) -> (Vec<u32>, usize) {
        self.all.clear();
        self.links.clear();
        self.rows.clear();
        let mut sets = Sets::default();
        for z in 0..TILE {
            self.add_row(spans, z, &mut sets);
            let (above, first) = (self.rows[z.saturating_sub(1)], self.rows[z]);
            for_each_step(&self.all[first..], &self.all[above..first], |own, other| {
                let [own, other] = [first + own, above + other];
                (self.links[own].across[0], self.links[other].across[1]) = (Some(other as u32), Some(own as u32));
                sets.join(other as u32, own as u32);
            });
        }
        self.rows.push(self.all.len());
        sets.into_labels()
    }

    fn add_row(&mut self, spans: &Spans, z: usize, sets: &mut Sets) {
        let row = self.all.len();
        self.rows.push(row);
        let mut before = row..row;
        for segment in spans.segments(z) {
            let ends = [segment.start as i32, segment.end as i32 - 1];
            for place in spans.places(segment.start, z) {
                let strip = Strip { place, first: segment.start as u8, end: segment.end as u8 };
                let (number, left) = (sets.add(), strip.step_among(&self.all, &mut before));
                let own =
                    [if ends[0] == 0 { -OPEN } else { ends[0] }, if segment.end == TILE { OPEN } else { ends[1] }];
                let reach = [left.map_or(own[0], |left| self.links[left].reach[0]), own[1]];
                self.all.push(strip);
                self.links.push(Links { along: [left.map(|left| left as u32), None], across: [None; 2], reach });
                if let Some(left) = left {
                    self.links[left].along[1] = Some(number);
                    sets.join(left as u32, number);
                }
            }
            before = before.end..self.all.len();
        }
        for strip in (row..self.all.len()).rev() {
            if let Some(right) = self.links[strip].along[1] {
                self.links[strip].reach[1] = self.links[right as usize].reach[1];
            }
        }
    }

    /// About how many texels of a strip in row `z` have no wall or drop beside them.
    pub fn inner_texels(&self, strip: usize, z: usize) -> u32 {
        let (Strip { first, end, .. }, Links { across, reach, .. }) = (self.all[strip], self.links[strip]);
        let is_between = (across[0].is_some() || z == 0) && (across[1].is_some() || z == TILE - 1);
        let inner = i32::from(end).min(reach[1]) - i32::from(first).max(reach[0] + 1);
        if is_between { inner.max(0) as u32 } else { 0 }
    }

    /// The texel nearest to `wanted` that has `enough` room along the strip's row, or else the most.
    pub fn roomiest(&self, strip: usize, wanted: i32, enough: i32) -> i32 {
        let [left, right] = self.links[strip].reach;
        let room = enough.min((right - left) / 2);
        wanted.clamp(left + room, right - room)
    }

    /// How many steps it takes from texel `x` of a strip to a wall or a drop, along the row.
    pub fn room_along(&self, strip: usize, x: i32) -> i32 {
        let [left, right] = self.links[strip].reach;
        (x - left).min(right - x)
    }

    /// The same in any direction, for a strip in row `z`, but no more than `enough`.
    pub fn room(&self, strip: usize, [x, z]: [i32; 2], enough: i32) -> i32 {
        let mut room = self.room_along(strip, x).min(enough);
        for (way, rows) in [z, TILE as i32 - 1 - z].into_iter().enumerate() {
            let (mut here, mut steps) = (strip, 0);
            while steps < room.min(rows) {
                let Some(next) = self.links[here].across[way].and_then(|next| self.slide(next as usize, x)) else {
                    room = steps;
                    break;
                };
                (here, steps) = (next, steps + 1);
                room = room.min(steps + self.room_along(here, x));
            }
        }
        room
    }

    /// The strip at `x` that steps along the row lead to.
    fn slide(&self, mut strip: usize, x: i32) -> Option<usize> {
        while x < self.all[strip].first.into() {
            strip = self.links[strip].along[0]? as usize;
        }
        while x >= self.all[strip].end.into() {
            strip = self.links[strip].along[1]? as usize;
        }
        Some(strip)
    }
}
