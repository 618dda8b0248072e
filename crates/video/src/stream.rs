//! An encoder with its picture and its rate control.

use telegl_frames::{Area, Picture};

use crate::{
    Codec, Encoder, Error, Packet, Yuv,
    rate::{self, MAX_QUANTIZER, RateControl},
};

/// A key frame may take as much as this many other packets.
const KEY_FRAME_BUDGETS: usize = 4;

/// Turns pictures of one size into packets.
pub struct Stream {
    encoder: Box<dyn Encoder>,
    picture: Yuv,
    rate: RateControl,
}

impl Stream {
    /// `quality`, from 1 to 100, is the most that pictures get, however many bytes they may take.
    pub fn new(codec: Codec, size: (u32, u32), quality: u8) -> Result<Self, Error> {
        let finest = 52 - (u32::from(quality.clamp(1, 100)) * 2 / 5) as u8;
        Ok(Self { encoder: codec.encoder(size)?, picture: Yuv::new(size), rate: RateControl::new(finest) })
    }

    /// The size of its pictures.
    pub fn size(&self) -> (u32, u32) {
        self.picture.size()
    }

    /// Encodes a picture in about `budget` bytes, or a key frame in a few times that. `changed` covers what differs from the
    /// last picture, and all of the first.
    ///
    /// # Panics
    ///
    /// If the picture has another size, or an area does not lie inside it.
    pub fn encode(&mut self, picture: &Picture, changed: &[Area], budget: usize, key: bool) -> Result<Packet, Error> {
        changed.iter().for_each(|area| self.picture.update(picture, *area));
        let pixels = changed.iter().map(Area::pixels).sum();
        let (mut packet, mut quantizer) = self.encode_at(self.rate.choose(pixels, budget), key)?;
        // Nothing predicts the size of a key frame, but nothing refers to one yet, so it can be made again.
        let excess = packet.data.len() as f64 / budget.max(1).saturating_mul(KEY_FRAME_BUDGETS) as f64;
        if packet.key && excess > 1.5 && quantizer < MAX_QUANTIZER {
            (packet, quantizer) =
                self.encode_at(MAX_QUANTIZER.min(quantizer.saturating_add(rate::steps(excess))), true)?;
        }
        self.rate.encoded(quantizer, pixels, packet.data.len(), packet.key);
        Ok(packet)
    }

    /// Gives the packet, and the quantizer that it took for it to fit the encoder's buffer.
    fn encode_at(&mut self, quantizer: u8, key: bool) -> Result<(Packet, u8), Error> {
        match self.encoder.encode(&self.picture, quantizer, key) {
            Err(Error::Overflow) if quantizer < MAX_QUANTIZER => {
                self.encode_at(MAX_QUANTIZER.min(quantizer + rate::steps(4.0)), true)
            }
            outcome => Ok((outcome?, quantizer)),
        }
    }
}
