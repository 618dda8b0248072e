//! The TOML file. Its entries go through the parser of the flags, so that the two cannot disagree.

use std::{error::Error as _, path::Path};

use clap::{Args, Command, FromArgMatches, ValueHint};
use toml::{Table, Value};

use super::Config;
use crate::Error;

pub(super) fn read(path: &Path) -> Result<Config, Error> {
    super::read_text(path)
        .and_then(|text| parse(&text, path.parent().unwrap_or(Path::new(""))))
        .map_err(|reason| Error::Config(format!("{}: {reason}", path.display())))
}

/// Relative paths in `text` start at `directory`.
fn parse(text: &str, directory: &Path) -> Result<Config, String> {
    let table: Table = text.parse().map_err(|error| format!("{error}"))?;
    let command = Config::augment_args(Command::new("serve").no_binary_name(true)).mut_args(|arg| arg.env(None));
    let mut arguments = Vec::new();
    for (key, value) in table {
        let name = key.replace('_', "-");
        let flag = command
            .get_arguments()
            .find(|flag| flag.get_long() == Some(&name) && name != "config" && !flag.is_hide_set())
            .ok_or_else(|| format!("unknown setting `{key}`; the keys are the flags of `telegl serve --help`"))?;
        let first = arguments.len();
        for value in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
            let text = match value {
                Value::String(text) if flag.get_value_hint() == ValueHint::AnyPath => {
                    directory.join(text).display().to_string()
                }
                Value::String(text) => text.clone(),
                Value::Integer(number) => number.to_string(),
                Value::Float(number) => number.to_string(),
                Value::Boolean(truth) => truth.to_string(),
                other => return Err(format!("`{key}` cannot be a {}", other.type_str())),
            };
            arguments.push(format!("--{name}={text}"));
        }
        command.clone().try_get_matches_from(&arguments[first..]).map_err(|e| format!("`{key}`: {}", reason(&e)))?;
    }
    let matches = command.try_get_matches_from(arguments).map_err(|error| reason(&error))?;
    Config::from_arg_matches(&matches).map_err(|error| reason(&error))
}

fn reason(error: &clap::Error) -> String {
    error.source().map(ToString::to_string).unwrap_or_else(|| {
        let text = error.to_string();
        text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().replace("\n ", "")
    })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn keys_are_flags_and_paths_start_at_the_file() {
        let text = "listen = ['127.0.0.1:1', 'unix:/s']\r\nmax_memory = '1GiB'\r\nlease = 7\r\ntoken-file = 't'";
        let settings = parse(text, Path::new("/etc/telegl")).unwrap().resolve(None).unwrap();
        assert_eq!(settings.listen.len(), 2);
        assert_eq!(settings.limits.max_memory, 1 << 30);
        assert_eq!(settings.limits.lease, Duration::from_secs(7));
        assert_eq!(settings.token_file.unwrap(), Path::new("/etc/telegl/t"));
    }

    #[test]
    fn an_error_names_its_key() {
        for text in ["leese = 1", "lease = 'soon'", "lease = [1, 2]", "sandbox = 'maybe'", "config = 'x'", "log = {}"] {
            let key = text.split(' ').next().unwrap();
            let error = parse(text, Path::new("")).unwrap_err();
            assert!(error.contains(&format!("`{key}`")), "{error}");
        }
    }
}
