//! Puts a level city on hills.
//!
//! The land is flat between the lines of a triangular grid, and the ground is cut along those lines. So its layers stay
//! as far apart as they were, and no crack opens between two faces.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4};
use rayon::prelude::*;

use crate::scene::{Mesh, Object, Scene};

/// The grid's squares are this many metres wide. Each is halved along a diagonal.
const GRID: f32 = 20.0;
/// From one hilltop to the next, in metres, along x and along z.
const WAVELENGTHS: Vec2 = Vec2::new(730.0, 530.0);
/// Objects of many small things, each of which follows the ground.
const SCATTERED: [&str; 2] = ["trees", "street furniture"];

/// A corner of a face: its position and its colour.
type Corner = (Vec3, Vec4);

struct Hills {
    /// From a valley to a top, in metres.
    height: f32,
}

/// A building stays level, and stands as low as its lowest corner needs.
pub(crate) fn add_hills(scene: &mut Scene, height: f32) {
    let hills = Hills { height };
    scene.objects.par_iter_mut().for_each(|Object { name, kind, meshes }| {
        let is_scattered = SCATTERED.iter().any(|start| name.starts_with(start));
        for mesh in meshes {
            if kind.is_ground() {
                *mesh = cut_along_grid(mesh);
            }
            let lowest = mesh.positions.iter().map(|at| hills.at(at.xz())).fold(f32::INFINITY, f32::min);
            for position in &mut mesh.positions {
                position.y += if kind.is_ground() || is_scattered { hills.at(position.xz()) } else { lowest };
            }
        }
    });
}

impl Hills {
    fn at(&self, point: Vec2) -> f32 {
        let (square, within) = ((point / GRID).floor(), (point / GRID).fract_gl());
        let node = |step: Vec2| {
            let phase = (square + step) * GRID / WAVELENGTHS * TAU;
            0.25 * self.height * (libm::sinf(phase.x) + libm::cosf(phase.y + 0.6 * phase.x))
        };
        let (middle, [long, short]) =
            if within.x > within.y { (Vec2::X, within.to_array()) } else { (Vec2::Y, [within.y, within.x]) };
        node(Vec2::ZERO) * (1.0 - long) + node(middle) * (long - short) + node(Vec2::ONE) * short
    }
}

fn cut_along_grid(mesh: &Mesh) -> Mesh {
    let corner =
        |vertex: u32| (mesh.positions[vertex as usize], Vec4::from_array(mesh.colors[vertex as usize].map(f32::from)));
    let mut faces: Vec<Vec<Corner>> = mesh.triangles.iter().map(|triangle| triangle.map(corner).to_vec()).collect();
    for across in [Vec2::X, Vec2::Y, Vec2::new(1.0, -1.0)] {
        faces = faces.into_iter().flat_map(|face| cut(face, across / GRID)).collect();
    }
    let mut whole = Mesh { material: mesh.material, ..Mesh::default() };
    for face in faces {
        let first = whole.positions.len() as u32;
        whole.triangles.extend((2..face.len() as u32).map(|at| [first, first + at - 1, first + at]));
        whole.positions.extend(face.iter().map(|corner| corner.0));
        whole.colors.extend(face.iter().map(|corner| corner.1.round().to_array().map(|part| part as u8)));
    }
    whole
}

/// Cuts a convex `face` wherever the product of its points with `across` is a whole number.
fn cut(mut face: Vec<Corner>, across: Vec2) -> Vec<Vec<Corner>> {
    let level = |corner: &Corner| corner.0.xz().dot(across);
    let [low, high] = [f32::min, f32::max].map(|pick| face.iter().map(level).reduce(pick).unwrap_or(0.0));
    let mut parts: Vec<Vec<Corner>> = Vec::new();
    for line in (low.floor() as i32 + 1..high.ceil() as i32).map(|line| line as f32) {
        let [mut before, mut after]: [Vec<Corner>; 2] = Default::default();
        for (from, to) in face.iter().zip(face.iter().cycle().skip(1)) {
            let (here, there) = (level(from) - line, level(to) - line);
            before.extend((here <= 0.0).then_some(*from));
            after.extend((here >= 0.0).then_some(*from));
            if here * there < 0.0 {
                // From the same end in both faces of an edge, so that both get the same point.
                let (a, b) = if here < there { (from, to) } else { (to, from) };
                let share = (line - level(a)) / (level(b) - level(a));
                let crossing = (a.0.lerp(b.0, share), a.1.lerp(b.1, share));
                before.push(crossing);
                after.push(crossing);
            }
        }
        parts.push(before);
        face = after;
    }
    parts.push(face);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::ObjectKind;

    #[test]
    fn the_ground_keeps_its_area_and_lies_on_the_hills_and_no_house_hovers() {
        let object = |kind: ObjectKind, size: f32| {
            let positions = vec![Vec3::new(-3.0, 0.0, -7.0), Vec3::new(11.0, 0.0, size), Vec3::new(size, 0.0, 5.0)];
            let mesh = Mesh { positions, colors: vec![[9; 4]; 3], triangles: vec![[0, 1, 2]], ..Mesh::default() };
            Object { name: "it".into(), kind, meshes: vec![mesh] }
        };
        let objects = vec![object(ObjectKind::Ground, 900.0), object(ObjectKind::Structure, 40.0)];
        let (mut scene, hills) = (Scene { objects, ..Scene::default() }, Hills { height: 40.0 });
        let area =
            |scene: &Scene| scene.objects[0].meshes[0].iter_triangles().map(|it| it.area_vector().y).sum::<f32>();
        let level = area(&scene);
        add_hills(&mut scene, hills.height);
        let [ground, house] = [0, 1].map(|object| &scene.objects[object].meshes[0]);
        assert!((area(&scene) / level - 1.0).abs() < 1e-4 && (35.0..=40.0).contains(&ground.bounds().size().y));
        assert!(ground.iter_triangles().map(|it| it.centroid()).all(|at| (at.y - hills.at(at.xz())).abs() < 1e-3));
        assert!(house.bounds().size().y == 0.0 && house.positions.iter().all(|at| at.y <= hills.at(at.xz())));
    }
}
