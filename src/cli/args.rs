//! Arguments that several commands share.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use glam::Vec3;

use super::output::ProgressBar;
use crate::bake::{Bake, CELL_REACH, Model, Progress, Reporter, preview};
use crate::cull::{LargeCells, Mode, Online};
use crate::error::{Error, Result};
use crate::import::{ImportOptions, UpAxis, files_on_disk};
use crate::scene::MAX_COORDINATE;
use crate::store::{BakeMethod, BakeSettings, Cache, City, Fineness, is_url};

/// How long a web server may take to answer.
const SERVER_PATIENCE: Duration = Duration::from_secs(8);
/// How far from the middle of town a model that is not baked gets view cells, in metres: to begin a walk, and for a tour.
pub(super) const START_REACH: f32 = CELL_REACH;
pub(super) const TOUR_REACH: f32 = 500.0;

/// Reads `X,Y,Z`. Give the flag `allow_hyphen_values`, so that X may be negative.
pub(super) fn point(text: &str) -> Result<Vec3, String> {
    let numbers: Option<Vec<f32>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[x, y, z]) if [x, y, z].iter().all(|number| number.abs() <= 2.0 * MAX_COORDINATE) => {
            Ok(Vec3::new(x, y, z))
        }
        Some(&[_, _, _]) => Err("is outside any scene; subtract the `origin` that `slicewalk info` reports".into()),
        _ => Err("expected three numbers, as in 12,1.7,-40".into()),
    }
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or_else(|| "expected a number above zero".into())
}

fn online_cell(text: &str) -> Result<f32, String> {
    text.parse().ok().filter(|width| (50.0..=300.0).contains(width)).ok_or_else(|| "expected 50 to 300 metres".into())
}

/// Reads one setting, and checks it as the bake will.
fn setting(set: fn(&mut BakeSettings) -> &mut f32) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let mut settings = BakeSettings::default();
        *set(&mut settings) = text.parse().map_err(|_| "expected a number of metres")?;
        settings.check().map(|()| *set(&mut settings))
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading a model")]
pub(super) struct ImportArgs {
    /// The model's up axis [default: the format's, or detected]
    #[arg(long, value_enum, ignore_case = true)]
    up: Option<UpAxis>,
    /// Metres per unit of the model [default: what it declares, or else 1]
    #[arg(long, value_parser = positive, allow_negative_numbers = true)]
    scale: Option<f64>,
    /// The CityGML or CityJSON level of detail to read, such as 1.2 [default: each object's highest]
    #[arg(long)]
    lod: Option<String>,
    /// The property that holds a footprint's height; a unit may follow, as in HEIGHT:ft [default: detected]
    #[arg(long, value_name = "NAME")]
    height_field: Option<String>,
    /// The property that holds a footprint's number of storeys [default: detected]
    #[arg(long, value_name = "NAME")]
    levels_field: Option<String>,
    /// Dress plain walls with synthetic windows, doors and cornices [default for footprints]
    #[arg(long, overrides_with = "no_facades")]
    facades: bool,
    /// Leave the walls of extruded footprints plain
    #[arg(long)]
    no_facades: bool,
    /// Let a model name textures and buffers outside its own folder
    #[arg(long)]
    allow_outside_files: bool,
}

impl ImportArgs {
    pub fn options(&self) -> ImportOptions {
        ImportOptions {
            up: self.up,
            scale: self.scale,
            lod: self.lod.clone(),
            height_field: self.height_field.clone(),
            levels_field: self.levels_field.clone(),
            facades: (self.facades || self.no_facades).then_some(self.facades),
            allow_outside_files: self.allow_outside_files,
        }
    }

    /// The built-in city for the one word `demo`, if no file has that name.
    pub fn model(&self, paths: &[PathBuf]) -> Model {
        match paths {
            [] => Model::Demo,
            [path] if path.as_os_str() == "demo" && !path.is_file() => Model::Demo,
            _ => Model::Files { paths: paths.to_vec(), options: self.options() },
        }
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Baking a model")]
pub(super) struct SettingsArgs {
    /// The width of a view cell
    #[arg(long, value_name = "METRES", default_value_t = BakeSettings::default().cell, value_parser = setting(|s| &mut s.cell), allow_negative_numbers = true)]
    cell: f32,
    /// Surfaces closer than this touch
    #[arg(long, value_name = "METRES", default_value_t = BakeSettings::default().weld, value_parser = setting(|s| &mut s.weld), allow_negative_numbers = true)]
    weld: f32,
    /// A narrower crack in an otherwise closed shell is sealed (0.25 at most)
    #[arg(long, value_name = "METRES", default_value_t = BakeSettings::default().smallest_hole, value_parser = setting(|s| &mut s.smallest_hole), allow_negative_numbers = true)]
    smallest_hole: f32,
    /// Add layers of view cells up to this height above the streets
    #[arg(long, value_name = "METRES", default_value_t = 0.0, value_parser = setting(|s| &mut s.fly_height), allow_negative_numbers = true)]
    fly_height: f32,
    /// How visibility is computed
    #[arg(long, value_enum, default_value_t)]
    method: BakeMethod,
    /// How much time to give to each view cell [default: coarse for a wide and sparse region, else normal]
    #[arg(long, value_enum)]
    fineness: Option<Fineness>,
}

impl SettingsArgs {
    pub fn settings(&self) -> BakeSettings {
        let Self { cell, weld, smallest_hole, fly_height, method, fineness } = *self;
        BakeSettings { cell, weld, smallest_hole, fly_height, method, fineness }
    }
}

/// Whether `path` is meant as a baked city, as a URL, by its extension or by its first bytes.
pub(super) fn is_baked(path: &Path) -> bool {
    let mut start = [0u8; 4];
    path.to_str().is_some_and(is_url)
        || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("swk"))
        || (path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *b"\x89SWK")
}

/// The argument CITY.
#[derive(clap::Args, Clone)]
pub(super) struct CityArgs {
    /// A .swk file or its URL, `demo`, or models (files, folders or archives), which are baked once into the cache
    #[arg(value_name = "CITY", required = true)]
    pub paths: Vec<PathBuf>,
    /// The width of a cell of the mode `online`, from 50 to 300
    #[arg(long, value_name = "METRES", default_value_t = Online::DEFAULT_WIDTH, value_parser = online_cell)]
    online_cell: f32,
    #[command(flatten)]
    pub import: ImportArgs,
    #[command(flatten)]
    pub settings: SettingsArgs,
}

impl CityArgs {
    /// The same options for another city.
    pub fn with_paths(&self, paths: &[PathBuf]) -> Self {
        Self { paths: paths.to_vec(), ..self.clone() }
    }

    /// Whether the city is yet to be baked.
    pub fn is_model(&self) -> bool {
        !self.paths.iter().any(|path| is_baked(path))
    }

    /// Opens the city, baking it first if need be, with progress on stderr.
    pub fn open(&self) -> Result<Arc<City>> {
        let bar = ProgressBar::new();
        self.open_with(&|progress| bar.show(progress), |cache, model, bake| cache.open(model, &bake))
    }

    /// As [`open`](Self::open), but of a model only the view cells that are used are computed.
    pub fn open_on_demand(&self) -> Result<Arc<City>> {
        let bar = ProgressBar::new();
        self.open_with(&|progress| bar.show(progress), |cache, model, bake| cache.open_on_demand(model, &bake))
    }

    /// As [`open`](Self::open), but the first shard of a bake will do.
    pub fn open_sample(&self) -> Result<Arc<City>> {
        match &self.paths[..] {
            [path] if is_baked(path) && !path.to_str().is_some_and(is_url) => City::open_sample(path).map(Arc::new),
            _ => self.open(),
        }
    }

    /// As [`open_on_demand`](Self::open_on_demand), but a model is not even prepared if `online` is among `modes` and
    /// none of them reads the PVS.
    pub fn open_for(&self, modes: &[Mode], reach: f32) -> Result<Arc<City>> {
        if !self.is_model() || !modes.contains(&Mode::Online) || modes.iter().any(|mode| mode.needs_pvs()) {
            return self.open_on_demand();
        }
        let (bar, model) = (ProgressBar::new(), self.import.model(&self.paths));
        preview(model.name(), model.load(&|progress| bar.show(progress))?, &self.settings.settings(), reach)
            .map(Arc::new)
    }

    /// The cells of `online`.
    pub fn online(&self, city: &Arc<City>) -> Option<Arc<dyn LargeCells>> {
        Some(Arc::new(Online::new(city.clone(), self.online_cell)))
    }

    /// Opens a baked city, or leaves a model to `open_model`.
    pub fn open_with(
        &self,
        report: Reporter,
        open_model: impl FnOnce(&Cache, &Model, Bake) -> Result<City>,
    ) -> Result<Arc<City>> {
        let city = match (self.paths.iter().find(|path| is_baked(path)), self.paths.len()) {
            (Some(path), 1) => match path.to_str().filter(|name| is_url(name)) {
                Some(url) => {
                    City::open_url(url, Cache::of_user()?, SERVER_PATIENCE, |note| report(Progress::Message(note)))
                }
                None => City::open(path),
            },
            (Some(path), _) => {
                Err(Error::file(path, "a baked city cannot be joined with other files; bake their models together"))
            }
            (None, _) => {
                let (model, settings) = (self.import.model(&self.paths), self.settings.settings());
                open_model(
                    &Cache::of_user()?,
                    &model,
                    Bake { model: Some(model.name()), ..Bake::new(&settings, report) },
                )
            }
        };
        city.map(Arc::new)
    }
}

/// Fails if writing `output` would replace one of `inputs`.
pub(super) fn refuse_to_overwrite(inputs: &[PathBuf], output: &Path) -> Result<()> {
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    let mut files = inputs.iter().flat_map(|input| files_on_disk(input).unwrap_or_default());
    if files.any(|input| input.canonicalize().is_ok_and(|input| input == existing)) {
        return Err(Error::file(output, "is also an input; write to another file"));
    }
    Ok(())
}
