//! Each scene shows both halves of the promise: what is visible is kept, and its hidden twin is culled.

use super::*;
use crate::store::{BakeMethod, Fineness};

const EYE: [f32; 3] = [0.0, 1.7, -35.0];
const WALL: ([f32; 3], [f32; 3]) = ([-20.0, 0.0, 0.0], [20.0, 12.0, 10.0]);

fn wall() -> Vec<Quad> {
    cuboid(WALL.0, WALL.1)
}

fn hides_the_statue(material: MaterialId, quads: Vec<Quad>) -> bool {
    !Town::flat().shell("wall", material, quads).statue().baked().keeps(EYE, "statue")
}

#[test]
fn a_slit_of_three_centimetres_is_open_and_one_within_the_weld_is_not() {
    for (angle, gap, is_open) in
        [(0.0, 0.03, true), (0.6, 0.03, true), (0.0, 0.01, false), (0.6, 0.0, false), (0.3, -0.2, false)]
    {
        let town = Town::flat().block("left", WALL.0, [0.2, 12.0, 10.0]).block(
            "right",
            [0.2 + gap, 0.0, 0.0],
            [20.0, 9.0, 10.0],
        );
        let eye = Quat::from_rotation_y(angle) * Vec3::from(EYE);
        assert_eq!(town.statue().turned(angle).baked().keeps(eye.into(), "statue"), is_open, "{angle} {gap}");
    }
}

#[test]
fn a_slit_between_two_shells_of_one_object_is_open_too() {
    assert!(!hides_the_statue(
        TWO_SIDED,
        [cuboid(WALL.0, [0.2, 12.0, 10.0]), cuboid([0.24, 0.0, 0.0], WALL.1)].concat()
    ));
}

#[test]
fn a_slit_is_open_under_an_attic_with_no_floor() {
    let attic = without(cuboid([-19.0, 12.0, 1.0], [19.0, 16.0, 9.0]), 2);
    let town = Town::flat().statue().shell("attic", ONE_SIDED, attic).block("left", WALL.0, [0.2, 12.0, 10.0]);
    let keeps = |gap: f32| town.clone().block("right", [0.2 + gap, 0.0, 0.0], WALL.1).baked().keeps(EYE, "statue");
    assert!(keeps(0.04) && !keeps(0.0));
}

#[test]
fn a_slit_between_leaning_walls_is_open() {
    let mut quads = [cuboid(WALL.0, [0.1, 30.0, 20.0]), cuboid([0.14, 0.0, 0.0], [20.0, 30.0, 20.0])].concat();
    quads.iter_mut().flatten().for_each(|point| point.x += 0.01 * point.y);
    assert!(!hides_the_statue(ONE_SIDED, quads));
}

#[test]
fn a_hole_in_a_retaining_wall_is_open() {
    let keeps = |width: f32| {
        let ground = vec![
            cuboid([-20.0, -1.0, -50.0], [20.0, 0.0, 0.0])[3],
            cuboid([-20.0, 0.0, 0.0], [20.0, 15.0, 50.0])[3],
            cuboid([-20.0, 0.0, 0.0], [0.17, 15.0, 50.0])[4],
            cuboid([0.17 + width, 0.0, 0.0], [20.0, 15.0, 50.0])[4],
        ];
        Town::new().ground(ground).block("statue", [-1.0, 15.0, 40.0], [1.0, 16.0, 42.0]).baked().keeps(EYE, "statue")
    };
    assert!(keeps(0.16) && !keeps(0.0));
}

#[test]
fn a_horizontal_slit_is_open() {
    let stacked = |gap: f32| [cuboid(WALL.0, [20.0, 1.7, 10.0]), cuboid([-20.0, 1.7 + gap, 0.0], WALL.1)].concat();
    assert!(!hides_the_statue(ONE_SIDED, stacked(0.03)));
    assert!(hides_the_statue(ONE_SIDED, stacked(0.01)));
}

#[test]
fn glass_and_fences_hide_nothing() {
    assert!(hides_the_statue(ONE_SIDED, wall()));
    assert!(!hides_the_statue(GLASS, wall()));
    assert!(!hides_the_statue(FENCE, wall()));
}

#[test]
fn a_shell_with_no_floor_is_closed_by_the_ground_unless_it_hovers() {
    assert!(hides_the_statue(ONE_SIDED, without(wall(), 2)));
    assert!(!hides_the_statue(ONE_SIDED, without(cuboid([-20.0, 1.0, 0.0], WALL.1), 2)));
}

#[test]
fn a_hovering_double_sided_shell_hides_what_is_behind_it_and_not_what_is_in_it() {
    let town = (Town::flat().statue())
        .shell("bell", TWO_SIDED, without(cuboid([-20.0, 3.0, 0.0], [20.0, 25.0, 10.0]), 2))
        .block("clapper", [-1.0, 3.3, 8.0], [1.0, 3.5, 9.0])
        .block("sign", [-1.0, 20.0, 30.0], [1.0, 23.0, 32.0])
        .baked_with(&BakeSettings { fly_height: 6.0, ..Default::default() });
    assert!(town.keeps(EYE, "statue") && town.keeps(EYE, "clapper") && !town.keeps(EYE, "sign"));
    assert_eq!([1.7, 4.0].map(|height| town.fallback([5.0, height, 5.0])), [None; 2]);
    assert!(town.keeps([5.0, 4.0, 5.0], "clapper"));
}

#[test]
fn a_crack_is_sealed_and_a_hole_is_not() {
    let cracked = |width: f32| {
        let front = [cuboid(WALL.0, [0.0, 12.0, 10.0])[4], cuboid([width, 0.0, 0.0], WALL.1)[4]];
        [without(wall(), 4), front.into()].concat()
    };
    for material in [ONE_SIDED, TWO_SIDED] {
        let town = Town::flat().block("altar", [-1.0, 0.0, 5.0], [1.0, 1.5, 6.0]);
        let keeps = |width: f32| town.clone().shell("hall", material, cracked(width)).baked().keeps(EYE, "altar");
        assert!(!keeps(0.04) && keeps(0.11));
    }
}

#[test]
fn a_single_sided_face_hides_nothing_from_behind() {
    let flipped = |faces: &[usize]| {
        let mut quads = wall();
        faces.iter().for_each(|&face| quads[face].swap(1, 3));
        quads
    };
    assert!(!hides_the_statue(ONE_SIDED, flipped(&[4])));
    assert!(!hides_the_statue(ONE_SIDED, vec![wall()[5]]));
    assert!(hides_the_statue(TWO_SIDED, flipped(&[3, 4])));
    assert!(hides_the_statue(ONE_SIDED, [wall(), flipped(&[0, 1, 2, 3, 4, 5])].concat()));
}

#[test]
fn things_inside_a_hollow_shell_are_seen_through_its_doorway() {
    let front = [
        cuboid(WALL.0, [-0.5, 12.0, 1.0])[4],
        cuboid([0.5, 0.0, 0.0], WALL.1)[4],
        cuboid([-0.5, 2.2, 0.0], [0.5, 12.0, 1.0])[4],
    ];
    let hall =
        |quads| Town::flat().shell("hall", TWO_SIDED, quads).block("altar", [-1.0, 0.0, 5.0], [1.0, 1.5, 6.0]).baked();
    let open = hall([without(wall(), 4), front.into()].concat());
    assert!(open.keeps(EYE, "altar") && open.keeps([3.0, 1.7, 3.0], "altar"));
    assert!(!hall(wall()).keeps(EYE, "altar"));
}

#[test]
fn sight_passes_through_a_tunnel_and_not_over_it() {
    let town = (Town::flat().statue())
        .block("left", WALL.0, [-2.0, 30.0, 10.0])
        .block("right", [2.0, 0.0, 0.0], [20.0, 30.0, 10.0])
        .block("vault", [-2.0, 4.0, 0.0], [2.0, 30.0, 10.0])
        .block("sign", [-1.0, 20.0, 30.0], [1.0, 23.0, 32.0])
        .baked();
    assert!(town.keeps(EYE, "statue") && !town.keeps(EYE, "sign"));
    assert!(town.keeps([0.0, 1.7, 5.0], "statue"));
}

#[test]
fn sight_passes_under_a_building_on_stilts() {
    let mut town = Town::flat().statue().block("house", [-20.0, 3.0, 0.0], [20.0, 25.0, 10.0]).block(
        "sign",
        [-1.0, 20.0, 30.0],
        [1.0, 23.0, 32.0],
    );
    for x in [-19.0, -7.0, 6.0, 18.0] {
        town = town.shell("stilt", ONE_SIDED, without(cuboid([x, 0.0, 4.0], [x + 2.0, 3.0, 6.0]), 2));
    }
    let town = town.baked();
    assert!(town.keeps(EYE, "statue") && !town.keeps(EYE, "sign"));
}

#[test]
fn a_tower_with_no_floor_is_closed_by_its_podium() {
    let town = Town::flat().block("podium", WALL.0, [20.0, 2.0, 10.0]).shell(
        "tower",
        ONE_SIDED,
        without(cuboid([-19.0, 2.0, 1.0], [19.0, 20.0, 9.0]), 2),
    );
    assert!(!town.block("sign", [-1.0, 8.0, 30.0], [1.0, 11.0, 32.0]).baked().keeps(EYE, "sign"));
}

#[test]
fn two_shells_with_no_wall_between_them_seal_each_other() {
    let left = Town::flat().shell("left", ONE_SIDED, without(cuboid(WALL.0, [0.2, 12.0, 10.0]), 1));
    let left = left.block("bell", [-1.0, 10.0, 4.0], [0.0, 11.0, 6.0]);
    let right =
        |height: f32| left.clone().shell("right", ONE_SIDED, without(cuboid([0.2, 0.0, 0.0], [20.0, height, 10.0]), 0));
    let keeps = |height: f32| right(height).baked().keeps([15.0, 1.7, -35.0], "bell");
    assert!(!keeps(12.0) && keeps(9.0));
}

#[test]
fn a_walk_begins_in_the_street_even_if_no_building_is_a_solid() {
    let town = Town::flat().shell("left", GLASS, cuboid([-20.0, 0.0, -50.0], [-6.0, 9.0, 50.0])).shell(
        "right",
        GLASS,
        cuboid([6.0, 0.0, -50.0], [20.0, 9.0, 50.0]),
    );
    let start = Baked::open(town.bytes(&BakeSettings::default())).0.summary().start;
    let ahead = start.look - start.eye;
    assert!(start.eye.x.abs() < 6.0 && ahead.z.abs() > 3.0 * ahead.x.abs(), "{start:?}");
}

#[test]
fn a_thin_spire_is_seen_from_kilometres_away() {
    // From the back of the eye's cell the wall's edge is at a slope of (12 − 2.2) / 40, and the spire's tip just above.
    let spire = |height: f32| {
        Town::flat().shell("wall", ONE_SIDED, wall()).block("spire", [0.0, 0.0, 4000.0], [0.02, height, 4000.02])
    };
    assert!(spire(993.0).baked().keeps(EYE, "spire"));
    assert!(!spire(600.0).baked().keeps(EYE, "spire"));
}

#[test]
fn a_narrow_house_far_away_hides_what_is_close_behind_it_in_a_fine_bake() {
    let town = Town::flat().block("house", [-3.0, 0.0, 1500.0], [3.0, 12.0, 1510.0]);
    let fine = BakeSettings { fineness: Some(Fineness::Fine), ..Default::default() };
    let keeps =
        |min: [f32; 3], max: [f32; 3]| town.clone().block("sign", min, max).baked_with(&fine).keeps(EYE, "sign");
    assert!(!keeps([-1.0, 4.0, 1510.0], [1.0, 6.0, 1511.0]));
    assert!(keeps([1.0, 4.0, 1510.0], [3.01, 6.0, 1511.0]) && keeps([-1.0, 10.0, 1510.0], [1.0, 12.1, 1511.0]));
}

#[test]
fn a_cell_half_inside_a_building_culls_and_an_eye_in_a_solid_does_not() {
    let town = Town::flat().block("wall", [-20.0, 0.0, -34.0], [20.0, 12.0, -10.0]).statue().baked();
    assert!(!town.keeps(EYE, "statue") && !town.keeps([0.0, 1.7, -34.3], "statue"));
    for z in [-34.2, -34.02, -33.9, -31.0] {
        assert_eq!(town.fallback([0.0, 1.7, z]), Some(Fallback::InsideSolid), "{z}");
    }
    assert_eq!(town.fallback([0.0, 40.0, -35.0]), Some(Fallback::OutsideCells));
}

#[test]
fn an_alley_has_air_and_a_slit_has_none() {
    let fallback = |width: f32| {
        let town = Town::flat().block("left", WALL.0, [0.1, 12.0, 9.0]);
        town.block("right", [0.1 + width, 0.0, 0.0], [20.0, 12.0, 9.0]).baked().fallback([0.1 + width / 2.0, 1.7, 4.0])
    };
    assert_eq!([fallback(0.24), fallback(0.9)], [Some(Fallback::InsideSolid), None]);
}

#[test]
fn the_backs_of_a_closed_double_sided_house_are_culled_and_an_eye_in_it_is_in_a_solid() {
    let baked = |quads: Vec<Quad>| {
        let town = Town::flat().statue().shell("house", TWO_SIDED, quads);
        town.baked_with(&BakeSettings { fly_height: 6.0, ..Default::default() })
    };
    let kept = |town: &Baked| town.0.cells().get(town.0.cells().at(EYE.into()).unwrap()).triangles;
    let (closed, floorless) = (baked(wall()), baked(without(wall(), 2)));
    // The front and the ground.
    assert!(kept(&closed) == 4 && kept(&floorless) > 4, "{} {}", kept(&closed), kept(&floorless));
    // Every mode must leave the backs out, or they would win a pixel now and then along the outline.
    let is_two_sided = |town: &Baked| {
        let house = town.0.names().unwrap().iter().position(|name| name == "house").unwrap();
        let geometry = town.0.geometry(town.0.object_ids().nth(house).unwrap()).unwrap();
        geometry.parts.iter().any(|part| town.0.material(part.material).double_sided)
    };
    assert!(!is_two_sided(&closed) && is_two_sided(&floorless));
    assert_eq!([closed, floorless].map(|town| town.fallback([5.0, 4.0, 5.0])), [Some(Fallback::InsideSolid), None]);
}

#[test]
fn a_hill_hides_and_has_cells_and_an_eye_in_it_is_in_a_solid() {
    let hill = |_: f32, z: f32| Some((12.0 - z.abs() * 0.5).max(0.0));
    let town = Town::new().ground(terrain([-20, -48], [20, 48], hill)).statue().baked();
    assert!(!town.keeps(EYE, "statue") && town.keeps([0.0, 13.7, 0.0], "statue"));
    assert_eq!(town.fallback([5.0, 9.0, -1.0]), Some(Fallback::InsideSolid));
}

#[test]
fn sight_gets_under_the_ground_where_it_ends() {
    // Across a gap in the terrain, one looks under the higher ground and up through its back, at the statue's foot.
    let steps = |_: f32, z: f32| (z.abs() > 4.0).then_some(if z < 0.0 { 0.0 } else { 15.0 });
    let town =
        Town::new().ground(terrain([-20, -48], [20, 48], steps)).block("statue", [-1.0, 15.0, 40.0], [1.0, 16.0, 42.0]);
    assert!(town.baked().keeps(EYE, "statue"));
}

#[test]
fn stairs_lead_to_cells_on_a_terrace_and_a_roof_has_none() {
    let stairs = (0..30)
        .flat_map(|step| cuboid([-2.0, 0.0, -10.0 + step as f32 / 3.0], [2.0, 0.2 * (step + 1) as f32, 0.0]))
        .collect();
    let town = Town::flat().block("terrace", WALL.0, [20.0, 6.0, 20.0]).statue();
    assert_eq!(town.baked().fallback([5.0, 7.7, 15.0]), Some(Fallback::OutsideCells));
    let town = town.shell("stairs", ONE_SIDED, stairs).baked();
    assert!(town.keeps([5.0, 7.7, 15.0], "statue"));
    assert_eq!(town.fallback([0.0, 4.7, -5.0]), None);
}

#[test]
fn a_wide_open_map_has_cells_only_near_its_buildings() {
    let town = Town::new().ground(vec![cuboid([-4e4, -1.0, -4e4], [4e4, 0.0, 4e4])[3]]).statue();
    let town = Baked::open(town.bytes(&BakeSettings { cell: 20.0, ..Default::default() }));
    assert!(town.0.cells().all().len() < 400 && town.keeps(EYE, "statue"));
}

#[test]
fn layers_of_cells_fill_the_air() {
    let town = Town::flat()
        .shell("wall", ONE_SIDED, wall())
        .statue()
        .baked_with(&BakeSettings { fly_height: 35.0, ..Default::default() });
    assert!(
        !town.keeps([0.0, 8.0, -35.0], "statue")
            && town.keeps([0.0, 34.0, -35.0], "statue")
            && town.keeps([0.0, 20.0, 5.0], "statue")
    );
    assert_eq!(town.fallback([0.0, 36.0, -35.0]), Some(Fallback::OutsideCells));
}

#[test]
fn the_papers_method_shrinks_narrow_walls_away() {
    let paper = BakeSettings { method: BakeMethod::Paper, ..Default::default() };
    let narrow = Town::flat().block("wall", [-4.0, 0.0, 0.0], [8.0, 12.0, 10.0]).statue();
    assert!(narrow.baked_with(&paper).keeps(EYE, "statue") && !narrow.baked().keeps(EYE, "statue"));
    assert!(!Town::flat().shell("wall", ONE_SIDED, wall()).statue().baked_with(&paper).keeps(EYE, "statue"));
}

#[test]
fn online_culls_behind_a_long_wall_and_not_behind_a_slit() {
    let town = |gap: f32| {
        let town = Town::new().ground(vec![cuboid([-20.0, -1.0, -60.0], [60.0, 0.0, 40.0])[3]]);
        let town = town.block("left", [-20.0, 0.0, 10.0], [0.2, 12.0, 20.0]).block(
            "right",
            [0.2 + gap, 0.0, 10.0],
            [60.0, 12.0, 20.0],
        );
        town.statue().baked().mode_keeps(Mode::Online, EYE, "statue")
    };
    assert!(town(0.03) && !town(0.0));
}
