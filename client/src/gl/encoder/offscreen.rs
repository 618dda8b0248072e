//! The frames of a context that presents no surface.

use telegl_commands::{Op, encode};

use super::Encoder;

impl Encoder<'_> {
    pub fn count_offscreen_frames(&mut self) -> Option<u64> {
        self.allows(Op::CountOffscreenFrames).then(|| self.ask(encode::count_offscreen_frames)?.value())?
    }

    pub fn read_offscreen_frame(&mut self) -> Option<(u32, u32, Vec<u8>)> {
        let mut results = self.allows(Op::ReadOffscreenFrame).then(|| self.ask(encode::read_offscreen_frame))??;
        let ([width, height], pixels): ([u32; 2], Vec<u8>) = (results.value()?, results.values()?);
        let is_whole = !pixels.is_empty() && pixels.len() as u128 == 4 * u128::from(width) * u128::from(height);
        is_whole.then_some((width, height, pixels))
    }
}
