//! The engine, end to end, on a small town that has every kind of material.

mod drawing;
mod fine;
mod levels;
mod looks;
mod streaming;

use std::sync::{Arc, LazyLock};

use glam::{UVec2, Vec3};
use image::RgbaImage;

use super::{Engine, EngineSettings, View, ViewStats, Wait};
use crate::cull::Mode;
use crate::random::Random;
use crate::render::{Gpu, Target};
use crate::store::City;
use crate::walk::Pose;
use crate::walk::tests::town;

static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::headless().unwrap());

/// An engine, and a target to look at.
struct Viewer {
    engine: Engine,
    target: Target,
}

#[derive(PartialEq)]
struct Picture {
    color: RgbaImage,
    depth: Vec<f32>,
}

impl Viewer {
    fn new() -> Self {
        Self::of(town::city(), EngineSettings::default())
    }

    fn of(city: Arc<City>, settings: EngineSettings) -> Self {
        let target = Target::new(&GPU, UVec2::new(320, 240), Target::FORMAT).unwrap();
        Self { engine: Engine::new(&GPU, city, settings).unwrap(), target }
    }

    fn draw(&mut self, pose: Pose, mode: Mode, wait: Wait) -> ViewStats {
        self.engine.frame(&[View::new(self.target.canvas(), pose, mode)], wait).unwrap()[0]
    }

    fn picture(&self) -> Picture {
        Picture { color: self.target.read_color(&GPU).unwrap(), depth: self.target.read_depth(&GPU).unwrap() }
    }

    fn picture_of(&mut self, pose: Pose, mode: Mode) -> Picture {
        self.draw(pose, mode, Wait::ForBatch);
        self.picture()
    }
}

/// Somewhere in a street, looking anywhere.
fn street_pose(random: &mut Random) -> Pose {
    let (along, across) =
        (random.between(1.0, town::WIDTH - 1.0), random.below(3) as f32 * town::PITCH + random.between(1.0, 5.0));
    let eye = if random.chance(0.5) { Vec3::new(along, 1.7, across) } else { Vec3::new(across, 1.7, along) };
    Pose { eye, yaw: random.between(0.0, 6.3), pitch: random.between(-0.3, 0.6) }
}
