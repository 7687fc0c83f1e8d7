//! `verify` itself: it must fail on a wrong bake, and when it could check nothing.

use std::fs;

use super::*;
use crate::measure::{Failure, Method};
use crate::slice::Pvs;
use crate::store::{Air, CellId, Cells, CityWriter, TexelBlock, ViewCell, encode_tile};

#[test]
fn verify_fails_when_one_visible_slice_is_removed() {
    let sound = Baked::open(
        Town::flat().shell("wall", ONE_SIDED, tiled(Vec3::new(18.0, 12.0, 9.0))).bytes(&BakeSettings::default()),
    );
    let (city, folder) = (&sound.0, tempfile::tempdir().unwrap());
    let path = folder.path().join("wrong.swk");
    let mut writer = CityWriter::create(&path).unwrap();
    city.file().unwrap().copy_scene(&mut writer).unwrap();
    city.file().unwrap().copy_air(&mut writer).unwrap();
    let wrong_cell = city.cells().at(Vec3::new(5.0, 1.7, -15.0)).unwrap();
    for tile in 0..city.cells().tile_count() {
        let mut cells: Vec<_> = city.cells().tile(tile).map(|cell| city.pvs(CellId(cell)).unwrap()).collect();
        if let Some(pvs) = city.cells().tile(tile).position(|cell| cell == wrong_cell.0).map(|cell| &mut cells[cell]) {
            let front = pvs
                .0
                .iter_mut()
                .max_by_key(|side| (side.index.last_row - side.index.first_row) * side.index.last_column);
            front.unwrap().index.first_column += 1;
        }
        writer.add_pvs_tile(&encode_tile(city.file().unwrap().sides(), &cells)).unwrap();
    }
    writer.finish(city.summary().clone(), city.cells()).unwrap();

    assert!(sound.verify(Mode::Slice).violations.is_empty());
    let wrong = Baked::open(fs::read(path).unwrap());
    let findings = wrong.verify(Mode::Slice);
    assert!(
        !findings.violations.is_empty()
            && findings.violations.iter().all(|violation| city.cells().at(violation.eye) == Some(wrong_cell))
    );
    // The images find it too, once one of them looks that way from that cell.
    let findings =
        Verification { rays: 1, images: 10 * findings.cells, ..wrong.verification(Mode::Slice) }.run(&wrong.0).unwrap();
    assert!(findings.violations.iter().any(|violation| violation.method == Method::Image));
}

/// `town` with other view cells, which all have the same `air` and `pvs`.
fn forged(town: &Baked, cells: Vec<ViewCell>, air: &Air, pvs: &Pvs) -> Baked {
    let (city, folder) = (&town.0, tempfile::tempdir().unwrap());
    let (path, cells) = (folder.path().join("forged.swk"), Cells::new(city.cells().width(), cells));
    let mut writer = CityWriter::create(&path).unwrap();
    city.file().unwrap().copy_scene(&mut writer).unwrap();
    for tile in 0..cells.tile_count() {
        writer.add_air(&vec![air.clone(); cells.tile(tile).len()]).unwrap();
        let sets = vec![pvs.clone(); cells.tile(tile).len()];
        writer.add_pvs_tile(&encode_tile(city.file().unwrap().sides(), &sets)).unwrap();
    }
    writer.finish(city.summary().clone(), &cells).unwrap();
    Baked::open(fs::read(path).unwrap())
}

#[test]
fn verify_fails_when_it_could_check_nothing() {
    let town = Baked::open(Town::flat().statue().bytes(&BakeSettings::default()));
    let buried = town.0.cells().all().iter().map(|&cell| ViewCell { bottom: -5.0, top: -3.0, ..cell }).collect();
    for (cells, skipped) in [(Vec::new(), 0), (buried, 40)] {
        let forged = forged(&town, cells, &Air::whole(10.0), &Pvs::default());
        for mode in [Mode::Slice, Mode::Queries] {
            let findings = forged.verify(mode);
            assert!(matches!(findings.failure(), Some(Failure::NothingChecked)), "{mode}: {findings:#?}");
            assert_eq!((findings.cells, findings.eyes, findings.cells_skipped), (0, 0, skipped));
        }
    }
}

#[test]
fn verify_counts_the_eyes_that_it_skips() {
    // The wall fills half of each of the cells from z = 0 to 10.
    let findings = Town::flat().block("wall", [-20.0, 0.0, 5.0], [20.0, 9.0, 10.0]).baked().verify(Mode::Slice);
    assert_eq!((findings.cells, findings.eyes + findings.eyes_skipped), (40, 40 * 128));
    assert!((200..350).contains(&findings.eyes_skipped), "{findings:#?}");
    assert_eq!((findings.images, findings.images_skipped), (2, 0));
}

#[test]
fn verify_fails_when_the_viewer_falls_back_in_the_open_air() {
    let town = Baked::open(Town::flat().statue().bytes(&BakeSettings::default()));
    let half = Air { blocks: vec![TexelBlock { first: [0, 0].into(), end: [25, 50].into() }], ..Air::default() };
    let cell = town.0.cells().at(Vec3::new(5.0, 1.7, -5.0)).unwrap();
    let wrong = forged(&town, vec![*town.0.cells().get(cell)], &half, &town.0.pvs(cell).unwrap());
    assert!(matches!(wrong.verify(Mode::Slice).failure(), Some(Failure::FalseFallback(eye)) if eye.x > 5.0));
}

#[test]
fn excuses_are_bounded() {
    // The backdrop is culled, and is seen only through the louvre's gaps, which the weld may fuse.
    let findings = |gap: f32| {
        let slat = |i: u8| cuboid([-20.0, f32::from(i) * 0.3 + gap, 0.0], [20.0, f32::from(i + 1) * 0.3, 0.01]);
        let town = Town::flat().shell("louvre", ONE_SIDED, (0..40).flat_map(slat).collect());
        let town = town.block("backdrop", [-15.0, 0.0, 1.0], [15.0, 9.0, 2.0]);
        let town = Baked::open(town.bytes(&BakeSettings { weld: 0.25, ..Default::default() }));
        let (cell, names) = (town.0.cells().at(Vec3::new(5.0, 1.7, -5.0)).unwrap(), town.0.names().unwrap());
        let mut pvs = town.0.pvs(cell).unwrap();
        pvs.0.retain(|side| names[side.object.index()] != "backdrop");
        let wrong = forged(&town, vec![*town.0.cells().get(cell)], &Air::whole(10.0), &pvs);
        Verification { rays: 20_000, images: 0, ..wrong.verification(Mode::Slice) }.run(&wrong.0).unwrap()
    };
    let (narrow, wide) = (findings(0.008), findings(0.2));
    assert!(narrow.rays_through_sealed_gaps > 20 && narrow.failure().is_none(), "{narrow:#?}");
    assert!(matches!(wide.failure(), Some(Failure::WronglyCulled(first)) if first.is_past_bound), "{wide:#?}");
}
