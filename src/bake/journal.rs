//! Keeps finished tiles beside the output while a bake runs, so that an interrupted bake resumes from them.
//!
//! The journal is a run of records, each with a checksum that is seeded by the bake's fingerprint. Reading stops at the
//! first that does not match, which drops both a half-written record and the whole journal of some other bake.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::tile::BakedTile;
use crate::error::{InFile, Result};

pub(super) struct Journal {
    path: PathBuf,
    fingerprint: u64,
    /// `None` if another process is baking to the same output, and has the journal, or once it is removed.
    file: Mutex<Option<File>>,
}

impl Journal {
    /// Opens the journal of `output`, and returns the tiles that it already has.
    pub fn open(output: &Path, fingerprint: &str) -> Result<(Self, BTreeMap<usize, BakedTile>)> {
        let fingerprint = xxh3_64(fingerprint.as_bytes());
        let path = output.with_added_extension("resume");
        let mut file =
            OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path).in_file(&path)?;
        if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Ok((Self { path, fingerprint, file: Mutex::new(None) }, BTreeMap::new()));
        }
        let mut bytes: Vec<u8> = Vec::new();
        file.read_to_end(&mut bytes).in_file(&path)?;
        let (mut tiles, mut rest) = (BTreeMap::new(), &bytes[..]);
        while let Some((tile, baked, after)) = read_record(rest, fingerprint) {
            tiles.insert(tile, baked);
            rest = after;
        }
        let sound = (bytes.len() - rest.len()) as u64;
        file.set_len(sound).and_then(|()| file.seek(SeekFrom::Start(sound))).in_file(&path)?;
        Ok((Self { path, fingerprint, file: Mutex::new(Some(file)) }, tiles))
    }

    pub fn append(&self, tile: usize, baked: &BakedTile) -> Result<()> {
        let head = [tile, baked.triangles.len(), baked.encoded.len()].map(|number| number as u32);
        let mut record: Vec<u8> =
            [bytemuck::cast_slice(&head), bytemuck::cast_slice(&baked.triangles), &baked.encoded[..]].concat();
        record.extend(xxh3_64_with_seed(&record, self.fingerprint).to_le_bytes());
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.as_mut().map_or(Ok(()), |file| file.write_all(&record)).in_file(&self.path)
    }

    /// Call once the output is in place.
    pub fn remove(&self) {
        if let Some(file) = self.file.lock().unwrap_or_else(PoisonError::into_inner).take() {
            drop(file);
            // A journal that stays behind does no harm.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn read_record(bytes: &[u8], fingerprint: u64) -> Option<(usize, BakedTile, &[u8])> {
    let (head, rest) = bytes.split_first_chunk::<12>()?;
    let [tile, cells, len] = bytemuck::cast::<_, [u32; 3]>(*head).map(|number| number as usize);
    let (triangles, rest) = rest.split_at_checked(cells.checked_mul(4)?)?;
    let (encoded, rest) = rest.split_at_checked(len)?;
    let checksum = xxh3_64_with_seed(&bytes[..bytes.len() - rest.len()], fingerprint);
    let rest = rest.strip_prefix(&checksum.to_le_bytes())?;
    Some((tile, BakedTile { triangles: bytemuck::pod_collect_to_vec(triangles), encoded: encoded.to_vec() }, rest))
}
