//! `slicewalk view`, and plain `slicewalk`.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{UVec2, Vec3};
use rayon::{ThreadPool, ThreadPoolBuilder};
use thread_priority::{ThreadPriority, ThreadPriorityValue, set_current_thread_priority};

use super::args::{CityArgs, point};
use super::drawing::{DrawingArgs, size};
use super::output::tell;
use super::record::two_modes;
use crate::app::{Launch, Opened, Opener, settings_file};
use crate::bake::{Bake, Follower, Model};
use crate::cull::Mode;
use crate::error::{Error, Result};
use crate::present::Presentation;
use crate::render::Quality;
use crate::store::{Cache, City, is_url};
use crate::walk::CameraPath;

/// From 0 to 99, where the usual is 50.
const BACKGROUND_PRIORITY: u8 = 25;

/// Walk through a city in a window
#[derive(clap::Args)]
#[command(mut_arg("paths", |paths| paths.required(false).default_value("demo")), after_help = "\
Examples:
  slicewalk view city.glb
  slicewalk view city.swk --eye 0,1.7,0 --look 20,5,-3 --compare building,slice

In the window, H shows the keys.")]
pub(super) struct Args {
    /// Where the eye is [default: in a street]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,
    /// The point to look at [default: along the street]
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    look: Option<Vec3>,
    /// How to cull
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// Show two modes side by side
    #[arg(long, value_name = "A,B", value_parser = two_modes, conflicts_with = "mode")]
    compare: Option<[Mode; 2]>,
    /// A path to play, from `tour` or the window
    #[arg(long, value_name = "FILE", conflicts_with_all = ["eye", "look"])]
    path: Option<PathBuf>,
    /// The window's size, before the screen's own scaling
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = size)]
    size: UVec2,
    #[command(flatten)]
    drawing: DrawingArgs,
    #[command(flatten)]
    city: CityArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if self.eye.is_some() && self.eye == self.look {
            return Err(Error::new("--look is the same point as --eye, so it gives no direction"));
        }
        // A local file that is wrong is refused before a window flashes up.
        if !self.city.is_model() && self.city.paths.iter().all(|path| !path.to_str().is_some_and(is_url)) {
            self.city.open()?;
        }
        crate::app::run(Launch {
            paths: self.city.paths.clone(),
            eye: self.eye,
            look: self.look,
            path: self.path.as_deref().map(CameraPath::load).transpose()?,
            presentation: Presentation {
                mode: self.compare.map_or(self.mode, |[_, right]| right),
                rival: self.compare.map(|[left, _]| left),
                look: self.drawing.look(Quality::Fine, self.size)?,
                lod_error: self.drawing.lod_error,
                ..Presentation::default()
            },
            quality: self.drawing.quality,
            engine: self.drawing.settings(),
            size: self.size,
            settings_file: settings_file(),
            log: tell,
            opener: opener(self.city),
        })
    }
}

/// Every city that the window opens is read and baked with the command line's options.
fn opener(options: CityArgs) -> Opener {
    Arc::new(move |paths, opening| {
        let args = options.with_paths(paths);
        let opened = |city: Arc<City>| Opened { online: args.online(&city), city };
        let open_model = |cache: &Cache, model: &Model, bake: Bake| {
            let (show, background) = (|city: City| (opening.show)(opened(city.into())), background_threads()?);
            let follower = Follower { walker: opening.walker, show: &show, background: &background };
            cache.open_following(model, &Bake { cancel: opening.cancel.clone(), ..bake }, &follower)
        };
        args.open_with(opening.report, open_model).map(opened)
    })
}

/// One for each core. They give way to the window's threads, and to those of a software GPU.
fn background_threads() -> Result<ThreadPool> {
    let lower = |_: usize| {
        // A system that refuses only shares the processor evenly.
        let priority = ThreadPriorityValue::try_from(BACKGROUND_PRIORITY).map(ThreadPriority::Crossplatform);
        priority.ok().map(set_current_thread_priority);
    };
    ThreadPoolBuilder::new().thread_name(|_| "bake".into()).start_handler(lower).build().map_err(Error::new)
}
