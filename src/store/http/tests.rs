//! Against a server on loopback that answers by a script.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Instant, UNIX_EPOCH};

use super::*;

/// What the server does with one request.
#[derive(Clone, Copy)]
enum ScriptedReply {
    Range(&'static [u8]),
    Whole(&'static [u8]),
    FirstThree,
    DropHalfway,
    StallHalfway,
    Silence,
    HalfOfWhole(&'static [u8]),
    Busy(&'static str),
}

const OLD: &[u8] = &[1; 100];

fn answer(mut stream: TcpStream, answer: ScriptedReply) {
    let lines =
        BufReader::new(&stream).lines().map(|line| line.unwrap().to_lowercase()).take_while(|line| !line.is_empty());
    let range = lines.filter_map(|line| line.strip_prefix("range: bytes=").map(str::to_owned)).last().unwrap();
    let (first, last) = range
        .split_once('-')
        .map(|(first, last)| (first.parse::<usize>().unwrap(), last.parse::<usize>().unwrap()))
        .unwrap();
    let partial = |len: usize| {
        format!("206 Partial Content\r\nContent-Range: bytes {range}/{len}\r\nContent-Length: {}", last + 1 - first)
    };
    let (head, body) = match answer {
        ScriptedReply::Range(file) => (partial(file.len()), &file[first..=last]),
        ScriptedReply::Whole(file) => (format!("200 OK\r\nContent-Length: {}", file.len()), file),
        ScriptedReply::FirstThree => {
            let range = format!("Content-Range: bytes {first}-{}/*", first + 2);
            (format!("206 Partial Content\r\n{range}\r\nContent-Length: 3"), &OLD[..3])
        }
        ScriptedReply::DropHalfway | ScriptedReply::StallHalfway => (partial(OLD.len()), &OLD[first..first + 3]),
        ScriptedReply::HalfOfWhole(file) => {
            (format!("200 OK\r\nContent-Length: {}", file.len()), &file[..file.len() / 2])
        }
        ScriptedReply::Busy(pause) => (format!("503 Busy\r\nRetry-After: {pause}\r\nContent-Length: 0"), &[][..]),
        ScriptedReply::Silence => return drop(stream.read(&mut [0])),
    };
    stream.write_all(&[format!("HTTP/1.1 {head}\r\nConnection: close\r\n\r\n").as_bytes(), body].concat()).unwrap();
    if matches!(answer, ScriptedReply::StallHalfway) {
        drop(stream.read(&mut [0]));
    }
}

/// A server that gives these answers in turn.
fn serving(answers: &[ScriptedReply]) -> Server {
    let (listener, answers) = (TcpListener::bind("127.0.0.1:0").unwrap(), answers.to_vec());
    let url = format!("http://{}/city.swk", listener.local_addr().unwrap());
    std::thread::spawn(move || answers.into_iter().for_each(|next| answer(listener.accept().unwrap().0, next)));
    Server::new(&url, None, Duration::from_secs(1))
}

/// Reads ten bytes of `OLD`.
fn read_with(answers: &[ScriptedReply]) -> io::Result<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().into(), u64::MAX).unwrap();
    let remote = Remote { server: serving(answers), cache, header: OLD[..40].to_vec(), len: 100 };
    remote.read(&Blob { offset: 50, len: 10, checksum: xxh3_64(&OLD[..10]) }).map(Cow::into_owned)
}

#[test]
fn a_dropped_connection_and_a_time_out_are_tried_again() {
    assert_eq!(
        read_with(&[ScriptedReply::DropHalfway, ScriptedReply::Silence, ScriptedReply::Range(OLD)]).unwrap(),
        [1; 10]
    );
    assert_eq!(
        read_with(&[ScriptedReply::StallHalfway, ScriptedReply::FirstThree, ScriptedReply::Range(OLD)]).unwrap(),
        [1; 10]
    );
    assert_eq!(read_with(&[ScriptedReply::Whole(OLD)]).unwrap(), [1; 10]);
    assert!(read_with(&[ScriptedReply::Silence; 3]).unwrap_err().to_string().contains("does not answer"));
}

#[test]
fn a_file_that_changes_underneath_is_noticed_whatever_its_length() {
    for answers in [[ScriptedReply::Range(&[1; 120]); 2], [ScriptedReply::Range(&[2; 100]); 2]] {
        assert!(read_with(&answers).unwrap_err().to_string().contains("has changed on the server"));
    }
}

#[test]
fn a_busy_server_gets_the_pause_that_it_asks_for_up_to_a_cap() {
    let began = Instant::now();
    assert_eq!(read_with(&[ScriptedReply::Busy("1"), ScriptedReply::Range(OLD)]).unwrap(), [1; 10]);
    assert!(began.elapsed() >= Duration::from_secs(1));
    let pauses = [" 3", "86400", "Thu, 01 Jan 1970 00:00:07 GMT", "soon", "-1"]
        .map(|it| server::pause_of(it, UNIX_EPOCH).as_secs());
    assert_eq!(pauses, [3, 10, 7, 0, 0]);
}

#[test]
fn a_dropped_download_goes_on_by_ranges_if_the_server_now_honours_them() {
    const FILE: &[u8] = include_bytes!("../../../tests/fixtures/city-v1.swk");
    let answers: Vec<ScriptedReply> =
        [ScriptedReply::HalfOfWhole(FILE)].into_iter().chain([ScriptedReply::Range(FILE); 40]).collect();
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().into(), u64::MAX).unwrap();
    assert!(!City::open_on(serving(&answers), "city.swk", cache, drop).unwrap().names().unwrap().is_empty());
}

#[test]
fn a_proxy_is_asked_for_the_host_and_carries_the_request() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = ureq::Proxy::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let elsewhere = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = elsewhere.local_addr().unwrap();
    let asked = std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        let lines: Vec<String> =
            BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        answer(stream, ScriptedReply::Range(OLD));
        lines
    });
    let server = Server::new(&format!("http://{host}/city.swk"), Some(proxy), Duration::from_secs(5));
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path().into(), u64::MAX).unwrap();
    let remote = Remote { server, cache, header: OLD[..40].to_vec(), len: 100 };
    assert_eq!(*remote.read(&Blob { offset: 50, len: 10, checksum: xxh3_64(&OLD[..10]) }).unwrap(), [1; 10]);
    assert_eq!(asked.join().unwrap()[0], format!("CONNECT {host} HTTP/1.1"));
}
