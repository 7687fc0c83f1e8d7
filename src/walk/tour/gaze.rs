//! Where a tour looks, and how fast it goes: ahead and into the open, and slower while it turns.

use glam::{Vec3, Vec3Swizzles};

use super::occluders::OccluderMap;
use crate::error::Result;
use crate::walk::{Keyframe, Pose, shorter_turn};

/// The camera aims at the position this many points further along the route. Much further, and it would look through
/// the corner that it is about to round.
const AHEAD: usize = 3;
/// Sight lines are measured up to this many metres; longer ones score the same.
const LONG_VIEW: u32 = 60;
/// Radians above the street's own slope, since there is more to see above the eye than below it.
const UPWARD: f32 = 0.1;
/// Radians a second.
const FASTEST_TURN: f32 = 0.55;

/// Gives each of `eyes`, which are a stride apart, a view direction and a time.
pub(super) fn keyframes(eyes: &[Vec3], speed: f32, occluders: &mut OccluderMap<'_>) -> Result<Vec<Keyframe>> {
    let (mut yaws, mut pitches) = (Vec::<f32>::new(), Vec::new());
    for (index, &eye) in eyes.iter().enumerate() {
        let to = (index + AHEAD).min(eyes.len() - 1);
        let along = Pose { eye, ..Pose::looking_at(eyes[to.saturating_sub(AHEAD)], eyes[to]) };
        let (yaw, before) = (along.yaw + turn_to_open(along, occluders)?, yaws.last().copied().unwrap_or(0.0));
        yaws.push(before + shorter_turn(before, yaw));
        pitches.push(along.pitch * 0.7 + UPWARD);
    }
    let angles = blurred(&yaws, 20).into_iter().zip(blurred(&pitches, 60));
    let poses: Vec<Pose> = eyes.iter().zip(angles).map(|(&eye, (yaw, pitch))| Pose { eye, yaw, pitch }).collect();
    let seconds = poses.windows(2).map(|pair| {
        let walking = pair[0].eye.distance(pair[1].eye) / speed;
        walking.hypot((pair[1].yaw - pair[0].yaw) / FASTEST_TURN).max(0.01)
    });
    let times = seconds.scan(0.0, |time, seconds| {
        *time += seconds;
        Some(*time)
    });
    Ok([0.0].into_iter().chain(times).zip(poses.iter()).map(|(time, &pose)| Keyframe { time, pose }).collect())
}

/// The change of yaw that turns `pose` towards open space: a weighted mean of turns to either side, which strongly
/// favours long sight lines and mildly favours small turns.
fn turn_to_open(pose: Pose, occluders: &mut OccluderMap<'_>) -> Result<f32> {
    let (mut sum, mut weights) = (0.0, 0.0);
    for turn in (-8..=8).map(|step| step as f32 * 0.12) {
        let view =
            occluders.view(pose.eye, pose.turned(turn, 0.0).heading().xz(), pose.pitch.tan().max(0.0), LONG_VIEW)?;
        let weight = (view as f32).powi(3) * (-4.0 * turn * turn).exp();
        (sum, weights) = (sum + turn * weight, weights + weight);
    }
    Ok(sum / weights)
}

/// Applies a box filter of three values, `rounds` times.
pub(super) fn blurred(values: &[f32], rounds: u32) -> Vec<f32> {
    (0..rounds).fold(values.to_vec(), |values, _| {
        let at = |index: usize| values[index.min(values.len() - 1)];
        (0..values.len()).map(|index| (at(index.saturating_sub(1)) + at(index) + at(index + 1)) / 3.0).collect()
    })
}
