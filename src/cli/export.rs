//! `slicewalk export`.

use std::f32::consts::{FRAC_PI_2, PI};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{UVec2, Vec3};
use indicatif::HumanCount;

use super::args::{CityArgs, START_REACH, point, refuse_to_overwrite};
use super::drawing::open_gpu;
use super::output::{print, tell};
use crate::atomic::AtomicFile;
use crate::cull::{KeptAround, Mode, Selection, keep_around};
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::error::{Error, Result};
use crate::export::write_glb;
use crate::render::Target;
use crate::store::City;
use crate::walk::{Camera, Pose};

/// The edge of each of the six pictures from which `queries` answers, in pixels.
const CUBE_FACE: u32 = 2048;

/// Write what a mode keeps for one eye, in all directions, as GLB
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slicewalk export city.swk --mode slice --eye 12,1.7,-40 -o seen.glb\n  slicewalk export city.swk --mode none -o whole.glb"
)]
pub(super) struct Args {
    /// How to cull; `none` and `frustum` keep the whole scene
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// Where the eye is [default: where a walk begins]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,
    /// The .glb file to write
    #[arg(short, long)]
    output: PathBuf,
    #[command(flatten)]
    city: CityArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_to_overwrite(&self.city.paths, &self.output)?;
        if !self.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("glb")) {
            return Err(Error::file(&self.output, "name a .glb file"));
        }
        drop(AtomicFile::create(&self.output)?);
        let city = self.city.open_for(&[self.mode], START_REACH)?;
        let eye = self.eye.unwrap_or(city.summary().start.eye);
        let KeptAround { selection, fallback } = match self.mode {
            Mode::Queries => KeptAround { selection: query_all_round(&city, eye)?, fallback: None },
            mode => keep_around(&city, mode, eye, self.city.online(&city).as_deref())?,
        };
        if let Some(fallback) = fallback {
            let kept = if self.mode == Mode::Hybrid { "culls without the PVS" } else { "keeps the whole scene" };
            tell(&format!("note: the eye is {fallback}, so `{}` {kept}", self.mode));
        }
        let scene = selection.to_scene(&city)?;
        write_glb(&scene, &self.output)?;
        let (triangles, objects) = (HumanCount(scene.triangle_count() as u64), HumanCount(scene.objects.len() as u64));
        print(&format!("{}: {triangles} triangles of {objects} objects", self.output.display()))
    }
}

/// What `queries` draws for any of the six faces of a cube round `eye`.
fn query_all_round(city: &Arc<City>, eye: Vec3) -> Result<Selection> {
    let gpu = open_gpu().map_err(|cause| Error::new(format!("--mode queries needs a GPU even to export: {cause}")))?;
    let target = Target::new(&gpu, UVec2::splat(CUBE_FACE), Target::FORMAT)?;
    let mut engine = Engine::new(&gpu, city.clone(), EngineSettings::default())?;
    let mut objects = Vec::new();
    for (yaw, pitch) in
        [(0.0, 0.0), (FRAC_PI_2, 0.0), (PI, 0.0), (-FRAC_PI_2, 0.0), (0.0, FRAC_PI_2), (0.0, -FRAC_PI_2)]
    {
        let pose = Pose { eye, yaw, pitch };
        let camera = Camera { pose, fov_y: FRAC_PI_2, aspect: 1.0 };
        engine.frame(&[View { camera, ..View::new(target.canvas(), pose, Mode::Queries) }], Wait::ForBatch)?;
        objects.extend(engine.last_drawn());
    }
    Ok(Selection::whole(objects))
}
