//! Chooses the proxy for a URL from the environment.

use ureq::{Proxy, ProxyProtocol};

/// The proxy for the scheme of `url`, or else that for all. `variable` reads the environment, and `note` is told of
/// entries that are passed over. It is not told their values, which may hold a password.
pub(super) fn proxy_for(url: &str, variable: impl Fn(&str) -> Option<String>, note: impl Fn(String)) -> Option<Proxy> {
    let set = |name: &str| {
        let both = [name.to_owned(), name.to_uppercase()].into_iter();
        both.filter_map(|name| Some((variable(&name).filter(|value| !value.trim().is_empty())?, name)))
            .collect::<Vec<_>>()
    };
    let scheme = url.split_once(':').map_or("http", |(scheme, _)| scheme).to_lowercase();
    let exempt = set("no_proxy").into_iter().next().map(|(hosts, _)| hosts).unwrap_or_default();
    [set(&format!("{scheme}_proxy")), set("all_proxy")].concat().into_iter().find_map(|(value, name)| {
        let proxy = Proxy::new(value.trim()).and_then(|proxy| with_exempt(&proxy, &exempt));
        match proxy {
            Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => return Some(proxy),
            Ok(proxy) if url.parse().is_ok_and(|url| proxy.is_no_proxy(&url)) => {}
            Ok(_) => note(format!("note: {name} is passed over, since SOCKS proxies are not supported")),
            Err(_) => note(format!("note: {name} is passed over, since it is not the URL of a proxy")),
        }
        None
    })
}

/// `hosts` are parted by commas or spaces, and each stands for the names under it too.
fn with_exempt(proxy: &Proxy, hosts: &str) -> Result<Proxy, ureq::Error> {
    let mut builder = Proxy::builder(proxy.protocol()).host(proxy.host()).port(proxy.port());
    builder = proxy.username().into_iter().fold(builder, |builder, name| builder.username(name));
    builder = proxy.password().into_iter().fold(builder, |builder, password| builder.password(password));
    for host in hosts.split([',', ' ', '\t']).map(|host| host.trim_start_matches('.')).filter(|host| !host.is_empty()) {
        builder = builder.no_proxy(host).no_proxy(&format!(".{host}"));
        if host.parse::<std::net::Ipv6Addr>().is_ok() {
            builder = builder.no_proxy(&format!("[{host}]"));
        }
    }
    builder.build()
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    /// The host of the proxy that `url` goes through, and the notes.
    fn route(url: &str, variables: &[(&str, &str)]) -> (Option<String>, Vec<String>) {
        let (notes, variable) = (RefCell::new(Vec::new()), |name: &str| variables.iter().find(|it| it.0 == name));
        let proxy =
            proxy_for(url, |name| variable(name).map(|it| it.1.to_owned()), |note| notes.borrow_mut().push(note));
        let proxy = proxy.filter(|proxy| !proxy.is_no_proxy(&url.parse().unwrap()));
        (proxy.map(|proxy| proxy.host().to_owned()), notes.into_inner())
    }

    #[test]
    fn each_scheme_has_its_proxy_and_socks_is_passed_over() {
        let both = [("HTTPS_PROXY", "secure:1"), ("http_proxy", "http://open:2"), ("ALL_PROXY", "http://all:3")];
        assert_eq!(route("https://a.example/c.swk", &both).0.unwrap(), "secure");
        assert_eq!(route("HTTP://a.example/c.swk", &both).0.unwrap(), "open");
        assert_eq!(route("http://a.example/c.swk", &both[..1]), (None, Vec::new()));
        let (host, notes) = route("https://a.example/", &[("https_proxy", "socks5://me:secret@s:1"), both[2]]);
        assert!(
            host.unwrap() == "all" && notes.len() == 1 && notes[0].contains("SOCKS") && !notes[0].contains("secret")
        );
    }

    #[test]
    fn exempt_hosts_are_trimmed_and_cover_the_names_under_them() {
        let variables = [("http_proxy", "open:2"), ("NO_PROXY", " localhost , ::1, a.example, .b.example,")];
        for (host, is_exempt) in
            [("localhost", true), ("[::1]", true), ("x.a.example", true), ("b.example", true), ("xa.example", false)]
        {
            assert_eq!(route(&format!("http://{host}/"), &variables).0.is_none(), is_exempt, "{host}");
        }
    }
}
