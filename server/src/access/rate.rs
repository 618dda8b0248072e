//! Token buckets, and one for each address whose requests fail to authenticate.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    time::Instant,
};

use parking_lot::Mutex;

/// With this many addresses known, all are forgotten, which bounds the memory that strangers can take.
const MAX_ADDRESSES: usize = 1 << 16;

pub(crate) struct Bucket {
    level: f64,
    filled_at: Instant,
}

impl Bucket {
    pub fn new(level: f64, now: Instant) -> Self {
        Self { level, filled_at: now }
    }

    /// Takes one from a bucket that gains `rate` a second and holds `burst`, if there is one.
    pub fn take(&mut self, rate: f64, burst: f64, now: Instant) -> bool {
        let level = (self.level + (now - self.filled_at).as_secs_f64() * rate).min(burst);
        *self = Self::new(if level >= 1.0 { level - 1.0 } else { level }, now);
        level >= 1.0
    }
}

pub(super) struct Rates {
    per_second: f64,
    buckets: Mutex<HashMap<Option<IpAddr>, Bucket>>,
}

impl Rates {
    pub fn new(per_second: usize) -> Self {
        Self { per_second: per_second as f64, buckets: Mutex::default() }
    }

    /// Counts a request from an address, or from the Unix socket, and says whether it is within the rate.
    pub fn allow(&self, address: Option<IpAddr>, now: Instant) -> bool {
        // One IPv6 host has a whole /64.
        let network = address.map(|address| match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        });
        let mut buckets = self.buckets.lock();
        if buckets.len() >= MAX_ADDRESSES {
            buckets.clear();
        }
        let rate = self.per_second;
        buckets.entry(network).or_insert_with(|| Bucket::new(rate, now)).take(rate, rate, now)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn each_network_has_its_own_rate_which_comes_back_with_time() {
        let (rates, now) = (Rates::new(2), Instant::now());
        let allow = |address: &str, after| rates.allow(address.parse().ok(), now + Duration::from_millis(after));
        assert!(allow("2001:db8::1", 0) && allow("2001:db8::2", 0) && !allow("2001:db8::3", 0));
        assert!(allow("2001:db8:0:1::1", 0));
        assert!(allow("2001:db8::1", 500) && !allow("2001:db8::1", 500));
    }
}
