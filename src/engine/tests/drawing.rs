//! What the modes and the kinds of view show.

use glam::{UVec2, Vec2, Vec3};

use super::{GPU, Viewer, street_pose};
use crate::cull::{Fallback, GridKind, Mode, keep_around};
use crate::engine::{ClassColors, EngineSettings, View, Wait};
use crate::random::Random;
use crate::render::{Layer, Overlay, Viewport};
use crate::walk::tests::town;
use crate::walk::{Camera, Pose};

/// In the first street, facing the panes of the first block.
fn before_pane(left: f32) -> Pose {
    Pose::looking_at(Vec3::new(7.5 + left, 1.2, 3.5), Vec3::new(7.5 + left, 1.2, 6.0))
}

#[test]
fn every_mode_gives_the_same_pixels_from_fewer_triangles() {
    let mut viewer = Viewer::new();
    let mut uniform = Viewer::of(town::city(), EngineSettings { query_grid: GridKind::Uniform, ..Default::default() });
    let (mut random, mut triangles) = (Random::new(1), [0; 5]);
    for _ in 0..25 {
        let pose = street_pose(&mut random);
        let expected = viewer.picture_of(pose, Mode::None);
        for (mode, sum) in
            [Mode::Frustum, Mode::Building, Mode::Slice, Mode::Queries, Mode::Hybrid].into_iter().zip(&mut triangles)
        {
            let stats = viewer.draw(pose, mode, Wait::ForBatch);
            assert_eq!(stats.fallback, None);
            assert!(viewer.picture() == expected, "{mode} differs at {pose:?}");
            *sum += stats.triangles;
        }
        assert!(uniform.picture_of(pose, Mode::Queries) == expected, "the uniform grid differs at {pose:?}");
    }
    let [frustum, building, slice, queries, hybrid] = triangles;
    assert!(hybrid < slice && slice < building && building < frustum && queries < frustum, "{triangles:?}");
}

#[test]
fn in_a_solid_and_outside_the_cells_a_superset_is_drawn_and_named() {
    let mut viewer = Viewer::new();
    for (eye, fallback) in [
        (Vec3::new(7.0, 1.7, 7.0), Fallback::InsideSolid),
        (Vec3::new(5.995, 1.7, 9.0), Fallback::InsideSolid),
        (Vec3::new(3.0, 60.0, 3.0), Fallback::OutsideCells),
        (Vec3::new(-90.0, 1.7, -90.0), Fallback::OutsideCells),
    ] {
        let pose = Pose::looking_at(eye, Vec3::new(50.0, 5.0, 50.0));
        assert_eq!(viewer.draw(pose, Mode::Slice, Wait::ForBatch).fallback, Some(fallback));
        assert!(viewer.picture() == viewer.picture_of(pose, Mode::None));
        assert!(viewer.picture() == viewer.picture_of(pose, Mode::Hybrid));
        assert_eq!(keep_around(&town::city(), Mode::Slice, eye, None).unwrap().fallback, Some(fallback));
    }
}

#[test]
fn masks_cut_out_glass_tints_and_a_bad_texture_is_a_warning() {
    let mut viewer = Viewer::new();
    let mut two_checks = |left| {
        let picture = viewer.picture_of(before_pane(left), Mode::Slice);
        [130, 190].map(|x| picture.color.get_pixel(x, 100).0)
    };
    let is_red = |[r, g, b, _]: [u8; 4]| r > 100 && g < 40 && b < 40;
    let is_wall = |[r, g, b, _]: [u8; 4]| r > g && g > b && b > 60;
    let [a, b] = two_checks(5.0);
    assert!(is_red(a) && is_wall(b) || is_wall(a) && is_red(b), "{a:?} {b:?}");
    let [r, g, b, _] = two_checks(9.0)[0];
    assert!(g > r && r > 90 && b > 90, "{r} {g} {b}");
    two_checks(13.0);
    let warnings = viewer.engine.take_warnings();
    assert!(warnings.len() == 1 && warnings[0].starts_with("town.swk: texture 1 is drawn white"), "{warnings:?}");
}

#[test]
fn views_share_a_target_and_overlays_respect_depth() {
    let mut viewer = Viewer::new();
    let pose = before_pane(13.0);
    let behind_the_wall = [Vec3::new(-50.0, 1.2, 9.0), Vec3::new(90.0, 1.2, 9.0)];
    let overlays = [Layer::OnTop, Layer::InScene].map(|layer| {
        let mut overlay = Overlay::default();
        overlay.line(behind_the_wall, 4.0, [255, 0, 255, 255], layer);
        overlay
    });
    let views = [0, 1].map(|half| {
        let canvas =
            viewer.target.canvas().within(Viewport { origin: UVec2::new(160 * half, 0), size: UVec2::new(160, 240) });
        View { overlay: Some(&overlays[half as usize]), ..View::new(canvas, pose, Mode::Slice) }
    });
    viewer.engine.frame(&views, Wait::ForBatch).unwrap();
    let color = viewer.target.read_color(&GPU).unwrap();
    let differing: Vec<u32> = (0..240).filter(|&y| color.get_pixel(80, y) != color.get_pixel(240, y)).collect();
    assert_eq!(differing, [118, 119, 120, 121]);
    assert_eq!(color.get_pixel(80, 120).0, [255, 0, 255, 255]);
}

#[test]
fn from_above_the_classes_together_are_the_whole_town() {
    let mut viewer = Viewer::new();
    let walker = Pose::looking_at(Vec3::new(3.0, 1.7, 3.0), Vec3::new(50.0, 1.7, 20.0));
    let above = Pose::looking_at(Vec3::new(51.0, 150.0, 51.0), Vec3::new(51.0, 0.0, 51.0));
    let everything = viewer.draw(above, Mode::None, Wait::ForBatch).triangles;
    let [red, green, blue] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]];
    let classes = ClassColors { whole: green, kept: green, culled: Some(red), hidden: Some(blue), radius: 1000.0 };
    for mode in [Mode::Slice, Mode::Queries, Mode::Hybrid] {
        let sent = viewer.draw(walker, mode, Wait::ForBatch).triangles;
        let canvas = viewer.target.canvas();
        let overhead = View { culling: Some(Camera::new(walker, canvas.size())), ..View::new(canvas, above, mode) };
        let stats =
            viewer.engine.frame(&[overhead, View { classes: Some(classes), ..overhead }], Wait::ForBatch).unwrap();
        // What falls between the walker's pixels is not left out of another picture.
        assert!(stats[0].triangles == sent || (mode == Mode::Hybrid && stats[0].triangles > sent));
        assert_eq!(stats[1].triangles, everything);
        let [r, g, b, _] = viewer.picture().color.get_pixel(215, 175).0;
        assert!(b > 150 && r < 40 && g < 40, "the far corner's roof is hidden from {mode}");
    }
}

#[test]
fn a_pick_names_the_object_under_the_pixel() {
    let mut viewer = Viewer::new();
    let camera = Camera::new(Pose::looking_at(Vec3::new(40.0, 13.5, 3.0), Vec3::new(40.0, 13.5, 9.0)), UVec2::ONE);
    let hit = viewer.engine.pick(&camera, Vec2::splat(0.5)).unwrap().unwrap();
    assert_eq!((&*town::city().names().unwrap()[hit.object.index()], hit.distance), ("block 1", 3.0));
    assert_eq!(viewer.engine.pick(&camera, Vec2::new(0.5, 0.0)).unwrap(), None);
}

#[test]
fn what_slice_keeps_looks_the_same_once_exported_and_baked_again() {
    let pose = Pose::looking_at(Vec3::new(3.0, 1.7, 3.0), Vec3::new(20.0, 3.0, 6.0));
    let city = town::city();
    let scene = keep_around(&city, Mode::Slice, pose.eye, None).unwrap().selection.to_scene(&city).unwrap();
    assert!(scene.triangle_count() < 16 * 1452 / 2);
    let [before, after] = [city, town::open(town::bake(&scene))]
        .map(|city| Viewer::of(city, Default::default()).picture_of(pose, Mode::None));
    let differs = |(a, b): &(&u8, &u8)| a.abs_diff(**b) > 2;
    assert!(before.color.iter().zip(after.color.iter()).filter(differs).count() < 100);
}
