//! A city that is used before its bake has ended.

use std::fs;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::Vec2;

use super::*;
use crate::bake::{Bake, Follower, Model, Phase, Place, Progress, Whereabouts};
use crate::store::Cache;

/// A street 900 m long between two rows of houses, as an OBJ file in `folder`.
fn long_street(folder: &Path) -> Model {
    let mut quads = vec![cuboid([-20.0, -1.0, 0.0], [20.0, 0.0, 900.0])[3]];
    let mut text = String::new();
    for (number, (x, z)) in (0..30).flat_map(|at| [-15.0, 5.0].map(|x| (x, at as f32 * 30.0))).enumerate() {
        quads.extend(cuboid([x, -0.5, z + 2.0], [x + 10.0, 8.0 + (number % 5) as f32, z + 27.0]));
    }
    for (number, quad) in quads.iter().enumerate() {
        text += &format!("o {}\n", if number == 0 { "ground".into() } else { format!("house{}", (number - 1) / 6) });
        quad.iter().for_each(|corner| text += &format!("v {} {} {}\n", corner.x, corner.y, corner.z));
        text += "f -4 -3 -2 -1\n";
    }
    fs::write(folder.join("street.obj"), text).unwrap();
    let options = crate::ImportOptions { up: Some(crate::UpAxis::Y), ..Default::default() };
    Model::Files { paths: vec![folder.join("street.obj")], options }
}

fn plain_bytes(model: &Model, folder: &Path) -> Vec<u8> {
    crate::bake(&model.load(&|_| {}).unwrap(), &BakeSettings::default(), folder.join("plain.swk")).unwrap();
    fs::read(folder.join("plain.swk")).unwrap()
}

#[test]
fn only_the_cells_that_are_used_are_computed_and_they_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (model, settings, imports) = (long_street(folder.path()), BakeSettings::default(), AtomicUsize::new(0));
    let cache = Cache::new(folder.path().join("cache"), u64::MAX).unwrap();
    let count = |progress| {
        let is_import = matches!(progress, Progress::Working { phase: Phase::Importing, .. });
        imports.fetch_add(is_import.into(), Ordering::Relaxed);
    };
    let (bake, plain) = (Bake::new(&settings, &count), plain_bytes(&model, folder.path()));
    let whole = Baked::open(plain.clone()).0;
    for (number, cell) in whole.cells().ids().step_by(100).take(3).enumerate() {
        let city = cache.open_on_demand(&model, &bake).unwrap();
        assert_eq!(city.pending_pvs().unwrap().finished_tiles(), number);
        assert_eq!(city.pvs(cell).unwrap(), whole.pvs(cell).unwrap());
    }
    let finished = cache.open(&model, &bake).unwrap();
    assert!(fs::read(finished.name()).unwrap() == plain && imports.into_inner() == 1);
    assert_eq!(fs::read_dir(cache.folder()).unwrap().count(), 2);
}

#[test]
fn districts_follow_the_walker_and_keep_the_promise_and_the_file_is_that_of_a_plain_bake() {
    let folder = tempfile::tempdir().unwrap();
    let (model, settings, walker) = (long_street(folder.path()), BakeSettings::default(), Whereabouts::default());
    let cache = Cache::new(folder.path().join("cache"), u64::MAX).unwrap();
    let origin = model.load(&|_| {}).unwrap().origin.as_vec3();
    let [first, second] = [45.0, 845.0].map(|z| Place { eye: Vec3::new(0.0, 1.7, z) - origin, heading: Vec2::Y });
    walker.set(first);

    // The preparation is held up until the walker has been followed.
    let (shown, (release, gate)) = (Mutex::new(Vec::<Arc<City>>::new()), crossbeam_channel::unbounded::<()>());
    let show = |city: City| {
        let mut shown = shown.lock().unwrap();
        shown.push(city.into());
        if shown.len() == 1 { walker.set(second) } else { release.send(()).unwrap() }
    };
    let early_tiles = Mutex::new(Vec::<usize>::new());
    let report = |progress| match progress {
        Progress::Working { phase: Phase::FindingFloors, .. } => gate.recv().unwrap(),
        Progress::Working { phase: Phase::Visibility, done: 1..60, .. } => {
            let city = shown.lock().unwrap().last().unwrap().clone();
            let is_done = |tile: &usize| city.pending_pvs().unwrap().kept(*tile).is_some();
            *early_tiles.lock().unwrap() = (0..city.cells().tile_count()).filter(is_done).collect();
        }
        _ => {}
    };
    let background = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let follower = Follower { walker: &walker, show: &show, background: &background };
    let finished = cache.open_following(&model, &Bake::new(&settings, &report), &follower).unwrap();
    assert!(fs::read(finished.name()).unwrap() == plain_bytes(&model, folder.path()));

    let shown = shown.lock().unwrap();
    let covers = |city: &Arc<City>| [first, second].map(|place| city.baked_cell_at(place.eye).is_some());
    assert_eq!(shown.iter().map(covers).collect::<Vec<_>>(), [[true, false], [false, true], [true, true]]);
    let kept = |city: &City, place: Place| city.pvs(city.baked_cell_at(place.eye).unwrap()).unwrap().0.len();
    for (district, place) in shown.iter().zip([first, second]) {
        let findings = Baked(district.clone()).verify(Mode::Slice);
        assert!(findings.failure().is_none(), "{findings:#?}");
        assert!(2 * kept(district, place) < 3 * kept(&finished, place));
    }
    let early_tiles = early_tiles.lock().unwrap();
    let is_near = |&tile: &usize| finished.cells().tile_bounds(tile).distance_to(second.eye) < 100.0;
    assert!(early_tiles.len() > 1 && early_tiles.iter().all(is_near));
}

#[test]
fn a_walker_who_is_far_from_everything_gets_a_district_with_no_cells() {
    let folder = tempfile::tempdir().unwrap();
    let (model, walker, cells) = (long_street(folder.path()), Whereabouts::default(), Mutex::new(Vec::<usize>::new()));
    walker.set(Place { eye: Vec3::new(5000.0, 1.7, 0.0), heading: Vec2::X });
    let show = |city: City| cells.lock().unwrap().push(city.cells().all().len());
    let background = rayon::ThreadPoolBuilder::new().build().unwrap();
    let follower = Follower { walker: &walker, show: &show, background: &background };
    let cache = Cache::new(folder.path().join("cache"), u64::MAX).unwrap();
    let city = cache.open_following(&model, &Bake::new(&BakeSettings::default(), &|_| {}), &follower).unwrap();
    assert_eq!(*cells.lock().unwrap(), [0, city.cells().all().len()]);
}
