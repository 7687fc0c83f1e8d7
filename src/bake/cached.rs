//! Bakes a model once into the user's cache folder, and finds it there again, finished or not.
//!
//! A bake is keyed by the content of every file that the import read, the options, the settings and the format, so a
//! stale one is never used. Files appear by renaming, so any number of processes can share the folder.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::baking::Baking;
use super::land::Land;
use super::model::{ImportRecord, hash_file};
use super::{Bake, Model, Progress, Whereabouts};
use crate::atomic::AtomicFile;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::store::{BakeSettings, Cache, City, CityFile};

/// The files of one bake.
pub(super) struct Entry<'a> {
    cache: &'a Cache,
    /// The finished city.
    pub path: PathBuf,
    record: ImportRecord,
    record_path: PathBuf,
}

/// What the cache has of a model.
pub(super) enum Found<'a> {
    Baked(City),
    Prepared(Entry<'a>, Box<Baking>),
    /// So the model has been read.
    Nothing(Entry<'a>, Scene),
}

impl Cache {
    /// The baked `model`, from the cache or else baked now.
    pub fn open(&self, model: &Model, bake: &Bake) -> Result<City> {
        self.open_prepared(model, bake, |entry, baking| entry.complete(&baking, bake, &Whereabouts::default()))
    }

    /// The same, but a tile of view cells is computed only when it is first used. It is kept for the next time.
    pub fn open_on_demand(&self, model: &Model, bake: &Bake) -> Result<City> {
        self.open_prepared(model, bake, |_, baking| Ok(Arc::new(baking).city()))
    }

    fn open_prepared(
        &self,
        model: &Model,
        bake: &Bake,
        if_unfinished: impl FnOnce(&Entry, Baking) -> Result<City>,
    ) -> Result<City> {
        match self.find(model, bake)? {
            Found::Baked(city) => Ok(city),
            Found::Prepared(entry, baking) => if_unfinished(&entry, *baking),
            Found::Nothing(entry, scene) => {
                let baking = entry.prepare(bake, &scene, &bake.survey(&scene, &entry.path)?)?;
                drop(scene);
                if_unfinished(&entry, baking)
            }
        }
    }

    pub(super) fn find(&self, model: &Model, bake: &Bake) -> Result<Found<'_>> {
        let key = model.key()?;
        let record = fs::read(self.record_path(key)).ok().and_then(|json| serde_json::from_slice(&json).ok());
        if let Some(entry) = record.map(|record| self.entry(key, record, bake.settings)).transpose()? {
            let recall = |entry: &Entry, used: &PathBuf| {
                entry.record.messages.iter().for_each(|message| (bake.report)(Progress::Message(message.clone())));
                [&entry.record_path, used].into_iter().for_each(|used| self.mark_used(used));
            };
            if let Ok(city) = City::open(&entry.path) {
                recall(&entry, &entry.path);
                return Ok(Found::Baked(city));
            }
            if let Ok(prepared) = CityFile::open_unmapped(&entry.prepared_path(), &entry.prepared_path()) {
                recall(&entry, &entry.prepared_path());
                let baking = Baking::new(prepared, &entry.path, bake.simd)?;
                return Ok(Found::Prepared(entry, baking.into()));
            }
        }
        let (scene, record) = model.load_with_record(bake.report)?;
        Ok(Found::Nothing(self.entry(key, record, bake.settings)?, scene))
    }

    fn record_path(&self, key: u128) -> PathBuf {
        self.folder().join(format!("{key:032x}.json"))
    }

    fn entry(&self, key: u128, record: ImportRecord, settings: &BakeSettings) -> Result<Entry<'_>> {
        let mut hash = Xxh3::new();
        hash.update(&key.to_le_bytes());
        hash.update(&serde_json::to_vec(settings).map_err(Error::new)?);
        for path in &record.side_files {
            let is_there = hash_file(&mut hash, path).is_ok();
            hash.update(&[is_there.into()]);
        }
        let path = self.folder().join(format!("{:032x}.swk", hash.digest128()));
        Ok(Entry { cache: self, path, record, record_path: self.record_path(key) })
    }
}

impl Entry<'_> {
    fn prepared_path(&self) -> PathBuf {
        self.path.with_extension("prepared")
    }

    pub fn prepare(&self, bake: &Bake, scene: &Scene, land: &Land) -> Result<Baking> {
        let file = bake.prepare(scene, land, &self.prepared_path())?;
        // It is opened before it has its name, under which another process may remove it.
        let prepared = CityFile::open_unmapped(file.temporary_path(), &self.prepared_path())?;
        file.commit()?;
        // A record with a path that is not Unicode cannot be kept; the model is then baked anew each time.
        if let Ok(json) = serde_json::to_vec(&self.record) {
            AtomicFile::write_whole(&self.record_path, &json)?;
        }
        self.cache.trim();
        Baking::new(prepared, &self.path, bake.simd)
    }

    /// Computes the missing tiles, and replaces the prepared file by the finished one.
    pub fn complete(&self, baking: &Baking, bake: &Bake, walker: &Whereabouts) -> Result<City> {
        baking.fill(bake, walker)?;
        baking.finish(None, &self.path)?;
        let city = City::open(&self.path);
        // One that stays behind leaves the cache in its turn.
        let _ = fs::remove_file(self.prepared_path());
        self.cache.mark_used(&self.record_path);
        self.cache.trim();
        city
    }
}
