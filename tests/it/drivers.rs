//! Other drivers than the usual one: OpenGL, and a mock in front of Vulkan that goes wrong.

use std::path::Path;
use std::process::Command;

use crate::blocks::{slicewalk, town};
use crate::needs::{Need, trials};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        a_lost_device_ends_each_command_with_its_cause: [Need::Program("cc")],
        opengl_takes_over_from_a_vulkan_that_fails_and_the_adapter_is_named: [Need::Program("cc")],
        opengl_shows_the_same_in_every_mode_and_nearly_what_vulkan_shows,
    ]
}

/// The program, with `mocks/vulkan.c` in place of Vulkan's loader.
pub fn with_mock(folder: &Path) -> Command {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/mocks/vulkan.c");
    let cc = |arguments: &[&str]| Command::new("cc").current_dir(folder).args(arguments).output().unwrap();
    if !folder.join("libvulkan.so.1").exists() {
        assert!(cc(&["-shared", "-fPIC", source, "-o", "libvulkan.so.1"]).status.success());
    }
    let real = String::from_utf8(cc(&["-print-file-name=libvulkan.so.1"]).stdout).unwrap();
    let mut command = slicewalk(folder);
    command.env("LD_LIBRARY_PATH", folder).env("MOCK_REAL", real.trim()).env_remove("WGPU_BACKEND");
    command
}

fn outcome(command: &mut Command, arguments: &str) -> (Option<i32>, String) {
    let output = command.args(arguments.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn a_lost_device_ends_each_command_with_its_cause() {
    let town = town();
    for (arguments, submissions) in [
        ("render town.swk --quality plain -o a.png", &[0, 1][..]),
        ("render town.swk -o a.png", &[3]),
        ("record town.swk --quality plain --overhead --seconds 1 -o a.gif", &[0, 1, 2, 3, 4]),
        ("bench town.swk --modes slice,queries --frames 9", &[0, 5]),
        ("verify town.swk --rays 1k --cells 4 --images 4", &[2]),
    ] {
        for after in submissions {
            let (code, message) = outcome(with_mock(town.path()).env("MOCK_LOSE_AFTER", after.to_string()), arguments);
            assert!(
                code == Some(1) && message.contains("was lost") && !message.contains("panic"),
                "{arguments}, {after}: {message}"
            );
        }
    }
    assert!(!town.path().join("a.png").exists() && !town.path().join("a.gif").exists());
}

fn opengl_takes_over_from_a_vulkan_that_fails_and_the_adapter_is_named() {
    let town = town();
    let mut command = with_mock(town.path());
    let (code, message) =
        outcome(command.env("MOCK_NO_DEVICE", "1").env("LIBGL_ALWAYS_SOFTWARE", "1"), "render town.swk -o a.png");
    assert!(code == Some(0) && message.contains("Vulkan cannot be used"), "{message}");
    assert!(message.lines().any(|line| line.contains("drawing on the processor") && line.contains("Gl")), "{message}");
}

fn opengl_shows_the_same_in_every_mode_and_nearly_what_vulkan_shows() {
    let town = town();
    for quality in ["plain", "fine"] {
        let picture = |backend: &str, mode: &str| {
            let arguments = format!("render town.swk --size 320x240 --quality {quality} --mode {mode} -o a.png");
            let (code, message) = outcome(slicewalk(town.path()).env("WGPU_BACKEND", backend), &arguments);
            assert_eq!(code, Some(0), "{message}");
            image::open(town.path().join("a.png")).unwrap().into_rgb8()
        };
        let (expected, vulkan) = (picture("gl", "none"), picture("vulkan", "none"));
        for mode in ["frustum", "building", "slice", "queries", "online", "hybrid"] {
            assert!(picture("gl", mode) == expected, "{mode} in {quality}");
        }
        let difference: usize = expected.iter().zip(&*vulkan).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
        assert!(difference < expected.len() / 2, "{quality}: {difference}");
    }
    let (code, message) =
        outcome(slicewalk(town.path()).env("WGPU_BACKEND", "gl"), "verify town.swk --rays 10k --cells 8 --images 8");
    assert_eq!(code, Some(0), "{message}");
}
