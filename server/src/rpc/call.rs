//! `Call`: commands by name, with protobuf's dynamic values for arguments.

use std::time::Instant;

use prost::Message;
use prost_types::{ListValue, value::Kind};
use telegl_link::{
    Answer, MAX_UPLOAD, Request,
    model::{CommandResult, NamedCommand, Value},
};
use telegl_proto::{framing::MAX_MESSAGE, v1};
use tonic::Status;

use crate::{
    Server,
    metrics::Stage,
    session::{Context, unexpected},
};

pub(super) async fn call(
    server: &Server,
    context: &Context,
    commands: Vec<v1::Command>,
) -> Result<v1::CallResponse, Status> {
    let start = Instant::now();
    let commands = commands.into_iter().enumerate().map(command).collect::<Result<Vec<_>, _>>()?;
    let payload = postcard::to_stdvec(&commands).ok().filter(|payload| payload.len() <= MAX_UPLOAD);
    // The call may wait long for its worker, and the decoded commands are many times the size of the payload.
    drop(commands);
    let payload = payload.ok_or_else(|| Status::resource_exhausted("the commands are too large for one request"))?;
    server.metrics.stage(Stage::Decode, start.elapsed());

    let answer = context.session.ask(Request::Call(context.handle), vec![payload.into()]).await;
    let Answer::Results(results) = answer.map_err(|status| context.explain(status))? else { return Err(unexpected()) };
    let response = v1::CallResponse { results: results.into_iter().map(result).collect() };
    match response.encoded_len() {
        ..=MAX_MESSAGE => Ok(response),
        len => {
            Err(Status::resource_exhausted(format!("the commands ran, but their results take {len} bytes, past 4 MiB")))
        }
    }
}

fn command((index, command): (usize, v1::Command)) -> Result<NamedCommand, Status> {
    let name = command.name;
    let args = command.args.into_iter().enumerate().map(|(position, value)| {
        argument(value.kind).ok_or_else(|| {
            Status::invalid_argument(format!(
                "command {index} ({:?}), argument {position}: expected null, a boolean, a number, a string, or a list of \
                 numbers or of strings",
                &name[..name.floor_char_boundary(80)]
            ))
        })
    });
    Ok(NamedCommand { args: args.collect::<Result<_, _>>()?, name, data: command.data.into() })
}

fn argument(kind: Option<Kind>) -> Option<Value> {
    Some(match kind {
        None | Some(Kind::NullValue(_)) => Value::Null,
        Some(Kind::BoolValue(truth)) => Value::Bool(truth),
        Some(Kind::NumberValue(number)) => Value::Number(number),
        Some(Kind::StringValue(text)) => Value::Text(text),
        Some(Kind::ListValue(ListValue { values })) => list(values)?,
        Some(Kind::StructValue(_)) => return None,
    })
}

/// A list with any string in it is one of strings, so that it can mix enum names and numbers.
fn list(values: Vec<prost_types::Value>) -> Option<Value> {
    let number = |kind: Option<Kind>| match kind? {
        Kind::NumberValue(number) => Some(number),
        Kind::BoolValue(truth) => Some(u8::from(truth).into()),
        _ => None,
    };
    let text = |kind| match kind {
        Some(Kind::StringValue(text)) => Some(text),
        other => number(other).map(|number| number.to_string()),
    };
    let has_text = values.iter().any(|value| matches!(value.kind, Some(Kind::StringValue(_))));
    let kinds = values.into_iter().map(|value| value.kind);
    match has_text {
        true => kinds.map(text).collect::<Option<_>>().map(Value::Texts),
        false => kinds.map(number).collect::<Option<_>>().map(Value::Numbers),
    }
}

fn result(result: CommandResult) -> v1::CommandResult {
    let value = |value| match value {
        Value::Null => Kind::NullValue(0).into(),
        Value::Bool(truth) => truth.into(),
        Value::Number(number) => number.into(),
        Value::Text(text) => text.into(),
        Value::Numbers(numbers) => Vec::from_iter(numbers.into_iter().map(prost_types::Value::from)).into(),
        Value::Texts(texts) => Vec::from_iter(texts.into_iter().map(prost_types::Value::from)).into(),
    };
    v1::CommandResult {
        gl_error: result.error.map(super::gl_error),
        values: result.values.into_iter().map(value).collect(),
        data: result.data.into(),
    }
}
