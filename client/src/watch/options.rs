//! How a watcher wants its frames.

use telegl_proto::v1 as proto;

/// How frames travel. In each, only what changed does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// No compression.
    Raw,
    /// LZ4: exact and fast.
    #[default]
    Lossless,
    /// PNG: exact, smaller and slower.
    Png,
    /// JPEG, which drops alpha.
    Jpeg,
    /// Lossless while the link keeps up. Otherwise JPEG or video where the picture moves, made exact once it rests.
    Adaptive,
}

/// Lossless frames of full size, up to 60 a second, unless told otherwise.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WatchOptions {
    pub(super) request: proto::WatchFramesRequest,
}

impl WatchOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// How frames travel.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.request.set_encoding(match encoding {
            Encoding::Raw => proto::Encoding::Raw,
            Encoding::Lossless => proto::Encoding::Lossless,
            Encoding::Png => proto::Encoding::Png,
            Encoding::Jpeg => proto::Encoding::Jpeg,
            Encoding::Adaptive => proto::Encoding::Adaptive,
        });
        self
    }

    /// The most frames a second, from 0.01 to 1000.
    pub fn max_fps(mut self, max_fps: f64) -> Self {
        self.request.max_fps = max_fps;
        self
    }

    /// Shrinks larger frames to fit this size, keeping their shape. 0 leaves a side unlimited.
    pub fn max_size(mut self, width: u32, height: u32) -> Self {
        (self.request.max_width, self.request.max_height) = (width, height);
        self
    }

    /// Lets [`Encoding::Adaptive`] send H.264 in place of JPEG, if the server has it.
    #[cfg(feature = "video")]
    pub fn video(mut self, video: bool) -> Self {
        self.request.video_codecs = video.then_some(proto::Codec::H264.into()).into_iter().collect();
        self
    }

    /// The quality of JPEG, and the best that video gets, from 1 to 100: 80 unless set.
    pub fn quality(mut self, quality: u8) -> Self {
        self.request.quality = quality.into();
        self
    }
}
