//! The outer shape of a `.swk` file: a header, checksummed blobs, and a directory that names some of them as sections.

use std::borrow::Cow;
use std::io::{self, Seek, SeekFrom, Write};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::{Source, StoreError};

/// Raised when an older reader could not read the file by skipping the sections it does not know.
pub(crate) const FORMAT_VERSION: u32 = 2;

/// Modelled on PNG's signature, so that a transfer that mangles high bits or line ends is detected at once.
const MAGIC: [u8; 8] = *b"\x89SWK\r\n\x1a\n";

pub(super) const HEADER_BYTES: u64 = size_of::<Header>() as u64;
/// A longer blob is taken for damage. No real object, texture or table comes near this.
const LARGEST_BLOB: u64 = 1 << 30;

/// A stretch of the file, and the XXH3 of its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Blob {
    pub offset: u64,
    pub len: u64,
    pub checksum: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    reserved: u32,
    directory: Blob,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Section {
    /// ASCII, padded with zeros.
    name: [u8; 16],
    blob: Blob,
}

fn padded(name: &str) -> [u8; 16] {
    std::array::from_fn(|i| name.as_bytes().get(i).copied().unwrap_or(0))
}

/// Reads blobs and sections, and checks each.
pub(super) struct Container {
    source: Box<dyn Source>,
    sections: Vec<Section>,
    pub version: u32,
}

/// Checks that `start` begins a file that this version reads, and gives the place of its directory.
pub(super) fn check_header(start: &[u8]) -> Result<Blob, StoreError> {
    if start.is_empty() || !MAGIC.iter().zip(start).all(|(expected, found)| expected == found) {
        return Err(StoreError::NotACity);
    }
    let header: Header = bytemuck::try_pod_read_unaligned(start).map_err(|_| StoreError::CutShort)?;
    if header.version > FORMAT_VERSION {
        return Err(StoreError::NewerVersion(header.version));
    }
    if header.version == 0 || header.reserved != 0 {
        return Err(StoreError::Damaged("its header is wrong"));
    }
    Ok(header.directory)
}

impl Container {
    pub fn open(source: Box<dyn Source>) -> Result<Self, StoreError> {
        let mut container = Self { source, sections: Vec::new(), version: FORMAT_VERSION };
        let directory = container.blob(&check_header(container.source.header())?)?;
        let sections = directory.chunks_exact(size_of::<Section>()).map(bytemuck::pod_read_unaligned).collect();
        container.sections = sections;
        container.version = bytemuck::pod_read_unaligned::<Header>(container.source.header()).version;
        Ok(container)
    }

    pub fn blob(&self, blob: &Blob) -> Result<Cow<'_, [u8]>, StoreError> {
        if blob.offset.checked_add(blob.len).is_none_or(|end| end > self.source.len()) {
            return Err(StoreError::CutShort);
        }
        if blob.len > LARGEST_BLOB {
            return Err(StoreError::Damaged("a part of it is too long"));
        }
        let bytes = self.source.read(blob)?;
        if !self.source.matches(blob, &bytes) {
            return Err(StoreError::Damaged("a checksum does not match"));
        }
        Ok(bytes)
    }

    pub fn section(&self, name: &str) -> Result<Cow<'_, [u8]>, StoreError> {
        let section = self.sections.iter().find(|section| section.name == padded(name));
        self.blob(&section.ok_or(StoreError::Damaged("a section is missing"))?.blob)
    }

    pub fn len(&self) -> u64 {
        self.source.len()
    }
}

/// Appends blobs and sections, and writes the directory and the header last.
pub(super) struct ContainerWriter<W> {
    output: W,
    offset: u64,
    sections: Vec<Section>,
}

impl<W: Write + Seek> ContainerWriter<W> {
    pub fn new(mut output: W) -> io::Result<Self> {
        output.write_all(bytemuck::bytes_of(&Header::zeroed()))?;
        Ok(Self { output, offset: HEADER_BYTES, sections: Vec::new() })
    }

    pub fn blob(&mut self, bytes: &[u8]) -> io::Result<Blob> {
        self.output.write_all(bytes)?;
        let blob = Blob { offset: self.offset, len: bytes.len() as u64, checksum: xxh3_64(bytes) };
        self.offset += blob.len;
        Ok(blob)
    }

    pub fn section(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let blob = self.blob(bytes)?;
        self.sections.push(Section { name: padded(name), blob });
        Ok(())
    }

    pub fn finish(mut self, version: u32) -> io::Result<W> {
        let sections = std::mem::take(&mut self.sections);
        let directory = self.blob(bytemuck::cast_slice(&sections))?;
        self.output.seek(SeekFrom::Start(0))?;
        self.output.write_all(bytemuck::bytes_of(&Header { magic: MAGIC, version, reserved: 0, directory }))?;
        Ok(self.output)
    }
}
