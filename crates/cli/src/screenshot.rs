//! Which part of a context becomes a picture, and what is done about its alpha.

use anyhow::ensure;
use telegl_client::{Capture, Plane, blocking::Context, proto::Rectangle};
use telegl_compare::{FileFormat, Picture, Region};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Screenshot")]
pub struct Screenshot {
    /// Take only this rectangle, in pixels from the top left
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT")]
    region: Option<Region>,
    /// Set every alpha to one, as a window would show the frame
    #[arg(long)]
    opaque: bool,
    /// Divide each colour by its alpha
    #[arg(long)]
    unpremultiply: bool,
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
        let capture = match self.region {
            None => context.capture(plane, None)?,
            // Floats come from the bound framebuffer, whose height is unknown until it has been read.
            Some(region) if plane == Plane::ColorFloat => crop(context.capture(plane, None)?, region)?,
            Some(region) => {
                context.capture(plane, Some(from_bottom(region, context.info().width, context.info().height)?))?
            }
        };
        let picture = Picture::from(capture);
        let picture = if self.unpremultiply { picture.unpremultiplied() } else { picture };
        Ok(if self.opaque { picture.opaque() } else { picture })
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

fn crop(mut capture: Capture, region: Region) -> anyhow::Result<Capture> {
    let Rectangle { x, y, width, height } = from_bottom(region, capture.width, capture.height)?;
    let row_size = capture.pixels.len() / capture.height as usize;
    let pixel_size = row_size / capture.width as usize;
    let rows = capture.pixels.chunks_exact(row_size).skip(y as usize).take(height as usize);
    capture.pixels =
        rows.flat_map(|row| &row[x as usize * pixel_size..][..width as usize * pixel_size]).copied().collect();
    (capture.width, capture.height) = (width, height);
    Ok(capture)
}
