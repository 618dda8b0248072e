//! The notation of the checks: commands between semicolons, each a name and its arguments.
//!
//! An argument is a number, an enum's name, `null`, `[BYTES]` for data, or a list of the `@NAME`s of texts.

use prost_types::value::Kind;
use telegl_client::Command;

use super::checks::TEXTS;

/// # Panics
/// If the script is malformed. All of them are constants.
pub fn parse(parts: &[&str]) -> Vec<Command> {
    let command = |text: &str| {
        let mut words = text.split_whitespace();
        let name = words.next().expect("a command has a name");
        words.fold(Command::new(name), with_argument)
    };
    parts.iter().flat_map(|part| part.split(';')).map(command).collect()
}

fn with_argument(command: Command, word: &str) -> Command {
    if let Some(bytes) = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        return command.data(Vec::from_iter(bytes.split(',').map(|byte| byte.parse::<u8>().expect("a byte"))));
    }
    let text = |name| TEXTS.iter().find(|text| text.0 == name).expect("a text of that name").1;
    match word.parse::<f64>() {
        Ok(number) => command.arg(number),
        Err(_) if word == "null" => command.arg(Kind::NullValue(0)),
        Err(_) if word.starts_with('@') => command.list(word.split(',').map(text)),
        Err(_) => command.arg(word),
    }
}
