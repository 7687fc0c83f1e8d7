//! The command line: one file a command. Results go to stdout, progress and warnings to stderr.

mod args;
mod bake;
mod bench;
mod cache;
mod completions;
mod demand;
mod drawing;
mod export;
mod generate;
mod info;
mod merge;
mod output;
mod record;
mod render;
mod tour;
mod verify;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  slicewalk                                    walk through the built-in demo city
  slicewalk city.glb                           bake a model once, then walk through it
  slicewalk bake tile1.city.json tile2.city.json -o city.swk
  slicewalk render city.swk --eye 0,1.7,0 --look 20,5,-3 -o street.png
  slicewalk record city.swk --compare building,slice -o demo.mp4
  slicewalk verify city.swk

Coordinates are metres with Y up: the source's position minus the `origin` that `info` reports.";

/// Walk through cities of tens of millions of triangles.
#[derive(Parser)]
#[command(name = "slicewalk", version, after_help = EXAMPLES, override_usage = "slicewalk [CITY]...\n       slicewalk <COMMAND>")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    View(view::Args),
    Bake(bake::Args),
    Merge(merge::Args),
    Generate(generate::Args),
    Info(info::Args),
    Render(render::Args),
    Export(export::Args),
    Tour(tour::Args),
    Record(record::Args),
    Bench(bench::Args),
    Verify(verify::Args),
    Cache(cache::Args),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::View(args) => args.run(),
            Self::Bake(args) => args.run(),
            Self::Merge(args) => args.run(),
            Self::Generate(args) => args.run(),
            Self::Info(args) => args.run(),
            Self::Render(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Tour(args) => args.run(),
            Self::Record(args) => args.run(),
            Self::Bench(args) => args.run(),
            Self::Verify(args) => args.run(),
            Self::Cache(args) => args.run(),
            Self::Completions(args) => args.run(),
        }
    }
}

/// Runs the `slicewalk` command with this process's arguments: 0 for success, 1 for a failure, 2 for a usage error.
pub fn run() -> ExitCode {
    // Windows shells leave wildcards to the program.
    match Cli::parse_from(with_default_command(wild::args_os().collect())).command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// Makes `slicewalk` and `slicewalk CITY` mean `view`. A bare word that names no file is left as it is, so that a
/// mistyped command is told so.
fn with_default_command(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_for_view = arguments.get(1).is_none_or(|first| {
        let word = first.to_string_lossy();
        let is_command = Cli::command().find_subcommand(first).is_some()
            || ["help", "-h", "--help", "-V", "--version"].contains(&&*word);
        !is_command && (word == "demo" || word.contains(['.', '/', '\\', '-']) || std::path::Path::new(first).exists())
    });
    if is_for_view {
        arguments.insert(arguments.len().min(1), "view".into());
    }
    arguments
}
