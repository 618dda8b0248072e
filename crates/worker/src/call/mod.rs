//! `Call`: commands by name, with arguments as JSON has them. Each is encoded as a client would, and then executed.

mod arguments;
mod signature;
mod values;

use telegl_commands::{Commands, Op, reply::parts};

use self::{
    arguments::Prepared,
    signature::{Kind, Scalar},
};
use crate::{
    executor::{Executor, Fault, Reply},
    model::{CommandResult, Failure, Handle, NamedCommand, Value},
    session::Contexts,
};

const MAX_COMMANDS: usize = 65_536;
/// The bytes that results may take. With a few for each command, they fit a message of 4 MiB.
const QUERY_CAPACITY: u64 = 3 << 20;
/// What a number takes in a reply.
const NUMBER: u64 = 11;
/// Where the names that we pick start when a client of the stream picks its own, from 1.
const APART: u32 = 1 << 30;

pub(crate) fn run(
    state: &mut Contexts,
    context: Handle,
    commands: &[NamedCommand],
) -> Result<Vec<CommandResult>, Failure> {
    if commands.len() > MAX_COMMANDS {
        return Err(Failure::Exhausted(format!("a call has at most {MAX_COMMANDS} commands, not {}", commands.len())));
    }
    let prepare =
        |(index, command)| Prepared::new(command).map_err(|why| Failure::Invalid(format!("command {index}: {why}")));
    let prepared: Vec<_> = commands.iter().enumerate().map(prepare).collect::<Result<_, _>>()?;
    let (mut results, mut capacity, least) = (Vec::new(), QUERY_CAPACITY, if state.has_stream { APART } else { 1 });
    for command in &prepared {
        let mut output = Vec::new();
        let mut executor = state.executor(context, Reply::new(Some(&mut output), capacity))?;
        let names = pick_names(&mut executor, command, least);
        let encoded = command.encode(&names);
        let outcome = Commands(&encoded).try_for_each(|(op, body)| executor.submit(op, body));
        let mut result = match outcome {
            Ok(()) => results_of(command, &names, &output),
            Err(fault) => CommandResult { error: Some(fault.sort()?), ..CommandResult::default() },
        };
        if size(&result) > capacity {
            let code = result.error.map_or(telegl_commands::gl::OUT_OF_MEMORY, |error| error.code);
            let message = if capacity > 128 { "the results of one call are limited to 3 MiB" } else { "" };
            result = CommandResult { error: Fault::new(code, message).sort().ok(), ..CommandResult::default() };
        }
        capacity = capacity.saturating_sub(size(&result));
        results.push(result);
        crate::heartbeat();
    }
    let mut executor = state.executor(context, Reply::new(None, 0))?;
    if !executor.inside_begin_end() {
        executor.publish().map_err(Fault::into_failure)?;
    }
    Ok(results)
}

fn pick_names(executor: &mut Executor, command: &Prepared, least: u32) -> Vec<u32> {
    let Some((space, count)) = command.new_names else { return Vec::new() };
    let first = executor.pick_names(space, count, least);
    if command.signature.returns.is_some() {
        vec![first]
    } else {
        (0..count).map(|it| first.wrapping_add(it)).collect()
    }
}

/// Sorts the parts of a reply into values and data.
fn results_of(command: &Prepared, names: &[u32], output: &[u8]) -> CommandResult {
    let (signature, mut parts, mut result) = (command.signature, parts(output), CommandResult::default());
    let names = Vec::from_iter(names.iter().map(|&name| f64::from(name)));
    if let Some(returns) = &signature.returns {
        match returns.kind {
            Kind::New(_) => result.values.push(Value::Number(names[0])),
            Kind::Number(scalar) => {
                let number = values::read(scalar, parts.next().unwrap_or_default()).pop().unwrap_or_default();
                result.values.push(if scalar == Scalar::Bool {
                    Value::Bool(number != 0.0)
                } else {
                    Value::Number(number)
                });
            }
            Kind::OutText => result.values.push(text(parts.next())),
            _ => result.data = parts.next().unwrap_or_default().to_vec(),
        }
    }
    for parameter in signature.parameters {
        match parameter.kind {
            Kind::New(_) => result.values.push(Value::Numbers(names.clone())),
            Kind::Destination | Kind::Out(Scalar::U8) => result.data = parts.next().unwrap_or_default().to_vec(),
            Kind::Out(scalar) => {
                result.values.push(Value::Numbers(values::read(scalar, parts.next().unwrap_or_default())))
            }
            Kind::OutText => result.values.push(text(parts.next())),
            _ => {}
        }
    }
    // The selection or feedback buffer, whose words mean what its mode says.
    if signature.op == Op::RenderMode {
        result.data = parts.next().unwrap_or_default().to_vec();
    }
    result
}

fn text(part: Option<&[u8]>) -> Value {
    Value::Text(String::from_utf8_lossy(part.unwrap_or_default()).into_owned())
}

fn size(result: &CommandResult) -> u64 {
    let value = |value: &Value| match value {
        Value::Text(text) => text.len() as u64 + NUMBER,
        Value::Numbers(numbers) => (numbers.len() as u64 + 1) * NUMBER,
        _ => NUMBER,
    };
    let message = result.error.as_ref().map_or(0, |error| error.message.len());
    (result.data.len() + message) as u64 + result.values.iter().map(value).sum::<u64>()
}
