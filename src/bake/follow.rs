//! A bake that can be walked in from the start.
//!
//! | While | The walker has |
//! |---|---|
//! | The city is prepared | One district after another, each a little ahead |
//! | Its tiles are computed, the nearest first | The prepared city, which computes a missing tile at once |
//! | Afterwards | The baked file |

use std::sync::Arc;
use std::time::Duration;

use glam::Vec3Swizzles;
use rayon::ThreadPool;

use super::baking::Baking;
use super::cached::{Entry, Found};
use super::district::{CELL_REACH, Districts};
use super::{Bake, Model, Place, Whereabouts};
use crate::error::Result;
use crate::store::{Cache, City};

/// The next district is begun once the walker is this many metres from the centre of the last, and lies this far ahead.
const STRAYED: f32 = 0.45 * CELL_REACH;
const LEAD: f32 = 0.35 * CELL_REACH;
/// How often the walker's place is looked at.
const GLANCE: Duration = Duration::from_millis(50);

/// Whoever walks in a city while it is baked.
pub(crate) struct Follower<'a> {
    pub walker: &'a Whereabouts,
    /// Is given each city that stands in for the baked one.
    pub show: &'a (dyn Fn(City) + Sync),
    /// The threads for work that nobody waits for.
    pub background: &'a ThreadPool,
}

impl Follower<'_> {
    /// Computes the cell that the walker is in, or will begin in, and then shows `city`.
    fn show_when_ready(&self, city: City) -> Result<()> {
        let eye = self.walker.get().map_or(city.summary().start.eye, |place| place.eye);
        city.baked_cell_at(eye).map(|cell| city.pvs(cell)).transpose()?;
        (self.show)(city);
        Ok(())
    }

    /// Prepares the city in the background, and shows districts meanwhile.
    fn prepare(&self, districts: &Districts, entry: &Entry, bake: &Bake) -> Result<Baking> {
        let mut center = self.walker.get().map_or_else(|| districts.downtown(), |place| place.eye.xz());
        let first = districts.around(center, None, &bake.cancel)?;
        let start = first.summary().start;
        self.show_when_ready(first)?;
        std::thread::scope(|scope| {
            let preparing =
                scope.spawn(|| self.background.install(|| entry.prepare(bake, &districts.scene, &districts.land)));
            while !preparing.is_finished() {
                match self.walker.get().filter(|place: &Place| place.eye.xz().distance(center) > STRAYED) {
                    Some(place) => {
                        center = place.ahead(LEAD);
                        self.show_when_ready(districts.around(center, Some(start), &bake.cancel)?)?;
                    }
                    None => std::thread::sleep(GLANCE),
                }
            }
            preparing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

impl Cache {
    /// As [`open`](Self::open), with a city for the `follower` to walk in until the bake ends.
    pub fn open_following(&self, model: &Model, bake: &Bake, follower: &Follower) -> Result<City> {
        let (entry, baking) = match self.find(model, bake)? {
            Found::Baked(city) => return Ok(city),
            Found::Prepared(entry, baking) => (entry, *baking),
            Found::Nothing(entry, scene) => {
                let land = bake.survey(&scene, &entry.path)?;
                let districts = Districts::new(model.name(), Arc::new(scene), land, bake.settings);
                let baking = follower.prepare(&districts, &entry, bake)?;
                (entry, baking)
            }
        };
        let baking = Arc::new(baking);
        follower.show_when_ready(baking.city())?;
        follower.background.install(|| entry.complete(&baking, bake, follower.walker))
    }
}
