//! Scenes that culling is known to get wrong, each checked against ray casts, and what a bake promises about its bytes.

mod damage;
mod files;
mod following;
mod leaks;
mod promise;
mod random;
mod regions;
pub(crate) mod shapes;
mod surfaces;
mod verifying;

use std::sync::{Arc, LazyLock};

use glam::{Quat, Vec3};

use shapes::{Quad, cuboid, terrain, tiled, without};

use crate::cull::{Fallback, LargeCells, Mode, Online, keep_around};
use crate::measure::{Findings, Verification};
use crate::render::Gpu;
use crate::scene::{AlphaMode, Material, MaterialId, Mesh, Object, ObjectKind, Scene};
use crate::store::{BakeSettings, City};

const ONE_SIDED: MaterialId = MaterialId(0);
const TWO_SIDED: MaterialId = MaterialId(1);
const GLASS: MaterialId = MaterialId(2);
const FENCE: MaterialId = MaterialId(3);

static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::headless().unwrap());

#[derive(Clone)]
struct Town(Scene);

impl Town {
    fn new() -> Self {
        let plain = Material::plain("plain", [0.5; 3]);
        let materials = vec![
            plain.clone(),
            Material { double_sided: true, ..plain.clone() },
            Material { alpha: AlphaMode::Blend, base_color: [0.5; 4], ..plain.clone() },
            Material { alpha: AlphaMode::Mask { cutoff: 0.5 }, ..plain },
        ];
        Self(Scene { materials, ..Scene::default() })
    }

    /// Flat ground round the origin. Eyes stand near z = −35, walls near z = 0, and what they hide near z = 30.
    fn flat() -> Self {
        Self::new().ground(vec![cuboid([-20.0, -1.0, -50.0], [20.0, 0.0, 50.0])[3]])
    }

    fn add(mut self, name: &str, kind: ObjectKind, material: MaterialId, quads: Vec<Quad>) -> Self {
        let positions: Vec<Vec3> = quads.concat();
        let triangles = (0..positions.len() as u32)
            .step_by(4)
            .flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]])
            // A quad with two equal corners is a triangle.
            .filter(|&[_, b, c]| positions[b as usize] != positions[c as usize])
            .collect();
        self.0.objects.push(Object {
            name: name.into(),
            kind,
            meshes: vec![Mesh { material, positions, triangles, ..Mesh::default() }],
        });
        self
    }

    fn ground(self, quads: Vec<Quad>) -> Self {
        self.add("ground", ObjectKind::Ground, ONE_SIDED, quads)
    }

    fn shell(self, name: &str, material: MaterialId, quads: Vec<Quad>) -> Self {
        self.add(name, ObjectKind::Structure, material, quads)
    }

    fn block(self, name: &str, min: [f32; 3], max: [f32; 3]) -> Self {
        self.shell(name, ONE_SIDED, cuboid(min, max))
    }

    fn statue(self) -> Self {
        self.block("statue", [-1.0, 0.0, 30.0], [1.0, 3.0, 32.0])
    }

    fn turned(self, angle: f32) -> Self {
        self.placed(|point| Quat::from_rotation_y(angle) * point)
    }

    fn placed(mut self, place: impl Fn(Vec3) -> Vec3) -> Self {
        let meshes = self.0.objects.iter_mut().flat_map(|object| &mut object.meshes);
        meshes.flat_map(|mesh| &mut mesh.positions).for_each(|position| *position = place(*position));
        self
    }

    fn bytes(&self, settings: &BakeSettings) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        crate::bake(&self.0, settings, folder.path().join("town.swk")).unwrap();
        std::fs::read(folder.path().join("town.swk")).unwrap()
    }

    /// Bakes, and fails unless `slice`, `hybrid`, `online` and `queries` all keep everything that is visible.
    fn baked_with(&self, settings: &BakeSettings) -> Baked {
        let baked = Baked::open(self.bytes(settings));
        for mode in [Mode::Slice, Mode::Hybrid, Mode::Online, Mode::Queries] {
            let findings = baked.verify(mode);
            assert!(findings.failure().is_none(), "{mode}: {findings:#?}");
        }
        baked
    }

    fn baked(&self) -> Baked {
        self.baked_with(&BakeSettings::default())
    }
}

struct Baked(Arc<City>);

impl Baked {
    fn open(bytes: Vec<u8>) -> Self {
        Self(Arc::new(City::from_source("town.swk", Box::new(bytes)).unwrap()))
    }

    fn online(&self) -> Arc<dyn LargeCells> {
        Arc::new(Online::new(self.0.clone(), 50.0))
    }

    fn verification(&self, mode: Mode) -> Verification<'static> {
        let (cells, rays, images) = match mode {
            Mode::Slice => (200, 150_000, 2),
            Mode::Hybrid => (60, 100_000, 2),
            _ => (12, 30_000, 3),
        };
        Verification {
            mode,
            online: Some(self.online()),
            cells,
            rays,
            aimed: 0,
            images,
            size: glam::UVec2::new(1024, 768),
            quality: Default::default(),
            gpu: Some(&GPU),
            seed: 1,
            progress: &|_, _, _| {},
        }
    }

    fn verify(&self, mode: Mode) -> Findings {
        self.verification(mode).run(&self.0).unwrap()
    }

    /// Whether `mode` keeps any of the objects called `name` for `eye`, which must be in a cell and in no solid.
    fn mode_keeps(&self, mode: Mode, eye: [f32; 3], name: &str) -> bool {
        let around = keep_around(&self.0, mode, eye.into(), Some(&*self.online())).unwrap();
        assert_eq!(around.fallback, None, "{eye:?}");
        let names = self.0.names().unwrap();
        assert!(names.iter().any(|own| own == name));
        around.selection.objects().iter().any(|kept| names[kept.object.index()] == name)
    }

    fn keeps(&self, eye: [f32; 3], name: &str) -> bool {
        self.mode_keeps(Mode::Slice, eye, name)
    }

    fn fallback(&self, eye: [f32; 3]) -> Option<Fallback> {
        keep_around(&self.0, Mode::Slice, eye.into(), None).unwrap().fallback
    }
}
