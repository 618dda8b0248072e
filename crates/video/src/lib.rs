//! Video for pictures that move: colour conversion, rate control, and the codecs behind [`Encoder`] and [`Decoder`].
//!
//! A [`Stream`] turns pictures into packets of about the size that each may have. Every packet holds one picture and
//! decodes at once, as there are no B-frames. The crate reads no clock and knows nothing of the network.

#![deny(unsafe_code)]

#[cfg(feature = "h264")]
#[allow(unsafe_code)]
mod h264;
mod rate;
mod stream;
mod yuv;

use bytes::Bytes;

pub use self::{stream::Stream, yuv::Yuv};

/// A video format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Codec {
    /// H.264's Constrained Baseline profile, as an Annex B byte stream.
    H264,
}

/// One encoded picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The encoded picture.
    pub data: Bytes,
    /// Whether it decodes without the packets before it.
    pub key: bool,
}

/// Encodes pictures of one size. Rate control is the caller's, so a hardware encoder needs only its constant-QP mode.
pub trait Encoder: Send {
    /// Encodes one picture, which is never dropped or held back. `quantizer` is on H.264's scale, from 0 to 51. The
    /// first packet is a key frame, whatever `key` says.
    fn encode(&mut self, picture: &Yuv, quantizer: u8, key: bool) -> Result<Packet, Error>;
}

/// Decodes the packets of a stream in order, from a key frame on. A key frame may change the size.
pub trait Decoder: Send {
    /// Decodes one packet into `picture`, whose size it must have.
    fn decode(&mut self, packet: &[u8], picture: &mut Yuv) -> Result<(), Error>;
}

/// Why video could not be encoded or decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    /// The crate was built without the codec's feature.
    #[error("this build has no {0:?} codec")]
    NotBuilt(Codec),
    /// The codec does not take pictures of this size.
    #[error("{codec:?} video cannot have {width}×{height} pixels")]
    UnsupportedSize { codec: Codec, width: u32, height: u32 },
    /// A packet would not fit the encoder's buffer at this quantizer. The encoder goes on with a key frame.
    #[error("a picture is too detailed for the video encoder")]
    Overflow,
    /// The codec's library reported an error.
    #[error("the video codec failed in {call}, with code {code}")]
    Library { call: &'static str, code: i64 },
    /// A packet is damaged, or the one before it is missing.
    #[error("a video packet holds no picture that can be decoded")]
    Corrupt,
    /// A packet holds a picture of another size than its frame.
    #[error("a video packet does not hold a picture of {width}×{height} pixels")]
    WrongSize { width: u32, height: u32 },
}

impl Codec {
    /// The codecs in this build, the best first.
    pub const BUILT: &[Self] = &[
        #[cfg(feature = "h264")]
        Self::H264,
    ];

    /// Whether it takes pictures of this size.
    pub fn supports(self, (width, height): (u32, u32)) -> bool {
        // Hardware decoders refuse less, and level 5.2 allows no more.
        let sides = 64..=4096;
        sides.contains(&width) && sides.contains(&height) && width.div_ceil(16) * height.div_ceil(16) <= 36_864
    }

    /// An encoder for pictures of this size.
    pub fn encoder(self, size: (u32, u32)) -> Result<Box<dyn Encoder>, Error> {
        match self {
            codec if !codec.supports(size) => Err(Error::UnsupportedSize { codec, width: size.0, height: size.1 }),
            #[cfg(feature = "h264")]
            Self::H264 => Ok(Box::new(h264::H264Encoder::new(size)?)),
            #[cfg(not(feature = "h264"))]
            Self::H264 => Err(Error::NotBuilt(self)),
        }
    }

    /// A decoder.
    pub fn decoder(self) -> Result<Box<dyn Decoder>, Error> {
        match self {
            #[cfg(feature = "h264")]
            Self::H264 => Ok(Box::new(h264::H264Decoder::new()?)),
            #[cfg(not(feature = "h264"))]
            Self::H264 => Err(Error::NotBuilt(self)),
        }
    }
}
