//! GL commands, by name and encoded.

mod call;
mod nonsense;
mod registry;
mod round_trips;
mod rules;

use prost_types::value::Kind;
use telegl_client::{Command, ContextOptions, Profile, blocking::Context, proto::CommandResult};
use telegl_tests::Server;

/// Commands as `glName argument argument [list of them]`, one to a line or after a `;`.
fn script(text: &str) -> Vec<Command> {
    let value = |word: &str| -> prost_types::Value {
        match word {
            "null" => Kind::NullValue(0).into(),
            _ => word.parse::<f64>().map_or_else(|_| word.into(), Into::into),
        }
    };
    let command = |line: &str| {
        let (head, list) = line.split_once('[').map_or((line, None), |(head, list)| (head, list.split_once(']')));
        let mut words = head.split_whitespace();
        let command = Command::new(words.next()?).args(words.map(value));
        Some(match list {
            Some((list, tail)) => {
                command.list(list.split_whitespace().map(value)).args(tail.split_whitespace().map(value))
            }
            None => command,
        })
    };
    text.split(['\n', ';']).filter_map(command).collect()
}

fn context(server: &Server, profile: Profile) -> Context {
    server.blocking_client().create_context(&ContextOptions::new(4, 4).profile(profile)).unwrap()
}

/// Runs a script, of which only the last command may fail, and gives that one's result.
#[track_caller]
fn last(context: &mut Context, text: &str) -> CommandResult {
    let mut results = context.call(script(text)).unwrap();
    let last = results.pop().unwrap();
    assert_eq!(results.iter().find_map(|result| result.gl_error.as_ref()), None);
    last
}

/// The error of a script's last command; 0 for none.
#[track_caller]
fn error(context: &mut Context, text: &str) -> u32 {
    last(context, text).gl_error.map_or(0, |error| error.code)
}

/// Every number that a script's last command gives.
#[track_caller]
fn numbers(context: &mut Context, text: &str) -> Vec<f64> {
    fn flatten(value: &prost_types::Value) -> Vec<f64> {
        match &value.kind {
            Some(Kind::NumberValue(number)) => vec![*number],
            Some(Kind::BoolValue(truth)) => vec![u8::from(*truth).into()],
            Some(Kind::ListValue(list)) => list.values.iter().flat_map(flatten).collect(),
            _ => Vec::new(),
        }
    }
    let result = last(context, text);
    assert_eq!(result.gl_error, None);
    result.values.iter().flat_map(flatten).collect()
}

/// The bottom left pixel after a script.
#[track_caller]
fn pixel(context: &mut Context, text: &str) -> Vec<u8> {
    let result = last(context, &format!("{text}; glReadPixels 0 0 1 1 GL_RGBA GL_UNSIGNED_BYTE"));
    assert_eq!(result.gl_error, None);
    result.data.into()
}
