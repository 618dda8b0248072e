//! A text file as any editor saves it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.

/// The text of a file, with `\n` for line ends. The error is the number of the first line that is in neither encoding.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let (text, whole) = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => bytes.utf8_chunks().next().map_or((String::new(), true), |c| (c.valid().into(), c.invalid().is_empty())),
    };
    // Zeros are what is left of UTF-32, or of a file that is not text.
    let (text, whole) = text.split_once('\0').map_or((&text[..], whole), |(before, _)| (before, false));
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    if whole { Ok(text) } else { Err(text.matches('\n').count() + 1) }
}

/// The text up to its first fault, and whether it has none.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, odd) = bytes.as_chunks();
    let text: String = char::decode_utf16(pairs.iter().copied().map(unit)).map_while(Result::ok).collect();
    let whole = odd.is_empty() && text.encode_utf16().count() == pairs.len();
    (text, whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let text = "# café 🎨\nname = 1\n";
        for saved in ["\n", "\r\n", "\r"].map(|end| text.replace('\n', end)) {
            for saved in [format!("\u{feff}{saved}"), saved] {
                let utf16 = |bytes: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
                for bytes in [saved.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                    assert_eq!(decode(&bytes).as_deref(), Ok(text), "{bytes:?}");
                }
            }
        }
    }

    #[test]
    fn another_encoding_is_refused_at_its_line() {
        assert_eq!(decode(b"a\r\nb\r\ncaf\xe9\r\n"), Err(3));
        assert_eq!(decode(b"\xff\xfea\0\n\0\0\xd8"), Err(2));
        assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0"), Err(1));
    }
}
