//! Where a `.swk` file's bytes come from.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use memmap2::Mmap;
use xxhash_rust::xxh3::xxh3_64;

use super::container::{Blob, HEADER_BYTES};

/// The bytes of one file. Reads may block, and come from several threads.
pub(crate) trait Source: Send + Sync {
    fn len(&self) -> u64;

    /// The first [`HEADER_BYTES`], or the whole file if it is shorter.
    fn header(&self) -> &[u8];

    /// The caller keeps `blob` within [`len`](Self::len), and checks what comes back.
    fn read(&self, blob: &Blob) -> io::Result<Cow<'_, [u8]>>;

    /// Whether `bytes` have `blob`'s checksum.
    fn matches(&self, blob: &Blob, bytes: &[u8]) -> bool {
        xxh3_64(bytes) == blob.checksum
    }
}

/// A memory map, or bytes in memory.
impl<T: AsRef<[u8]> + Send + Sync> Source for T {
    fn len(&self) -> u64 {
        self.as_ref().len() as u64
    }

    fn header(&self) -> &[u8] {
        &self.as_ref()[..Source::len(self).min(HEADER_BYTES) as usize]
    }

    fn read(&self, blob: &Blob) -> io::Result<Cow<'_, [u8]>> {
        Ok(Cow::Borrowed(&self.as_ref()[blob.offset as usize..][..blob.len as usize]))
    }
}

/// A file that is read piece by piece. Unlike a map, it does not stay in the process's memory once it has all been read.
pub(super) struct Unmapped {
    file: Mutex<File>,
    len: u64,
    header: Vec<u8>,
}

impl Unmapped {
    pub fn open(path: &Path) -> io::Result<Self> {
        let (file, mut header) = (open_file(path)?, Vec::<u8>::new());
        (&file).take(HEADER_BYTES).read_to_end(&mut header)?;
        Ok(Self { len: file.metadata()?.len(), file: Mutex::new(file), header })
    }
}

impl Source for Unmapped {
    fn len(&self) -> u64 {
        self.len
    }

    fn header(&self) -> &[u8] {
        &self.header
    }

    fn read(&self, blob: &Blob) -> io::Result<Cow<'_, [u8]>> {
        let mut bytes: Vec<u8> = vec![0; blob.len as usize];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(blob.offset)).and_then(|_| file.read_exact(&mut bytes))?;
        Ok(bytes.into())
    }
}

pub(crate) fn open_file(path: &Path) -> io::Result<File> {
    // Opening a pipe would wait for ever.
    if path.metadata()?.is_file() { File::open(path) } else { Err(io::Error::other("is not a file")) }
}

/// Maps the file at `path` for reading.
#[expect(unsafe_code, reason = "a memory map is sound only while nobody changes the file in place")]
pub(super) fn map(path: &Path) -> io::Result<Mmap> {
    // SAFETY: slicewalk replaces files by renaming and never writes into one, so the mapped bytes stay as they are.
    // Nothing points into the map beyond a read: each blob is checked and decoded into memory of its own.
    unsafe { Mmap::map(&open_file(path)?) }
}
