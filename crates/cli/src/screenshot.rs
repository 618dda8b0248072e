//! Which part of a context becomes a picture, and what is done about its alpha.

use anyhow::ensure;
use telegl_client::{Plane, blocking::Context, proto::Rectangle};
use telegl_compare::{FileFormat, Picture, Region};

use crate::retouch::Retouch;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Screenshot")]
pub struct Screenshot {
    #[command(flatten)]
    retouch: Retouch,
    /// Take the depth buffer, as 16-bit grey
    #[arg(long, conflicts_with_all = ["opaque", "unpremultiply"])]
    depth: bool,
}

impl Screenshot {
    /// Takes the picture for a file of this format.
    pub fn take(&self, context: &Context, format: FileFormat) -> anyhow::Result<Picture> {
        let plane = match format {
            _ if self.depth => Plane::Depth,
            FileFormat::Exr => Plane::ColorFloat,
            _ => Plane::Color,
        };
        // The server cuts the region out, except of floats: they come from a framebuffer whose height is unknown here.
        let (mut retouch, info) = (self.retouch, context.info());
        let region = retouch.region.take_if(|_| plane != Plane::ColorFloat);
        let rectangle = region.map(|region| from_bottom(region, info.width, info.height)).transpose()?;
        retouch.apply(context.capture(plane, rectangle)?.into())
    }
}

/// A region of a frame of this size, from GL's origin.
fn from_bottom(region: Region, width: u32, height: u32) -> anyhow::Result<Rectangle> {
    let fits = |start: u32, length, end| start.checked_add(length).is_some_and(|last| last <= end);
    ensure!(
        fits(region.x, region.width, width) && fits(region.y, region.height, height),
        "the region {region} reaches outside the frame, which is {width}×{height}"
    );
    let y = height - region.y - region.height;
    Ok(Rectangle { x: region.x.try_into()?, y: y.try_into()?, width: region.width, height: region.height })
}
