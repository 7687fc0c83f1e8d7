//! `slicewalk verify`.

use glam::{UVec2, Vec3};
use indicatif::HumanCount;
use serde_json::json;

use super::args::CityArgs;
use super::drawing::{open_gpu, size};
use super::output::{ProgressBar, print, print_json, tell};
use crate::cull::Mode;
use crate::error::{Error, Result};
use crate::measure::{Failure, Findings, Verification, Violation};
use crate::render::Quality;
use crate::store::City;

/// Look for wrongly culled geometry with ray casts and depth images; exit 1 if there is any, or if nothing could be checked
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  slicewalk verify city.swk
  slicewalk verify city.swk --rays 100M --cells 25 --aimed 32     dense rays, to measure how tight the PVS is
  slicewalk verify part1.swk                                      the cells of a bake's first shard
  slicewalk verify city.swk --mode queries --images 100")]
pub(super) struct Args {
    /// The mode to check against `frustum`
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// How many rays to cast in all; k and M are understood
    #[arg(long, default_value = "10M", value_parser = count)]
    rays: u64,
    /// How many random view cells to look from
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u32).range(1..))]
    cells: u32,
    /// Also aim up to this many rays at each kept triangle, to count the visible ones that are too small to hit by chance
    #[arg(long, value_name = "RAYS", default_value_t = 0)]
    aimed: u32,
    /// How many pairs of depth images to compare; 0 needs no graphics adapter
    #[arg(long, default_value_t = 24)]
    images: usize,
    /// The size of those images in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: UVec2,
    /// The quality of those images; `fine` has four samples a pixel
    #[arg(long, value_enum, default_value_t)]
    quality: Quality,
    /// The same seed gives the same cells, eyes and rays
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    city: CityArgs,
}

fn count(text: &str) -> Result<u64, String> {
    let (digits, unit) = [('k', 1e3), ('M', 1e6)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((text, 1.0));
    let count = digits.parse::<f64>().ok().map(|number| number * unit).filter(|count| (1.0..=1e13).contains(count));
    count.map(|count| count as u64).ok_or_else(|| "expected a count such as 500k or 100M".into())
}

impl Args {
    pub fn run(self) -> Result<()> {
        let gpu = match (self.images > 0).then(open_gpu) {
            Some(Err(cause)) if self.mode.has_cells() => {
                tell(&format!("warning: only rays are cast, and no images compared: {cause}"));
                None
            }
            None if !self.mode.has_cells() => {
                return Err(Error::new(format!("`{}` can be checked only with --images", self.mode)));
            }
            gpu => gpu.transpose()?,
        };
        let city = self.city.open_sample()?;
        let bar = ProgressBar::new();
        let findings = Verification {
            mode: self.mode,
            online: self.city.online(&city),
            cells: self.cells as usize,
            rays: self.rays,
            aimed: self.aimed,
            images: self.images,
            size: self.size,
            quality: self.quality,
            gpu: gpu.as_ref(),
            seed: self.seed,
            progress: &|label, done, total| bar.set(label, done, total),
        }
        .run(&city)?;
        drop(bar);

        if self.json {
            let mut value = json!(findings);
            value["kept_over_building"] = json!(findings.kept_triangles / findings.building_triangles);
            value["kept_over_reached"] = json!(findings.kept_triangles / findings.reached_triangles);
            value["kept_over_visible"] =
                json!(findings.visible_triangles.map(|visible| findings.kept_triangles / visible));
            print_json(&value)?;
        } else {
            print(&self.report(&city, &findings)?)?;
        }
        findings.failure().map_or(Ok(()), |failure| Err(Error::file(city.name(), self.explain(failure, &findings))))
    }

    fn explain(&self, failure: Failure, findings: &Findings) -> String {
        let mode = self.mode;
        match failure {
            Failure::WronglyCulled(first) if first.is_past_bound => format!(
                "`{mode}` culls more than can be excused as seen through sealed gaps, as from {}; bake with a smaller \
                 --weld or --smallest-hole",
                pose(&first)
            ),
            Failure::WronglyCulled(first) => format!("`{mode}` culls visible geometry, as from {}", pose(&first)),
            Failure::FalseFallback(eye) => {
                format!("the viewer takes --eye {} to be inside a solid, though it is in the open air", point(eye))
            }
            Failure::NothingChecked if findings.cells + findings.cells_skipped == 0 => {
                "nothing could be checked: the city has no view cells".into()
            }
            Failure::NothingChecked => format!("nothing could be checked: `{mode}` falls back from every eye tried"),
        }
    }

    fn report(&self, city: &City, findings: &Findings) -> Result<String> {
        let Findings { cells, eyes, images, cells_skipped, eyes_skipped, images_skipped, .. } = *findings;
        let mut lines: Vec<String> = vec![
            format!(
                "Checked: {eyes} eyes in {cells} cells, by {} rays, {} more along narrow passages, and {images} pairs of \
                 depth images",
                HumanCount(findings.rays),
                HumanCount(findings.passage_rays)
            ),
            format!(
                "Skipped, since the viewer falls back there: {eyes_skipped} eyes, {cells_skipped} whole cells and \
                 {images_skipped} images"
            ),
            format!(
                "Excused: {} rays and {} pixels through gaps within --weld or --smallest-hole, and {} pixels through the \
                 rasterizer's pinholes",
                findings.rays_through_sealed_gaps,
                findings.pixels_through_sealed_gaps,
                findings.pixels_through_pinholes
            ),
        ];
        if findings.rays > 0 {
            lines.extend(self.tightness(findings));
        }
        let names = if findings.violations.is_empty() { Vec::new() } else { city.names()? };
        for violation in findings.violations.iter().take(10) {
            let name = violation.object.map_or("", |object| &names[object.index()]);
            lines.push(format!("WRONGLY CULLED: {name:?}, seen from {}", pose(violation)));
        }
        lines.extend(findings.failure().is_none().then(|| "Nothing wrongly culled.".into()));
        Ok(lines.join("\n"))
    }

    /// How much is kept, against what rays reach.
    fn tightness(&self, findings: &Findings) -> Vec<String> {
        let Findings { building_triangles: building, kept_triangles: kept, reached_triangles: reached, .. } = *findings;
        let density = HumanCount(findings.rays / findings.cells as u64);
        let mut lines: Vec<String> = vec![
            format!("`{}` keeps {kept:.0} triangles a cell:", self.mode),
            format!("  {:.1}% of the {building:.0} of its buildings, whole", 100.0 * kept / building.max(1.0)),
            format!("  {:.2} times the {reached:.0} that {density} rays a cell reach", kept / reached.max(1.0)),
        ];
        lines.extend(findings.visible_triangles.map(|visible| {
            format!("  {:.2} times the {visible:.0} that those and aimed rays reach", kept / visible.max(1.0))
        }));
        lines
    }
}

/// As `render` and `view` take it.
fn pose(violation: &Violation) -> String {
    format!("--eye {} --look {}", point(violation.eye), point(violation.look))
}

fn point(point: Vec3) -> String {
    format!("{},{},{}", point.x, point.y, point.z)
}
