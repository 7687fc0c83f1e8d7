//! `slicewalk info`.

use glam::Vec3;
use serde_json::{Value, json};

use super::args::{CityArgs, point};
use super::output::{print, print_json, tell};
use crate::bake::Progress;
use crate::error::Result;
use crate::geom::Aabb;
use crate::scene::{Object, ObjectKind, Scene};
use crate::store::{City, CityFile, FORMAT_VERSION};

/// Describe a model, without baking it, or a baked city
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  slicewalk info city.glb\n  slicewalk info city.swk --eye 12,1.7,-40 --json")]
#[command(mut_arg("paths", |arg| arg.value_name("FILE").help("A .swk file or its URL, `demo`, or model files")))]
pub(super) struct Args {
    /// For a baked city, also give the view cell that holds this point
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true)]
    eye: Option<Vec3>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    city: CityArgs,
}

/// Named facts, in the order in which they are printed.
type Facts = Vec<(&'static str, Value)>;

impl Args {
    pub fn run(self) -> Result<()> {
        let facts = if self.city.is_model() {
            let report = |progress: Progress| {
                if let Progress::Message(text) = progress {
                    tell(&text);
                }
            };
            if self.eye.is_some() {
                tell("note: a model has no view cells until it is baked, so --eye is ignored");
            }
            describe_model(&self.city.import.model(&self.city.paths).load(&report)?)
        } else {
            describe_city(&*self.city.open()?, self.eye)
        };
        if self.json {
            return print_json(&Value::from_iter(facts));
        }
        let lines: Vec<String> =
            facts.iter().map(|(name, value)| format!("{:24}{value}", name.replace('_', " "))).collect();
        print(&lines.join("\n"))
    }
}

/// The shortest decimals that name the same `f32`s. Straight to `f64`, 1.7 would print as 1.7000000476837158.
fn tidy(value: impl serde::Serialize) -> Value {
    serde_json::to_string(&value).and_then(|text| serde_json::from_str(&text)).unwrap_or_default()
}

fn describe_model(scene: &Scene) -> Facts {
    let bounds: Aabb = scene.own_objects().map(Object::bounds).collect();
    let added = scene.objects.iter().filter(|object| object.kind == ObjectKind::AddedGround);
    vec![
        ("triangles", json!(scene.triangle_count())),
        ("objects", json!(scene.own_objects().count())),
        ("bounds", tidy(bounds.to_arrays())),
        ("origin", json!(scene.origin)),
        ("synthetic_facades", json!(scene.has_synthetic_facades())),
        ("added_ground_triangles", json!(added.map(Object::triangle_count).sum::<usize>())),
    ]
}

fn describe_city(city: &City, eye: Option<Vec3>) -> Facts {
    let (summary, cells) = (city.summary(), city.cells());
    let triangles = |added_only: bool| -> u64 {
        city.objects()
            .iter()
            .filter(|object| !added_only || object.is_added_ground())
            .map(|object| u64::from(object.triangles))
            .sum()
    };
    let mut facts: Facts = vec![
        ("triangles", json!(triangles(false))),
        ("objects", json!(city.objects().len())),
        ("bounds", tidy(city.bounds().to_arrays())),
        ("origin", json!(summary.origin)),
        ("synthetic_facades", json!(summary.synthetic_facades)),
        ("added_ground_triangles", json!(triangles(true))),
        ("cells", json!(cells.all().len())),
        ("pvs_bytes", json!(city.file().map(CityFile::pvs_bytes))),
        ("file_bytes", json!(city.file().map(CityFile::bytes))),
        ("format_version", json!(city.file().map_or(FORMAT_VERSION, CityFile::version))),
        ("settings", tidy(&summary.settings)),
        ("start", tidy(summary.start)),
    ];
    facts.extend(eye.map(|eye| ("cell", tidy(cells.at(eye).map(|cell| cells.bounds(cell).to_arrays())))));
    facts
}
