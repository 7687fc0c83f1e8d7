//! Works the real controls as a user does: by clicking where a label is drawn, and by pressing keys.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, Role, pos2, vec2};
use glam::{UVec2, Vec3, Vec3Swizzles};

use super::state::App;
use super::walkthrough::Walkthrough;
use super::{Launch, Opened, Opener};
use crate::bake::{Phase, Progress};
use crate::cull::Mode;
use crate::engine::EngineSettings;
use crate::error::Error;
use crate::present::Presentation;
use crate::render::{Gpu, Quality, Target};
use crate::walk::CameraPath;
use crate::walk::tests::town;

const SIZE: UVec2 = UVec2::new(1024, 768);

struct Widget {
    role: Role,
    text: String,
    rect: Rect,
}

struct User {
    app: App,
    context: egui::Context,
    target: Target,
    scale: f32,
    time: f64,
    widgets: Vec<Widget>,
    folder: tempfile::TempDir,
}

fn the_town() -> Opened {
    Opened { city: town::city(), online: None }
}

impl User {
    fn launch(opener: Opener) -> Self {
        let (gpu, context, folder) = (Gpu::headless().unwrap(), egui::Context::default(), tempfile::tempdir().unwrap());
        context.enable_accesskit();
        let launch = Launch {
            paths: vec!["town".into()],
            opener,
            eye: Some(Vec3::new(27.0, 1.7, 90.0)),
            look: Some(Vec3::new(27.0, 1.7, 0.0)),
            path: None,
            presentation: Presentation::default(),
            quality: Some(Quality::Plain),
            engine: EngineSettings::default(),
            size: SIZE,
            settings_file: Some(folder.path().join("settings.json")),
            log: |_| {},
        };
        let (app, target) = (App::new(&context, &gpu, launch), Target::new(&gpu, SIZE, Target::FORMAT).unwrap());
        Self { app, context, target, scale: 1.0, time: 0.0, widgets: Vec::new(), folder }
    }

    fn in_town() -> Self {
        let mut user = Self::launch(Arc::new(|paths, _| match paths[0].to_str() {
            Some("missing.glb") => Err(Error::file(&paths[0], "no such file")),
            Some("bomb.glb") => panic!("the importer broke"),
            _ => Ok(the_town()),
        }));
        user.wait_for("Triangles");
        user
    }

    /// Runs one frame, which lasts a quarter of a second.
    fn frame(&mut self, events: Vec<Event>) {
        self.time += 0.25;
        let size = self.target.size().as_vec2() / self.scale / self.context.zoom_factor();
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(size.x, size.y)));
        let mut input = RawInput { screen_rect, time: Some(self.time), events, ..RawInput::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(self.scale);
        let mut output = self.context.run_ui(input, |ui| self.app.update(ui, self.target.canvas()));
        output.textures_delta.clear();
        let nodes = output.platform_output.accesskit_update.unwrap().nodes;
        let widgets = nodes.iter().filter(|(_, node)| node.role() != Role::TextRun).filter_map(|(_, node)| {
            let bounds = node.bounds()?;
            let corners = [pos2(bounds.x0 as f32, bounds.y0 as f32), pos2(bounds.x1 as f32, bounds.y1 as f32)];
            let text = node.label().or(node.value()).unwrap_or_default().to_owned();
            Some(Widget { role: node.role(), text, rect: Rect::from_points(&corners) })
        });
        self.widgets = widgets.collect();
    }

    fn idle(&mut self, frames: usize) {
        (0..frames).for_each(|_| self.frame(Vec::new()));
    }

    fn sees(&self, text: &str) -> bool {
        self.widgets.iter().any(|widget| widget.text.contains(text))
    }

    fn wait_until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !holds(self) {
            assert!(began.elapsed() < Duration::from_secs(300), "never saw {what}");
            std::thread::sleep(Duration::from_millis(20));
            self.idle(1);
        }
    }

    fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |user| user.sees(text));
    }

    fn rect_of(&self, is_it: impl Fn(&Widget) -> bool) -> Rect {
        let texts: Vec<&str> = self.widgets.iter().map(|widget| &*widget.text).collect();
        self.widgets.iter().find(|widget| is_it(widget)).unwrap_or_else(|| panic!("not among {texts:?}")).rect
    }

    fn click_at(&mut self, pos: Pos2) {
        let button =
            |pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE };
        self.frame(vec![Event::PointerMoved(pos)]);
        self.frame(vec![button(true)]);
        self.frame(vec![button(false)]);
        self.idle(2);
    }

    fn click(&mut self, text: &str) {
        self.click_at(self.rect_of(|widget| widget.text == text && widget.role != Role::Label).center());
    }

    fn hold(&mut self, key: Key, modifiers: Modifiers, frames: usize) {
        let event = |pressed| Event::Key { key, physical_key: Some(key), pressed, repeat: false, modifiers };
        self.frame(vec![event(true)]);
        self.idle(frames - 1);
        self.frame(vec![event(false)]);
    }

    fn press(&mut self, key: Key) {
        self.hold(key, Modifiers::NONE, 1);
    }

    /// Replaces the text that has the keyboard.
    fn write(&mut self, text: &str) {
        self.hold(Key::A, Modifiers::COMMAND, 1);
        self.frame(vec![Event::Text(text.to_owned())]);
    }

    fn open(&mut self, name: &str) {
        self.click("Open…");
        self.write(name);
        self.press(Key::Enter);
    }

    fn walkthrough(&self) -> &Walkthrough {
        self.app.walkthrough.as_ref().unwrap()
    }

    fn eye(&self) -> Vec3 {
        self.walkthrough().walker.pose.eye
    }

    /// The triangles that `mode` draws, once its batch is there.
    fn triangles(&mut self, mode: Mode) -> u64 {
        self.wait_until("a batch", |user| user.walkthrough().stage.street(mode).unwrap().stats.fallback.is_none());
        self.walkthrough().stage.street(mode).unwrap().stats.triangles
    }
}

#[test]
fn the_toolbar_switches_modes_compares_and_freezes() {
    let mut user = User::in_town();
    for mode in Mode::ALL.into_iter().chain([Mode::Slice]) {
        user.click(mode.name());
        assert!(user.walkthrough().stage.street(mode).is_some() && user.app.title().contains(mode.name()));
    }
    user.click("Compare");
    assert!(user.app.title().contains("building vs slice") && user.walkthrough().stage.shown().len() == 4);
    assert!(user.triangles(Mode::Slice) < user.triangles(Mode::Building));
    user.click_at(user.rect_of(|widget| widget.role == Role::ComboBox).center());
    user.click("with none");
    assert_eq!(user.app.presentation.rival, Some(Mode::None));
    user.click("Compare");

    let (eye, triangles) = (user.eye(), user.triangles(Mode::Slice));
    user.click("Freeze");
    user.idle(6);
    user.hold(Key::W, Modifiers::NONE, 3);
    assert!(user.eye().y > 30.0 && user.sees("Culling is frozen"));
    // The frozen eye's picture is smaller, so a few more triangles count as edge-on.
    assert!((triangles..triangles * 51 / 50).contains(&user.triangles(Mode::Slice)));
    user.click("Freeze");
    assert!(user.eye() == eye && !user.walkthrough().walker.is_flying && !user.app.presentation.has_classes);
}

#[test]
fn both_sides_are_timed_and_no_frame_waits_for_the_gpu() {
    let mut user = User::in_town();
    user.click("Compare");
    let waited = Gpu::waited();
    let is_timed = |user: &User, mode| user.walkthrough().stage.street(mode).unwrap().milliseconds > Some(0.0);
    user.wait_until("times", |user| is_timed(user, Mode::Building) && is_timed(user, Mode::Slice));
    user.hold(Key::W, Modifiers::NONE, 8);
    assert_eq!(Gpu::waited(), waited);
}

#[test]
fn every_switch_under_show_changes_the_picture() {
    let mut user = User::in_town();
    user.triangles(Mode::Slice);
    let picture = |user: &mut User| {
        user.wait_until("the overlays", |user| !user.walkthrough().stage.is_busy());
        user.idle(1);
        user.target.read_color(&user.app.gpu).unwrap()
    };
    let mut before = picture(&mut user);
    assert!(before == picture(&mut user));
    for switch in ["Overhead view", "Class colours", "Culled parts", "Slices", "Occluders", "Batch states"] {
        user.click(switch);
        let after = picture(&mut user);
        assert!(after != before, "{switch}");
        before = after;
    }
    let saved = std::fs::read_to_string(user.folder.path().join("settings.json")).unwrap();
    assert!(saved.contains("\"has_overhead\": true"));
}

#[test]
fn a_software_adapter_moves_in_plain_and_rests_in_fine_under_the_sun_that_is_set() {
    let mut user = User::in_town();
    user.triangles(Mode::Slice);
    let picture = |user: &User| user.target.read_color(&user.app.gpu).unwrap();
    let plain = picture(&user);
    user.click("Automatic");
    if user.app.gpu.is_software() {
        user.wait_until("the picture at rest", |user| user.walkthrough().resting.is_shown());
    }
    let fine = picture(&user);
    user.idle(3);
    assert!(fine != plain && fine == picture(&user));

    let row = user.rect_of(|widget| widget.text == "Sun's height").center().y;
    let slider = user.rect_of(|widget| widget.role == Role::Slider && widget.rect.y_range().contains(row));
    user.click_at(slider.lerp_inside(vec2(0.1, 0.5)));
    user.idle(2);
    assert!(user.app.presentation.look.sun.angles()[1] < 20.0 && picture(&user) != fine);
    user.press(Key::W);
    assert!(!user.walkthrough().resting.is_shown());

    user.press(Key::V);
    user.idle(4);
    assert!(user.app.quality == Some(Quality::Plain) && !user.walkthrough().resting.is_shown());
    let saved = std::fs::read_to_string(user.folder.path().join("settings.json")).unwrap();
    assert!(saved.contains("\"quality\": \"plain\""));
}

#[test]
fn a_click_inspects_a_building_and_one_on_the_map_goes_there() {
    let mut user = User::in_town();
    user.click_at(pos2(40.0, 200.0));
    user.wait_for("Kept by slice");
    assert!(user.sees("block 12") && user.sees("Wall"));
    user.click("Close");
    assert!(!user.sees("block 12"));

    user.click_at(user.rect_of(|widget| widget.text == "Map").lerp_inside(vec2(0.95, 0.05)));
    assert!(user.eye().xz().distance(glam::Vec2::new(100.0, 2.0)) < 15.0 && user.walkthrough().cell().is_some());
}

#[test]
fn paths_are_made_played_scrubbed_saved_opened_and_filmed() {
    let mut user = User::in_town();
    let start = user.eye();
    user.click("Record a walk");
    user.hold(Key::W, Modifiers::NONE, 8);
    user.click("End the walk");
    let end = user.eye();
    assert!(start.z - end.z > 5.0);
    user.click("Play");
    assert!(user.eye().z > end.z + 2.0 && user.sees("Pause"));
    user.wait_for("Play");
    assert_eq!(user.eye(), end);
    user.click_at(
        user.rect_of(|widget| widget.role == Role::Slider && widget.rect.width() > 150.0).left_center()
            + vec2(1.0, 0.0),
    );
    assert!(user.eye().distance(start) < 0.01);

    user.click("Add keyframe");
    user.hold(Key::W, Modifiers::NONE, 4);
    user.click("Add keyframe");
    let file = user.folder.path().join("walk.json");
    user.click("Save path…");
    user.write(file.to_str().unwrap());
    user.click("Save");
    user.wait_for("Saved");
    assert_eq!(CameraPath::load(&file).unwrap().keyframes().len(), 2);
    user.click("Close path");
    user.open(file.to_str().unwrap());
    user.wait_for("Close path");

    user.click("Record…");
    user.click("GIF");
    user.click_at(user.rect_of(|widget| widget.role == Role::TextInput && widget.text.ends_with(".gif")).center());
    let file = user.folder.path().join("walk.gif");
    user.write(file.to_str().unwrap());
    user.click("Start recording");
    user.wait_until("the video", |user| user.app.video_task.is_none());
    let gif = gif::DecodeOptions::new().read_info(std::fs::File::open(file).unwrap()).unwrap();
    assert_eq!(gif.into_iter().count(), 15);
}

#[test]
fn a_city_that_fails_or_panics_is_reported_and_the_old_one_stays() {
    let mut user = User::in_town();
    user.open("missing.glb");
    user.wait_for("missing.glb: no such file");
    user.open("bomb.glb");
    user.wait_for("the importer broke");
    assert_eq!(user.walkthrough().name, "town");
    user.open("other.glb");
    user.wait_until("the other city", |user| user.walkthrough().name == "other.glb");
    user.click("Open…");
    user.click("town");
    user.wait_until("the recent city", |user| user.walkthrough().name == "town");
}

#[test]
fn a_bake_is_told_where_the_walker_is_and_takes_over_there() {
    let ((go_on, gate), (tell, told)) = (crossbeam_channel::unbounded::<()>(), crossbeam_channel::unbounded());
    let mut user = User::launch(Arc::new(move |_, opening| {
        (opening.report)(Progress::Working { phase: Phase::Visibility, done: 1, total: 4 });
        gate.recv().ok();
        (opening.show)(the_town());
        gate.recv().ok();
        tell.send(opening.walker.get().unwrap()).unwrap();
        Ok(the_town())
    }));
    user.wait_for("Computing visibility");
    go_on.send(()).unwrap();
    user.wait_for("Triangles");
    user.hold(Key::W, Modifiers::NONE, 4);
    user.idle(2);
    let (eye, triangles) = (user.eye(), user.triangles(Mode::Slice));
    go_on.send(()).unwrap();
    user.wait_for("The bake has finished");
    assert!(eye.z < 89.0 && user.eye() == eye && user.triangles(Mode::Slice) == triangles);
    let place = told.recv().unwrap();
    assert!(place.eye == eye && place.heading.y < -0.99);
}

#[test]
fn cancel_raises_the_flag_and_the_stand_in_stays() {
    let (tell, told) = crossbeam_channel::unbounded();
    let mut user = User::launch(Arc::new(move |_, opening| {
        (opening.show)(the_town());
        tell.send(opening.cancel.clone()).unwrap();
        while opening.cancel.check().is_ok() {
            std::thread::sleep(Duration::from_millis(10));
        }
        opening.cancel.check().map(|()| the_town())
    }));
    user.wait_for("Triangles");
    let cancel = told.recv().unwrap();
    assert!(cancel.check().is_ok());
    user.click("Cancel");
    assert!(cancel.check().is_err() && user.triangles(Mode::Slice) > 0 && !user.sees("cancelled"));
}

#[test]
fn no_control_lies_on_the_city_or_outside_the_window_and_no_size_or_scale_does_harm() {
    let mut user = User::in_town();
    user.press(Key::C);
    // A notice does float over the city, until it is clicked.
    user.triangles(Mode::Slice);
    user.idle(3);
    for words in ["is drawn white", "drawing on the processor"] {
        if let Some(notice) = user.widgets.iter().find(|widget| widget.text.contains(words)) {
            user.click_at(notice.rect.center());
            user.idle(3);
        }
    }
    let city = user.walkthrough().stage.shown().iter().fold(Rect::NOTHING, |all, shown| all.union(shown.pane.rect));
    let window = Rect::from_min_size(Pos2::ZERO, vec2(1024.0, 768.0));
    assert!(city.area() > 0.6 * window.area());
    for widget in user.widgets.iter().filter(|widget| !widget.text.is_empty()) {
        assert!(window.contains_rect(widget.rect) && !city.shrink(1.0).intersects(widget.rect), "{}", widget.text);
    }
    for (width, height, scale) in [(1, 1, 1.0), (90, 700, 1.0), (700, 40, 3.0), (801, 603, 1.25), (640, 480, 0.5)] {
        user.target = Target::new(&user.app.gpu, UVec2::new(width, height), Target::FORMAT).unwrap();
        user.scale = scale;
        for key in [Key::C, Key::X, Key::O, Key::H, Key::H, Key::R, Key::Escape, Key::G] {
            user.press(key);
        }
        assert_eq!(user.walkthrough().frame_error, None);
        user.app.gpu.finish().unwrap();
    }
}
