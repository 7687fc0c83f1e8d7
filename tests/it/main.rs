//! The integration tests, as one binary so that they link once.
//!
//! Some need sample data or another program. Rust's own harness cannot skip a test at run time, so each file lists
//! its tests in `tests()`, with what they need. `#[test]` does nothing here, and a test that is not listed is a warning.

mod archives;
mod blocks;
mod citygml;
mod commands;
#[cfg(target_os = "linux")]
mod drivers;
mod formats;
mod needs;
#[cfg(target_os = "linux")]
mod opening;
mod record;
#[cfg(unix)]
mod remote;
#[cfg(target_os = "linux")]
mod screen;
mod tiles;
mod verify;
#[cfg(target_os = "linux")]
mod window;

fn main() -> std::process::ExitCode {
    let tests = [
        archives::tests(),
        citygml::tests(),
        commands::tests(),
        #[cfg(target_os = "linux")]
        drivers::tests(),
        formats::tests(),
        #[cfg(target_os = "linux")]
        opening::tests(),
        record::tests(),
        #[cfg(unix)]
        remote::tests(),
        tiles::tests(),
        verify::tests(),
        #[cfg(target_os = "linux")]
        window::tests(),
    ];
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), tests.into_iter().flatten().collect()).exit_code()
}
