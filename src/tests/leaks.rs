//! Ways for sight to pass where two parts of the bake meet. Each scene is also moved and turned, so that it lies
//! differently on the grids.

use glam::UVec2;

use super::shapes::{cut_up, doorway, faces, moved, prism};
use super::*;
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::render::Target;
use crate::walk::Pose;

/// The angle and the shift of each placement.
const PLACEMENTS: [(f32, [f32; 3]); 4] =
    [(0.0, [0.0; 3]), (0.0, [0.21, 0.03, 0.37]), (0.6, [3.3, -7.0, 1.9]), (2.5, [-812.4, 55.5, 407.7])];

/// Fails unless, in every placement, `verify` finds nothing, and from `eye` toward `look` every mode culls and shows
/// the very depth image of `frustum`.
fn assert_no_wrong_pixel(town: &Town, eye: [f32; 3], look: [f32; 3]) {
    for (angle, shift) in PLACEMENTS {
        let place = |point: Vec3| Quat::from_rotation_y(angle) * point + Vec3::from(shift);
        let baked = town.clone().placed(place).baked();
        let settings = EngineSettings { online: Some(baked.online()), ..Default::default() };
        let mut engine = Engine::new(&GPU, baked.0.clone(), settings).unwrap();
        let target = Target::new(&GPU, UVec2::new(1024, 768), Target::FORMAT).unwrap();
        let pose = Pose::looking_at(place(eye.into()), place(look.into()));
        let [all, culled @ ..] = [Mode::Frustum, Mode::Building, Mode::Slice, Mode::Online].map(|mode| {
            let stats = engine.frame(&[View::new(target.canvas(), pose, mode)], Wait::ForBatch).unwrap()[0];
            assert_eq!(stats.fallback, None, "{mode} at {angle} {shift:?}");
            target.read_depth(&GPU).unwrap()
        });
        let wrong = culled.map(|depths| depths.iter().zip(&all).filter(|(own, right)| own != right).count());
        assert_eq!(wrong, [0; 3], "at {angle} {shift:?}");
    }
}

fn towers(town: Town, bottom: f32, top: f32, z: f32) -> Town {
    (-2..=2).map(|i| i as f32 * 16.0).fold(town, |town, x| {
        town.shell("tower", ONE_SIDED, cut_up(cuboid([x - 5.0, bottom, z], [x + 5.0, top, z + 10.0]), 6.0))
    })
}

#[test]
fn a_hall_with_no_back_shows_the_houses_that_it_leans_on() {
    for gap in [0.0, 0.015, 0.045] {
        let hall = [faces([-27.0, 0.0, 0.0], [27.0, 15.0, 9.0], "xXY"), doorway(54.0, [0.0, 15.0], 0.0, 3.0, 3.0)];
        let town = Town::new().ground(faces([-40.0, -1.0, -30.0], [40.0, 0.0, 40.0], "Y"));
        let town = (-3..3).fold(town.shell("hall", TWO_SIDED, cut_up(hall.concat(), 3.0)), |town, i| {
            let corner = Vec3::new(i as f32 * 9.0, 0.0, 9.0 + gap);
            town.shell("house", TWO_SIDED, moved(tiled(Vec3::new(9.0, 15.0, 12.0)), corner))
        });
        assert_no_wrong_pixel(&town, [0.0, 1.7, -1.0], [0.0, 7.0, 9.0]);
    }
}

#[test]
fn a_hall_against_a_retaining_wall_shows_the_passage_into_the_hill() {
    let ground = [
        faces([-60.0, -1.0, -60.0], [60.0, 0.0, 0.0], "Y"),
        faces([-60.0, 0.0, 0.0], [60.0, 12.0, 43.0], "Yz"),
        faces([-60.0, 0.0, 43.0], [60.0, 33.0, 90.0], "Y"),
        doorway(120.0, [12.0, 33.0], 43.0, 6.0, 30.0),
    ];
    let hall = [faces([-30.0, 12.0, 1.0], [30.0, 33.0, 43.0], "xXY"), doorway(60.0, [12.0, 33.0], 1.0, 6.0, 15.0)];
    let mut passage = cut_up(faces([-6.0, 12.0, 43.0], [6.0, 30.0, 67.0], "xXyYZ"), 2.0);
    passage.iter_mut().for_each(|quad| quad.reverse());
    let town = (Town::new().add("ground", ObjectKind::Ground, TWO_SIDED, ground.concat()))
        .shell("hall", TWO_SIDED, cut_up(hall.concat(), 3.0))
        .shell("passage", ONE_SIDED, passage)
        .block("sign", [-4.0, 24.0, 48.0], [4.0, 27.0, 48.3]);
    assert_no_wrong_pixel(&towers(town, 33.0, 57.0, 72.0), [0.0, 1.7, -35.0], [0.0, 28.0, 50.0]);
}

#[test]
fn the_valley_between_two_overlapping_roofs_is_open_under_a_block() {
    for (depth, x) in [(0.2, 0.125), (0.1, 0.3)] {
        let (low, high) = (1.8 - depth - 5.0 * depth, 1.8 - depth + 30.0 * depth);
        let left = prism(&[[-30.0, 0.0], [x + 0.5, 0.0], [x + 0.5, low], [x - 3.0, high], [-30.0, high]], 0.0, 4.0);
        let right = prism(&[[x - 0.5, 0.0], [30.0, 0.0], [30.0, high], [x + 3.0, high], [x - 0.5, low]], 0.0, 4.0);
        let town = (Town::new().ground(faces([-40.0, -1.0, -30.0], [40.0, 0.0, 60.0], "Y")))
            .shell("left", ONE_SIDED, left)
            .shell("right", ONE_SIDED, right)
            .block("top", [-30.0, 1.8, 0.0], [30.0, 24.0, 4.0]);
        let height = 1.8 - 0.35 * depth;
        assert_no_wrong_pixel(&towers(town, 0.0, 12.0, 40.0), [x, height, -10.1], [x, height, 40.0]);
    }
}

#[test]
fn a_shaft_between_four_overlapping_slabs_is_open() {
    // No wall ends near the shaft, which is 16 cm wide.
    let slabs = [[-20.0, 5.17], [5.33, 20.0]].into_iter().flat_map(|[from, to]| {
        [cuboid([from, 6.0, -20.0], [to, 12.0, 20.0]), cuboid([-20.0, 6.0, from], [20.0, 12.0, to])]
    });
    let town = slabs.fold(Town::flat(), |town, slab| town.shell("slab", ONE_SIDED, slab));
    let town = town.block("lamp", [4.0, 13.0, 4.0], [6.5, 13.5, 6.5]);
    assert_no_wrong_pixel(&town, [5.25, 1.7, 5.25], [5.25, 13.0, 5.25]);
}
