//! The error of merged levels, measured both ways against the original.

use glam::{Quat, Vec3};

use super::*;
use crate::generate::{Preset, generate};
use crate::geom::{Aabb, BoxTree, Triangle};
use crate::random::Random;
use crate::scene::{Mesh, Object, ObjectKind, Scene};
use crate::slice::{ShellTag, Slicing, cut_into_pieces, slice_piece};
use crate::tests::shapes::{Quad, cuboid, cut_up, doorway, faces, moved};

/// How many of some random points of `from` are further than `error` from `to`.
fn astray(from: &[Triangle], to: &[Triangle], error: f32) -> usize {
    let (tree, mut random) = (BoxTree::new(to.iter().map(Triangle::bounds)), Random::new(1));
    let samples = from.iter().cycle().take(from.len().max(2000)).map(|&Triangle([a, b, c])| {
        let (u, v) = (random.unit(), random.unit());
        a.lerp(b.lerp(c, u), v.sqrt())
    });
    let is_astray = |&point: &Vec3| {
        let mut is_near = false;
        tree.touching(&Aabb::new(point, point).grown(error), |it| {
            is_near |= to[it].closest_point(point).distance(point) <= error
        });
        !is_near
    };
    samples.filter(is_astray).count()
}

fn sliced(scene: &Scene) -> impl Iterator<Item = (Layout, Geometry)> {
    cut_into_pieces(scene).into_iter().map(|it| slice_piece(scene, &it, Slicing::BySide, |_| ShellTag::default()))
}

/// One object, with a grey for each list of quads.
fn scene_of(colored: Vec<(f32, Vec<Quad>)>, turn: f32) -> Scene {
    let mesh = |((_, quads), material): (&(f32, Vec<Quad>), u32)| Mesh {
        material: crate::scene::MaterialId(material),
        positions: quads.concat().into_iter().map(|at| Quat::from_rotation_y(turn) * at + 300.0).collect(),
        triangles: (0..4 * quads.len() as u32)
            .step_by(4)
            .flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]])
            .collect(),
        ..Mesh::default()
    };
    let meshes = colored.iter().zip(0..).map(mesh).collect();
    Scene {
        objects: vec![Object { name: String::new(), kind: ObjectKind::Structure, meshes }],
        materials: colored.iter().map(|(grey, _)| Material::plain("", [*grey; 3])).collect(),
        ..Scene::default()
    }
}

#[test]
fn what_is_merged_strays_no_further_than_the_error_either_way() {
    let mut scene = generate(Preset::Demo, 1);
    scene.objects = scene.objects.into_iter().filter(|it| it.kind == ObjectKind::Structure).step_by(90).collect();
    let (mut all, mut replaced, mut flat) = (0, 0, 0);
    for ((_, geometry), error) in sliced(&scene).zip([0.8, 0.8, 2.0].into_iter().cycle()) {
        let planes::Merged { triangles, is_replaced } = planes::merge(&geometry, &scene.materials, error);
        let new: Vec<Triangle> = triangles.iter().map(|it| Triangle(it.corners.map(|it| it.0.position))).collect();
        let old: Vec<Triangle> = geometry.triangles().zip(is_replaced).filter(|it| it.1).map(|it| it.0).collect();
        assert_eq!([astray(&old, &new, error), astray(&new, &geometry.triangles().collect::<Vec<_>>(), error)], [0, 0]);
        (all, replaced, flat) = (all + geometry.tags.len(), replaced + old.len(), flat + new.len());
    }
    assert!(2 * replaced > all && 20 * flat < replaced, "{all} {replaced} {flat}");
}

#[test]
fn a_merged_wall_keeps_its_gate_its_back_and_its_band_of_colour_but_not_its_sills() {
    let lower = cut_up(doorway(40.0, [0.0, 10.0], 0.0, 3.0, 5.0), 1.0);
    let upper = cut_up(faces([-20.0, 10.0, 0.0], [20.0, 20.0, 0.3], "zZ"), 0.5);
    let sill = |at: i32| {
        moved(cuboid([0.0; 3], [1.0, 0.1, 0.2]), Vec3::new((at % 9 * 4 - 18) as f32, (at / 9 * 2 + 11) as f32, -0.2))
    };
    for turn in [0.0, 0.7] {
        let scene = scene_of(
            vec![(0.05, lower.clone()), (0.8, [upper.clone(), (0..36).flat_map(sill).collect()].concat())],
            turn,
        );
        let (layout, geometry) = sliced(&scene).next().unwrap();
        let level =
            make_levels(&layout, &geometry, &scene.materials, false).into_iter().find(|it| it.error == 0.8).unwrap();
        assert!(level.geometry.is_valid() && level.geometry.tags.len() <= 30, "{}", level.geometry.tags.len());
        let [old, new] = [&geometry, &level.geometry].map(|it| it.triangles().collect::<Vec<_>>());
        assert_eq!([astray(&old, &new, 0.8), astray(&new, &old, 0.8)], [0, 0]);
        let front = Quat::from_rotation_y(turn) * Vec3::NEG_Z;
        let area = |sign: f32| new.iter().map(|it| (it.area_vector().dot(front) * sign).max(0.0)).sum::<f32>();
        assert!(
            (770.0..805.0).contains(&area(1.0)) && (400.0..430.0).contains(&area(-1.0)),
            "{} {}",
            area(1.0),
            area(-1.0)
        );
        for vertex in level.geometry.vertices.iter().filter(|it| (it.position.y - 310.0).abs() > 1.0) {
            assert_eq!(vertex.color().x > 0.8, vertex.position.y > 310.0);
            assert_eq!(vertex.color().x < 0.3, vertex.position.y < 310.0);
        }
    }
}
