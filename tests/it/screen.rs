//! A screen of its own for a test of the real window, which is worked through xdotool and read by its title.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Ends with the test.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub struct Screen {
    pub display: String,
    _server: Process,
}

pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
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
    pub fn start() -> Self {
        let arguments = "-displayfd 1 -screen 0 1280x900x24 -nolisten tcp -noreset".split(' ');
        let mut server = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).spawn().map(Process).unwrap();
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { display: format!(":{number}"), _server: server }
    }

    pub fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").env("DISPLAY", &self.display).args(arguments.split(' ')).output().unwrap();
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    pub fn wait_for_title(&self, what: &str, holds: impl Fn(&str) -> bool) -> String {
        eventually(what, || Some(self.xdotool("search --name ^slicewalk getwindowname")).filter(|title| holds(title)))
    }

    pub fn press(&self, key: &str, expected: &str) -> String {
        self.xdotool(&format!("key {key}"));
        self.wait_for_title(expected, |title| title.contains(expected))
    }
}

impl Process {
    /// Its exit code and its stderr, which must be piped.
    pub fn wait_for_exit(mut self) -> (Option<i32>, String) {
        let (status, mut log) = (eventually("the exit", || self.0.try_wait().unwrap()), String::new());
        self.0.stderr.take().unwrap().read_to_string(&mut log).unwrap();
        (status.code(), log)
    }
}

impl Screen {
    /// Starts the viewer on `town.swk`, and gives it the keyboard. Also gives its window.
    pub fn open_town(&self, command: &mut Command) -> (Process, u32) {
        command.args(["town.swk", "--quality", "plain"]).env("DISPLAY", &self.display).stderr(Stdio::piped());
        let viewer = command.spawn().map(Process).unwrap();
        self.wait_for_title("the town", |title| title.contains("town.swk - slice"));
        let window = self.xdotool("search --name ^slicewalk");
        self.xdotool(&format!("windowfocus --sync {window} mousemove 300 300"));
        (viewer, window.parse().unwrap())
    }
}
