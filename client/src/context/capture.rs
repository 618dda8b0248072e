//! Taking a context's frame, whatever its GL state is.

use telegl_proto::v1 as proto;

use super::{Context, PixelStream, download};
use crate::{Error, Result};

/// What [`Context::capture`] reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Plane {
    /// The frame that was last presented, as RGBA with a byte each.
    #[default]
    Color,
    /// The buffer that glReadPixels would read, as RGBA with a little-endian float each.
    ColorFloat,
    /// Depth, as a little-endian 16-bit integer.
    Depth,
}

impl Plane {
    fn pixel_size(self) -> u128 {
        match self {
            Self::Color => 4,
            Self::ColorFloat => 16,
            Self::Depth => 2,
        }
    }
}

impl From<Plane> for proto::Plane {
    fn from(plane: Plane) -> Self {
        match plane {
            Plane::Color => Self::Color,
            Plane::ColorFloat => Self::ColorFloat,
            Plane::Depth => Self::Depth,
        }
    }
}

/// One plane of a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capture {
    /// What the pixels are.
    pub plane: Plane,
    /// In pixels.
    pub width: u32,
    /// In rows.
    pub height: u32,
    /// Tight rows, from the bottom up.
    pub pixels: Vec<u8>,
    /// The context's `GL_RENDERER`.
    pub renderer: String,
    /// The context's `GL_VERSION`.
    pub version: String,
    /// The `GL_VERSION` of the server's driver. It is empty if the server is too old to say.
    pub driver_version: String,
}

impl Context {
    /// Takes the frame, or a region of it from GL's origin at the bottom left, with any multisampling resolved. This
    /// neither heeds nor changes the pixel-store and transfer state.
    pub async fn capture(&self, plane: Plane, region: Option<proto::Rectangle>) -> Result<Capture> {
        let request = proto::CaptureFrameRequest {
            context_id: self.id().into(),
            plane: proto::Plane::from(plane).into(),
            region,
            accept_compressed: self.client.compresses(),
        };
        let messages = self.client.stub().capture_frame(request).await.map_err(Error::in_session)?.into_inner();
        let (proto::CaptureFrameHeader { width, height, total_size, .. }, chunks) = download::split(messages).await?;
        if u128::from(width) * u128::from(height) * plane.pixel_size() != total_size.into() {
            return Err(Error::Protocol(format!("a frame of {width}×{height} cannot take {total_size} bytes")));
        }
        let header = proto::ReadPixelsHeader { total_size, ..Default::default() };
        let pixels = PixelStream::new(header, chunks, self.progress.clone()).into_vec().await?;
        let proto::Context { renderer, version, driver_version, .. } = self.info.clone();
        Ok(Capture { plane, width, height, pixels, renderer, version, driver_version })
    }
}

/// The picture has its top row first, and records what drew it.
#[cfg(feature = "snapshot")]
impl From<Capture> for telegl_compare::Picture {
    fn from(Capture { plane, width, height, pixels, renderer, driver_version, .. }: Capture) -> Self {
        fn samples<T, const N: usize>(bytes: &[u8], decode: fn([u8; N]) -> T) -> Vec<T> {
            bytes.as_chunks().0.iter().copied().map(decode).collect()
        }
        let picture = match plane {
            Plane::Color => Self::from_rgba8(width, height, pixels),
            Plane::ColorFloat => Self::from_rgba32f(width, height, samples(&pixels, f32::from_le_bytes)),
            Plane::Depth => Self::from_gray16(width, height, samples(&pixels, u16::from_le_bytes)),
        };
        picture.flipped().rendered_by(renderer, driver_version)
    }
}
