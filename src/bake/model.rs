//! What can be baked, and the hash that the cache knows it by.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::{Phase, Progress, REVISION, Reporter};
use crate::error::{Error, InFile, Result};
use crate::generate::{Preset, generate};
use crate::import::{ImportOptions, files_on_disk, import};
use crate::scene::Scene;
use crate::store::{FORMAT_VERSION, open_file};

const DEMO_SEED: u64 = 1;

/// Something that can be baked.
#[derive(Clone, Debug)]
pub(crate) enum Model {
    Demo,
    Files { paths: Vec<PathBuf>, options: ImportOptions },
}

/// What an import found out, kept so that the next opening needs none.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ImportRecord {
    pub side_files: Vec<PathBuf>,
    pub messages: Vec<String>,
}

impl Model {
    /// Reads or generates the scene, and reports what the import has to say.
    pub fn load(&self, report: Reporter) -> Result<Scene> {
        self.load_with_record(report).map(|(scene, _)| scene)
    }

    pub(super) fn load_with_record(&self, report: Reporter) -> Result<(Scene, ImportRecord)> {
        report(Progress::Working { phase: Phase::Importing, done: 0, total: 0 });
        let Self::Files { paths, options } = self else {
            return Ok((generate(Preset::Demo, DEMO_SEED), ImportRecord::default()));
        };
        let imported = import(paths, options)?;
        let record = ImportRecord {
            side_files: imported.side_files,
            messages: imported.messages.iter().map(ToString::to_string).collect(),
        };
        record.messages.iter().for_each(|message| report(Progress::Message(message.clone())));
        Ok((imported.scene, record))
    }

    /// What to call it in messages.
    pub fn name(&self) -> String {
        match self {
            Self::Demo => "demo".into(),
            Self::Files { paths, .. } => paths.first().map(|path| path.display().to_string()).unwrap_or_default(),
        }
    }

    /// A hash of the model's own files and of the options that they are read with.
    pub(super) fn key(&self) -> Result<u128> {
        let mut hash = Xxh3::new();
        hash.update(format!("{} {FORMAT_VERSION} {REVISION}", env!("CARGO_PKG_VERSION")).as_bytes());
        if let Self::Files { paths, options } = self {
            hash.update(&serde_json::to_vec(options).map_err(Error::new)?);
            for path in paths {
                for file in files_on_disk(path).in_file(path)? {
                    hash.update(file.strip_prefix(path).unwrap_or(Path::new("")).as_os_str().as_encoded_bytes());
                    hash_file(&mut hash, &file).in_file(&file)?;
                }
                // Side files are found from the model's place, so a copy elsewhere is another model.
                hash.update(std::path::absolute(path).in_file(path)?.as_os_str().as_encoded_bytes());
            }
        }
        Ok(hash.digest128())
    }
}

pub(super) fn hash_file(hash: &mut Xxh3, path: &Path) -> std::io::Result<()> {
    let (mut file, mut buffer) = (open_file(path)?, vec![0u8; 1 << 18]);
    hash.update(&file.metadata()?.len().to_le_bytes());
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(()),
            count => hash.update(&buffer[..count]),
        }
    }
}
