//! Every shadow that each beam has had during a sweep. A box is tested against the last one that is all before it.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, mask32x8};

use super::beams::{LANES, Lanes};
use super::bundle::{Bundle, least_of, most_of};
use super::shadow::{Channel, Shadow};
use super::{FAR, most};

/// The numbers of the channels that are closed, and open, in all lanes.
const CLOSED: u32 = 0;
const OPEN: u32 = 1;

/// Two values for each lane: a horizon and its reach, or a sill and a lintel.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Pair([Lanes; 2]);

/// One shadow of one beam.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// Its own number, and that of the earlier record. The first is its own.
    number: u32,
    before: u32,
    /// A channel that does not change is shared with the earlier record.
    channels: [u32; 3],
    /// For a shadow that a gap made: the distance of the gap in each lane. Earlier shadows knew nothing of it, so they
    /// hold only for what is nearer.
    gap: Option<u32>,
    /// The least reach of the lanes that this shadow changed, and the greatest of all lanes.
    pub begins: f32,
    ends: f32,
    /// The lowest horizon, the highest lintel, and the highest lintel of the window alone.
    pub weakest: f32,
    pub lintel: f32,
    window_lintel: f32,
    /// Whether any line that has passed a gap was open, in this shadow or an earlier one.
    pub was_underground: bool,
}

impl Record {
    /// Whether any line is open besides those of the sky.
    #[inline(always)]
    pub fn has_openings(&self) -> bool {
        self.lintel > -FAR
    }

    /// How many of the channels a sheet may narrow, and their highest lintel. A ridge stops no line that has passed a gap.
    #[inline(always)]
    pub fn open_to(&self, is_ridge: bool) -> (usize, f32) {
        let (count, lintel) = if is_ridge { (1, self.window_lintel) } else { (self.channels.len(), self.lintel) };
        (if lintel > -FAR { count } else { 0 }, lintel)
    }

    /// Whether any line that has passed a gap is still open.
    #[inline(always)]
    pub fn is_underground(&self) -> bool {
        self.channels[1] | self.channels[2] != CLOSED
    }
}

#[derive(Default)]
pub(super) struct History {
    /// These two are numbered alike.
    records: Vec<Record>,
    horizons: Vec<Pair>,
    channels: Vec<Pair>,
    gaps: Vec<Lanes>,
}

impl History {
    pub fn clear(&mut self) {
        self.records.clear();
        self.horizons.clear();
        self.gaps.clear();
        self.channels.clear();
        self.channels.extend([Pair([[FAR; LANES], [-FAR; LANES]]), Pair([[-FAR; LANES], [FAR; LANES]])]);
    }

    /// A beam's first record.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, horizon: Lanes, is_underground: bool) -> Record {
        let (number, channels) =
            (self.records.len() as u32, [CLOSED, if is_underground { OPEN } else { CLOSED }, CLOSED]);
        let [begins, ends, weakest, lintel] = [-FAR; 4];
        self.horizons.push(Pair([horizon, [-FAR; LANES]]));
        let first = Record {
            number,
            before: number,
            channels,
            gap: None,
            begins,
            ends,
            weakest,
            lintel,
            window_lintel: lintel,
            was_underground: false,
        };
        self.finish(simd, first, -FAR, None)
    }

    /// Begins the record that follows `latest`, as a copy. It is to be finished before another is begun.
    #[inline(always)]
    pub fn draft(&mut self, latest: &Record) -> Record {
        self.horizons.push(self.horizons[latest.number as usize]);
        Record { number: self.records.len() as u32, before: latest.number, ..*latest }
    }

    /// Changes some lanes of `draft`, which were `old`.
    #[inline(always)]
    pub fn amend<S: Simd>(&mut self, draft: &mut Record, bundle: Bundle<S>, old: &Shadow<S>, new: &Shadow<S>) {
        self.horizons[draft.number as usize].store(bundle, [new.horizon, new.reach]);
        for (at, own) in draft.channels.iter_mut().enumerate() {
            if new.channels[at].differs_from(&old.channels[at]).any_true() {
                if *own == self.records[draft.before as usize].channels[at] {
                    self.channels.push(self.channels[*own as usize]);
                    *own = self.channels.len() as u32 - 1;
                }
                self.channels[*own as usize].store(bundle, [new.channels[at].sill, new.channels[at].lintel]);
            }
        }
    }

    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S, mut draft: Record, begins: f32, gap: Option<&Lanes>) -> Record {
        let Pair([horizon, reach]) = &self.horizons[draft.number as usize];
        debug_assert!(horizon.iter().all(|slope| !slope.is_nan()), "`min` and `max` would lose a NaN");
        (draft.begins, draft.ends, draft.weakest) = (begins, most_of(simd, reach), least_of(simd, horizon));
        let mut lintels: [f32; 3] = [-FAR; 3];
        for (own, lintel) in draft.channels.iter_mut().zip(&mut lintels) {
            if *own != CLOSED {
                *lintel = most_of(simd, &self.channels[*own as usize].0[1]);
                *own = if *lintel > -FAR { *own } else { CLOSED };
            }
        }
        (draft.lintel, draft.window_lintel) = (most(lintels[0], most(lintels[1], lintels[2])), lintels[0]);
        draft.was_underground |= draft.is_underground();
        draft.gap = gap.map(|_| self.gaps.len() as u32);
        self.gaps.extend(gap);
        self.records.push(draft);
        draft
    }

    #[inline(always)]
    pub fn horizon<S: Simd>(&self, record: &Record, bundle: Bundle<S>) -> f32x8<S> {
        bundle.of(&self.horizons[record.number as usize].0[0])
    }

    /// `None` if it is closed in all of the beam.
    #[inline(always)]
    pub fn channel<S: Simd>(&self, record: &Record, which: usize, bundle: Bundle<S>) -> Option<Channel<S>> {
        let own = self.channels[record.channels[which] as usize].as_channel(bundle);
        (record.channels[which] != CLOSED).then_some(own)
    }

    #[inline(always)]
    pub fn shadow<S: Simd>(&self, record: &Record, bundle: Bundle<S>) -> Shadow<S> {
        let (Pair([horizon, reach]), [window, shaft, cellar]) =
            (&self.horizons[record.number as usize], record.channels);
        let channels = [
            self.channels[window as usize].as_channel(bundle),
            self.channels[shaft as usize].as_channel(bundle),
            self.channels[cellar as usize].as_channel(bundle),
        ];
        Shadow { horizon: bundle.of(horizon), reach: bundle.of(reach), channels }
    }

    /// The last record, from `latest` back, that may hold for anything up to `distance`.
    #[inline(always)]
    pub fn before<'a>(&'a self, mut latest: &'a Record, distance: f32) -> &'a Record {
        while latest.begins > distance {
            latest = &self.records[latest.before as usize];
        }
        latest
    }

    /// Calls `visit` with the records that hold at `distances` in the lanes that are `waiting`, and for each with the
    /// lanes that it holds for. No such distance is beyond `furthest`.
    #[inline(always)]
    pub fn for_each_at<S: Simd>(
        &self,
        latest: &Record,
        bundle: Bundle<S>,
        (mut distances, mut waiting): (f32x8<S>, mask32x8<S>),
        furthest: f32,
        mut visit: impl FnMut(&Record, mask32x8<S>),
    ) {
        let mut record = latest;
        while waiting.any_true() {
            record = self.before(record, furthest);
            let holds = waiting & bundle.of(&self.horizons[record.number as usize].0[1]).simd_le(distances.max(-FAR));
            if holds.any_true() {
                visit(record, holds);
                waiting &= !holds;
            }
            if let Some(gap) = record.gap {
                distances = distances.min(bundle.of(&self.gaps[gap as usize]));
            }
            debug_assert!(record.before != record.number || !waiting.any_true(), "a first shadow holds everywhere");
            record = &self.records[record.before as usize];
        }
    }

    /// Whether, from `distance` on, no line of the beam is open that is less steep than `steep` and steeper than `low`.
    #[inline(always)]
    pub fn is_closed<'a>(&'a self, mut record: &'a Record, distance: f32, steep: f32, low: f32) -> bool {
        // An earlier shadow hides no more than a later one, unless a gap came between.
        while record.weakest >= steep && record.lintel <= low {
            if record.ends <= distance || record.gap.is_some() {
                return record.ends <= distance;
            }
            record = &self.records[record.before as usize];
        }
        false
    }
}

impl Pair {
    #[inline(always)]
    fn as_channel<S: Simd>(&self, bundle: Bundle<S>) -> Channel<S> {
        Channel { sill: bundle.of(&self.0[0]), lintel: bundle.of(&self.0[1]) }
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, bundle: Bundle<S>, [first, second]: [f32x8<S>; 2]) {
        bundle.store(first, &mut self.0[0]);
        bundle.store(second, &mut self.0[1]);
    }
}
