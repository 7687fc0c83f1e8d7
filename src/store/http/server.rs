//! Single requests to a web server, and trying them again.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use ureq::http::{Response, StatusCode};
use ureq::tls::{PemItem, RootCerts, TlsConfig};
use ureq::{Agent, Body, BodyReader, Proxy};

use super::{REMOTE_READS, UNKNOWN_LEN};
use crate::store::container::HEADER_BYTES;

const ATTEMPTS: u32 = 3;
/// A server that asks for a longer pause gets this one.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// What people type in a URL, but no URL may hold. `%` is not among them, so what is encoded stays as it is.
const NOT_IN_URLS: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');

/// An answer that means "not now", with the pause that it asks for.
#[derive(Debug, thiserror::Error)]
#[error("the server answered {0}")]
struct Busy(StatusCode, Duration);

pub(super) struct Server {
    agent: Agent,
    url: String,
}

/// The error kind that marks a failure as permanent, so that it is not retried.
const FINAL: io::ErrorKind = io::ErrorKind::InvalidData;

pub(super) fn retry<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for tried in 1..ATTEMPTS {
        match attempt() {
            Err(error) if error.kind() != FINAL => {
                let asked =
                    error.get_ref().and_then(|it| it.downcast_ref()).map_or(Duration::ZERO, |Busy(_, pause)| *pause);
                std::thread::sleep(asked.max(Duration::from_millis(150) * tried * tried));
            }
            result => return result,
        }
    }
    attempt()
}

impl Server {
    #[allow(deprecated, reason = "the other provider needs CMake and NASM to build, and a city is no secret")]
    pub(super) fn new(url: &str, proxy: Option<Proxy>, timeout: Duration) -> Self {
        let mut tls =
            TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        // As for curl and OpenSSL, this names the authorities to trust instead of the public ones.
        if let Some(pem) = std::env::var_os("SSL_CERT_FILE").and_then(|path| std::fs::read(path).ok()) {
            let certificate =
                |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
            tls = tls.root_certs(RootCerts::from(ureq::tls::parse_pem(&pem).filter_map(certificate)));
        }
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .proxy(proxy)
            .http_status_as_error(false)
            .user_agent(concat!("slicewalk/", env!("CARGO_PKG_VERSION")))
            .max_idle_connections(2 * REMOTE_READS)
            .max_idle_connections_per_host(2 * REMOTE_READS)
            .timeout_resolve(Some(timeout))
            .timeout_connect(Some(timeout))
            .timeout_send_request(Some(timeout))
            .timeout_recv_response(Some(timeout))
            .timeout_per_read(Some(timeout));
        Self { agent: config.build().into(), url: utf8_percent_encode(url.trim(), NOT_IN_URLS).to_string() }
    }

    /// The file's header; its length, unless the server ignores ranges; and the rest of the answer.
    pub(super) fn begin(&self) -> io::Result<(Vec<u8>, Option<u64>, BodyReader<'static>)> {
        let response = self.get(0, HEADER_BYTES)?;
        let len = (response.status() == StatusCode::PARTIAL_CONTENT).then(|| range_of(&response, 0)).transpose()?;
        let (mut header, mut body) = (Vec::<u8>::new(), response.into_body().into_reader());
        (&mut body).take(HEADER_BYTES).read_to_end(&mut header)?;
        Ok((header, len, body))
    }

    /// Asks for `len` bytes from `offset`. The answer is 200 or 206.
    pub(super) fn get(&self, offset: u64, len: u64) -> io::Result<Response<Body>> {
        let request = self
            .agent
            .get(&self.url)
            .header("Range", format!("bytes={offset}-{}", offset + len - 1))
            .header("Accept-Encoding", "identity");
        let response = request.call().map_err(|error| match error {
            ureq::Error::Io(_) | ureq::Error::ConnectionFailed | ureq::Error::Protocol(_) => {
                io::Error::other(format!("the connection failed ({error})"))
            }
            ureq::Error::Timeout(_) => io::Error::other("the server does not answer"),
            _ => io::Error::new(FINAL, error),
        })?;
        match response.status() {
            StatusCode::OK | StatusCode::PARTIAL_CONTENT => Ok(response),
            StatusCode::RANGE_NOT_SATISFIABLE if offset > 0 => Err(changed()),
            status
                if status.is_server_error()
                    || [StatusCode::REQUEST_TIMEOUT, StatusCode::TOO_MANY_REQUESTS].contains(&status) =>
            {
                let asked = response.headers().get("Retry-After").and_then(|it| it.to_str().ok()).unwrap_or_default();
                Err(io::Error::other(Busy(status, pause_of(asked, SystemTime::now()))))
            }
            status => Err(io::Error::new(FINAL, format!("the server answered {status}"))),
        }
    }
}

pub(super) fn changed() -> io::Error {
    io::Error::new(FINAL, "the file has changed on the server; open it again")
}

/// The length of the whole file, from a 206 answer that must begin at `offset`.
pub(super) fn range_of(response: &Response<Body>, offset: u64) -> io::Result<u64> {
    let parse = || {
        let (_unit, range) = response.headers().get("Content-Range")?.to_str().ok()?.split_once(' ')?;
        let ((first, _), len) = (range.split_once('-')?, range.split_once('/')?.1);
        // A server may say `*` for a length that it does not know.
        (first.trim().parse() == Ok(offset)).then(|| len.trim().parse().unwrap_or(UNKNOWN_LEN))
    };
    parse().ok_or_else(|| io::Error::new(FINAL, "the server sent another range than was asked for"))
}

/// The pause that a `Retry-After` asks for, which is seconds or a date, up to the longest.
pub(super) fn pause_of(retry_after: &str, now: SystemTime) -> Duration {
    let until = || httpdate::parse_http_date(retry_after.trim()).ok()?.duration_since(now).ok();
    retry_after.trim().parse().ok().map(Duration::from_secs).or_else(until).unwrap_or_default().min(LONGEST_PAUSE)
}
