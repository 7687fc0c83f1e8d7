//! Keeps finished tiles beside the output while a bake runs, so that an interrupted bake resumes from them.
//!
//! The journal is a run of records, each with a checksum that is seeded by the bake's fingerprint. Reading stops at the
//! first that does not match, which drops both a half-written record and the whole journal of some other bake.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::tile::BakedTile;
use crate::error::{InFile, Result};

pub(super) struct Journal {
    path: PathBuf,
    fingerprint: u64,
    /// `None` once it is removed.
    file: Mutex<Option<JournalFile>>,
}

struct JournalFile {
    file: File,
    /// False while another bake to the same output has the lock. Nothing is written until that one lets go.
    is_ours: bool,
}

impl JournalFile {
    /// Tries to take the lock, and says whether it has. A system with no locks always gives it.
    fn claim(&mut self) -> bool {
        self.is_ours = !matches!(self.file.try_lock(), Err(fs::TryLockError::WouldBlock));
        self.is_ours
    }

    /// The tiles of its sound records. If it is ours, it is cut back to those.
    fn read(&mut self, fingerprint: u64) -> io::Result<BTreeMap<usize, BakedTile>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.file.rewind().and_then(|()| self.file.read_to_end(&mut bytes))?;
        let (mut tiles, mut rest) = (BTreeMap::new(), &bytes[..]);
        while let Some((tile, baked, after)) = read_record(rest, fingerprint) {
            tiles.insert(tile, baked);
            rest = after;
        }
        if self.is_ours {
            let sound = (bytes.len() - rest.len()) as u64;
            self.file.set_len(sound).and_then(|()| self.file.seek(SeekFrom::Start(sound)))?;
        }
        Ok(tiles)
    }
}

impl Journal {
    /// Opens the journal of `output`, and returns the tiles that it already has.
    pub fn open(output: &Path, fingerprint: &str) -> Result<(Self, BTreeMap<usize, BakedTile>)> {
        let (path, fingerprint) = (output.with_added_extension("resume"), xxh3_64(fingerprint.as_bytes()));
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path).in_file(&path)?;
        let mut file = JournalFile { file, is_ours: false };
        // On Windows another's lock forbids reading too.
        let tiles = if file.claim() {
            file.read(fingerprint).in_file(&path)?
        } else {
            file.read(fingerprint).unwrap_or_default()
        };
        Ok((Self { path, fingerprint, file: Mutex::new(Some(file)) }, tiles))
    }

    pub fn append(&self, tile: usize, baked: &BakedTile) -> Result<()> {
        let head = [tile, baked.triangles.len(), baked.encoded.len()].map(|number| number as u32);
        let mut record: Vec<u8> =
            [bytemuck::cast_slice(&head), bytemuck::cast_slice(&baked.triangles), &baked.encoded[..]].concat();
        record.extend(xxh3_64_with_seed(&record, self.fingerprint).to_le_bytes());
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(own) = file.as_mut() else { return Ok(()) };
        if !own.is_ours && own.claim() {
            own.read(self.fingerprint).in_file(&self.path)?;
        }
        if own.is_ours { own.file.write_all(&record).in_file(&self.path) } else { Ok(()) }
    }

    /// Call once the output is in place.
    pub fn remove(&self) {
        let file = self.file.lock().unwrap_or_else(PoisonError::into_inner).take();
        if file.is_some_and(|mut own| own.is_ours || own.claim()) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg_attr(windows, ignore = "a lock forbids reading there")]
    fn a_second_bake_reads_the_journal_and_takes_it_over_when_the_first_lets_go() {
        let folder = tempfile::tempdir().unwrap();
        let (open, tile) = (|| Journal::open(&folder.path().join("town.swk"), "town").unwrap(), BakedTile::default());
        let (first, _) = open();
        first.append(1, &tile).unwrap();
        let (second, found) = open();
        second.append(2, &tile).unwrap();
        first.append(3, &tile).unwrap();
        drop(first);
        // A program that another test starts may hold the lock for a moment.
        for _ in 0..50 {
            second.append(4, &tile).unwrap();
            if open().1.contains_key(&4) {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        assert_eq!([found, open().1].map(|tiles| tiles.into_keys().collect::<Vec<_>>()), [vec![1], vec![1, 3, 4]]);
    }
}
