//! Remote cities, served by a real nginx on loopback.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use crate::blocks::{slicewalk, town};
use crate::needs::{Need, trials};

pub fn tests() -> Vec<libtest_mimic::Trial> {
    trials![
        a_remote_city_is_read_in_part_cached_and_never_stale: [Need::Program("nginx"), Need::Data],
        https_needs_a_trusted_certificate_and_a_name_may_have_spaces: [Need::Program("nginx"), Need::Program("openssl")],
        a_missing_file_a_wrong_one_and_a_dead_server_are_named: [Need::Program("nginx")],
    ]
}

struct Nginx {
    process: Child,
    port: u16,
}

impl Drop for Nginx {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

impl Nginx {
    /// Serves `folder` with ranges at `/`, without them at `/plain/`, and by a redirect at `/moved`.
    fn serve(folder: &Path) -> Self {
        Self::serve_with(folder, ";")
    }

    /// `listening` ends the directive `listen`.
    fn serve_with(folder: &Path, listening: &str) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let temporary: String =
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path temp;")).concat();
        let config = format!(
            "daemon off; master_process off; pid nginx.pid; error_log error.log; events {{}}
             http {{ {temporary} log_format sent '$status $body_bytes_sent'; access_log access.log sent;
                 server {{ listen 127.0.0.1:{port} {listening} root .;
                     location /plain/ {{ alias ./; max_ranges 0; }}
                     location = /moved {{ return 302 /town.swk; }} }} }}"
        );
        fs::write(folder.join("nginx.conf"), config).unwrap();
        let mut nginx = Command::new("nginx");
        let process = nginx
            .args(["-e", "error.log", "-c", "nginx.conf", "-p"])
            .arg(folder)
            .stderr(Stdio::inherit())
            .spawn()
            .unwrap();
        let nginx = Self { process, port };
        let is_up = (0..600).any(|_| {
            std::thread::sleep(Duration::from_millis(50));
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        assert!(is_up, "nginx did not start");
        nginx
    }

    fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}/{path}", self.port)
    }
}

fn render(folder: &Path, city: &str) -> Output {
    let arguments = ["render", city, "--eye", "0,1.7,0", "--look", "10,4,60", "--size", "320x240", "-o", "frame.png"];
    // In so small a town, `fine` would read every house for its shadow.
    let arguments = arguments.into_iter().chain(["--quality", "plain"]);
    slicewalk(folder).env("NO_PROXY", "127.0.0.1").args(arguments).output().unwrap()
}

/// The picture, and each answer's status and length.
fn fetch_picture(folder: &Path, city: &str) -> (Vec<u8>, Vec<(u16, u64)>) {
    fs::write(folder.join("access.log"), "").unwrap();
    let output = render(folder, city);
    assert!(output.status.success(), "{output:?}");
    let log = fs::read_to_string(folder.join("access.log")).unwrap();
    let answers = log
        .lines()
        .filter_map(|line| line.split_once(' '))
        .map(|(status, bytes)| (status.parse().unwrap(), bytes.parse().unwrap()));
    (fs::read(folder.join("frame.png")).unwrap(), answers.collect())
}

fn a_remote_city_is_read_in_part_cached_and_never_stale() {
    let town = town();
    let (folder, nginx) = (town.path(), Nginx::serve(town.path()));
    let (local, _) = fetch_picture(folder, "town.swk");
    let file_bytes = fs::metadata(folder.join("town.swk")).unwrap().len();

    let (picture, answers) = fetch_picture(folder, &nginx.url("moved"));
    assert!(picture == local && answers.iter().all(|(status, _)| [206, 302].contains(status)), "{answers:?}");
    assert!(
        answers.iter().filter(|(status, _)| *status == 206).map(|(_, bytes)| bytes).sum::<u64>() < file_bytes * 3 / 4
    );
    // The second time, little but the header is asked for. What was fetched ahead the first time may differ.
    let (picture, again) = fetch_picture(folder, &nginx.url("town.swk"));
    assert!(picture == local && again.len() <= 3, "{again:?}");

    let (picture, answers) = fetch_picture(folder, &nginx.url("plain/town.swk"));
    assert!(picture == local && answers == [(200, file_bytes)], "{answers:?}");

    let rebaked =
        slicewalk(folder).args(["bake", "town.obj", "--up", "y", "--facades", "-o", "town.swk"]).output().unwrap();
    assert!(rebaked.status.success());
    let (new, _) = fetch_picture(folder, "town.swk");
    for path in ["town.swk", "plain/town.swk"] {
        assert!(new != local && fetch_picture(folder, &nginx.url(path)).0 == new, "{path}");
    }
}

fn a_missing_file_a_wrong_one_and_a_dead_server_are_named() {
    let town = town();
    let nginx = Nginx::serve(town.path());
    let refuses = |url: &str, cause: &str| {
        let output = render(town.path(), url);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(url) && message.contains(cause), "{output:?}");
    };
    refuses(&nginx.url("none.swk"), "404");
    refuses(&nginx.url("town.obj"), "not a slicewalk city");
    let url = nginx.url("town.swk");
    drop(nginx);
    refuses(&url, "connection failed");
}

fn https_needs_a_trusted_certificate_and_a_name_may_have_spaces() {
    let town = town();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test -keyout key.pem \
        -out cert.pem -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    assert!(
        Command::new("openssl").current_dir(town.path()).args(request.split(' ')).output().unwrap().status.success()
    );
    fs::copy(town.path().join("town.swk"), town.path().join("old town ä.swk")).unwrap();
    let nginx = Nginx::serve_with(town.path(), "ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;");
    let info = |name: &str, is_trusted: bool| {
        let mut command = slicewalk(town.path());
        // Neither is for this URL, and nothing listens on that port.
        command.env_remove("SSL_CERT_FILE").env_remove("https_proxy").env_remove("HTTPS_PROXY").env_remove("all_proxy");
        command
            .env("no_proxy", "none")
            .env("http_proxy", "http://127.0.0.1:1")
            .env("ALL_PROXY", "socks5://127.0.0.1:1");
        command.envs(is_trusted.then_some(("SSL_CERT_FILE", "cert.pem")));
        let output = command.args(["info", &nginx.url(name).replace("http:", "https:")]).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    for name in ["old town ä.swk", "old%20town%20%C3%A4.swk"] {
        let (code, message) = info(name, true);
        assert!(code == Some(0) && message.contains("ALL_PROXY is passed over"), "{message}");
    }
    let (code, message) = info("town.swk", false);
    assert!(code == Some(1) && message.contains("certificate"), "{message}");
}
