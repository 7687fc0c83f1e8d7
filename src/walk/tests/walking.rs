//! Walking, in a yard of 40 × 40 m with a wall, stairs, a crate, a ramp and a low beam.

use std::sync::{Arc, LazyLock};

use glam::{Vec2, Vec3};

use super::town::{self, cuboid, floor, object, quads};
use crate::cull::{CellMap, Fallback, Mode, Online};
use crate::random::Random;
use crate::scene::{Material, ObjectKind, Scene};
use crate::store::City;
use crate::walk::{Controls, EYE_HEIGHT, Gait, Obstacles, Pose, Walker};

static YARD: LazyLock<Arc<City>> = LazyLock::new(|| {
    let mut scene = Scene::default();
    let grey = scene.add_material(Material::plain("grey", [0.5; 3]));
    let stairs = (0..10_u8)
        .flat_map(|step| cuboid([10.0 + 0.3 * f32::from(step), 0.0, 10.0], [20.0, 0.18 * f32::from(step + 1), 13.0]));
    let ramp = [[10.0, 0.0, 20.0], [10.0, 0.0, 23.0], [40.0, 15.0, 23.0], [40.0, 15.0, 20.0]].map(Vec3::from);
    let others = [
        cuboid([0.0, 0.0, 5.0], [30.0, 3.0, 5.01]),
        cuboid([10.0, 0.0, 15.0], [12.0, 0.8, 18.0]),
        cuboid([10.0, 1.4, 25.0], [11.0, 2.0, 28.0]),
    ];
    scene.objects = vec![
        object("ground", ObjectKind::Ground, vec![quads(grey, [floor(Vec2::ZERO, Vec2::splat(40.0))])]),
        object(
            "things",
            ObjectKind::Structure,
            vec![quads(grey, stairs.chain([ramp]).chain(others.into_iter().flatten()))],
        ),
    ];
    town::open(town::bake(&scene))
});

/// Where the feet are after going `towards` at `gait` for `seconds`, and then standing for a while.
fn walk(feet: [f32; 3], towards: [f32; 2], gait: Gait, seconds: f32, fps: f32) -> Vec3 {
    let eye = Vec3::from(feet) + Vec3::Y * EYE_HEIGHT;
    let mut walker = Walker::new(Pose::looking_at(eye, eye + Vec3::new(towards[0], 0.0, towards[1])));
    let mut obstacles = Obstacles::new(&YARD).unwrap();
    for frame in 0..((seconds + 3.0) * fps) as u32 {
        let forward = f32::from((frame as f32) < seconds * fps);
        walker.step(&Controls { forward, gait, ..Controls::default() }, 1.0 / fps, &mut obstacles).unwrap();
    }
    walker.pose.eye - Vec3::Y * EYE_HEIGHT
}

#[track_caller]
fn assert_near(found: Vec3, expected: [f32; 3], within: f32) {
    assert!(found.abs_diff_eq(expected.into(), within), "at {found}, not {expected:?}");
}

#[test]
fn a_thin_wall_stops_a_runner_and_lets_a_walker_slide_at_any_frame_rate() {
    for fps in [4.0, 60.0, 500.0] {
        assert_near(walk([5.0, 0.0, 2.0], [0.0, 1.0], Gait::Run, 1.0, fps), [5.0, 0.0, 4.7], 0.02);
        assert_near(walk([5.0, 0.0, 4.0], [0.8, 0.6], Gait::Walk, 2.0, fps), [10.6, 0.0, 4.7], 0.05);
    }
}

#[test]
fn stairs_and_ramps_are_climbed_and_crates_and_low_beams_are_not() {
    for fps in [4.0, 60.0] {
        assert_near(walk([8.0, 0.0, 11.5], [1.0, 0.0], Gait::Walk, 2.0, fps), [15.0, 1.8, 11.5], 0.5);
        assert_near(walk([8.0, 0.0, 21.5], [1.0, 0.0], Gait::Run, 2.0, fps), [28.0, 9.0, 21.5], 0.1);
        assert_near(walk([8.0, 0.0, 16.5], [1.0, 0.0], Gait::Walk, 2.0, fps), [9.7, 0.0, 16.5], 0.02);
        assert_near(walk([8.0, 0.0, 26.5], [1.0, 0.0], Gait::Walk, 2.0, fps), [9.7, 0.0, 26.5], 0.02);
    }
}

#[test]
fn a_walker_lands_comes_up_from_below_and_never_leaves_the_world() {
    assert_near(walk([18.0, 1.8, 11.5], [1.0, 0.0], Gait::Walk, 2.0, 60.0), [25.0, 0.0, 11.5], 0.3);
    assert_near(walk([5.0, 40.0, 35.0], [1.0, 0.0], Gait::Walk, 0.0, 60.0), [5.0, 0.0, 35.0], 0.01);
    assert_near(walk([5.0, -9.0, 35.0], [1.0, 0.0], Gait::Walk, 0.0, 60.0), [5.0, 0.0, 35.0], 0.01);
    assert_near(walk([5.0, 0.0, 35.0], [0.0, 1.0], Gait::Run, 3.0, 60.0), [5.0, 0.0, 40.0], 0.15);
    assert_near(walk([-50.0, 7.0, 0.0], [1.0, 0.0], Gait::Walk, 0.0, 60.0), [-50.0, 7.0, 0.0], 0.01);
}

#[test]
fn a_wanderer_never_gets_into_a_wall_and_a_flier_does() {
    let city = town::city();
    let (mut random, mut obstacles) = (Random::new(7), Obstacles::new(&city).unwrap());
    // The cells of `online` fill all space, so only a face close by makes it fall back.
    let online = Online::new(city.clone(), 50.0);
    let fallback = |eye, obstacles: &mut Obstacles| {
        CellMap { city: &city, large: Some(&online) }.locate(Mode::Online, eye, obstacles).unwrap().fallback
    };
    let mut walker = Walker::new(Pose::looking_at(Vec3::new(27.0, 1.7, 27.0), Vec3::new(40.0, 1.7, 40.0)));
    let (controls, mut flier) = (Controls { forward: 1.0, gait: Gait::Run, ..Controls::default() }, walker.clone());
    for _ in 0..3000 {
        walker.pose = walker.pose.turned(random.between(-0.4, 0.4), 0.0);
        walker.step(&controls, random.between(0.0, 0.1), &mut obstacles).unwrap();
        assert_eq!(fallback(walker.pose.eye, &mut obstacles), None, "at {}", walker.pose.eye);
    }
    flier.is_flying = true;
    assert!((0..250).any(|_| {
        flier.step(&controls, 0.001, &mut obstacles).unwrap();
        fallback(flier.pose.eye, &mut obstacles) == Some(Fallback::InsideSolid)
    }));
}
