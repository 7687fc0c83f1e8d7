//! Reads a `.swk` file from a static web server by HTTP range requests (RFC 9110, section 14).
//!
//! Blobs are cached on disk under their checksums, so a cached blob stays valid even if the file on the server changes.
//! The file's header holds the checksum of its directory, so the header alone identifies the whole content.

mod proxy;
mod server;

use std::borrow::Cow;
use std::io::{self, Read, Seek};
use std::time::Duration;

use ureq::http::StatusCode;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use server::{Server, changed, range_of, retry};

use super::container::{Blob, HEADER_BYTES, check_header};
use super::{Cache, City, Source, source};
use crate::atomic::AtomicFile;
use crate::error::{InFile, Result};

/// How many requests a reader should have under way at once, to hide the server's delay.
pub(crate) const REMOTE_READS: usize = 8;
/// Stands for a file length that the server does not know.
const UNKNOWN_LEN: u64 = u64::MAX;

/// Whether `name` is an http or https URL.
pub(crate) fn is_url(name: &str) -> bool {
    name.split_once("://")
        .is_some_and(|(scheme, _)| ["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known)))
}

impl City {
    /// Opens the city at `url`. A server that does not answer within `timeout` is tried again, a few times.
    /// `note` is told what the user should know.
    pub(crate) fn open_url(url: &str, cache: Cache, timeout: Duration, note: impl Fn(String)) -> Result<Self> {
        let proxy = proxy::proxy_for(url, |name| std::env::var(name).ok(), &note);
        Self::open_on(Server::new(url, proxy, timeout), url, cache, note)
    }

    fn open_on(server: Server, url: &str, cache: Cache, note: impl Fn(String)) -> Result<Self> {
        let (header, mut len, rest) = retry(|| server.begin()).in_file(url)?;
        check_header(&header).in_file(url)?;
        let path = cache.folder().join(format!("{:032x}.swk", xxh3_128(&header)));
        if len.is_none() && Self::open(&path).is_err() {
            note("note: the server ignores range requests, so the whole file is downloaded".into());
            let (mut file, mut first) = (AtomicFile::create(&path)?, Some((header.clone(), None, rest)));
            // A server that has dropped the whole file may honour ranges the next time, as a cache does once it is warm.
            let download = || match first.take().map_or_else(|| server.begin(), Ok)? {
                (again, ..) if again != header => Err(changed()),
                (_, Some(len), _) => Ok(Some(len)),
                (_, None, rest) => {
                    file.rewind().and_then(|()| io::copy(&mut header.chain(rest), &mut file)).map(|_| None)
                }
            };
            len = retry(download).in_file(url)?;
            if len.is_none() {
                file.commit()?;
            }
        }
        if let Some(len) = len {
            cache.trim();
            return Self::from_source(url, Box::new(Remote { server, cache, header, len }));
        }
        cache.mark_used(&path);
        cache.trim();
        Self::from_source(url, Box::new(source::map(&path).in_file(&path)?))
    }
}

struct Remote {
    server: Server,
    cache: Cache,
    header: Vec<u8>,
    len: u64,
}

impl Remote {
    fn fetch(&self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        // A server may send less than it was asked for.
        while let done = bytes.len() as u64
            && done < len
        {
            bytes.extend(retry(|| self.fetch_some(offset + done, len - done))?);
        }
        Ok(bytes)
    }

    /// At least one of the `len` bytes from `offset`.
    fn fetch_some(&self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut response = self.server.get(offset, len)?;
        let is_whole = response.status() == StatusCode::OK;
        let file_len = if is_whole { UNKNOWN_LEN } else { range_of(&response, offset)? };
        if file_len != self.len && ![file_len, self.len].contains(&UNKNOWN_LEN) {
            return Err(changed());
        }
        // A server may answer any one request with the whole file. Reading a range to its end frees the connection.
        let (mut body, mut bytes) = (response.body_mut().as_reader(), Vec::new());
        io::copy(&mut (&mut body).take(if is_whole { offset } else { 0 }), &mut io::sink())?;
        body.take(len + u64::from(!is_whole)).read_to_end(&mut bytes)?;
        let fits = (1..=len).contains(&(bytes.len() as u64));
        if fits { Ok(bytes) } else { Err(io::Error::other("the connection was dropped")) }
    }
}

impl Source for Remote {
    fn len(&self) -> u64 {
        self.len
    }

    fn header(&self) -> &[u8] {
        &self.header
    }

    fn read(&self, blob: &Blob) -> io::Result<Cow<'_, [u8]>> {
        let name = format!("{:016x}-{:x}.blob", blob.checksum, blob.len);
        if blob.len == 0 {
            return Ok(Cow::Borrowed(&[]));
        }
        if let Some(bytes) = self.cache.get(&name).filter(|bytes| xxh3_64(bytes) == blob.checksum) {
            return Ok(bytes.into());
        }
        let bytes = self.fetch(blob.offset, blob.len)?;
        if xxh3_64(&bytes) == blob.checksum {
            self.cache.put(&name, &bytes);
        } else if self.fetch(0, HEADER_BYTES)? != self.header {
            return Err(changed());
        }
        Ok(bytes.into())
    }
}

#[cfg(test)]
mod tests;
