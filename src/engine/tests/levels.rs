//! The error of levels of detail on screen, on a part of the demo city.

use glam::{UVec2, Vec2, Vec3, Vec3Swizzles};

use super::GPU;
use crate::cull::Mode;
use crate::engine::{Engine, View, Wait};
use crate::generate::{Preset, generate};
use crate::render::Target;
use crate::scene::ObjectKind;
use crate::walk::tests::town;
use crate::walk::{Camera, Pose};

/// The test looks through a telescope, so that one pixel of the standard picture is this many of its own.
const ZOOM: i32 = 4;
const SIZE: UVec2 = UVec2::new(512, 384);

/// Where each pixel's surface is. `None` for sky.
type Points = Vec<Option<Vec3>>;

/// The share of the pixels of `from` for which `to` shows nothing within a standard pixel that is also within
/// `metres` in space.
fn share_astray(from: &Points, to: &Points, metres: f32) -> f32 {
    let (width, height) = SIZE.as_ivec2().into();
    let offsets =
        (-ZOOM..=ZOOM).flat_map(|y| (-ZOOM..=ZOOM).map(move |x| (x, y))).filter(|(x, y)| x * x + y * y <= ZOOM * ZOOM);
    let at = |points: &Points, x: i32, y: i32| points[(y * width + x) as usize];
    let is_astray = |&(x, y): &(i32, i32)| {
        !offsets.clone().any(|(right, down)| match (at(from, x, y), at(to, x + right, y + down)) {
            (Some(a), Some(b)) => a.distance(b) <= metres,
            (a, b) => a == b,
        })
    };
    let astray =
        (ZOOM..height - ZOOM).flat_map(|y| (ZOOM..width - ZOOM).map(move |x| (x, y))).filter(is_astray).count();
    astray as f32 / from.iter().flatten().count() as f32
}

#[test]
fn one_pixel_of_error_saves_triangles_and_moves_no_surface_further() {
    let mut scene = generate(Preset::Demo, 1);
    let buildings =
        scene.objects.iter().filter(|object| object.kind == ObjectKind::Structure && object.triangle_count() > 4000);
    let middle = buildings.map(|object| object.bounds().center()).next().unwrap();
    scene.objects.retain(|object| {
        object.kind == ObjectKind::Structure && object.bounds().center().xz().distance(middle.xz()) < 45.0
    });
    // One long street, so that there are view cells far away.
    let street = town::floor(middle.xz() - Vec2::new(4.0, 60.0), middle.xz() + Vec2::new(4.0, 900.0));
    scene.objects.push(town::object("street", ObjectKind::Ground, vec![town::quads(Default::default(), [street])]));
    let mut engine = Engine::new(&GPU, town::open(town::bake(&scene)), Default::default()).unwrap();
    let target = Target::new(&GPU, SIZE, Target::FORMAT).unwrap();

    for (distance, height, mode) in [
        (350.0, 1.7, Mode::Slice),
        (800.0, 1.7, Mode::Slice),
        (800.0, 1.7, Mode::Building),
        (700.0, 500.0, Mode::Frustum),
        (1100.0, 600.0, Mode::Frustum),
    ] {
        let pose = Pose::looking_at(middle.with_y(height) + Vec3::Z * distance, middle);
        let pixel = (Camera::DEFAULT_FOV_Y / 2.0).tan() / 384.0;
        let camera =
            Camera { fov_y: 2.0 * (pixel * SIZE.y as f32 / 2.0 / ZOOM as f32).atan(), ..Camera::new(pose, SIZE) };
        let mut draw = |lod_error: f32| -> (u64, Points) {
            let stats = engine
                .frame(&[View { camera, lod_error, ..View::new(target.canvas(), pose, mode) }], Wait::ForBatch)
                .unwrap()[0];
            assert_eq!(stats.fallback, None);
            if distance > 1000.0 && lod_error > 0.0 {
                assert!(2 * stats.draws < stats.objects, "far objects are joined: {stats:?}");
            }
            let point = |(depth, number): (f32, u32)| {
                let ray = camera.ray((UVec2::new(number % SIZE.x, number / SIZE.x).as_vec2() + 0.5) / SIZE.as_vec2());
                (depth > 0.0).then(|| ray.at(camera.near() / depth / ray.direction.dot(pose.forward())))
            };
            (stats.triangles, target.read_depth(&GPU).unwrap().into_iter().zip(0..).map(point).collect())
        };
        let [(all, exact), (fewer, coarse), (_, crude)] = [0.0, 1.0, 16.0].map(&mut draw);
        let metres = pixel * pose.eye.distance(middle);
        let astray = |other: &Points| share_astray(other, &exact, metres).max(share_astray(&exact, other, metres));
        println!(
            "{mode} from {distance} m: {fewer} of {all} triangles, {} astray, crude {}",
            astray(&coarse),
            astray(&crude)
        );
        assert!(fewer * 10 < all * 8);
        // What remains is things thinner than a pixel, which vanish, and what they hid. Merged planes overlap, which
        // also hides the far slopes of roofs where those are seen edge-on.
        assert!(astray(&coarse) < if distance > 1000.0 { 0.012 } else { 0.002 });
        assert!(astray(&crude) > 0.002, "the measure does not notice a larger error");
    }
}
