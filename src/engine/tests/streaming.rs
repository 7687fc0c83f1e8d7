//! Batches and geometry that are late, too large, or damaged.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use glam::Vec3;

use super::{GPU, Viewer, street_pose};
use crate::batch::{BatchState, Batches, Request, Requests};
use crate::cull::{Fallback, LargeCellId, LargeCells, Mode, Tolerance};
use crate::engine::{Engine, EngineSettings, View, Wait};
use crate::error::Result;
use crate::geom::Aabb;
use crate::random::Random;
use crate::slice::ObjectId;
use crate::store::{City, Source};
use crate::tasks::Deadline;
use crate::walk::Pose;
use crate::walk::tests::town;

#[test]
fn teleporting_and_sprinting_with_the_compiler_stalled_keeps_the_picture_complete() {
    let (mut viewer, mut reference) = (Viewer::new(), Viewer::new());
    let mut random = Random::new(2);
    viewer.engine.stall_compiler(true);
    let sprint = (0..20)
        .map(|step| Pose::looking_at(Vec3::new(2.0 + 4.0 * step as f32, 1.7, 27.0), Vec3::new(200.0, 9.0, 60.0)));
    for pose in (0..10).map(|_| street_pose(&mut random)).chain(sprint) {
        let stats = viewer.draw(pose, Mode::Slice, Wait::ForGeometry);
        assert_eq!((stats.fallback, stats.missing), (Some(Fallback::BatchNotReady), 0));
        assert!(viewer.picture() == reference.picture_of(pose, Mode::None), "incomplete at {pose:?}");
        // Only the cells round the eye are still asked for.
        assert!(
            viewer
                .engine
                .batch_states()
                .all(|(request, state)| state == BatchState::Queued && request.bounds.distance_to(pose.eye) < 25.0)
        );
    }
    viewer.engine.stall_compiler(false);
    assert_eq!(viewer.draw(street_pose(&mut random), Mode::Slice, Wait::ForBatch).fallback, None);
}

#[test]
fn a_town_past_the_budget_is_drawn_whole_and_within_it() {
    let mut reference = Viewer::new();
    // The second is less than one object, so there the budget gives way.
    for (gpu_budget, most) in [(200_000, 200_000), (1, 100_000)] {
        let mut viewer = Viewer::of(town::city(), EngineSettings { gpu_budget, ..Default::default() });
        let mut random = Random::new(3);
        for mode in Mode::ALL.into_iter().cycle().take(21) {
            let pose = street_pose(&mut random);
            viewer.draw(pose, mode, Wait::ForGeometry);
            assert!(viewer.picture() == reference.picture_of(pose, Mode::None), "{mode} differs at {pose:?}");
            assert!(viewer.engine.memory_stats().allocated_bytes <= most);
        }
        assert!(reference.engine.memory_stats().uploaded_bytes > 3 * most);
    }
}

#[test]
fn what_cells_share_is_uploaded_once() {
    let (mut viewer, mut random) = (Viewer::new(), Random::new(4));
    (0..30).for_each(|_| drop(viewer.picture_of(street_pose(&mut random), Mode::Slice)));
    viewer.draw(Pose::default(), Mode::None, Wait::ForBatch);
    let mut once = Viewer::new();
    once.draw(Pose::default(), Mode::None, Wait::ForBatch);
    assert_eq!(viewer.engine.memory_stats(), once.engine.memory_stats());
}

#[test]
fn cells_ahead_come_first_and_the_cache_is_bounded() {
    let cells = Requests { city: town::city(), large: None };
    let mut wanted: Vec<Request> = Vec::new();
    cells.near(Mode::Slice, Tolerance::EXACT, Vec3::new(55.0, 1.7, 25.0), Vec3::X, &mut wanted);
    let corners: Vec<[f32; 2]> = wanted.iter().map(|request| [request.bounds.min.x, request.bounds.min.z]).collect();
    assert_eq!(corners[..3], [[50.0, 20.0], [60.0, 20.0], [70.0, 20.0]]);
    assert!(corners.contains(&[40.0, 20.0]) && !corners.contains(&[30.0, 20.0]));

    let mut batches = Batches::new(&cells).unwrap();
    let all = cells.city.cells().all();
    let requests = all.iter().flat_map(|cell| {
        [Mode::Building, Mode::Slice].map(|mode| cells.at(mode, Tolerance::EXACT, cell.stand.with_y(1.7)))
    });
    let requests: Vec<Request> = requests.flatten().collect();
    for request in &requests {
        batches.want(&[*request]).unwrap();
        assert!(batches.get(request.key, Deadline::Never).unwrap().is_some());
    }
    let stats = batches.stats();
    assert!(stats.evicted > 50 && stats.batches <= 65 && stats.compiled == requests.len() as u64, "{stats:?}");
    assert!(batches.ready(requests[0].key).is_none() && batches.ready(requests[requests.len() - 9].key).is_some());
}

/// A file whose reads can be held up, or spoilt.
struct Unreliable {
    is_held: Arc<AtomicBool>,
    is_damaged: Arc<AtomicBool>,
}

impl Source for Unreliable {
    fn len(&self) -> u64 {
        town::bytes().len() as u64
    }

    fn header(&self) -> &[u8] {
        &town::bytes()[..40]
    }

    fn read(&self, blob: &crate::store::Blob) -> std::io::Result<Cow<'_, [u8]>> {
        while self.is_held.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(2));
        }
        let bytes = &town::bytes()[blob.offset as usize..][..blob.len as usize];
        Ok(if self.is_damaged.load(Ordering::SeqCst) { vec![0; bytes.len()].into() } else { bytes.into() })
    }
}

#[test]
fn a_slow_file_holds_up_no_frame_and_a_damaged_one_is_an_error() {
    let [is_held, is_damaged] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    let open = || {
        let source = Unreliable { is_held: is_held.clone(), is_damaged: is_damaged.clone() };
        Viewer::of(Arc::new(City::from_source("town.swk", Box::new(source)).unwrap()), Default::default())
    };
    let pose = Pose::looking_at(Vec3::new(3.0, 1.7, 3.0), Vec3::new(50.0, 5.0, 20.0));
    let expected = Viewer::new().picture_of(pose, Mode::None);
    for mode in [Mode::Slice, Mode::Frustum, Mode::Queries, Mode::Hybrid] {
        let mut viewer = open();
        is_held.store(true, Ordering::SeqCst);
        assert!(viewer.draw(pose, mode, Wait::AtMost(Duration::ZERO)).missing > 0);
        is_held.store(false, Ordering::SeqCst);
        // Frames that never wait still get there.
        let is_complete = |_| {
            std::thread::sleep(Duration::from_millis(2));
            let stats = viewer.draw(pose, mode, Wait::AtMost(Duration::ZERO));
            stats.missing == 0 && stats.fallback.is_none()
        };
        assert!((0..10_000).any(is_complete) && viewer.picture() == expected, "{mode}");

        let mut viewer = open();
        is_damaged.store(true, Ordering::SeqCst);
        let error = viewer.engine.frame(&[View::new(viewer.target.canvas(), pose, mode)], Wait::ForBatch).unwrap_err();
        assert!(error.to_string().starts_with("town.swk: the file is damaged"), "{error}");
        is_damaged.store(false, Ordering::SeqCst);
    }
}

/// One cell, round everything, from which only the first nine objects can be seen, or whose computation panics.
struct OneCell {
    panics: bool,
}

impl LargeCells for OneCell {
    fn cell_at(&self, _: Vec3) -> Option<(LargeCellId, Aabb)> {
        Some((LargeCellId(0), Aabb::new(Vec3::ZERO, Vec3::splat(town::WIDTH))))
    }

    fn visible_objects(&self, _: LargeCellId) -> Result<Vec<ObjectId>> {
        assert!(!self.panics, "out of luck");
        Ok((0..7).map(ObjectId).collect())
    }
}

#[test]
fn large_cells_are_served_and_a_panic_in_one_is_an_error() {
    let target = Viewer::new().target;
    let view = View::new(target.canvas(), Pose::looking_at(Vec3::new(3.0, 1.7, 3.0), Vec3::splat(20.0)), Mode::Online);
    let frame = |panics| {
        let settings = EngineSettings { online: Some(Arc::new(OneCell { panics })), ..Default::default() };
        let mut engine = Engine::new(&GPU, town::city(), settings)?;
        engine.frame(&[view], Wait::ForBatch)?;
        Result::<_>::Ok(engine.last_drawn().max())
    };
    assert_eq!(frame(false).unwrap(), Some(ObjectId(6)));
    assert_eq!(frame(true).unwrap_err().to_string(), "town.swk: a background thread failed: out of luck");
}
