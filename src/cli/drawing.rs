//! Arguments that the commands that draw share.

use glam::UVec2;

use super::output::tell;
use crate::cull::GridKind;
use crate::engine::EngineSettings;
use crate::error::{Error, Result};
use crate::render::{Gpu, Look, Photographs, Quality, Sun};

/// Each takes about 70 bytes on the GPU. A picture in 8K has fewer.
const MOST_FINE_PIXELS: u64 = 36_000_000;

/// The best adapter, with a note on stderr if that is not the best there could be.
pub(super) fn open_gpu() -> Result<Gpu> {
    Gpu::headless().inspect(|gpu| gpu.notes().for_each(|note| tell(&note)))
}

/// Reads `WxH`.
pub(super) fn size(text: &str) -> Result<UVec2, String> {
    let edges =
        text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some((width.parse().ok()?, height.parse().ok()?)));
    edges
        .map(UVec2::from)
        .filter(|size| size.min_element() > 0)
        .ok_or_else(|| "expected a width and a height, as in 1024x768".into())
}

fn pixels(text: &str) -> Result<f32, String> {
    text.parse()
        .ok()
        .filter(|pixels| (0.0..=1000.0).contains(pixels))
        .ok_or_else(|| "expected a number of pixels from 0 to 1000".into())
}

/// Reads `512`, `512M` or `2GiB`.
fn mebibytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let unit = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "m" | "mb" | "mib" => Some(1),
        "g" | "gb" | "gib" => Some(1024),
        _ => None,
    };
    let total = unit.and_then(|unit| number.parse::<u64>().ok()?.checked_mul(unit));
    total
        .filter(|total| (1..=1 << 20).contains(total))
        .ok_or_else(|| "expected a whole number of MiB above zero, as in 512 or 2G".into())
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Drawing")]
pub(super) struct DrawingArgs {
    /// How good the picture looks [default: fine for render and record, plain for bench, by the adapter in the window]
    #[arg(long, value_enum)]
    pub quality: Option<Quality>,
    /// Where the sun is, in degrees: 0 is north (-z) and 90 east (+x), then from the horizon up [default: 129,47]
    #[arg(long, value_name = "AZIMUTH,ELEVATION", allow_hyphen_values = true)]
    sun: Option<Sun>,
    /// Which textures have their light in them, so that `fine` does not light them again
    #[arg(long, value_enum, value_name = "WHICH", default_value_t)]
    photographs: Photographs,
    /// The most memory for geometry and textures on the GPU
    #[arg(long, value_name = "MIB", default_value_t = EngineSettings::DEFAULT_GPU_BUDGET_MIB, value_parser = mebibytes)]
    gpu_budget: u64,
    /// Use levels of detail that are wrong by at most this many pixels at 1024x768; 0 keeps the picture exact
    #[arg(long, value_name = "PX", default_value_t = 0.0, value_parser = pixels, allow_negative_numbers = true)]
    pub lod_error: f32,
    /// The grid of the mode `queries`
    #[arg(long, value_enum, value_name = "KIND", default_value_t)]
    query_grid: GridKind,
}

impl DrawingArgs {
    /// For pictures of `size`. `usual` is the command's default.
    pub fn look(&self, usual: Quality, size: UVec2) -> Result<Look> {
        let mut quality = self.quality.unwrap_or(usual);
        if quality == Quality::Fine && size.as_u64vec2().element_product() > MOST_FINE_PIXELS {
            let limit =
                format!("`fine` draws at most {} million pixels, --supersample included", MOST_FINE_PIXELS / 1_000_000);
            if self.quality.is_some() {
                return Err(Error::new(format!("{limit}; choose a smaller --size, or --quality plain")));
            }
            tell(&format!("note: {limit}, so the quality is `plain`"));
            quality = Quality::Plain;
        }
        Ok(Look { quality, sun: self.sun.unwrap_or_default(), photographs: self.photographs })
    }

    pub fn settings(&self) -> EngineSettings {
        EngineSettings { gpu_budget: self.gpu_budget << 20, query_grid: self.query_grid, ..EngineSettings::default() }
    }
}
