//! Checks a scene's size for sense, and suggests the `--scale` that would give its buildings a usual size.

use glam::{Vec3, Vec3Swizzles};

use super::context::Context;
use crate::geom::Aabb;
use crate::scene::Object;

/// The usual height of a house, in metres.
const HOUSE: f32 = 10.0;
/// What models are drawn in, besides metres.
const UNITS: [(&str, f32); 4] = [("feet", 0.3048), ("inches", 0.0254), ("centimetres", 0.01), ("millimetres", 0.001)];
/// In no town of metres is the middle one of its buildings as wide as this, and taller than half of it.
const WIDEST_TYPICAL: f32 = 36.0;
/// Fewer buildings than this may all be large.
const FEWEST_BUILDINGS: usize = 8;

/// Warns of a scene in which nobody could walk.
pub(super) fn check(context: &mut Context) {
    let scene = &context.scene;
    let structures = scene.own_objects().filter(|object| !object.kind.is_ground());
    let sizes: Vec<Vec3> = structures.map(|object| object.bounds().size()).collect();
    if context.options.scale.is_some() || sizes.is_empty() {
        return;
    }
    let size = scene.own_objects().map(Object::bounds).collect::<Aabb>().size();
    if let Some(advice) = advice(size, &sizes, context.are_units_assumed) {
        let Vec3 { x, y, z } = size;
        context.warn(format_args!(
            "at {x:.1} × {z:.1} and {y:.1} tall, the model does not seem to be in metres; {advice}"
        ));
    }
}

/// `size` is that of the whole scene, and `sizes` those of its structures.
fn advice(size: Vec3, sizes: &[Vec3], are_units_assumed: bool) -> Option<String> {
    let sorted = |measure: fn(&Vec3) -> f32| {
        let mut values: Vec<f32> = sizes.iter().map(measure).collect();
        values.sort_unstable_by(f32::total_cmp);
        values
    };
    let (heights, widths) = (sorted(|size| size.y), sorted(|size| size.xz().element_product().sqrt()));
    let (height, width, tallest) = (heights[sizes.len() / 2], widths[sizes.len() / 2], heights[sizes.len() - 1]);

    let mut sides = size.to_array();
    sides.sort_unstable_by(f32::total_cmp);
    if sides[0] > 0.0 && sides[1] < 0.5 && sides[2] > 100.0 * sides[1] {
        return Some("two of its axes seem to be degrees, so export it in a map system such as UTM".to_owned());
    }
    if size.max_element() < 10.0 || (tallest > 0.0 && tallest < 2.0) {
        let scale = round_scale(2.0 * HOUSE / if tallest > 0.0 { tallest } else { size.max_element() });
        return Some(format!("give the metres per unit with --scale: with --scale {scale} it is as tall as a town"));
    }
    let is_huge = height > 300.0 || tallest > 1_500.0 || (size.y > 500.0 && size.y > size.xz().max_element());
    let is_large = sizes.len() >= FEWEST_BUILDINGS && width > WIDEST_TYPICAL && height > WIDEST_TYPICAL / 2.0;
    // Where the format fixes the unit, a city of towers is likelier than one in feet.
    if !(is_huge || (is_large && (are_units_assumed || height > 150.0))) {
        return None;
    }
    let height = if is_huge && height < 150.0 { tallest } else { height };
    let misfit = |&(_, unit): &(&str, f32)| libm::logf(height * unit / HOUSE).abs();
    let (name, unit) = UNITS.into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)))?;
    Some(format!("if it is in {name}, pass --scale {unit}, which makes a typical building {:.0} m tall", height * unit))
}

/// The nearest of 1, 2, 5, 10, 20…
fn round_scale(scale: f32) -> f64 {
    let steps = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let misfit = |step: &f64| libm::log(step / f64::from(scale)).abs();
    steps.skip(1).min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(10.0)
}
