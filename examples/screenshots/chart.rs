//! A bar chart through the client crate: `chart OUT.png`. The server is the one in `TELEGL_SERVER`.

use std::{env, error::Error};

use telegl_client::{Command, ConnectOptions, ContextOptions, Plane, blocking::Client, snapshot::Picture};

const BARS: [i32; 9] = [60, 110, 90, 170, 140, 220, 190, 250, 205];

/// Fills a rectangle with a colour.
fn fill(rectangle: [i32; 4], [red, green, blue]: [u8; 3]) -> [Command; 3] {
    [
        Command::new("glScissor").args(rectangle),
        Command::new("glClearColor").args([red, green, blue, 255].map(|level| f64::from(level) / 255.0)),
        Command::new("glClear").arg("GL_COLOR_BUFFER_BIT"),
    ]
}

fn main() -> Result<(), Box<dyn Error>> {
    let output = env::args_os().nth(1).ok_or("usage: chart OUT.png")?;
    let mut context = Client::connect(ConnectOptions::from_env())?.create_context(&ContextOptions::new(480, 300))?;

    let mut commands = vec![Command::new("glEnable").arg("GL_SCISSOR_TEST")];
    commands.extend(fill([0, 0, 480, 300], [15, 20, 31]));
    for (index, height) in (0..).zip(BARS) {
        commands.extend(fill([30 + 48 * i32::from(index), 24, 36, height], [60 + 20 * index, 200 - 10 * index, 230]));
    }
    commands.push(Command::new("glFinish"));
    context.call(commands)?;
    context.get_error().map_or(Ok(()), Err)?;

    Ok(Picture::from(context.capture(Plane::Color, None)?).save_compact(output)?)
}
