//! Draws a lit, textured, depth-tested scene on a telegl server, and saves it: `scene [OUT.png]`.

mod draw;

use anyhow::Context;
use telegl_client::{
    ConnectOptions, ContextOptions, Profile,
    blocking::Client,
    gl::{self, Gl},
};

fn main() -> anyhow::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("scene.png".into());
    let (width, height) = (draw::WIDTH as u32, draw::HEIGHT as u32);

    let client = Client::connect(ConnectOptions::from_env())?;
    let gl = client.create_gl(&ContextOptions::new(width, height).profile(Profile::Core))?;
    let pixels = draw::scene(&gl)?;
    gl.check()?;

    let image = image::RgbaImage::from_raw(width, height, pixels).context("the image has the wrong size")?;
    image::imageops::flip_vertical(&image).save(&path).with_context(|| format!("cannot write {path}"))?;
    println!("{path}: drawn by {} in {} round trips", gl.renderer(), gl.session().stats().round_trips);
    Ok(())
}
