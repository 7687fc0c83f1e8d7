//! The real window on a screen of its own, worked through xdotool and read by its title.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::blocks::{slicewalk, town};
use crate::needs::{Need, trials};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        the_window_bakes_a_model_and_obeys_the_keys: [Need::Program("Xvfb"), Need::Program("xdotool")],
        with_no_display_the_message_says_what_works_without,
    ]
}

/// Ends with the test.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

struct Screen {
    display: String,
    _server: Process,
}

fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(120), "never saw {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

impl Screen {
    fn start() -> Self {
        let arguments = "-displayfd 1 -screen 0 1280x900x24 -nolisten tcp -noreset".split(' ');
        let mut server = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).spawn().map(Process).unwrap();
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { display: format!(":{number}"), _server: server }
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").env("DISPLAY", &self.display).args(arguments.split(' ')).output().unwrap();
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    fn wait_for_title(&self, what: &str, holds: impl Fn(&str) -> bool) -> String {
        eventually(what, || Some(self.xdotool("search --name ^slicewalk getwindowname")).filter(|title| holds(title)))
    }

    fn press(&self, key: &str, expected: &str) -> String {
        self.xdotool(&format!("key {key}"));
        self.wait_for_title(expected, |title| title.contains(expected))
    }
}

fn the_window_bakes_a_model_and_obeys_the_keys() {
    let (town, screen) = (town(), Screen::start());
    let mut command = slicewalk(town.path());
    command.args("town.obj --up y --eye 30,1.7,115 --look 30,1.7,0".split(' ')).env("DISPLAY", &screen.display);
    let mut viewer = command.stderr(Stdio::piped()).spawn().map(Process).unwrap();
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
    let status = eventually("the exit", || viewer.0.try_wait().unwrap());
    let mut log = String::new();
    viewer.0.stderr.take().unwrap().read_to_string(&mut log).unwrap();
    assert!(status.success() && !log.contains("error: town") && !log.contains("panicked"), "{log}");
}

fn with_no_display_the_message_says_what_works_without() {
    let folder = tempfile::tempdir().unwrap();
    let output = slicewalk(folder.path()).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(1) && message.contains("no display: render, record"), "{message}");
}
