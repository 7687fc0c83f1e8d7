//! The quality `fine`: shadows, darker corners, smooth edges, and what is not to be lit.

use std::io::Cursor;
use std::sync::Arc;
use std::time::Duration;

use glam::{UVec2, Vec2, Vec3};
use image::{Rgba, RgbaImage, imageops};

use super::{GPU, Viewer, street_pose};
use crate::cull::Mode;
use crate::engine::{EngineSettings, View, ViewStats, Wait};
use crate::random::Random;
use crate::render::{Look, Photographs, Quality, Sun, Target};
use crate::scene::{AlphaMode, Material, MaterialId, Mesh, ObjectKind, Scene, Texture, TextureId, Wrap};
use crate::store::City;
use crate::walk::Pose;
use crate::walk::tests::town::{self, cuboid, floor, object, quads};

const GREY: MaterialId = MaterialId(0);

fn fine(azimuth: f32, elevation: f32) -> Look {
    Look { quality: Quality::Fine, sun: Sun::new(azimuth, elevation), ..Look::default() }
}

fn pose(eye: [f32; 3], look: [f32; 3]) -> Pose {
    Pose::looking_at(eye.into(), look.into())
}

impl Viewer {
    fn look(&mut self, pose: Pose, mode: Mode, look: Look) -> (RgbaImage, ViewStats) {
        let view = View { look, has_haze: false, ..View::new(self.target.canvas(), pose, mode) };
        let stats = self.engine.frame(&[view], Wait::ForBatch).unwrap()[0];
        (self.target.read_color(&GPU).unwrap(), stats)
    }

    /// The green in the middle of the picture.
    fn brightness(&mut self, pose: Pose, look: Look) -> i32 {
        self.look(pose, Mode::Slice, look).0.get_pixel(160, 120)[1].into()
    }
}

/// Grey ground of 120 m square round the origin.
fn field() -> Scene {
    let ground =
        object("ground", ObjectKind::Ground, vec![quads(GREY, [floor(Vec2::splat(-60.0), Vec2::splat(60.0))])]);
    Scene { materials: vec![Material::plain("grey", [0.5; 3])], objects: vec![ground], ..Scene::default() }
}

fn add(scene: &mut Scene, name: &str, mesh: Mesh) {
    scene.objects.push(object(name, ObjectKind::Structure, vec![mesh]));
}

fn textured(scene: &mut Scene, image: RgbaImage, alpha: AlphaMode) -> MaterialId {
    let mut encoded = Vec::new();
    image.write_to(&mut Cursor::new(&mut encoded), image::ImageFormat::Png).unwrap();
    scene.textures.push(Texture { encoded, wrap: [Wrap::Repeat; 2], nearest: false });
    let texture = Some(TextureId(scene.textures.len() as u32 - 1));
    scene.add_material(Material { texture, alpha, ..Material::plain("textured", [1.0; 3]) })
}

fn viewer_of(scene: &Scene) -> Viewer {
    Viewer::of(town::open(town::bake(scene)), EngineSettings::default())
}

fn mean_difference(a: &RgbaImage, b: &RgbaImage) -> f64 {
    a.iter().zip(b.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / (0.75 * a.len() as f64)
}

#[test]
fn every_mode_gives_the_same_pixels_whatever_was_drawn_before_and_within_any_budget() {
    let mut viewers = [1 << 30, 200_000]
        .map(|gpu_budget| Viewer::of(town::city(), EngineSettings { gpu_budget, ..Default::default() }));
    let mut random = Random::new(9);
    for number in 0..6 {
        let (mut pose, look) = (street_pose(&mut random), fine(70.0 * (number / 2) as f32, 25.0));
        pose.eye.y += [0.0, 0.0, 30.0][number % 3];
        // An engine of its own for `hybrid`, which asks for the fewest tiles.
        let expected = Viewer::new().look(pose, Mode::Hybrid, look).0;
        for mode in [Mode::Slice, Mode::Building, Mode::Queries, Mode::None] {
            assert!(viewers[number % 2].look(pose, mode, look).0 == expected, "{mode} differs at {pose:?}");
        }
    }
}

#[test]
fn frames_that_do_not_wait_come_to_the_whole_picture_in_every_mode() {
    let (street, look) = (pose([27.0, 1.7, 98.0], [20.0, 9.0, 60.0]), fine(100.0, 25.0));
    let expected = Viewer::new().look(street, Mode::Frustum, look).0;
    for mode in [Mode::Slice, Mode::Queries] {
        let mut viewer = Viewer::new();
        let view = [View { look, has_haze: false, ..View::new(viewer.target.canvas(), street, mode) }];
        let mut is_whole =
            || viewer.engine.frame(&view, Wait::AtMost(Duration::from_millis(1))).unwrap()[0].missing == 0;
        assert!((0..2000).any(|_| is_whole() && is_whole()), "{mode} never has all");
        assert!(viewer.target.read_color(&GPU).unwrap() == expected, "{mode}");
    }
}

#[test]
fn a_culled_tower_shades_the_street_and_a_dome_of_sky_does_not() {
    let mut scene = field();
    add(&mut scene, "house", quads(GREY, cuboid([-40.0, 0.0, -8.0], [40.0, 8.0, -4.0])));
    add(&mut scene, "tower", quads(GREY, cuboid([-3.0, 0.0, -36.0], [3.0, 30.0, -30.0])));
    for x in [30.0, 40.0] {
        add(&mut scene, &format!("shed {x}"), quads(GREY, cuboid([x, 0.0, -50.0], [x + 3.0, 3.0, -47.0])));
    }
    let inward = cuboid([-400.0, -1.0, -400.0], [400.0, 300.0, 400.0]).map(|[a, b, c, d]| [d, c, b, a]);
    add(&mut scene, "sky", quads(GREY, inward));
    let mut viewer = viewer_of(&scene);
    let tower = viewer.engine.city().names().unwrap().iter().position(|name| name == "tower").unwrap();

    // The house's shadow ends at z = 10, and the tower's at z = 22. The eye has its back to both.
    let [behind_tower, beside] = [[0.0, 0.0, 15.0], [8.0, 0.0, 15.0]].map(|look| {
        let brightness = viewer.brightness(pose([0.0, 1.7, 5.0], look), fine(0.0, 30.0));
        assert!(viewer.engine.last_drawn().all(|object| object.index() != tower));
        brightness
    });
    assert!(beside > behind_tower + 30, "{beside} {behind_tower}");
    let from_the_south = viewer.brightness(pose([0.0, 1.7, 5.0], [0.0, 0.0, 15.0]), fine(180.0, 30.0));
    assert!(from_the_south > behind_tower + 30, "{from_the_south}");
}

#[test]
fn a_shadow_stays_where_it_is_from_near_and_far_and_is_drawn_once() {
    let mut scene = field();
    add(&mut scene, "wall", quads(GREY, cuboid([-30.0, 0.0, -1.0], [30.0, 20.0, 0.0])));
    let (mut viewer, look) = (viewer_of(&scene), fine(0.0, 45.0));
    // From straight above, the row in which the shadow's edge at z = 20 is.
    for height in [3.0, 12.0, 17.0, 40.0, 70.0, 200.0] {
        let above = pose([0.0, height, 20.0], [0.0, 0.0, 20.0]);
        let (picture, _) = viewer.look(above, Mode::Frustum, look);
        let green = |y: u32| u32::from(picture.get_pixel(160, y)[1]);
        assert!(green(130) > green(110) + 30, "from {height} m");
        let edge = (110..130).find(|&y| 2 * green(y) > green(110) + green(130)).unwrap();
        assert!(edge.abs_diff(120) <= 2, "row {edge} from {height} m");
        let (again, stats) = viewer.look(above, Mode::Frustum, look);
        assert!(again == picture && stats.shadow_triangles == 0);
    }
}

#[test]
fn no_surface_shades_itself_and_no_sun_gets_into_a_closed_room() {
    let mut open = viewer_of(&field());
    let mut scene = field();
    // Its walls and ceiling are 20 cm thick.
    let inner = cuboid([-6.0, -1.0, -6.0], [6.0, 4.0, 6.0]).map(|[a, b, c, d]| [d, c, b, a]);
    add(&mut scene, "room", quads(GREY, [inner, cuboid([-6.2, -1.2, -6.2], [6.2, 4.2, 6.2])].concat()));
    let mut closed = viewer_of(&scene);
    let corner = pose([0.0, 1.7, 0.0], [6.0, 1.7, 6.0]);
    let dark = closed.look(corner, Mode::Frustum, fine(300.0, 0.0)).0;
    for elevation in [3.0, 20.0, 50.0, 90.0] {
        let (picture, _) =
            open.look(pose([-50.0, 2.0, -50.0], [-45.0, 0.0, -44.0]), Mode::Slice, fine(300.0, elevation));
        let ground: Vec<u8> =
            (76..240).flat_map(|y| (0..320).map(move |x| (x, y))).map(|(x, y)| picture.get_pixel(x, y)[1]).collect();
        assert!(ground.iter().max().unwrap() - ground.iter().min().unwrap() <= 1, "acne under a sun at {elevation}°");
        let inside = closed.look(corner, Mode::Frustum, fine(300.0, elevation)).0;
        let lit = inside.iter().zip(dark.iter()).filter(|(a, b)| a.abs_diff(**b) > 8).count();
        assert!(lit < inside.len() / 1000, "{lit} leak under a sun at {elevation}°");
    }
}

#[test]
fn an_alley_is_darker_than_a_square_and_a_niche_than_its_wall() {
    let mut scene = field();
    let parts = [
        cuboid([-30.0, 0.0, -20.0], [-2.0, 15.0, 0.0]),
        cuboid([2.0, 0.0, -20.0], [30.0, 15.0, 0.0]),
        // Two slabs on a wall, with a niche of 40 cm between them.
        cuboid([10.0, 0.0, 0.0], [14.8, 15.0, 0.3]),
        cuboid([15.2, 0.0, 0.0], [20.0, 15.0, 0.3]),
    ];
    add(&mut scene, "houses", quads(GREY, parts.concat()));
    // The sun is on the horizon, behind the houses.
    let (mut viewer, dusk) = (viewer_of(&scene), fine(0.0, 0.0));
    let [alley, square] = [-10.0, 40.0].map(|z| viewer.brightness(pose([0.0, 1.7, z + 3.0], [0.0, 0.0, z]), dusk));
    assert!(alley + 15 < square, "{alley} {square}");
    let [niche, wall] = [15.0, 25.0].map(|x| viewer.brightness(pose([x, 13.0, 6.0], [x, 13.0, 0.0]), dusk));
    assert!(niche + 8 < wall, "{niche} {wall}");
}

#[test]
fn photographs_and_unlit_surfaces_keep_their_colour_and_bricks_are_lit() {
    let mut scene = field();
    let image = textured(&mut scene, RgbaImage::from_pixel(4, 4, Rgba([200, 150, 100, 255])), AlphaMode::Opaque);
    let unlit = scene.add_material(Material { unlit: true, ..Material::plain("unlit", [0.5; 3]) });
    for (x, material, repeats) in [(-20.0, image, 1.0), (0.0, unlit, 1.0), (20.0, image, 8.0)] {
        let mut wall = quads(material, [cuboid([x - 6.0, 0.0, -1.0], [x + 6.0, 9.0, 0.0])[5]]);
        wall.uvs.iter_mut().for_each(|uv| *uv *= repeats);
        add(&mut scene, &format!("wall {x}"), wall);
    }
    let mut viewer = viewer_of(&scene);
    let [photograph, unlit, bricks] = [-20.0, 0.0, 20.0].map(|x| {
        [0.0, 180.0].map(|azimuth| viewer.brightness(pose([x, 1.7, 5.0], [x, 0.2, 0.0]), fine(azimuth, 30.0)))
    });
    assert_eq!(photograph, [150; 2]);
    assert!(unlit[0] == unlit[1] && unlit[0].abs_diff(188) <= 2, "{unlit:?}");
    assert!(bricks[0] + 30 < bricks[1], "{bricks:?}");
    let mut told = |x: f32, photographs| {
        viewer.brightness(pose([x, 1.7, 5.0], [x, 0.2, 0.0]), Look { photographs, ..fine(0.0, 30.0) })
    };
    assert_eq!([told(-20.0, Photographs::None) < 120, told(20.0, Photographs::All) == 150], [true; 2]);
}

#[test]
fn a_far_fence_keeps_its_weight_and_casts_a_shadow() {
    let mut scene = field();
    let bars = RgbaImage::from_fn(8, 8, |x, _| Rgba([0, 0, 0, if x < 2 { 255 } else { 0 }]));
    let material = textured(&mut scene, bars, AlphaMode::Mask { cutoff: 0.5 });
    let mut fence = quads(material, [cuboid([-20.0, 0.0, -1.0], [20.0, 20.0, 0.0])[5]]);
    fence.uvs.iter_mut().for_each(|uv| *uv *= 430.0);
    add(&mut scene, "fence", fence);
    let mut viewer = viewer_of(&scene);
    let mut mean = |pose: Pose, look: Look| {
        let picture = viewer.look(pose, Mode::Frustum, look).0;
        (150..170).map(|x| f32::from(picture.get_pixel(x, 120)[1])).sum::<f32>() / 20.0
    };
    let [plain, fine_one] = [Quality::Plain, Quality::Fine]
        .map(|quality| mean(pose([0.0, 1.7, 50.0], [0.0, 10.0, 0.0]), Look { quality, ..fine(0.0, 45.0) }));
    assert!((0.65..0.85).contains(&(fine_one / plain)), "{fine_one} {plain}");
    let [shaded, sunny] = [10.0, 30.0].map(|z| mean(pose([0.0, 10.0, z], [0.0, 0.0, z]), fine(0.0, 45.0)));
    assert!((5.0..25.0).contains(&(sunny - shaded)), "{shaded} {sunny}");
}

#[test]
fn edges_have_under_half_the_error_against_a_picture_of_four_times_the_size() {
    let (mut viewer, street) = (Viewer::new(), pose([27.0, 1.7, 98.0], [20.0, 9.0, 60.0]));
    let [plain, smooth] = [Quality::Plain, Quality::Fine].map(|quality| {
        let [small, large] = [1, 4].map(|times| {
            viewer.target = Target::new(&GPU, UVec2::new(256, 192) * times, Target::FORMAT).unwrap();
            viewer.look(street, Mode::Slice, Look { quality, ..Look::default() }).0
        });
        let reference = imageops::thumbnail(&large, 256, 192);
        small.iter().zip(reference.iter()).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum::<f64>().sqrt()
    });
    assert!(smooth < 0.5 * plain, "{smooth} {plain}");
}

/// With `SLICEWALK_BLESS` set, this writes the pictures anew.
#[test]
fn pictures_look_like_their_references() {
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let old = Arc::new(City::open(fixtures.join("city-v1.swk")).unwrap());
    let (street, middle) = (pose([10.0, 1.7, 2.0], [20.0, 3.0, 7.0]), old.bounds().center());
    for (name, city, pose, look) in [
        ("street-plain", town::city(), street, Look::default()),
        ("street-fine", town::city(), street, fine(320.0, 30.0)),
        ("roofs-fine", town::city(), pose([-20.0, 50.0, -10.0], [40.0, 0.0, 40.0]), fine(250.0, 20.0)),
        ("version-1-fine", old, Pose::looking_at(middle + Vec3::new(30.0, 45.0, 50.0), middle), fine(250.0, 30.0)),
    ] {
        let mut viewer = Viewer::of(city, EngineSettings::default());
        viewer.target = Target::new(&GPU, UVec2::new(160, 120), Target::FORMAT).unwrap();
        let (picture, file) = (viewer.look(pose, Mode::Slice, look).0, fixtures.join(format!("pictures/{name}.png")));
        if std::env::var_os("SLICEWALK_BLESS").is_some() {
            picture.save(&file).unwrap();
        }
        let difference = mean_difference(&picture, &image::open(&file).unwrap().into_rgba8());
        assert!(difference < 1.0, "{name} differs by {difference}");
    }
}
