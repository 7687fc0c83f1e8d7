//! Plain geometry: boxes, triangles, rays, a tree of boxes, disjoint sets, and the same seen from above ("in plan").

mod bounds;
mod groups;
mod plan;
mod polar;
mod ray;
mod sets;
mod tree;
mod triangle;
mod turned;

pub(crate) use bounds::Aabb;
pub(crate) use groups::Groups;
pub(crate) use plan::{HeightIndex, Rect, points_along, squared_distance_to_segment};
pub(crate) use polar::{PolarBox, angle_of, beams_about, direction_of, spread_of};
pub(crate) use ray::Ray;
pub(crate) use sets::Sets;
pub(crate) use tree::{BoxTree, Branch, Overlap};
pub(crate) use triangle::Triangle;
pub(crate) use turned::TurnedBox;
