//! What `slice` and `hybrid` drop in each frame.

use glam::{UVec2, Vec3};

use super::{GPU, Viewer, street_pose};
use crate::cull::{Fallback, Mode, keep_around};
use crate::engine::Wait;
use crate::random::Random;
use crate::render::Target;
use crate::walk::Pose;
use crate::walk::tests::town;

fn kept_all_round(mode: Mode, eye: Vec3) -> u64 {
    let city = town::city();
    keep_around(&city, mode, eye, None).unwrap().selection.to_scene(&city).unwrap().triangle_count() as u64
}

#[test]
fn no_pixel_changes_at_any_size_from_any_height_looking_any_way() {
    let (mut viewer, mut random) = (Viewer::new(), Random::new(7));
    for size in [[1, 1], [17, 13], [333, 71], [64, 479], [1001, 757]] {
        viewer.target = Target::new(&GPU, UVec2::from(size), Target::FORMAT).unwrap();
        for number in 0..12 {
            let mut pose = street_pose(&mut random);
            pose.eye.y += [0.0, 0.0, 9.0, 40.0, -3.0, 0.0][number % 6];
            pose.pitch = if number % 2 == 0 { pose.pitch } else { random.between(-1.6, 1.6).clamp(-1.57, 1.57) };
            let expected = viewer.picture_of(pose, Mode::Frustum);
            for mode in [Mode::Slice, Mode::Hybrid] {
                assert!(viewer.picture_of(pose, mode) == expected, "{mode} differs at {size:?}, {pose:?}");
            }
        }
    }
}

#[test]
fn before_a_wall_slice_sends_little_in_no_more_draws_and_hybrid_hardly_anything() {
    let mut viewer = Viewer::new();
    let pose = Pose::looking_at(Vec3::new(40.0, 1.7, 4.0), Vec3::new(40.0, 1.7, 9.0));
    let [building, slice, hybrid] =
        [Mode::Building, Mode::Slice, Mode::Hybrid].map(|mode| viewer.draw(pose, mode, Wait::ForBatch));
    assert!(4 * slice.triangles < building.triangles, "{slice:?} {building:?}");
    assert!(hybrid.triangles > 0 && 10 * hybrid.triangles < slice.triangles, "{hybrid:?}");
    assert!(slice.draws <= building.draws);
}

#[test]
fn hybrid_drops_more_of_a_smaller_picture() {
    let mut viewer = Viewer::new();
    let pose = Pose::looking_at(Vec3::new(3.0, 1.7, 3.0), Vec3::new(90.0, 5.0, 9.0));
    let [small, large] = [UVec2::new(16, 12), UVec2::new(1600, 1200)].map(|size| {
        viewer.target = Target::new(&GPU, size, Target::FORMAT).unwrap();
        viewer.draw(pose, Mode::Hybrid, Wait::ForBatch).triangles
    });
    assert!(small > 0 && 2 * small < large, "{small} {large}");
}

#[test]
fn hybrid_hides_whole_houses_with_no_cell_and_with_no_batch() {
    let mut viewer = Viewer::new();
    let aloft = Pose::looking_at(Vec3::new(3.0, 8.0, 12.0), Vec3::new(90.0, 8.0, 40.0));
    let [slice, hybrid] = [Mode::Slice, Mode::Hybrid].map(|mode| viewer.draw(aloft, mode, Wait::ForBatch));
    assert_eq!(hybrid.fallback, Some(Fallback::OutsideCells));
    assert!(2 * hybrid.objects < slice.objects, "{hybrid:?} {slice:?}");
    assert!(4 * kept_all_round(Mode::Hybrid, aloft.eye) < kept_all_round(Mode::Slice, aloft.eye));

    let mut viewer = Viewer::new();
    viewer.engine.stall_compiler(true);
    // Only such a frame waits for the occluders.
    viewer.draw(aloft, Mode::Hybrid, Wait::ForBatch);
    let street = Pose { eye: aloft.eye.with_y(1.7), ..aloft };
    let [slice, hybrid] = [Mode::Slice, Mode::Hybrid].map(|mode| viewer.draw(street, mode, Wait::ForGeometry));
    assert_eq!(hybrid.fallback, Some(Fallback::BatchNotReady));
    assert!(2 * hybrid.objects < slice.objects, "{hybrid:?} {slice:?}");
    assert!(kept_all_round(Mode::Hybrid, street.eye) < kept_all_round(Mode::Slice, street.eye));
}
