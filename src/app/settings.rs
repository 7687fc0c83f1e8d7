//! What the window remembers from one run to the next. No settings file, however wrong, keeps it from opening.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::atomic::AtomicFile;
use crate::error::{InFile, Result};
use crate::present::Presentation;
use crate::record::VideoFormat;
use crate::render::Quality;

const VERSION: u32 = 1;
const MOST_RECENT: usize = 8;
const MOST_BYTES: u64 = 1 << 20;
pub(super) const ZOOMS: RangeInclusive<f32> = 0.5..=3.0;
pub(super) const LOOK_SPEEDS: RangeInclusive<f32> = 0.2..=4.0;
pub(super) const OVERHEAD_DISTANCES: RangeInclusive<f32> = 60.0..=1500.0;

/// `slicewalk/settings.json` in `SLICEWALK_CONFIG`, or else in the platform's place for settings.
pub(crate) fn default_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("SLICEWALK_CONFIG").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(chosen.or_else(dirs::config_dir)?.join("slicewalk").join("settings.json"))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Settings {
    version: u32,
    pub shows_panel: bool,
    /// The interface's size, on top of the screen's own scale.
    pub zoom: f32,
    pub look_speed: f32,
    pub inverts_look: bool,
    pub has_overhead: bool,
    pub overhead_distance: f32,
    /// `None` lets the window choose.
    pub quality: Option<Quality>,
    pub video_format: VideoFormat,
    /// The files of each city, latest first.
    pub recent: Vec<Vec<PathBuf>>,
    /// Keys that this release does not know. They are written back, for the release that does.
    #[serde(flatten)]
    unknown: serde_json::Map<String, serde_json::Value>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            shows_panel: true,
            zoom: 1.0,
            look_speed: 1.0,
            inverts_look: false,
            has_overhead: false,
            overhead_distance: Presentation::default().overhead_distance,
            quality: None,
            video_format: VideoFormat::default(),
            recent: Vec::new(),
            unknown: serde_json::Map::new(),
        }
    }
}

impl Settings {
    pub fn add_recent(&mut self, paths: &[PathBuf]) {
        let whole = |path: &PathBuf| {
            std::path::absolute(path)
                .ok()
                .filter(|_| path.ancestors().any(|above| above.is_file()) || path.is_dir())
                .unwrap_or(path.clone())
        };
        let paths: Vec<PathBuf> = paths.iter().map(whole).collect();
        // JSON cannot hold a path that is not Unicode.
        if paths.iter().all(|path| path.to_str().is_some()) {
            self.recent.retain(|other| *other != paths);
            self.recent.insert(0, paths);
            self.recent.truncate(MOST_RECENT);
        }
    }

    fn clamped(mut self) -> Self {
        let within = |value: &mut f32, range: RangeInclusive<f32>| *value = value.clamp(*range.start(), *range.end());
        within(&mut self.zoom, ZOOMS);
        within(&mut self.look_speed, LOOK_SPEEDS);
        within(&mut self.overhead_distance, OVERHEAD_DISTANCES);
        self.recent.retain(|paths| !paths.is_empty());
        self.recent.truncate(MOST_RECENT);
        self
    }
}

pub(super) struct SettingsFile {
    pub values: Settings,
    saved: Settings,
    /// `None` if nothing is to be written.
    path: Option<PathBuf>,
}

impl SettingsFile {
    /// Reads the file. A missing or damaged one gives the defaults. So does a newer version, which is then left alone.
    pub fn load(path: Option<PathBuf>) -> Self {
        let is_small = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MOST_BYTES);
        let bytes = path.as_ref().filter(is_small).and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
        let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let is_newer = json["version"].as_u64().is_some_and(|version| version > VERSION.into());
        let values = Settings::deserialize(json).ok().filter(|_| !is_newer).unwrap_or_default().clamped();
        Self { saved: values.clone(), values, path: path.filter(|_| !is_newer) }
    }

    /// Writes the file if the settings have changed. After one failure nothing more is written.
    pub fn save_changes(&mut self) -> Result<()> {
        let Some(path) = self.path.take_if(|_| self.values != self.saved) else { return Ok(()) };
        path.parent().map_or(Ok(()), std::fs::create_dir_all).in_file(&path)?;
        AtomicFile::write_whole(&path, &serde_json::to_vec_pretty(&self.values).in_file(&path)?)?;
        (self.saved, self.path) = (self.values.clone(), Some(path));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIXTURE: &str = include_str!("../../tests/fixtures/settings-v1.json");

    /// What is read from `json`, and what the file holds after a change.
    fn load_and_change(json: &str) -> (Settings, String) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        std::fs::write(&path, json).unwrap();
        let mut file = SettingsFile::load(Some(path.clone()));
        let loaded = file.values.clone();
        file.values.add_recent(&["https://example.org/new.swk".into()]);
        file.save_changes().unwrap();
        (loaded, std::fs::read_to_string(path).unwrap())
    }

    #[test]
    fn version_1_is_read_and_unknown_keys_are_kept() {
        let (loaded, saved) = load_and_change(&FIXTURE.replace("\"zoom\"", "\"weather\": \"rain\", \"zoom\""));
        assert!(!loaded.shows_panel && loaded.inverts_look && loaded.has_overhead);
        assert_eq!((loaded.zoom, loaded.look_speed, loaded.overhead_distance), (1.25, 2.0, 300.0));
        assert_eq!((loaded.video_format, loaded.recent[1].len(), loaded.unknown.len()), (VideoFormat::Gif, 2, 1));
        assert!(saved.contains("rain") && saved.contains("\"https://example.org/new.swk\""));
    }

    #[test]
    fn damaged_newer_and_wild_settings_do_no_harm() {
        for json in [&FIXTURE[..60], "", "[1]", r#"{"zoom": "large"}"#] {
            let (loaded, saved) = load_and_change(json);
            assert!(loaded == Settings::default() && saved.contains("new.swk"));
        }
        let newer = FIXTURE.replace("\"version\": 1", "\"version\": 2");
        assert_eq!(load_and_change(&newer), (Settings::default(), newer));
        assert_eq!(load_and_change(r#"{"zoom": 1e30}"#).0.zoom, 3.0);
    }
}
