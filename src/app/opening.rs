//! Opening a city in the background.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam_channel::{Receiver, unbounded};
use glam::Vec2;

use super::launch::Launch;
use super::task::Task;
use crate::bake::{Place, Progress, Reporter, Whereabouts};
use crate::cull::LargeCells;
use crate::engine::EngineSettings;
use crate::error::Result;
use crate::present::Stage;
use crate::render::Gpu;
use crate::store::City;
use crate::tasks::Cancel;

/// A city that can be shown.
#[derive(Clone)]
pub(crate) struct Opened {
    pub city: Arc<City>,
    /// The cells of `online`.
    pub online: Option<Arc<dyn LargeCells>>,
}

impl Opened {
    pub(super) fn stage(&self, gpu: &Gpu, settings: &EngineSettings) -> Result<Stage> {
        Stage::new(gpu, self.city.clone(), EngineSettings { online: self.online.clone(), ..settings.clone() })
    }
}

/// Turns what the user named into a city, on another thread.
pub(crate) type Opener = Arc<dyn Fn(&[PathBuf], &Opening<'_>) -> Result<Opened> + Send + Sync>;

/// What passes between the window and an [`Opener`] at work.
pub(crate) struct Opening<'a> {
    pub report: Reporter<'a>,
    pub cancel: &'a Cancel,
    pub walker: &'a Whereabouts,
    /// Is given each *stand-in*: a city that can be walked in while the bake goes on.
    pub show: &'a (dyn Fn(Opened) + Sync),
}

/// A city with all that is needed to draw it.
pub(super) struct DrawableCity {
    pub opened: Opened,
    pub stage: Stage,
}

/// What the thread that opens a city sends before its result.
pub(super) enum OpenEvent {
    Message(String),
    StandIn(Box<Result<DrawableCity>>),
}

/// A city that is being opened, which may include baking it.
pub(super) struct PendingCity {
    pub name: String,
    pub task: Task<DrawableCity>,
    pub paths: Vec<PathBuf>,
    pub events: Receiver<OpenEvent>,
    /// Whether the command line named it, and so says where to begin.
    pub is_first: bool,
    /// Whether a stand-in for it is on show.
    pub is_on_show: bool,
    pub walker: Whereabouts,
}

impl PendingCity {
    pub fn start(paths: Vec<PathBuf>, launch: &Launch, gpu: &Gpu, is_first: bool) -> Self {
        let walker = Whereabouts::default();
        let first_eye = launch.eye.or(launch.path.as_ref().map(|path| path.sample(0.0).eye)).filter(|_| is_first);
        first_eye.into_iter().for_each(|eye| walker.set(Place { eye, heading: Vec2::ZERO }));
        let (name, (sender, events)) = (name_of(&paths), unbounded());
        let (opener, named, gpu, settings) = (launch.opener.clone(), paths.clone(), gpu.clone(), launch.engine.clone());
        let followed = walker.clone();
        let task = Task::start("Opening", &name, move |task| {
            let drawable = |opened: Opened| Ok(DrawableCity { stage: opened.stage(&gpu, &settings)?, opened });
            let report = |progress: Progress| match progress {
                Progress::Working { phase, done, total } => task.report(phase.label(), done, total),
                Progress::Message(text) => drop(sender.send(OpenEvent::Message(text))),
            };
            let show = |stand_in: Opened| drop(sender.send(OpenEvent::StandIn(Box::new(drawable(stand_in)))));
            opener(&named, &Opening { report: &report, cancel: &task.cancel, walker: &followed, show: &show })
                .and_then(drawable)
        });
        Self { name, task, paths, events, is_first, is_on_show: false, walker }
    }

    /// Whether there is anything to take in, besides progress.
    pub fn has_news(&self) -> bool {
        !self.events.is_empty() || self.task.has_ended()
    }
}

/// A city's name, for people.
pub(super) fn name_of(paths: &[PathBuf]) -> String {
    let first = paths.first().map(|path| path.file_name().unwrap_or(path.as_os_str()).to_string_lossy());
    let first = first.unwrap_or_default().replace(char::is_control, " ");
    if paths.len() > 1 { format!("{first} and {} more", paths.len() - 1) } else { first }
}

/// Tells a path file from the other kinds of JSON.
pub(super) fn is_path_file(path: &Path) -> bool {
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
        && String::from_utf8_lossy(&head).contains("\"keyframes\"")
}
