//! A bar chart through the client crate: `chart OUT.png`. The server is the one in `TELEGL_SERVER`.

use std::{env, error::Error};

use telegl_client::{
    ConnectOptions, ContextOptions,
    blocking::Client,
    gl::{self, Gl},
    snapshot::Subject,
};

const BARS: [i32; 9] = [60, 110, 90, 170, 140, 220, 190, 250, 205];

/// Fills a rectangle with a colour.
fn fill(gl: &Gl, [x, y, width, height]: [i32; 4], colour: [u8; 3]) {
    let [red, green, blue] = colour.map(|level| f32::from(level) / 255.0);
    gl.scissor(x, y, width, height);
    gl.clear_color(red, green, blue, 1.0);
    gl.clear(gl::COLOR_BUFFER_BIT);
}

fn main() -> Result<(), Box<dyn Error>> {
    let output = env::args_os().nth(1).ok_or("usage: chart OUT.png")?;
    let gl = Client::connect(ConnectOptions::from_env())?.create_gl(&ContextOptions::new(480, 300))?;

    gl.enable(gl::SCISSOR_TEST);
    fill(&gl, [0, 0, 480, 300], [15, 20, 31]);
    for (index, height) in (0..).zip(BARS) {
        fill(&gl, [30 + 48 * i32::from(index), 24, 36, height], [60 + 20 * index, 200 - 10 * index, 230]);
    }
    gl.check()?;
    Ok(gl.into_picture()?.save_compact(output)?)
}
