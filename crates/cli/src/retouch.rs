//! What is done to a frame before it is saved.

use anyhow::Context;
use telegl_compare::{Picture, Region};

#[derive(clap::Args, Clone, Copy, Debug, Default, PartialEq)]
pub struct Retouch {
    /// Take only this rectangle, in pixels from the top left
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT")]
    pub region: Option<Region>,
    /// Set every alpha to one, as a window would show the frame
    #[arg(long)]
    pub opaque: bool,
    /// Divide each colour by its alpha
    #[arg(long)]
    pub unpremultiply: bool,
}

impl Retouch {
    pub fn apply(self, mut picture: Picture) -> anyhow::Result<Picture> {
        if let Some(region) = self.region {
            picture = picture.cropped(region).with_context(|| {
                format!(
                    "the region {region} reaches outside the frame, which is {}×{}",
                    picture.width(),
                    picture.height()
                )
            })?;
        }
        let picture = if self.unpremultiply { picture.unpremultiplied() } else { picture };
        Ok(if self.opaque { picture.opaque() } else { picture })
    }
}
