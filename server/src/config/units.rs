//! Sizes, times and addresses as users write them.

use std::{fmt, net::SocketAddr, net::ToSocketAddrs, path::PathBuf, time::Duration};

/// Where the server listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Address {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

impl Address {
    /// Whether only this machine can reach it.
    pub fn is_local(&self) -> bool {
        match self {
            Self::Tcp(address) => address.ip().to_canonical().is_loopback(),
            Self::Unix(_) => true,
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => address.fmt(f),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}

pub(super) fn address(text: &str) -> Result<Address, String> {
    if let Some(path) = text.strip_prefix("unix://").or(text.strip_prefix("unix:")).filter(|path| !path.is_empty()) {
        return Ok(Address::Unix(path.into()));
    }
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.map(Address::Tcp).ok_or_else(|| "expected HOST:PORT, such as 127.0.0.1:7411, or unix:PATH".into())
}

pub(super) fn collector(text: &str) -> Result<http::Uri, String> {
    let uri =
        text.trim().parse().ok().filter(|uri: &http::Uri| uri.scheme_str() == Some("http") && uri.host().is_some());
    uri.ok_or_else(|| "expected a plain HTTP URL, such as http://localhost:4318".into())
}

pub(super) fn size(text: &str) -> Result<u64, String> {
    const EXPECTED: &str = "expected a size from 1 byte to 1024TiB, such as 65536, 512MiB or 2GB";
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let scale: u64 = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "ki" | "kib" => 1 << 10,
        "m" | "mi" | "mib" => 1 << 20,
        "g" | "gi" | "gib" => 1 << 30,
        "t" | "ti" | "tib" => 1 << 40,
        "kb" => 1_000,
        "mb" => 1_000_000,
        "gb" => 1_000_000_000,
        "tb" => 1_000_000_000_000,
        _ => return Err(EXPECTED.into()),
    };
    let bytes = number.parse::<f64>().map_err(|_| EXPECTED)? * scale as f64;
    if (1.0..=(1u64 << 50) as f64).contains(&bytes) { Ok(bytes as u64) } else { Err(EXPECTED.into()) }
}

pub(super) fn size_or_auto(text: &str) -> Result<u64, String> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(crate::memory::default_limit());
    }
    size(text).map_err(|expected| format!("{expected}, or auto"))
}

pub(super) fn time_or_zero(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    let time = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    time.filter(|time| time.as_secs() <= 366 * 86_400)
        .ok_or_else(|| "expected a time of at most a year, such as 500ms, 30s or 5m".into())
}

pub(super) fn time(text: &str) -> Result<Duration, String> {
    Some(time_or_zero(text)?).filter(|time| time.as_millis() > 0).ok_or_else(|| "expected at least 1ms".into())
}

pub(super) fn count_or_zero(text: &str) -> Result<usize, String> {
    text.trim().parse().ok().filter(|&count| count <= 1 << 24).ok_or_else(|| "expected a count up to 16777216".into())
}

pub(super) fn count(text: &str) -> Result<usize, String> {
    Some(count_or_zero(text)?).filter(|&count| count > 0).ok_or_else(|| "expected at least 1".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert_eq!(size("2MB"), Ok(2_000_000));
        assert_eq!(size("512Mi"), Ok(512 << 20));
        for bad in ["", "0", "-1", "1e9", "ten", "3 parsecs", "9999999TiB"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_bare_time_is_in_seconds() {
        assert_eq!(time("0.25"), Ok(Duration::from_millis(250)));
        assert_eq!(time("1m 30s"), Ok(Duration::from_secs(90)));
        for bad in ["", "0", "-1", "nan", "inf", "soon", "100years"] {
            assert!(time(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn only_loopback_and_unix_addresses_are_local() {
        for (text, local) in [("127.0.0.1:1", true), ("[::1]:1", true), ("unix:/a", true), ("0.0.0.0:1", false)] {
            assert_eq!(address(text).unwrap().is_local(), local, "{text}");
        }
    }
}
