//! Changing the city on show: first to the new one's stand-ins, if it is being baked, and then to the city itself.

use std::path::PathBuf;

use glam::Vec3Swizzles;

use super::opening::{DrawableCity, OpenEvent, PendingCity, is_path_file, name_of};
use super::state::App;
use super::task::Task;
use super::walkthrough::Walkthrough;
use crate::bake::Place;
use crate::walk::{CameraPath, Pose};

impl App {
    /// Opens a city, or a path through the one on show.
    pub fn open(&mut self, paths: Vec<PathBuf>) {
        self.dialog = None;
        match (&paths[..], &mut self.walkthrough) {
            ([path], Some(walkthrough)) if is_path_file(path) => {
                let path = path.clone();
                let task = Task::start("Reading the path", &name_of(&paths), move |_| CameraPath::load(&path));
                walkthrough.player.fetch(task);
            }
            _ => {
                self.pending_city = Some(PendingCity::start(paths, &self.launch, &self.gpu, false));
            }
        }
    }

    /// Takes in the pending city's messages, its stand-ins and its result, and tells it where the walker is.
    pub fn poll_pending_city(&mut self) {
        let Some(mut pending) = self.pending_city.take() else { return };
        let result = pending.task.poll();
        for event in pending.events.try_iter().collect::<Vec<OpenEvent>>() {
            match event {
                OpenEvent::Message(text) => {
                    (self.launch.log)(&text);
                    self.notices.say(text);
                }
                OpenEvent::StandIn(stand_in) => match *stand_in {
                    Ok(drawable) => {
                        self.show_city(&pending, drawable);
                        pending.is_on_show = true;
                    }
                    Err(error) => self.notices.fail(&error),
                },
            }
        }
        match result {
            None => {
                if let Some(walkthrough) = self.walkthrough.as_ref().filter(|_| pending.is_on_show) {
                    let pose = walkthrough.culling_pose();
                    pending.walker.set(Place { eye: pose.eye, heading: pose.heading().xz() });
                }
                self.pending_city = Some(pending);
            }
            Some(Ok(drawable)) => {
                self.show_city(&pending, drawable);
                self.settings.values.add_recent(&pending.paths);
                if pending.is_on_show {
                    self.notices.say("The bake has finished.");
                }
            }
            Some(Err(error)) if pending.is_first && self.walkthrough.is_none() => self.failure = Some(error),
            Some(Err(error)) => self.notices.fail(&error),
        }
    }

    fn show_city(&mut self, pending: &PendingCity, drawable: DrawableCity) {
        if let Some(walkthrough) = self.walkthrough.as_mut().filter(|_| pending.is_on_show) {
            return walkthrough.replace_city(drawable);
        }
        let start = drawable.opened.city.summary().start;
        let mut walkthrough = Walkthrough::new(pending.name.clone(), drawable);
        if pending.is_first {
            let eye = self.launch.eye.unwrap_or(start.eye);
            let pose = Pose::looking_at(eye, self.launch.look.unwrap_or(eye + (start.look - start.eye)));
            if self.launch.eye.or(self.launch.look).is_some() {
                walkthrough.go_to(pose);
            }
            self.launch.path.take().into_iter().for_each(|path| walkthrough.player.play(path));
        }
        if let Some(before) = &mut self.walkthrough {
            before.unfreeze(&mut self.presentation);
        }
        self.walkthrough = Some(walkthrough);
    }
}
