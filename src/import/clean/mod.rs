//! Makes a city of what the readers found: settles what is ground, splits merged meshes, and adds missing ground.
//!
//! No step here moves a vertex, or adds or drops one of the model's triangles.

mod added_ground;
mod delaunay;
mod feet;
mod gather;
mod ground;
mod orient;
mod relief;
mod scan;
mod shape;
mod split;
mod tin;
mod topology;
mod walls;

use rayon::prelude::*;

use super::context::Context;
use super::model::{FileKind, ObjectRole};
use super::place::Placed;
use crate::geom::Aabb;
use crate::scene::{Material, Object, ObjectKind, find_skies, srgb_to_linear};
use ground::Sheet;
use shape::Shape;
use split::MergedGeometry;

/// The sRGB colour of added ground.
const GROUND_COLOR: [f32; 3] = [0.62, 0.61, 0.56];

pub(super) fn clean(mut placed: Vec<Placed>, context: &mut Context) -> Vec<Object> {
    let extruded = placed.iter().all(|it| it.source == FileKind::Footprints);
    placed.par_iter_mut().filter(|it| !it.source.has_reliable_winding()).for_each(|it| orient::orient(&mut it.object));
    // A sky has no say in where the ground is.
    let skies = find_skies(
        &placed.par_iter().map(|it| (shape::bounds(&it.object), it.object.triangle_count())).collect::<Vec<_>>(),
    );
    let skies: Vec<usize> = skies
        .into_iter()
        .filter(|&sky| placed[sky].role == ObjectRole::Unknown && !is_ground_like(&placed[sky]))
        .collect();
    let skies: Vec<Object> =
        skies.iter().rev().map(|&sky| Object { kind: ObjectKind::Structure, ..placed.remove(sky).object }).collect();
    let is_scan = scan::split_scan(&mut placed, context);
    if placed.iter().any(is_undecided) {
        placed = classify_and_split(placed);
    }
    if is_scan {
        placed.iter_mut().filter(|it| is_undecided(it)).for_each(|it| it.role = ObjectRole::Fixture);
    }
    let bounds: Vec<Aabb> = placed.par_iter().map(|it| shape::bounds(&it.object)).collect();
    let added = added_ground::added_ground(&placed, &bounds, extruded).map(|mut mesh| {
        context.note("ground was added under buildings that have none");
        mesh.material = context.scene.add_material(Material::plain("added ground", GROUND_COLOR.map(srgb_to_linear)));
        Object { name: "added ground".to_owned(), kind: ObjectKind::AddedGround, meshes: vec![mesh] }
    });
    let kind = |role| if role == ObjectRole::Ground { ObjectKind::Ground } else { ObjectKind::Structure };
    placed.into_iter().map(|it| Object { kind: kind(it.role), ..it.object }).chain(skies).chain(added).collect()
}

/// Whether most of an object is turned up, as mountains round a town are. A sky is as much wall as roof.
fn is_ground_like(placed: &Placed) -> bool {
    let areas = || shape::triangles(&placed.object).map(|triangle| shape::area_vector(&triangle));
    areas().map(|area| area.y).sum::<f32>().abs() > 0.7 * areas().map(|area| area.length()).sum::<f32>()
}

/// Whether only its shape can tell what an object is.
fn is_undecided(placed: &Placed) -> bool {
    matches!(placed.role, ObjectRole::Unknown | ObjectRole::Feature)
}

/// Whether an object's format lets it hold several buildings. A file that names its buildings has not merged them.
fn may_be_merged(placed: &Placed) -> bool {
    placed.source != FileKind::CityModel
}

/// Finds the ground among objects of unknown role, and splits those that are merged.
fn classify_and_split(placed: Vec<Placed>) -> Vec<Placed> {
    let shapes: Vec<Shape> = placed.par_iter().map(|it| Shape::of(shape::triangles(&it.object))).collect();
    let bounds: Aabb = shapes.iter().map(|shape| shape.bounds).collect();
    let may_be_split = |it: &Placed| it.role == ObjectRole::Unknown && may_be_merged(it);
    let candidates: Vec<_> = placed.iter().zip(&shapes).map(|(it, shape)| may_be_split(it).then_some(*shape)).collect();

    let (mut whole, mut lying, mut merged, mut source) = (Vec::new(), Vec::new(), Vec::new(), FileKind::Gltf);
    for ((it, shape), is_merged) in placed.into_iter().zip(&shapes).zip(split::find_merged(&candidates)) {
        if is_merged {
            source = it.source;
            merged.push(it.object);
        } else {
            if it.role == ObjectRole::Ground || (is_undecided(&it) && shape.is_sheet()) {
                lying.push(whole.len());
            }
            whole.push(it);
        }
    }

    let geometry = MergedGeometry::new(&merged);
    let regions = geometry.flat_regions();
    let mut sheets: Vec<Sheet> = lying.par_iter().map(|&it| Sheet::new(shape::triangles(&whole[it].object))).collect();
    sheets.extend(geometry.sheets(&regions));
    let objects: Vec<&Object> = whole.iter().map(|it| &it.object).chain(&merged).collect();
    let ground = ground::find_ground(&sheets, &objects, bounds);
    drop(sheets);

    lying
        .iter()
        .zip(&ground)
        .filter(|(_, is_ground)| **is_ground)
        .for_each(|(&it, _)| whole[it].role = ObjectRole::Ground);
    let mut is_ground: Vec<bool> = vec![false; geometry.triangle_count()];
    let ground_regions = regions.iter().zip(&ground[lying.len()..]).filter(|(_, is_ground)| **is_ground);
    ground_regions.flat_map(|(region, _)| region).for_each(|&triangle| is_ground[triangle as usize] = true);
    whole.extend(geometry.into_objects(&is_ground).into_iter().map(|object| Placed {
        role: if object.kind.is_ground() { ObjectRole::Ground } else { ObjectRole::Unknown },
        object,
        source,
    }));
    whole
}
