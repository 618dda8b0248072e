//! What a program prints, kept within bounds: its beginning and its end.

use std::{collections::VecDeque, fmt};

use tokio::io::{AsyncRead, AsyncReadExt};

const HEAD_BYTES: usize = 8 << 10;
const TAIL_BYTES: usize = 24 << 10;

#[derive(Default)]
pub struct Output {
    head: Vec<u8>,
    left_out: u64,
    tail: VecDeque<u8>,
}

impl Output {
    /// Reads to the end. Cancelling it loses nothing.
    pub async fn collect(&mut self, source: &mut (impl AsyncRead + Unpin)) {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(length @ 1..) = source.read(&mut buffer).await {
            let (head, tail) = buffer[..length].split_at(length.min(HEAD_BYTES - self.head.len()));
            self.head.extend(head);
            self.tail.extend(tail);
            let excess = self.tail.len().saturating_sub(TAIL_BYTES);
            self.tail.drain(..excess);
            self.left_out += excess as u64;
        }
    }
}

impl fmt::Display for Output {
    /// As plain text, without the escape codes of a terminal.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = self.head.clone();
        if self.left_out > 0 {
            bytes.extend(format!("\n[{} bytes left out]\n", self.left_out).bytes());
        }
        bytes.extend(&self.tail);
        f.write_str(&anstream::adapter::strip_str(&String::from_utf8_lossy(&bytes)).to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn kept(printed: &str) -> String {
        let mut output = Output::default();
        output.collect(&mut printed.as_bytes()).await;
        output.to_string()
    }

    #[tokio::test]
    async fn output_that_fits_is_kept_whole_but_for_colour_codes() {
        let text = format!("a{}", "é".repeat(HEAD_BYTES));
        assert_eq!(kept(&format!("{text}\u{1b}[31mred\u{1b}[0m\n")).await, format!("{text}red\n"));
    }

    #[tokio::test]
    async fn a_flood_keeps_its_beginning_and_its_end() {
        let text = kept(&format!("first{}last", ".".repeat(1 << 20))).await;
        let note = format!("\n[{} bytes left out]\n", (1 << 20) + 9 - HEAD_BYTES - TAIL_BYTES);
        assert!(text.starts_with("first") && text.ends_with("last") && text.contains(&note));
        assert_eq!(text.len(), HEAD_BYTES + note.len() + TAIL_BYTES);
    }
}
