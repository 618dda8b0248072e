//! Any GL command, by name.

use bytes::Bytes;
use prost_types::Value;
use telegl_proto::v1 as proto;

use super::Context;
use crate::{Error, Result};

/// A GL command for [`Context::call`].
///
/// ```
/// # use telegl_client::Command;
/// let clear = Command::new("glClear").arg("GL_COLOR_BUFFER_BIT");
/// let color = Command::new("glColor3fv").list([1.0, 0.5, 0.0]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Command(proto::Command);

impl Command {
    /// The command that has this name in C.
    pub fn new(name: impl Into<String>) -> Self {
        Self(proto::Command { name: name.into(), ..Default::default() })
    }

    /// Adds the next argument: a number, a boolean, a string or an enum's name. Leave out those that receive results.
    pub fn arg(mut self, value: impl Into<Value>) -> Self {
        self.0.args.push(value.into());
        self
    }

    /// Adds several arguments of one type.
    pub fn args(self, values: impl IntoIterator<Item: Into<Value>>) -> Self {
        values.into_iter().fold(self, Self::arg)
    }

    /// Adds the next argument, which is an array.
    pub fn list(self, values: impl IntoIterator<Item: Into<Value>>) -> Self {
        self.arg(values.into_iter().map(Into::into).collect::<Vec<Value>>())
    }

    /// Gives the command's data argument as bytes.
    pub fn data(mut self, data: impl Into<Bytes>) -> Self {
        self.0.data = data.into();
        self
    }
}

impl Context {
    /// Runs commands in order, in one round trip, and gives the values and the GL error of each. As in GL, a command
    /// that fails does not stop those after it. The request and the reply may each take up to 4 MiB.
    pub async fn call(&mut self, commands: impl IntoIterator<Item = Command>) -> Result<Vec<proto::CommandResult>> {
        let commands: Vec<_> = commands.into_iter().map(|command| command.0).collect();
        commands.iter().for_each(|command| self.state.forget(&command.name));
        let count = commands.len();
        let request = proto::CallRequest { context_id: self.id().into(), commands };
        let results = self.client.stub().call(request).await.map_err(Error::in_session)?.into_inner().results;
        if results.len() != count {
            return Err(Error::Protocol(format!("{count} commands have {} results", results.len())));
        }
        if let Some(error) = results.iter().find_map(|result| result.gl_error.clone()) {
            self.record(error.into());
        }
        Ok(results)
    }
}
