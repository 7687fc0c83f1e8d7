//! What the fuzz targets in `fuzz/` call. Each takes any bytes, may refuse them, and must not panic or hang.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use crate::cull::{Mode, Online, Selection, VisibleSet, keep_around};
use crate::error::Result;
use crate::import::{ImportOptions, import};
use crate::scene::{MAX_COORDINATE, Scene};
use crate::slice::Clusters;
use crate::store::{Blob, City, Source};
use crate::walk::CameraPath;

/// Imports `bytes` as a model of whatever format they look like.
pub fn model(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("the temporary folder can be written");
    std::fs::write(&file, bytes).expect("the temporary folder has room");
    // Façades are not parsing, and would take most of the time.
    if let Ok(imported) = import(&[&file], &ImportOptions { facades: Some(false), ..ImportOptions::default() }) {
        assert_sound(&imported.scene);
    }
}

/// Panics if `scene` breaks a rule that the bake relies on.
pub(crate) fn assert_sound(scene: &Scene) {
    for mesh in scene.objects.iter().flat_map(|object| &object.meshes) {
        let count = mesh.positions.len();
        assert!(mesh.positions.iter().all(|at| at.is_finite() && at.abs().max_element() <= MAX_COORDINATE));
        assert!(mesh.triangles.as_flattened().iter().all(|&vertex| (vertex as usize) < count));
        assert!([mesh.normals.len(), mesh.colors.len(), mesh.uvs.len()].iter().all(|it| [0, count].contains(it)));
        assert!((mesh.material.0 as usize) < scene.materials.len());
    }
}

/// A file whose checksums all match, so that damage reaches the decoders behind them.
struct Forged(Vec<u8>);

impl Source for Forged {
    fn len(&self) -> u64 {
        Source::len(&self.0)
    }

    fn header(&self) -> &[u8] {
        self.0.header()
    }

    fn read(&self, blob: &Blob) -> io::Result<Cow<'_, [u8]>> {
        self.0.read(blob)
    }

    fn matches(&self, _: &Blob, _: &[u8]) -> bool {
        true
    }
}

/// Reads `bytes` as a `.swk` file, and culls with it.
///
/// # Errors
///
/// If they are refused.
pub fn city(bytes: &[u8]) -> Result<()> {
    let city = Arc::new(City::from_source("forged.swk", Box::new(Forged(bytes.to_vec())))?);
    city.names()?;
    for id in city.object_ids() {
        for level in 0..=city.levels(id).len() as u8 {
            let (layout, geometry) = city.sliced(id, level)?;
            Clusters::new(&layout, &geometry, &city.summary().materials, 0.0);
        }
    }
    for cell in city.cells().ids().take(64) {
        Selection::new(&city, VisibleSet::Slices(city.pvs(cell)?), &city.cells().bounds(cell))?;
    }
    city.visible_from(city.start())?;
    keep_around(&city, Mode::Hybrid, city.summary().start.eye, None)?;
    let online = Online::new(city.clone(), 50.0);
    keep_around(&city, Mode::Online, city.summary().start.eye, Some(&online)).map(drop)
}

/// Reads `bytes` as a path, and plays it.
pub fn path(bytes: &[u8]) {
    let Ok(path) = CameraPath::from_json(bytes) else { return };
    let halfway = path.keyframes().windows(2).map(|pair| pair[0].time.midpoint(pair[1].time));
    for pose in halfway.map(|time| path.sample(time)) {
        assert!(pose.eye.is_finite() && pose.forward().is_finite());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn mutants(sound: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
        let mut random = Random::new(8);
        (0..count).map(move |_| {
            let mut bytes = sound.to_vec();
            for _ in 0..=random.below(3) {
                // A city's tables are at its end.
                let reach = if random.chance(0.5) { bytes.len() } else { bytes.len().min(3000) };
                let at = bytes.len() - 1 - random.below(reach);
                bytes[at] = if random.chance(0.5) { random.next_u64() as u8 } else { b"019-e"[random.below(5)] };
            }
            bytes
        })
    }

    #[test]
    fn a_damaged_city_with_matching_checksums_is_read_or_refused_by_name() {
        let sound = include_bytes!("../tests/fixtures/city-v1.swk");
        city(sound).unwrap();
        let errors: Vec<_> = mutants(sound, 1500).filter_map(|bytes| city(&bytes).err()).collect();
        assert!(errors.len() > 100 && errors.iter().all(|error| error.to_string().starts_with("forged.swk: ")));
    }

    #[test]
    fn a_damaged_path_is_refused_or_gives_finite_poses() {
        mutants(include_bytes!("../tests/fixtures/path-v1.json"), 20_000).for_each(|bytes| path(&bytes));
    }

    #[test]
    fn a_damaged_model_with_no_extension_is_refused_or_sound() {
        mutants(b"v 0 0 0\nv 20 0 0\nv 0 9 20\nv 9 9 9\nf 1 3 2 4\n", 300).for_each(|bytes| model(&bytes));
    }
}
