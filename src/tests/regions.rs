//! Far walls and distant objects, as a wide region is baked with them.

use std::f32::consts::FRAC_PI_8;

use super::random::random_town;
use super::*;
use crate::random::Random;
use crate::store::Fineness;

const EYE: [f32; 3] = [5.0, 1.7, -35.0];

impl Town {
    /// Flat ground from the eye to the sign.
    fn strip() -> Self {
        Self::new().ground(vec![cuboid([-20.0, -1.0, -50.0], [20.0, 0.0, 2020.0])[3]])
    }

    /// Bakes as a region, and fails unless `slice` keeps everything that is visible.
    fn baked_as_region(&self, cell: f32) -> Baked {
        let baked =
            Baked::open(self.bytes(&BakeSettings { cell, fineness: Some(Fineness::Coarse), ..Default::default() }));
        let findings = baked.verify(Mode::Slice);
        assert!(findings.failure().is_none(), "{findings:#?}");
        baked
    }

    /// A sign 500 m behind whatever stands at z = 1500.
    fn sign(self, height: f32) -> Self {
        self.block("sign", [4.0, 0.0, 2000.0], [6.0, height, 2002.0])
    }
}

#[test]
fn a_far_thin_wall_hides_what_does_not_rise_above_it() {
    let town = Town::strip().block("wall", [-10.0, 0.0, 1500.0], [20.0, 10.0, 1501.2]);
    // From the back of the eye's cell, the line over the wall is at 12.54 m by the sign.
    assert!(!town.clone().sign(12.0).baked().keeps(EYE, "sign"));
    assert!(!town.clone().sign(12.0).baked_as_region(10.0).keeps(EYE, "sign"));
    assert!(town.sign(12.55).baked_as_region(10.0).keeps(EYE, "sign"));
}

#[test]
fn far_houses_that_touch_hide_together_and_a_slit_between_them_is_open() {
    let keeps = |gap: f32| {
        let town = Town::strip().block("left", [-10.0, 0.0, 1500.0], [5.2, 10.0, 1510.0]);
        let town = town.block("right", [5.2 + gap, 0.0, 1500.0], [20.0, 10.0, 1510.0]);
        town.sign(8.0).baked_as_region(10.0).keeps(EYE, "sign")
    };
    assert!(keeps(0.03) && !keeps(0.0));
}

#[test]
fn a_sheet_ends_where_its_building_is_lower() {
    // One object: a tower, and a low wing that the sign shows above.
    let shells = [cuboid([-20.0, 0.0, 1500.0], [4.5, 20.0, 1510.0]), cuboid([4.5, 0.0, 1500.0], [15.0, 5.0, 1510.0])];
    assert!(
        Town::strip().shell("house", ONE_SIDED, shells.concat()).sign(8.0).baked_as_region(10.0).keeps(EYE, "sign")
    );
}

#[test]
fn a_distant_tower_loses_its_hidden_storeys() {
    let tower = tiled(Vec3::new(9.0, 60.0, 9.0)).into_iter().map(|quad| quad.map(|at| at + Vec3::Z * 2000.0));
    let town = Town::strip().shell("tower", ONE_SIDED, tower.collect());
    let kept = |town: Town| {
        let baked = town.baked_as_region(10.0);
        baked.0.cells().get(baked.0.cells().at(EYE.into()).unwrap()).triangles
    };
    let (open, walled) = (kept(town.clone()), kept(town.block("wall", [-10.0, 0.0, 1500.0], [20.0, 32.0, 1510.0])));
    assert!(walled < open * 2 / 3, "{walled} of {open}");
}

#[test]
fn nothing_visible_is_culled_in_random_towns_and_villages() {
    for (seed, cell) in [(0, 10.0), (1, 4.0), (2, 23.0)] {
        random_town(seed).baked_as_region(cell);

        let mut random = Random::new(seed);
        let mut village = Town::new().ground(terrain([-40, -400], [40, 400], |_, _| Some(0.0)));
        for _ in 0..200 {
            let size = Vec3::new(random.between(3.0, 12.0), [4.0, 10.0, 10.0, 13.0][random.below(4)], 6.0).round();
            let corner = Vec3::new(random.between(-30.0, 30.0), 0.0, random.between(-390.0, 390.0));
            let turn = Quat::from_rotation_y(random.between(0.0, 6.3));
            let quads = tiled(size).into_iter().map(|quad| quad.map(|at| corner + turn * at));
            village = village.shell("house", ONE_SIDED, quads.collect());
        }
        let baked = village.baked_as_region(cell.max(10.0));
        let cells = baked.0.cells().all();
        let kept = cells.iter().map(|cell| cell.triangles as usize).sum::<usize>() / cells.len();
        assert!(kept < village.0.triangle_count() / 2, "so little is culled that the check says nothing: {kept}");
    }
}

#[test]
fn a_long_viaduct_has_cells_to_its_end_and_a_tall_closed_hall_has_none() {
    let ramp = [[-3.0, 0.0, 0.0], [-3.0, 14.0, 60.0], [3.0, 14.0, 60.0], [3.0, 0.0, 0.0]].map(Vec3::from);
    let town = Town::new().ground(vec![cuboid([-60.0, -1.0, -20.0], [20.0, 0.0, 400.0])[3]]);
    let town = town.shell("ramp", ONE_SIDED, vec![ramp]).block("deck", [-3.0, 13.0, 60.0], [3.0, 14.0, 390.0]);
    let city =
        Baked::open(town.block("hall", [-52.0, -0.5, 8.0], [-18.0, 30.0, 42.0]).bytes(&BakeSettings::default())).0;
    let has_cell = |eye: [f32; 3]| city.cells().at(eye.into()).is_some();
    assert!(has_cell([0.0, 15.7, 385.0]) && has_cell([0.0, 1.7, 385.0]) && !has_cell([-35.0, 1.7, 25.0]));
}

#[test]
fn only_open_land_shares_what_it_sees_and_only_in_a_region() {
    // The squares from x = 0 to 20 and z = −40 to −20 are open, and a house fills much of those to their left.
    let town = Town::flat().block("house", [-16.0, 0.0, -36.0], [-4.0, 9.0, -24.0]).statue();
    let town =
        town.block("wall", [-1.5, 0.0, 10.0], [20.0, 9.0, 11.0]).block("post", [9.0, 0.0, -46.0], [11.0, 2.0, -44.0]);
    let agree = |baked: &Baked, x: f32| {
        let pvs = |x: f32, z: f32| baked.0.pvs(baked.0.cells().at(Vec3::new(x, 1.7, z)).unwrap()).unwrap();
        pvs(x + 1.0, -39.0) == pvs(x + 19.0, -21.0)
    };
    let region = town.baked_as_region(10.0);
    assert_eq!([agree(&region, 0.0), agree(&region, -20.0), agree(&town.baked(), 0.0)], [true, false, false]);
}

#[test]
fn a_sphere_of_sky_changes_nothing_that_is_hidden() {
    let point = |i: i32, j: i32| {
        Quat::from_rotation_y(i as f32 * FRAC_PI_8) * Quat::from_rotation_z(j as f32 * FRAC_PI_8) * Vec3::X * 400.0
    };
    let quad = |i: i32, j: i32| [point(i, j), point(i, j + 1), point((i + 1) % 16, j + 1), point((i + 1) % 16, j)];
    let sphere: Vec<Quad> = (0..16).flat_map(|i| (-4..4).map(move |j| quad(i, j))).collect();
    let town = Town::flat().block("wall", [-19.0, 0.0, 0.0], [19.0, 9.0, 1.0]).statue();
    let town = town.block("shed", [9.0, 0.0, 20.0], [12.0, 3.0, 23.0]);
    let [open, domed] = [town.clone(), town.shell("sky", TWO_SIDED, sphere)].map(|town| town.baked());
    let occluders = |baked: &Baked| baked.0.all_occluders().unwrap();
    assert!(occluders(&open) == occluders(&domed) && !domed.keeps(EYE, "statue") && domed.keeps(EYE, "sky"));
}

#[test]
fn a_sea_gets_no_view_cells_but_a_street_between_kerbs_does() {
    let land = || Town::flat().block("wall", [-20.0, 0.0, 0.0], [20.0, 8.0, 1.0]).statue();
    let plane = |y: f32| vec![cuboid([-90.0, y - 1.0, -90.0], [90.0, y, 90.0])[3]];
    let cells = |town: Town| Baked::open(town.bytes(&BakeSettings::default())).0.cells().all().len();
    let island = land().ground(plane(-2.0)).baked();
    assert_eq!(island.0.cells().all().len(), cells(land()));
    assert!(!island.keeps(EYE, "statue"));
    assert!(cells(land().ground(plane(-0.15))) > 300);
    assert!(cells(land().ground(plane(-2.0)).block("house", [50.0, -2.0, 0.0], [60.0, 4.0, 10.0])) > 300);
}
