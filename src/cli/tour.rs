//! `slicewalk tour`.

use std::path::PathBuf;
use std::sync::Arc;

use super::args::{CityArgs, refuse_to_overwrite};
use super::output::{print, tell};
use crate::error::Result;
use crate::store::City;
use crate::walk::{CameraPath, TOUR_SECONDS, plan_tour};

/// Plan a walk through the streets, for `record`, `bench` and the window
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slicewalk tour city.swk --seconds 60 -o walk.json")]
pub(super) struct Args {
    /// The path file to write
    #[arg(short, long)]
    output: PathBuf,
    /// How long the walk lasts
    #[arg(long, default_value_t = TOUR_SECONDS, value_parser = seconds, allow_negative_numbers = true)]
    seconds: f32,
    #[command(flatten)]
    city: CityArgs,
}

pub(super) fn seconds(text: &str) -> Result<f32, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds));
    seconds.ok_or_else(|| "expected a number of seconds above 0 and up to 3600".into())
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_to_overwrite(&self.city.paths, &self.output)?;
        let tour = tour_of(&self.city.open_on_demand()?, self.seconds)?;
        tour.save(&self.output)?;
        print(&format!("{}: {:.0} m in {:.0} s", self.output.display(), tour.metres(), tour.seconds()))
    }
}

/// Plans the city's tour, and tells the user if that is not on foot.
pub(super) fn tour_of(city: &Arc<City>, seconds: f32) -> Result<CameraPath> {
    let tour = plan_tour(city, seconds)?;
    if tour.is_circling {
        tell(
            "note: no street or room was found to walk in, so the tour circles in the air, where the view cells cull nothing",
        );
    }
    Ok(tour.path)
}
