//! Models that are made of surfaces and not of closed boxes: yards that hide all that is outside them, and floors that
//! a walker can get to. Each scene is also moved and turned.

use super::shapes::{cut_up, doorway, faces, moved};
use super::*;
use crate::walk::plan_tour;

/// The angle and the shift of each placement.
const PLACEMENTS: [(f32, [f32; 3]); 2] = [(0.0, [0.0; 3]), (0.6, [303.3, -7.0, 1.9])];
const YARD: [f32; 3] = [0.5, 1.7, 0.5];
/// The corners, in x and z, of the four blocks that close the yard.
const BLOCKS: [[f32; 4]; 4] =
    [[-24.0, 12.0, 24.0, 24.0], [-24.0, -24.0, 24.0, -12.0], [-24.0, -12.0, -12.0, 12.0], [12.0, -12.0, 24.0, 12.0]];

fn flat(min: [f32; 2], max: [f32; 2], height: f32) -> Vec<Quad> {
    faces([min[0], height - 1.0, min[1]], [max[0], height, max[1]], "Y")
}

fn plain() -> Town {
    Town::new().ground(flat([-55.0; 2], [55.0; 2], 0.0))
}

/// Adds a block of `material` at each side of the yard. `block` is given its corners.
fn closed_by(town: Town, material: MaterialId, block: impl Fn([f32; 3], [f32; 3]) -> Vec<Quad>) -> Town {
    BLOCKS
        .iter()
        .fold(town, |town, &[x0, z0, x1, z1]| town.shell("block", material, block([x0, 0.0, z0], [x1, 24.0, z1])))
}

/// Stands sixteen towers round `town`, and fails unless `slice` keeps under 5% of them from the yard.
fn assert_hides_the_towers(town: Town, ground: impl Fn(f32, f32) -> f32) {
    let spots = (0..25).map(|at| [at % 5 - 2, at / 5 - 2].map(|step| step as f32 * 22.0));
    let town = spots.filter(|[x, z]| x.abs().max(z.abs()) > 30.0).fold(town, |town, [x, z]| {
        town.shell(
            "tower",
            ONE_SIDED,
            moved(tiled(Vec3::new(9.0, 12.0, 9.0)), Vec3::new(x - 4.5, ground(x, z) - 0.2, z - 4.5)),
        )
    });
    for (angle, shift) in PLACEMENTS {
        let place = |point: Vec3| Quat::from_rotation_y(angle) * point + Vec3::from(shift);
        let baked = town.clone().placed(place).baked();
        let (names, visible) =
            (baked.0.names().unwrap(), baked.0.visible_from(place(YARD.into()).into()).unwrap().unwrap());
        let towers = visible.iter().filter(|it| names[it.object] == "tower");
        let kept: usize = towers.flat_map(|it| &it.triangles).map(ExactSizeIterator::len).sum();
        let all: usize = town.0.objects.iter().filter(|it| it.name == "tower").map(Object::triangle_count).sum();
        assert!(20 * kept < all, "{kept} of {all} at {angle}");
    }
}

#[test]
fn a_window_or_a_door_opens_only_itself() {
    let glazed = |min: [f32; 3], max: [f32; 3]| {
        let pane = Vec3::new(min[0] + 4.5, 19.5, min[2]);
        let mut quads = cut_up(faces(min, max, "xXYzZ"), 3.0);
        quads.retain(|quad| quad[0].midpoint(quad[2]).distance(pane) > 0.1);
        quads
    };
    assert_hides_the_towers(closed_by(plain(), TWO_SIDED, glazed), |_, _| 0.0);
    let with_door = |min: [f32; 3], max: [f32; 3]| {
        let front = moved(doorway(max[0] - min[0], [0.0, 24.0], min[2], 1.5, 3.0), Vec3::X * min[0].midpoint(max[0]));
        [faces(min, max, "xXYZ"), front].concat()
    };
    assert_hides_the_towers(closed_by(plain(), TWO_SIDED, with_door), |_, _| 0.0);
}

#[test]
fn thin_walls_single_sheets_and_hovering_houses_hide() {
    let slabs = |[x0, _, z0]: [f32; 3], [x1, top, z1]: [f32; 3]| {
        let walls = [
            [x0, z0, x1, z0 + 0.4],
            [x0, z1 - 0.4, x1, z1],
            [x0, z0 + 0.4, x0 + 0.4, z1 - 0.4],
            [x1 - 0.4, z0 + 0.4, x1, z1 - 0.4],
        ];
        walls
            .into_iter()
            .flat_map(|[a, b, c, d]| cuboid([a, 0.0, b], [c, top, d]))
            .chain(cuboid([x0, top, z0], [x1, top + 0.3, z1]))
            .collect()
    };
    assert_hides_the_towers(closed_by(plain(), ONE_SIDED, slabs), |_, _| 0.0);
    let flats = faces([-12.0, 0.0, -12.0], [12.0, 24.0, 12.0], "xXzZ").into_iter().map(|[a, b, c, d]| [a, d, c, b]);
    assert_hides_the_towers(plain().shell("flats", ONE_SIDED, flats.collect()), |_, _| 0.0);
    assert_hides_the_towers(
        closed_by(plain(), ONE_SIDED, |[x, _, z], max| faces([x, 0.1, z], max, "xXYzZ")),
        |_, _| 0.0,
    );
}

#[test]
fn a_drain_or_a_kerb_in_a_slope_opens_only_itself() {
    let drained = [
        ([-55.0, -55.0], [55.0, 8.0]),
        ([-55.0, 8.3], [55.0; 2]),
        ([-55.0, 8.0], [5.0, 8.3]),
        ([5.3, 8.0], [55.0, 8.3]),
    ];
    let kerbed = [flat([-55.0; 2], [55.0, 9.0], 0.0), flat([-55.0, 9.0], [55.0; 2], 0.15)].concat();
    for ground in [drained.into_iter().flat_map(|(min, max)| flat(min, max, 0.0)).collect(), kerbed] {
        let slope = ground.into_iter().map(|quad: Quad| quad.map(|at| at + Vec3::Y * 0.12 * at.z));
        let town = Town::new().add("ground", ObjectKind::Ground, TWO_SIDED, slope.collect());
        assert_hides_the_towers(
            closed_by(town, TWO_SIDED, |[x, _, z], max| faces([x, -4.0, z], max, "xXYzZ")),
            |_, z| 0.12 * z,
        );
    }
}

#[test]
fn a_crater_over_a_sea_hides_and_the_sea_beneath_it_has_no_cells() {
    let crater = |x: f32, z: f32| Some(2.0 * (12.0 - (x.hypot(z) - 24.0).abs()).max(0.0));
    let town = Town::new().ground(terrain([-56, -56], [56, 56], crater)).ground(flat([-56.0; 2], [56.0; 2], -5.0));
    assert_eq!(town.baked().fallback([0.5, -3.3, 0.5]), Some(Fallback::OutsideCells));
    assert_hides_the_towers(town, |_, _| 0.0);
}

#[test]
fn a_sea_that_is_no_ground_has_no_cells_under_the_land_either() {
    let beach = terrain([-20, -20], [20, 20], |x, _| Some(0.2 * (x + 20.0)));
    let town = Town::new().ground(beach).shell("sea", ONE_SIDED, flat([-56.0; 2], [56.0; 2], 0.0)).baked();
    assert_eq!(
        [town.fallback([15.0, 1.7, 5.0]), town.fallback([35.0, 1.7, 5.0])],
        [Some(Fallback::OutsideCells), None]
    );
}

#[test]
fn a_hill_hides_from_the_very_rim_of_the_ground() {
    let hill = |x: f32, z: f32| Some(0.3 * (z + 40.0) + 0.5 * (20.0 - x.abs()).max(0.0));
    let town =
        Town::new().ground(terrain([-40, -40], [40, 40], hill)).block("hut", [30.0, 10.0, -3.0], [34.0, 15.0, 3.0]);
    for (angle, shift) in PLACEMENTS {
        let place = |point: Vec3| Quat::from_rotation_y(angle) * point + Vec3::from(shift);
        assert!(!town.clone().placed(place).baked().keeps(place(Vec3::new(-39.0, 14.0, 1.0)).into(), "hut"), "{angle}");
    }
}

#[test]
fn sight_passes_under_a_narrow_strip_of_ground_along_a_ridge_line() {
    for half in [0.007, 0.02, 0.04] {
        let strip = flat([-20.0, 0.3125 - half], [20.0, 0.3125 + half], 5.0);
        assert!(Town::flat().ground(strip).statue().baked().keeps([0.0, 1.7, -35.0], "statue"), "{half}");
    }
}

#[test]
fn a_noisy_scan_in_tiles_hides() {
    let lift = |at: Vec3| {
        let ring = at.x.abs().max(at.z.abs());
        let noise = 0.04 * (7.1 * at.x + 3.3 * at.z).sin() * (5.7 * at.z - at.x).cos();
        at.with_y(24.0 * ((ring - 12.0).clamp(0.0, 1.0) - (ring - 23.0).clamp(0.0, 1.0)) + noise)
    };
    for overlap in [0.0, 1.0] {
        let tile = |[x, z]: [f32; 2]| {
            let quads = cut_up(flat([x, z], [x + 56.0 + overlap, z + 56.0 + overlap], 0.0), 1.0);
            quads.into_iter().map(|quad| quad.map(lift)).collect()
        };
        let corners = [[-56.0, -56.0], [-56.0, 0.0], [0.0, -56.0], [0.0, 0.0]];
        assert_hides_the_towers(corners.into_iter().fold(Town::new(), |town, at| town.ground(tile(at))), |_, _| 0.0);
    }
}

/// `count` steps of 18 cm, that end at z = 0 and reach down to `base`.
fn stair([left, right]: [f32; 2], tread: f32, count: i32, base: f32, height: impl Fn(i32) -> f32) -> Vec<Quad> {
    let step = |at: i32| {
        cuboid([left, base, (at - count) as f32 * tread], [right, height(at), (at + 1 - count) as f32 * tread])
    };
    (0..count).flat_map(step).collect()
}

fn assert_has_a_cell_at(town: &Town, eye: [f32; 3]) {
    for (angle, shift) in PLACEMENTS {
        let place = |point: Vec3| Quat::from_rotation_y(angle) * point + Vec3::from(shift);
        assert_eq!(town.clone().placed(place).baked().fallback(place(eye.into()).into()), None, "at {angle}");
    }
}

#[test]
fn narrow_and_steep_stairs_lead_to_cells() {
    for (sides, tread) in [([0.55, 1.45], 0.3), ([0.0, 2.0], 0.2)] {
        let town =
            Town::flat().shell("stair", ONE_SIDED, stair(sides, tread, 50, 0.0, |step| 0.18 * (step + 1) as f32));
        assert_has_a_cell_at(&town.block("house", [-15.0, 0.0, 0.0], [15.0, 9.0, 20.0]), [10.0, 10.7, 10.0]);
    }
}

#[test]
fn a_tunnel_has_cells() {
    let ground = [
        ([-20.0, -30.0], [20.0, -15.0]),
        ([-20.0, -6.0], [20.0, 40.0]),
        ([-20.0, -15.0], [0.0, -6.0]),
        ([3.0, -15.0], [20.0, -6.0]),
    ];
    let platform = faces([-10.0, -9.0, 0.0], [10.0, -4.0, 35.0], "xXyYZ").into_iter().map(|[a, b, c, d]| [a, d, c, b]);
    let town = (Town::new().ground(ground.into_iter().flat_map(|(min, max)| flat(min, max, 0.0)).collect()))
        .shell("stair", ONE_SIDED, stair([0.0, 3.0], 0.3, 50, -9.0, |step| -0.18 * step as f32))
        .shell("platform", ONE_SIDED, platform.collect());
    assert_has_a_cell_at(&town, [1.5, -7.3, 15.0]);
}

#[test]
fn the_tour_of_one_building_goes_in_at_the_door_and_up_the_stair() {
    let hall = [faces([-15.0, 0.0, -18.0], [15.0, 12.0, 21.0], "xXYZ"), doorway(30.0, [0.0, 12.0], -18.0, 1.0, 3.0)];
    let town = (plain().shell("hall", TWO_SIDED, hall.concat()))
        .shell("stair", ONE_SIDED, stair([0.0, 2.0], 0.3, 25, 0.0, |step| 0.18 * (step + 1) as f32))
        .block("floor", [-14.0, 4.3, 0.0], [14.0, 4.5, 20.0]);
    assert_has_a_cell_at(&town, [5.0, 6.2, 10.0]);
    let baked = town.baked();
    let tour = plan_tour(&baked.0, 90.0).unwrap();
    let eyes: Vec<Vec3> = (0..180).map(|half| tour.path.sample(half as f32 * 0.5).eye).collect();
    assert!(!tour.is_circling && eyes[0].z < -18.0 && eyes.iter().any(|eye| eye.y > 6.0), "{eyes:?}");
    assert!(eyes.iter().all(|&eye| baked.fallback(eye.into()).is_none()), "{eyes:?}");
}
