//! `slicewalk bake`.

use std::path::PathBuf;
use std::time::Instant;

use clap::ValueEnum;
use indicatif::{DecimalBytes, HumanCount};
use serde_json::json;

use super::args::{ImportArgs, SettingsArgs, is_baked};
use super::output::{ProgressBar, print, print_json, tell};
use crate::bake::Bake;
use crate::error::{Error, Result};
use crate::store::{CityFile, Shard};

/// Compute what can be seen from each view cell, and write it with the geometry to one .swk file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  slicewalk bake city.glb -o city.swk
  slicewalk bake tiles/*.city.json --facades --fly-height 60 -o city.swk
  slicewalk bake region.osm.pbf --shard 3/16 -o part3.swk

An interrupted bake goes on from <OUTPUT>.resume when it is run again.")]
pub(super) struct Args {
    /// Files, folders or archives of glTF, CityGML, CityJSON, 3D Tiles, OBJ, OpenStreetMap, GeoJSON, Shapefile or Esri
    /// JSON, which become one city; or `demo`
    #[arg(value_name = "MODEL", required = true)]
    models: Vec<PathBuf>,
    /// The .swk file to write
    #[arg(short, long)]
    output: PathBuf,
    /// How many threads to use [default: one a core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Bake only share I (from 1) of N of the view cells; `merge` joins the shares
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Use only the instructions that every processor of this family has; the output is the same
    #[arg(long)]
    no_simd: bool,
    /// Print the counts and times as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    import: ImportArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

fn shard(text: &str) -> Result<Shard, String> {
    let shard = text
        .split_once('/')
        .and_then(|(number, count)| Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? }));
    shard
        .filter(|shard| (1..=shard.count).contains(&shard.number))
        .ok_or_else(|| "expected I/N with I from 1 to N, as in 3/16".into())
}

impl Args {
    pub fn run(self) -> Result<()> {
        if let Some(path) = self.models.iter().find(|path| is_baked(path)) {
            return Err(Error::file(
                path,
                "is baked already; `slicewalk export --mode none` turns it back into a model",
            ));
        }
        super::args::refuse_to_overwrite(&self.models, &self.output)?;
        if let Some(threads) = self.threads {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global().map_err(Error::new)?;
        }
        let (began, settings, bar) = (Instant::now(), self.settings.settings(), ProgressBar::new());
        let report = |progress| bar.show(progress);
        let model = self.import.model(&self.models);
        let scene = model.load(&report)?;
        let triangles = scene.triangle_count();
        let outcome =
            Bake { model: Some(model.name()), shard: self.shard, simd: !self.no_simd, ..Bake::new(&settings, &report) }
                .run(scene, &self.output)?;
        drop(bar);

        let (city, seconds) = (CityFile::open(&self.output)?, began.elapsed().as_secs_f64());
        if let Some(cause) = outcome.typical.as_ref().and_then(|typical| typical.cause) {
            tell(&format!("note: `slice` keeps most of the scene, probably because {cause}"));
        }
        if self.json {
            return print_json(&json!({
                "triangles": triangles,
                "cells": city.tables.cells.all().len(),
                "cells_computed": outcome.cells,
                "pvs_bytes": city.pvs_bytes(),
                "file_bytes": city.bytes(),
                "seconds": seconds,
                "visibility_seconds": outcome.visibility.as_secs_f64(),
                "fineness": outcome.fineness,
                "typical_kept_triangles": outcome.typical.as_ref().map(|typical| typical.triangles),
                "typical_kept_share": outcome.typical.as_ref().map(|typical| typical.share),
                "threads": rayon::current_num_threads(),
            }));
        }
        let kept =
            outcome.typical.map_or("No view cell lies on a floor, so a walk is not culled.".to_owned(), |typical| {
                let (triangles, percent) = (HumanCount(typical.triangles.into()), 100.0 * typical.share);
                format!("In a typical cell, `slice` keeps {triangles} triangles: {percent:.1}% of the scene.")
            });
        let fineness =
            outcome.fineness.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
        print(&format!(
            "{}: {} triangles, {} view cells, {} of which {} is PVS, in {seconds:.1} s at --fineness {fineness}\n{kept}",
            self.output.display(),
            HumanCount(triangles as u64),
            HumanCount(city.tables.cells.all().len() as u64),
            DecimalBytes(city.bytes()),
            DecimalBytes(city.pvs_bytes()),
        ))
    }
}
