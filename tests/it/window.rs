//! The real window, under X11 and under Wayland.

use std::process::{Command, Stdio};

use crate::blocks::{slicewalk, town};
use crate::drivers::with_mock;
use crate::needs::{Need, trials};
use crate::screen::{Process, Screen, eventually};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        the_window_bakes_a_model_and_obeys_the_keys: [Need::Program("Xvfb"), Need::Program("xdotool")],
        a_lost_device_closes_the_window_with_its_cause: [Need::Program("Xvfb"), Need::Program("xdotool"), Need::Program("cc")],
        the_window_draws_through_opengl: [Need::Program("Xvfb"), Need::Program("xdotool")],
        under_weston_it_draws_and_obeys_the_keys: [Need::Program("Xvfb"), Need::Program("xdotool"), Need::Program("weston")],
        with_no_display_the_message_says_what_works_without,
    ]
}

fn the_window_bakes_a_model_and_obeys_the_keys() {
    let (town, screen) = (town(), Screen::start());
    let mut command = slicewalk(town.path());
    command.args("town.obj --up y --eye 30,1.7,115 --look 30,1.7,0".split(' ')).env("DISPLAY", &screen.display);
    let viewer = command.stderr(Stdio::piped()).spawn().map(Process).unwrap();
    let start = screen
        .wait_for_title("a street", |title| title.contains("town.obj - slice - cell") && !title.contains("opening"));
    let window = screen.xdotool("search --name ^slicewalk");
    assert!(screen.xdotool(&format!("getwindowgeometry {window}")).contains("1024x768"));
    screen.xdotool(&format!("windowfocus --sync {window} mousemove 300 300"));

    for (key, mode) in
        [("1", "none"), ("2", "frustum"), ("3", "building"), ("5", "queries"), ("6", "online"), ("7", "hybrid")]
    {
        screen.press(key, &format!(" - {mode} - "));
    }
    assert_eq!(screen.press("4", " - slice - "), start);
    screen.xdotool("keydown shift keydown w");
    screen.wait_for_title("another cell", |title| title != start && title.contains(" - cell"));
    screen.xdotool("keyup w keyup shift");
    screen.press("f", "flying");
    screen.press("c", "building vs slice");
    screen.press("x", "frozen - flying");
    for size in ["1 1", "1200 333", "800 600"] {
        screen.xdotool(&format!("windowsize {window} {size} sleep 0.3"));
    }
    screen.xdotool(&format!("windowunmap --sync {window} windowmap --sync {window} windowfocus --sync {window}"));
    screen.xdotool("key m mousemove_relative 40 5 key Escape key x key F12");
    screen.wait_for_title("the thaw", |title| !title.contains("frozen"));
    let screenshot = eventually("a screenshot", || image::open(town.path().join("slicewalk-001.png")).ok());
    assert!(screenshot.width() > 400 && screenshot.height() > 400);

    screen.xdotool("key ctrl+q");
    let (code, log) = viewer.wait_for_exit();
    assert!(code == Some(0) && !log.contains("error: town") && !log.contains("panicked"), "{log}");
}

fn with_no_display_the_message_says_what_works_without() {
    let folder = tempfile::tempdir().unwrap();
    let output = slicewalk(folder.path()).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && message.contains("no display: render, record"), "{message}");
}

fn a_lost_device_closes_the_window_with_its_cause() {
    let (town, screen) = (town(), Screen::start());
    for after in 60..64 {
        let (viewer, _) = screen.open_town(with_mock(town.path()).env("MOCK_LOSE_AFTER", after.to_string()));
        screen.xdotool("key t");
        let (code, log) = viewer.wait_for_exit();
        assert!(code == Some(1) && log.contains("was lost") && !log.contains("panicked"), "{log}");
    }
}

fn the_window_draws_through_opengl() {
    let (town, screen) = (town(), Screen::start());
    let (viewer, _) = screen.open_town(slicewalk(town.path()).env("WGPU_BACKEND", "gl"));
    screen.press("c", "building vs slice");
    screen.xdotool("key ctrl+q");
    let (code, log) = viewer.wait_for_exit();
    assert!(code == Some(0) && log.contains(", Gl)") && !log.contains("panicked"), "{log}");
}

/// Weston runs in a window of the X server, which is how keys reach it.
fn under_weston_it_draws_and_obeys_the_keys() {
    let (town, screen) = (town(), Screen::start());
    let mut weston = Command::new("weston");
    // Its desktop shell crashes if a key comes while it starts.
    weston.arg("--shell=kiosk-shell.so");
    weston.args("--backend=x11-backend.so --use-pixman --no-config --socket=test --width=1200 --height=850".split(' '));
    weston.env("XDG_RUNTIME_DIR", town.path()).env("DISPLAY", &screen.display).stderr(Stdio::null());
    let _weston = weston.spawn().map(Process).unwrap();
    eventually("Weston", || town.path().join("test").exists().then_some(()));
    let mut command = slicewalk(town.path());
    command.args(["town.swk", "--quality", "plain"]).env("XDG_RUNTIME_DIR", town.path()).env("WAYLAND_DISPLAY", "test");
    let viewer = command.stderr(Stdio::piped()).spawn().map(Process).unwrap();

    let picture = |number: u32| image::open(town.path().join(format!("slicewalk-{number:03}.png"))).ok();
    let first = eventually("a screenshot", || {
        screen.xdotool("mousemove 600 400 key F12 sleep 0.5");
        picture(1)
    });
    screen.xdotool("keydown Left sleep 1 keyup Left");
    eventually("another view", || {
        screen.xdotool("key F12 sleep 0.5");
        (2..).map_while(picture).last().filter(|last| *last != first)
    });
    screen.xdotool("key ctrl+q");
    let (code, log) = viewer.wait_for_exit();
    assert!(code == Some(0) && !log.contains("panicked"), "{log}");
}
