//! Tenants cannot reach, starve or crash one another.

mod faults;
mod limits;
mod resume;
mod sandbox;
mod soak;
mod stale_pixels;
mod tokens;
mod total_memory;
mod transport;

use std::{env, process, thread};

use prost_types::{Value, value::Kind};
use telegl_client::{Command, blocking::Context, proto::CommandResult};

/// A command by name: `gl!(glClear "GL_COLOR_BUFFER_BIT")`.
macro_rules! gl {
    ($name:ident $($argument:expr),*) => {
        telegl_client::Command::new(stringify!($name))$(.arg($argument))*
    };
}
use gl;

/// Runs commands that must raise no error, and gives the last one's result.
#[track_caller]
fn call(context: &mut Context, commands: impl IntoIterator<Item = Command>) -> CommandResult {
    let mut results = context.call(commands).unwrap();
    assert_eq!(results.iter().find_map(|result| result.gl_error.as_ref()), None);
    results.pop().unwrap()
}

/// Runs a command that gives one number.
#[track_caller]
fn number(context: &mut Context, command: Command) -> f64 {
    fn first(values: &[Value]) -> f64 {
        match &values[0].kind {
            Some(Kind::NumberValue(number)) => *number,
            Some(Kind::ListValue(list)) => first(&list.values),
            other => panic!("{other:?} is no number"),
        }
    }
    first(&call(context, [command]).values)
}

/// Draws with a shader that never ends. llvmpipe gives a loop up after 65,535 turns, so it is drawn again and again.
fn draw_endlessly(context: &mut Context) -> telegl_client::Result<Vec<CommandResult>> {
    let source = "void main() { float x = gl_FragCoord.x; while (x > -9.0) x = sin(x); gl_FragColor = vec4(x); }";
    let (program, shader) =
        (number(context, gl!(glCreateProgram)), number(context, gl!(glCreateShader "GL_FRAGMENT_SHADER")));
    let build = [gl!(glShaderSource shader, 1).list([source]), gl!(glCompileShader shader)];
    call(context, build.into_iter().chain([gl!(glAttachShader program, shader), gl!(glLinkProgram program)]));
    call(context, [gl!(glUseProgram program), gl!(glEnable "GL_BLEND"), gl!(glBlendFunc "GL_ONE", "GL_ONE")]);
    context.resize(1024, 1024).unwrap();
    let rectangles = std::iter::repeat_n(gl!(glRecti 1, 1, -1, -1), 100);
    context.call([gl!(glViewport 0, 0, 1024, 1024)].into_iter().chain(rectangles).chain([gl!(glFinish)]))
}

const ROLE: &str = "E2E_ROLE";

/// A command that runs the current test again in a process of its own, where [`role`] gives this text.
fn rerun(role: &str) -> process::Command {
    let mut command = process::Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]).env(ROLE, role);
    command
}

fn role() -> Option<String> {
    env::var(ROLE).ok()
}
