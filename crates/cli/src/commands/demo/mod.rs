//! `telegl demo`: a program on the client crate that draws a scene and follows its viewers' input.

mod attractor;
mod camera;
mod scene;

use std::{
    process::ExitCode,
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use telegl_client::{
    blocking::Subscription,
    watch::{Event, Input},
};

use self::{camera::Camera, scene::Scene};
use crate::{output, server::ServerArgs, signals};

const FIRST_SIZE: (u32, u32) = (1280, 720);
/// A larger window gets a picture of its shape with this many pixels, which a software renderer can still turn.
const MAX_PIXELS: f64 = 1920.0 * 1080.0;
const MAX_SIDE: f64 = 4096.0;
const FRAME: Duration = Duration::from_micros(16_667);

/// Show a live scene in the browser
///
/// Draws Lorenz's attractor until it is interrupted, and prints the address to open. Drag to orbit and scroll to zoom.
/// After a click on the picture, the arrow keys turn it, Space pauses and R resets.
#[derive(clap::Args)]
pub struct Args {
    /// Start paused
    #[arg(long)]
    still: bool,
    /// The private server's port on loopback, such as one that SSH forwards [default: any free one]
    #[arg(long)]
    port: Option<u16>,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    let server = args.server.start_on(args.port)?;
    let mut scene = Scene::new(&server.connect()?, FIRST_SIZE)?;
    let context = scene.gl().session().client().context(scene.gl().id())?;
    let inputs = context.client().watch_input(context.id())?;
    let camera = Camera::new(!args.still);
    scene.draw(&camera.view())?;
    signals::on_interruption(|_| INTERRUPTED.store(true, Ordering::Relaxed))?;

    let (address, addition) = server.viewer_address(&context.viewer_url());
    output::line(&address)?;
    eprintln!(
        "Open this address in a browser{addition}. Drag to orbit, scroll to zoom, and press Ctrl-C here to stop."
    );

    animate(&mut scene, camera, inputs, &INTERRUPTED)?;
    Ok(ExitCode::SUCCESS)
}

/// Draws a frame whenever the camera or the size has changed.
fn animate(
    scene: &mut Scene,
    mut camera: Camera,
    mut inputs: Subscription<Input>,
    stop: &AtomicBool,
) -> anyhow::Result<()> {
    let (mut shown, mut size) = (camera.view(), scene.size());
    let mut last = Instant::now();
    while !stop.load(Ordering::Relaxed) {
        while let Some(Input { viewer, event, .. }) = inputs.next_within(FRAME.saturating_sub(last.elapsed()))? {
            match event {
                Event::Resize(room) => size = picture_size(room.width, room.height),
                event => camera.steer(viewer, &event, scene.size()),
            }
        }
        camera.advance(std::mem::replace(&mut last, Instant::now()).elapsed());
        let resized = size != scene.size() && scene.resize(size)?;
        size = scene.size();
        if resized || camera.view() != shown {
            shown = camera.view();
            scene.draw(&shown)?;
        }
    }
    Ok(())
}

/// The size to draw at for a viewer with this much room.
fn picture_size(width: u32, height: u32) -> (u32, u32) {
    let (width, height) = (f64::from(width), f64::from(height));
    let scale = (MAX_PIXELS / (width * height)).sqrt().min(MAX_SIDE / width.max(height)).min(1.0);
    [width, height].map(|side| ((side * scale).round() as u32).max(1)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_room_gets_a_smaller_picture_of_its_shape() {
        assert_eq!(picture_size(390, 700), (390, 700));
        assert_eq!(picture_size(3840, 2160), (1920, 1080));
        assert_eq!(picture_size(32768, 1), (4096, 1));
    }
}
