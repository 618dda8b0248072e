//! A watcher's settings, checked.

use std::time::Duration;

use telegl_frames::Method;
use telegl_proto::v1::{Encoding, WatchFramesRequest};
use telegl_video::Codec;
use tonic::Status;

use super::{parts::video_codec, video::Kind};

const DEFAULT_FPS: f64 = 60.0;
const DEFAULT_QUALITY: u8 = 80;

/// A lower rate cap would hold back the repaint that is promised within a second, so such a stream stays lossless.
const MAX_ADAPTIVE_PERIOD: Duration = Duration::from_millis(500);

pub(super) struct Options {
    /// How patches are encoded while the link keeps up.
    pub method: Method,
    /// How moving patches are encoded while it does not, in the adaptive mode.
    pub fallback: Option<Method>,
    /// The video that takes the fallback's place, where there can be video.
    pub video: Option<Kind>,
    /// The time from one frame to the next at the rate cap.
    pub period: Duration,
    pub bounds: (u32, u32),
    pub acknowledges: bool,
}

impl TryFrom<&WatchFramesRequest> for Options {
    type Error = Status;

    fn try_from(request: &WatchFramesRequest) -> Result<Self, Status> {
        let invalid = |text| Err(Status::invalid_argument(text));
        let fps = match request.max_fps {
            0.0 => DEFAULT_FPS,
            fps @ 0.01..=1000.0 => fps,
            fps => return invalid(format!("max_fps is {fps}, but must be from 0.01 to 1000")),
        };
        let period = Duration::from_secs_f64(1.0 / fps);
        let quality = match request.quality {
            0 => DEFAULT_QUALITY,
            quality @ 1..=100 => quality as u8,
            quality => return invalid(format!("quality is {quality}, but must be from 1 to 100")),
        };
        let jpeg = Method::Jpeg { quality };
        let (method, fallback) = match Encoding::try_from(request.encoding) {
            Ok(Encoding::Raw) => (Method::Raw, None),
            Ok(Encoding::Unspecified | Encoding::Lossless) => (Method::Lz4, None),
            Ok(Encoding::Png) => (Method::Png, None),
            Ok(Encoding::Jpeg) => (jpeg, None),
            Ok(Encoding::Adaptive) => (Method::Lz4, (period <= MAX_ADAPTIVE_PERIOD).then_some(jpeg)),
            Err(_) => return invalid(format!("encoding {} is not one that this server knows", request.encoding)),
        };
        if !request.video_codecs.is_empty() && !request.acknowledge {
            return invalid("video_codecs needs acknowledge, since video follows the link's rate".into());
        }
        let codec = Codec::BUILT.iter().find(|codec| request.video_codecs().any(|named| named == video_codec(**codec)));
        let video = fallback.and(codec).map(|&codec| Kind { codec, period, quality });
        let bounds = (request.max_width, request.max_height);
        Ok(Self { method, fallback, video, period, bounds, acknowledges: request.acknowledge })
    }
}
