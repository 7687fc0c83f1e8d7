//! `slicewalk render`.

use std::io::Cursor;
use std::path::PathBuf;
use std::time::Instant;

use glam::{UVec2, Vec3};
use image::{DynamicImage, ImageFormat};
use indicatif::HumanCount;
use serde_json::json;

use super::args::{CityArgs, START_REACH, point, refuse_to_overwrite};
use super::drawing::{DrawingArgs, open_gpu, size};
use super::output::{print, print_json, tell};
use crate::atomic::AtomicFile;
use crate::cull::Mode;
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::error::{Error, InFile, Result};
use crate::render::{Quality, Target};
use crate::walk::Pose;

/// Draw one frame into an image file, with no window
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slicewalk render city.swk --eye 0,1.7,0 --look 20,5,-3 -o street.png")]
pub(super) struct Args {
    /// Where the eye is [default: where a walk begins]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,
    /// The point to look at [default: the direction in which a walk begins]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    look: Option<Vec3>,
    /// How to cull
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: UVec2,
    /// The .png, .jpg or .webp file to write
    #[arg(short, long)]
    output: PathBuf,
    /// Print the frame's figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    city: CityArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_to_overwrite(&self.city.paths, &self.output)?;
        let format = (ImageFormat::from_path(&self.output).ok().filter(ImageFormat::writing_enabled))
            .ok_or_else(|| Error::file(&self.output, "name a .png, .jpg or .webp file"))?;
        // Whatever can fail quickly does so before a bake.
        drop(AtomicFile::create(&self.output)?);
        let began = Instant::now();
        let gpu = open_gpu()?;
        let target = Target::new(&gpu, self.size, Target::FORMAT)?;
        let lighting = self.drawing.look(Quality::Fine, self.size)?;
        let city = self.city.open_for(&[self.mode], START_REACH)?;

        let start = city.summary().start;
        let eye = self.eye.unwrap_or(start.eye);
        let look = self.look.unwrap_or(eye + (start.look - start.eye));
        if look == eye {
            return Err(Error::new("--look is the same point as --eye, so it gives no direction"));
        }
        let view = View {
            look: lighting,
            lod_error: self.drawing.lod_error,
            ..View::new(target.canvas(), Pose::looking_at(eye, look), self.mode)
        };
        let mut engine = Engine::new(
            &gpu,
            city.clone(),
            EngineSettings { online: self.city.online(&city), ..self.drawing.settings() },
        )?;
        let stats = engine.frame(&[view], Wait::ForBatch)?[0];
        let picture = target.read_color(&gpu)?;
        let seconds = began.elapsed().as_secs_f64();

        let mut encoded = Vec::new();
        DynamicImage::from(picture)
            .into_rgb8()
            .write_to(&mut Cursor::new(&mut encoded), format)
            .in_file(&self.output)?;
        AtomicFile::write_whole(&self.output, &encoded)?;
        engine.take_warnings().iter().for_each(|warning| tell(&format!("warning: {warning}")));
        if let Some(fallback) = stats.fallback {
            let drew =
                if self.mode == Mode::Hybrid { "culled without the PVS" } else { "drew all that `frustum` draws" };
            tell(&format!("note: the eye is {fallback}, so `{}` {drew}", self.mode));
        }
        if self.json {
            return print_json(&json!({
                "mode": self.mode,
                "triangles": stats.triangles,
                "shadow_triangles": stats.shadow_triangles,
                "objects": stats.objects,
                "draws": stats.draws,
                "queries": stats.queries,
                "fallback": stats.fallback,
                "seconds": seconds,
            }));
        }
        let (triangles, objects) = (HumanCount(stats.triangles), HumanCount(stats.objects.into()));
        print(&format!("{}: {triangles} triangles of {objects} objects", self.output.display()))
    }
}
