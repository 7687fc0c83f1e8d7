//! `slicewalk generate`.

use std::path::PathBuf;

use indicatif::HumanCount;

use super::output::print;
use crate::error::{Error, Result};
use crate::export::write_glb;
use crate::generate::{Preset, add_hills, generate, generate_demo_scaled};

/// Write a procedural city as GLB
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slicewalk generate --preset paper --seed 7 -o city.glb")]
pub(super) struct Args {
    /// Which kind of city
    #[arg(long, value_enum, default_value = "demo")]
    preset: Preset,
    /// The same seed gives the same city
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Spread the demo city over this many times its area
    #[arg(long, value_name = "TIMES", value_parser = clap::value_parser!(u32).range(1..=25))]
    area: Option<u32>,
    /// Put the demo city on hills that are this high, from valley to top
    #[arg(long, value_name = "METRES", value_parser = clap::value_parser!(u8).range(1..=80))]
    hills: Option<u8>,
    /// The .glb file to write
    #[arg(short, long)]
    output: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.hills.is_some() && self.preset != Preset::Demo {
            return Err(Error::new("--hills goes with --preset demo"));
        }
        let mut scene = match (self.preset, self.area) {
            (preset, None) => generate(preset, self.seed),
            (Preset::Demo, Some(area)) => generate_demo_scaled(self.seed, area),
            (_, Some(_)) => return Err(Error::new("--area goes with --preset demo")),
        };
        self.hills.into_iter().for_each(|height| add_hills(&mut scene, height.into()));
        write_glb(&scene, &self.output)?;
        let (triangles, objects) = (HumanCount(scene.triangle_count() as u64), HumanCount(scene.objects.len() as u64));
        print(&format!("{}: {triangles} triangles in {objects} objects", self.output.display()))
    }
}
