//! Tours, checked against the scene's own triangles.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::town::{self, cuboid, floor, object, quads};
use crate::geom::{Ray, Triangle};
use crate::scene::{Material, ObjectKind, Scene};
use crate::walk::{plan_tour, shorter_turn};

/// Five by five blocks on ground that climbs by `slope` along x. Posts and thin fences, which are no occluders, stand in
/// the streets.
fn hillside(slope: f32) -> Scene {
    let mut scene = Scene::default();
    let stone = scene.add_material(Material::plain("stone", [0.7; 3]));
    let tilt = |quad: [Vec3; 4]| quad.map(|corner| corner + Vec3::Y * corner.x * slope);
    let ground = quads(stone, [tilt(floor(Vec2::ZERO, Vec2::splat(150.0)))]);
    scene.objects.push(object("ground", ObjectKind::Ground, vec![ground]));
    for block in 0..25_u8 {
        let (x, z) = (8.0 + f32::from(block % 5) * 28.0, 8.0 + f32::from(block / 5) * 28.0);
        let mut boxes = vec![cuboid([x, -1.0, z], [x + 20.0, 15.0, z + 20.0])];
        boxes.push(cuboid([x - 4.1, -1.0, z + 6.0], [x - 3.9, 4.0, z + 6.2]));
        boxes.extend((block % 4 == 0).then(|| cuboid([x + 9.0, -1.0, z - 8.0], [x + 9.05, 2.5, z])));
        let meshes = vec![quads(stone, boxes.into_iter().flatten().map(tilt))];
        scene.objects.push(object("block", ObjectKind::Structure, meshes));
    }
    scene
}

#[test]
fn a_tour_is_smooth_stays_in_the_cells_clear_of_walls_and_looks_into_the_open() {
    const STEP: f32 = 0.05;
    for slope in [0.0, 0.2] {
        let scene = hillside(slope);
        let meshes = scene.objects.iter().flat_map(|object| &object.meshes);
        let triangles: Vec<Triangle> = meshes.flat_map(|mesh| mesh.iter_triangles()).collect();
        let city = town::open(town::bake(&scene));
        let tour = plan_tour(&city, 60.0).unwrap().path;
        assert_eq!((tour.seconds(), &tour), (60.0, &plan_tour(&city, 60.0).unwrap().path));
        assert!(tour.metres() > 180.0, "{} m", tour.metres());
        assert!(tour.sample(0.0).eye.distance(city.summary().start.eye) < 20.0);

        let mut stares = 0;
        for time in (0..1200).map(|step| step as f32 * STEP) {
            let (pose, next) = (tour.sample(time), tour.sample(time + STEP));
            assert!(city.cells().at(pose.eye).is_some(), "outside the cells at {time} s");
            assert!((pose.eye.y - pose.eye.x * slope - 1.7).abs() < 0.3, "off the ground at {time} s");
            let room = triangles.iter().map(|triangle| triangle.closest_point(pose.eye).distance(pose.eye));
            assert!(room.fold(f32::INFINITY, f32::min) > 0.4, "at a wall at {time} s");
            assert!(pose.eye.distance(next.eye) < 6.5 * STEP, "a leap at {time} s");
            assert!(shorter_turn(pose.yaw, next.yaw).abs() < 0.8 * STEP, "a jerk at {time} s");
            let gaze = Ray { origin: pose.eye, direction: pose.forward() };
            stares += usize::from(triangles.iter().any(|triangle| gaze.hits(triangle).is_some_and(|far| far < 4.0)));
        }
        assert!(stares < 60, "{stares} of 1200 poses face a wall");
    }
}

#[test]
fn a_model_with_no_streets_is_circled() {
    let mut scene = Scene::default();
    let stone = scene.add_material(Material::plain("stone", [0.7; 3]));
    scene.objects.push(object("statue", ObjectKind::Structure, vec![quads(stone, cuboid([-1.0; 3], [1.0; 3]))]));
    let tour = plan_tour(&town::open(town::bake(&scene)), 30.0).unwrap().path;
    for pose in (0..30).map(|second| tour.sample(second as f32)) {
        assert!(pose.eye.xz().length() > 2.0 && pose.forward().dot(-pose.eye.normalize()) > 0.99);
    }
    assert!(tour.sample(0.0).heading().dot(tour.sample(15.0).heading()) < -0.99);
}
