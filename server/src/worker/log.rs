//! Passes what a worker prints to the log, at a bounded rate. A driver can print without end.

use std::time::{Duration, Instant};

use telegl_sandbox::REFUSAL_PREFIX;
use tokio::{
    io::{AsyncRead, AsyncReadExt},
    time::sleep,
};
use tracing::{info, warn};

use crate::access::Bucket;

const BURST: f64 = 40.0;
const LINES_A_SECOND: f64 = 1.0;
const MAX_LINE: usize = 512;
/// The pause between reads of a worker that floods, so that it spends its own time and not the server's.
const THROTTLE: Duration = Duration::from_millis(5);

pub(super) async fn relay(worker: u32, output: impl AsyncRead + Unpin) {
    let show = |line: &str| match line.strip_prefix(REFUSAL_PREFIX) {
        Some(refusal) => warn!(target: super::DEVICE_WARNINGS, worker, refusal, "the sandbox would refuse"),
        None => info!(worker, ?line, "a worker printed"),
    };
    let dropped = for_each_line(output, show).await;
    if dropped > 0 {
        warn!(worker, dropped, "a worker printed more lines than are logged");
    }
}

/// Shows the lines that are within the rate, and counts the others.
async fn for_each_line(mut output: impl AsyncRead + Unpin, mut show: impl FnMut(&str)) -> u64 {
    let (mut bucket, mut dropped) = (Bucket::new(BURST, Instant::now()), 0);
    let (mut bytes, mut line) = (Vec::with_capacity(16 << 10), Vec::new());
    loop {
        bytes.clear();
        let (ended, before) = (!matches!(output.read_buf(&mut bytes).await, Ok(1..)), dropped);
        for &byte in if ended { b"\n" } else { &bytes[..] } {
            if byte != b'\n' {
                line.push(byte);
            }
            if !line.is_empty() && (byte == b'\n' || line.len() == MAX_LINE) {
                match bucket.take(LINES_A_SECOND, BURST, Instant::now()) {
                    true => show(&String::from_utf8_lossy(&line)),
                    false => dropped += 1,
                }
                line.clear();
            }
        }
        if ended {
            return dropped;
        }
        if dropped > before {
            sleep(THROTTLE).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_flood_is_counted_and_not_logged() {
        let (flood, mut shown) = ("warning\n".repeat(10_000) + &"x".repeat(100 * MAX_LINE), 0);
        let dropped = for_each_line(flood.as_bytes(), |_| shown += 1).await;
        assert!((40..200).contains(&shown), "{shown}");
        assert_eq!(shown + dropped, 10_100);
    }
}
