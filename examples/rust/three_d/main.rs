//! Runs the three-d engine on a telegl server through glow, and saves its picture: `three_d [OUT.png]`.

mod draw;

use anyhow::Context;
use telegl_client::{ConnectOptions, ContextOptions, Profile, blocking::Client};

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("three_d.png".into());

    let client = Client::connect(ConnectOptions::from_env())?;
    let gl = client.create_gl(&ContextOptions::new(draw::WIDTH, draw::HEIGHT).profile(Profile::Core))?;
    let pixels = draw::scene(gl.load_glow()?)?;
    gl.check()?;

    let image =
        image::RgbaImage::from_raw(draw::WIDTH, draw::HEIGHT, pixels).context("the image has the wrong size")?;
    image.save(&path).with_context(|| format!("cannot write {path}"))?;
    println!("{path}: drawn by {} in {} round trips", gl.renderer(), gl.session().stats().round_trips);
    Ok(())
}
