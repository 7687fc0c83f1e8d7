//! The bytes that a bake writes: always the same, whole or absent, never stale, and checked when they are read.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::random::random_town;
use super::*;
use crate::bake::{Bake, Model, Phase, Progress, REVISION, merge};
use crate::store::{BakeMethod, Cache, CityFile, CityWriter, Shard, Summary};
use crate::tasks::Cancel;

static TOWN: LazyLock<Town> = LazyLock::new(|| random_town(1));
static PLAIN: LazyLock<Vec<u8>> = LazyLock::new(|| TOWN.bytes(&BakeSettings::default()));

/// When this fails, the same input has come to bake differently: raise `REVISION`, and record both anew.
#[test]
fn the_baked_bytes_change_only_with_the_revision() {
    let paper = TOWN.bytes(&BakeSettings { method: BakeMethod::Paper, ..Default::default() });
    let hashes = [&*PLAIN, &paper].map(|bytes| format!("{:016x}", xxhash_rust::xxh3::xxh3_64(bytes)));
    assert_eq!((REVISION, hashes.join(" ").as_str()), (11, "c83a5bab1a7bacad 8d5d1db1d625aab9"));
}

#[test]
fn threads_and_instruction_sets_change_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    for (threads, simd) in [(1, true), (5, false)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let path = folder.path().join("town.swk");
        pool.install(|| Bake { simd, ..Bake::new(&BakeSettings::default(), &|_| {}) }.run(&TOWN.0, &path).unwrap());
        assert!(fs::read(path).unwrap() == *PLAIN);
    }
}

#[test]
fn shards_merge_into_the_plain_bake_and_wrong_ones_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let shard = |name: &str, town: &Town, number: u32, count: u32| {
        let path = folder.path().join(name);
        Bake { shard: Some(Shard { number, count }), ..Bake::new(&BakeSettings::default(), &|_| {}) }
            .run(&town.0, &path)
            .unwrap();
        path
    };
    let [a, b, c] = [1, 2, 3].map(|number| shard(&format!("{number}.swk"), &TOWN, number, 3));
    let (of_four, other) = (shard("of-four.swk", &TOWN, 3, 4), shard("other.swk", &TOWN.clone().statue(), 3, 3));
    let output = folder.path().join("town.swk");
    let merged = |parts: &[&PathBuf]| {
        merge(&parts.iter().copied().cloned().collect::<Vec<_>>(), &output).map_err(|error| error.to_string())
    };
    assert!(merged(&[&a, &c]).unwrap_err().contains("missing shards: 2/3"));
    assert!(merged(&[&a, &b, &b, &c]).unwrap_err().contains("2.swk: repeats shard 2/3"));
    assert!(merged(&[&a, &b, &of_four]).unwrap_err().contains("of-four.swk: is one of 4 shards"));
    assert!(merged(&[&a, &b, &other]).unwrap_err().contains("other.swk: does not match"));
    assert!(City::open(&a).err().unwrap().to_string().contains("slicewalk merge") && !output.exists());
    let sample = Baked(Arc::new(City::open_sample(&a).unwrap()));
    let (all, found) = (sample.0.cells().all().len(), sample.verify(Mode::Slice));
    assert!(found.failure().is_none() && found.cells > 0 && found.cells + found.cells_skipped < all / 2);
    assert!(City::open_sample(&b).err().unwrap().to_string().contains("slicewalk merge"));
    merged(&[&c, &a, &b]).unwrap();
    assert!(fs::read(output).unwrap() == *PLAIN);
}

#[test]
fn shards_of_format_version_1_merge_into_a_city_of_that_version() {
    let folder = tempfile::tempdir().unwrap();
    let fixture = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/city-v1.swk");
    let whole = CityFile::open(&fixture).unwrap();
    let parts = [1, 2].map(|number| {
        let (shard, path) = (Shard { number, count: 2 }, folder.path().join(format!("{number}.swk")));
        let mut writer = CityWriter::create(&path).unwrap();
        whole.copy_scene(&mut writer).unwrap();
        for tile in 0..whole.tables.cells.tile_count() {
            let bytes = if shard.owns(tile) { whole.encoded_pvs_tile(tile).unwrap() } else { Vec::new() };
            writer.add_pvs_tile(&bytes).unwrap();
        }
        writer.finish(Summary { shard: Some(shard), ..whole.tables.summary.clone() }, &whole.tables.cells).unwrap();
        path
    });
    let output = folder.path().join("town.swk");
    merge(&parts, &output).unwrap();
    let (merged, released) = (City::open(output).unwrap(), City::open(fixture).unwrap());
    assert!(merged.version1().is_some() && merged.names().unwrap() == released.names().unwrap());
    assert!(released.cells().ids().all(|cell| merged.pvs(cell).unwrap() == released.pvs(cell).unwrap()));
    assert!(Baked(Arc::new(merged)).verify(Mode::Online).failure().is_none());
}

#[test]
fn an_interrupted_bake_keeps_the_earlier_file_and_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let (path, settings) = (folder.path().join("town.swk"), BakeSettings::default());
    fs::write(&path, "earlier").unwrap();
    let cancel = Cancel::default();
    let stop = |progress| {
        if matches!(progress, Progress::Working { phase: Phase::Visibility, done: 60.., .. }) {
            cancel.raise();
        }
    };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let bake = Bake { cancel: cancel.clone(), ..Bake::new(&settings, &stop) };
    assert_eq!(one_thread.install(|| bake.run(&TOWN.0, &path)).err().unwrap().to_string(), "it was cancelled");
    assert_eq!(fs::read(&path).unwrap(), b"earlier");

    let journal = fs::read(folder.path().join("town.swk.resume")).unwrap();
    fs::write(folder.path().join("town.swk.resume"), &journal[..journal.len() - 3]).unwrap();
    let outcome = Bake::new(&settings, &|_| {}).run(&TOWN.0, &path).unwrap();
    let all = City::open(&path).unwrap().cells().all().len();
    assert!(0 < outcome.cells && outcome.cells < all - 30 && fs::read(&path).unwrap() == *PLAIN);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

    // Another bake's journal is ignored, and a city that is open outlives the file that it came from.
    let open = City::open(&path).unwrap();
    fs::write(folder.path().join("town.swk.resume"), journal).unwrap();
    assert_eq!(Bake::new(&BakeSettings { weld: 0.05, ..settings }, &|_| {}).run(&TOWN.0, &path).unwrap().cells, all);
    assert!(open.visible_from(open.start()).unwrap().is_some());
}

#[test]
fn the_cache_bakes_again_when_the_model_a_side_file_or_a_setting_changes() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let model = Model::Files { paths: vec![folder.path().join("town.obj")], options: Default::default() };
    let bakes = AtomicUsize::new(0);
    let open = |cell: f32, most_bytes: u64| {
        let cache = Cache::new(folder.path().join("cache"), most_bytes).unwrap();
        let count = |progress| {
            bakes.fetch_add(
                matches!(progress, Progress::Working { phase: Phase::Importing, .. }).into(),
                Ordering::Relaxed,
            );
        };
        cache.open(&model, &Bake::new(&BakeSettings { cell, ..Default::default() }, &count)).unwrap();
        bakes.load(Ordering::Relaxed)
    };
    let obj = |height: u32| format!("mtllib town.mtl\nusemtl a\nv 0 0 0\nv 20 0 0\nv 0 {height} 20\nf 1 3 2\n");
    write("town.obj", &obj(9));
    assert_eq!([open(30.0, u64::MAX), open(30.0, u64::MAX), open(40.0, u64::MAX)], [1, 1, 2]);
    write("town.mtl", "newmtl a\nKd 1 0 0\n");
    assert_eq!(open(30.0, u64::MAX), 3);
    write("town.obj", &obj(8));
    assert_eq!([open(30.0, 0), open(30.0, 0)], [4, 4]);
    assert_eq!(fs::read_dir(folder.path().join("cache")).unwrap().count(), 2);
}

/// Everything that the file holds, as text, or the first error.
fn read_everything(bytes: Vec<u8>) -> crate::Result<String> {
    let city = City::from_source("town.swk", Box::new(bytes))?;
    let mut all = format!("{:?}{:?}{:?}{:?}", city.summary(), city.cells(), city.names()?, city.all_occluders()?);
    for id in city.object_ids() {
        for level in 0..=city.levels(id).len() as u8 {
            let (layout, geometry) = city.sliced(id, level)?;
            all += &format!("{layout:?}{geometry:?}");
        }
    }
    for cell in city.cells().ids() {
        all += &format!("{:?}{:?}", city.pvs(cell)?, city.air(cell)?);
    }
    Ok(all)
}

#[test]
fn every_truncation_and_every_damaged_byte_is_an_error_that_names_the_file() {
    let bytes = Town::flat().statue().bytes(&BakeSettings::default());
    read_everything(bytes.clone()).unwrap();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        let broken = [Some(bytes[..at].to_vec()), (at < 64 || at % 23 == 0).then_some(damaged)];
        for error in broken.into_iter().flatten().map(|bytes| read_everything(bytes).unwrap_err()) {
            assert!(error.to_string().starts_with("town.swk: "), "{at}: {error}");
        }
    }
    let newer = [&bytes[..8], &[3], &bytes[9..]].concat();
    assert!(read_everything(newer).unwrap_err().to_string().contains("format version 3 is newer"));
}
