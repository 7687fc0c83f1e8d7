//! Reads the shape, height and direction of a roof from OpenStreetMap's tags.

use glam::DVec2;

use super::fields::MAX_HEIGHT;
use super::length::length;
use super::polygon::{PlanPolygon, edges};
use super::{STOREY, Tags};

/// A roof's section. Each point is a share of the way from the eaves to the top in plan, and a share of the height.
pub(super) type Profile = &'static [[f64; 2]];

const LEVEL: Profile = &[[0.0, 1.0], [1.0, 1.0]];
const STRAIGHT: Profile = &[[0.0, 0.0], [1.0, 1.0]];
const BROKEN: Profile = &[[0.0, 0.0], [0.3, 0.7], [1.0, 1.0]];
/// A quarter of a circle, in steps of 15°.
const ROUND: Profile =
    &[[0.0, 0.0], [0.034, 0.259], [0.134, 0.5], [0.293, 0.707], [0.5, 0.866], [0.741, 0.966], [1.0, 1.0]];
const ONION: Profile =
    &[[0.0, 0.0], [-0.14, 0.1], [-0.16, 0.22], [0.0, 0.36], [0.36, 0.5], [0.72, 0.64], [0.91, 0.8], [1.0, 1.0]];

/// The most that a house's roof rises when the tags do not tell, in metres.
const USUAL_HEIGHT: f64 = 4.0;

/// Where a roof is highest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Flat,
    /// Along a line from wall to wall, at this share of the way across.
    Ridge(f64),
    /// Furthest from the walls.
    Hips,
    /// At the middle.
    Apex,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RoofShape {
    pub form: Form,
    pub profile: Profile,
    /// From the eaves to the top, if the tags tell.
    pub tagged_height: Option<f64>,
    /// The height that suits the shape and the plan.
    pub usual_height: f64,
    /// The direction in plan in which the roof falls, if the tags tell.
    direction: Option<DVec2>,
    /// Whether the ridge runs the short way.
    is_across: bool,
}

/// The form and profile of a `roof:shape`, and its usual height as a multiple of the building's width. `None` for a
/// shape that is not built.
fn named(shape: &str) -> Option<(Form, Profile, f64)> {
    Some(match shape.trim().to_lowercase().replace(['-', ' '], "_").as_str() {
        "flat" => (Form::Flat, LEVEL, 0.0),
        "gabled" | "gable" | "pitched" | "crosspitched" | "cross_gabled" => (Form::Ridge(0.5), STRAIGHT, 0.3),
        "saltbox" => (Form::Ridge(0.33), STRAIGHT, 0.3),
        "gambrel" => (Form::Ridge(0.5), BROKEN, 0.4),
        "round" | "barrel" | "arched" => (Form::Ridge(0.5), ROUND, 0.4),
        "skillion" | "lean_to" | "shed" | "monopitch" => (Form::Ridge(0.0), STRAIGHT, 0.2),
        "hipped" | "hip" | "half_hipped" | "side_hipped" | "hipped_and_gabled" => (Form::Hips, STRAIGHT, 0.3),
        "mansard" | "quadruple_saltbox" => (Form::Hips, BROKEN, 0.4),
        "pyramidal" | "pyramid" => (Form::Apex, STRAIGHT, 0.4),
        "cone" | "conical" | "spire" => (Form::Apex, STRAIGHT, 0.8),
        "dome" | "spherical" | "cupola" => (Form::Apex, ROUND, 0.5),
        "onion" => (Form::Apex, ONION, 1.1),
        _ => return None,
    })
}

/// Whether the tags name a shape that is not built.
pub(super) fn is_unknown(tags: &Tags) -> bool {
    tags.get("roof:shape").is_some_and(|shape| named(shape).is_none())
}

impl RoofShape {
    pub const FLAT: Self = Self {
        form: Form::Flat,
        profile: LEVEL,
        tagged_height: None,
        usual_height: 0.0,
        direction: None,
        is_across: false,
    };

    /// `scale` is the metres per unit of a height that names no unit.
    pub fn new(tags: &Tags, polygon: &PlanPolygon, scale: f64) -> Self {
        let number = |key: &str, unit: f64| length(tags.get(key)?.trim_end_matches('°'), unit);
        let tagged_height = number("roof:height", scale).filter(|height| (0.0..MAX_HEIGHT).contains(height));
        let shape = tags.get("roof:shape").and_then(|shape| named(shape)).filter(|shape| shape.0 != Form::Flat);
        let Some((form, profile, steepness)) = shape else { return Self { tagged_height, ..Self::FLAT } };

        let direction = ["roof:direction", "roof:slope:direction"].iter().find_map(|key| bearing(tags.get(*key)?));
        let is_across = tags.get("roof:orientation").is_some_and(|it| it == "across");
        let roof = Self { form, profile, tagged_height, usual_height: 0.0, direction, is_across };
        let [low, high] = extent(polygon, roof.fall(polygon));
        // The wings of a concave building are narrower than its box.
        let has_wings = roof.follows_wings(polygon) || (form == Form::Apex && is_winged(polygon));
        let width = if has_wings { (high - low).min(polygon.wing_width()) } else { high - low };
        let run = if form == Form::Ridge(0.0) { width } else { width / 2.0 };
        let from_angle =
            number("roof:angle", 1.0).filter(|it| (1.0..89.0).contains(it)).map(|it| run * libm::tan(it.to_radians()));
        let from_storeys = storeys_height(tags).filter(|&height| height > 0.0);
        let is_house_roof = form != Form::Apex || steepness < 0.5;
        let usual = (steepness * width).min(if is_house_roof { USUAL_HEIGHT } else { MAX_HEIGHT });
        let tagged_height = tagged_height.or(from_angle.filter(|&it| it < MAX_HEIGHT)).or(from_storeys);
        Self { tagged_height, usual_height: usual, ..roof }
    }

    /// Whether each wing of the building gets a ridge of its own.
    pub fn follows_wings(&self, polygon: &PlanPolygon) -> bool {
        let is_free = self.form == Form::Ridge(0.5) && self.direction.is_none() && !self.is_across;
        self.form == Form::Hips || (is_free && is_winged(polygon))
    }

    /// The direction in plan, at right angles to the ridge, in which the roof falls.
    pub fn fall(&self, polygon: &PlanPolygon) -> DVec2 {
        let short = short_axis(polygon);
        let Some(direction) = self.direction else { return if self.is_across { short.perp() } else { short } };
        // A mapper's "north" means the wall that faces roughly north.
        let axes = [short, short.perp(), -short, -short.perp()];
        axes.into_iter().find(|axis| axis.dot(direction) > libm::cos(23f64.to_radians())).unwrap_or(direction)
    }
}

/// The height of the storeys in the roof, if the tags count them.
pub(super) fn storeys_height(tags: &Tags) -> Option<f64> {
    length(tags.get("roof:levels")?, 1.0).filter(|count| (0.0..10.0).contains(count)).map(|count| count * STOREY)
}

/// The direction of degrees clockwise from north, or of a point of the compass such as `SSW`.
fn bearing(text: &str) -> Option<DVec2> {
    let points = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(' ');
    let point = points.zip(0..).find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    let degrees = point.map(|(_, index)| 22.5 * f64::from(index)).or_else(|| length(text, 1.0))?;
    Some(libm::sincos(degrees.to_radians()).into())
}

/// The least and the greatest position of the polygon along `axis`.
pub(super) fn extent(polygon: &PlanPolygon, axis: DVec2) -> [f64; 2] {
    let positions = polygon.rings[0].iter().map(|corner| corner.dot(axis));
    positions.fold([f64::MAX, f64::MIN], |[low, high], position| [low.min(position), high.max(position)])
}

fn width(polygon: &PlanPolygon, axis: DVec2) -> f64 {
    let [low, high] = extent(polygon, axis);
    high - low
}

/// Whether the polygon fills less of its box than a round tower does.
fn is_winged(polygon: &PlanPolygon) -> bool {
    polygon.area() < 0.74 * box_area(polygon, short_axis(polygon))
}

fn box_area(polygon: &PlanPolygon, axis: DVec2) -> f64 {
    width(polygon, axis) * width(polygon, axis.perp())
}

/// The direction of the short side of the smallest box that is parallel to one of the longer walls.
fn short_axis(polygon: &PlanPolygon) -> DVec2 {
    let mut walls: Vec<DVec2> = edges(&polygon.rings[0]).map(|(from, to)| to - from).collect();
    walls.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
    let axes = walls.iter().take(16).filter_map(|wall| wall.try_normalize());
    let axis = axes.min_by_key(|&axis| box_area(polygon, axis).to_bits()).unwrap_or(DVec2::X);
    if width(polygon, axis) < width(polygon, axis.perp()) { axis } else { axis.perp() }
}
