//! The token file: a line `TENANT TOKEN` for each token, with blank lines and `#` comments. No error quotes a line, which
//! could hold a token.

use std::{collections::HashMap, path::Path};

use crate::config::read_text;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub tenant: String,
    pub token: String,
}

/// Whether a header can carry this as a token.
pub(super) fn is_token(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_graphic())
}

pub(super) fn read(path: &Path) -> Result<Vec<Entry>, String> {
    read_text(path).and_then(|text| parse(&text)).map_err(|reason| format!("{}: {reason}", path.display()))
}

fn parse(text: &str) -> Result<Vec<Entry>, String> {
    let (mut entries, mut lines_of_tokens) = (Vec::new(), HashMap::new());
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<_> = line.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        match words[..] {
            [] => {}
            [_, token] if !is_token(token) => return Err(format!("line {number}: a token must be printable ASCII")),
            [tenant, token] => {
                if let Some(first) = lines_of_tokens.insert(token, number) {
                    return Err(format!("line {number} repeats the token of line {first}"));
                }
                entries.push(Entry { tenant: tenant.into(), token: token.into() });
            }
            _ => return Err(format!("line {number} must be `TENANT TOKEN`, but has {} words", words.len())),
        }
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_any_spacing_are_allowed() {
        let entries = parse("# tenants\n\n  ann\tse#cret  # hers\nbob other").unwrap();
        let entries: Vec<_> = entries.iter().map(|entry| (&*entry.tenant, &*entry.token)).collect();
        assert_eq!(entries, [("ann", "se#cret"), ("bob", "other")]);
    }

    #[test]
    fn an_error_names_its_line_and_never_the_token() {
        for text in ["a b\nsecret", "a b\nann secret more", "ann secret\nbob secret", "a b\nann secreté"] {
            let error = parse(text).unwrap_err();
            assert!(error.contains("line 2") && !error.contains("secret"), "{error}");
        }
    }
}
