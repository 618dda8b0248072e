//! Lossless compression for the chunks of pixel transfers and command streams.
//!
//! The bytes may be anything: commands, vertices, RGB, RGBA or noise. Each chunk is sampled first, which picks the filter
//! and spares noise the work. Chunks are independent, so a stream may mix plain and compressed ones, and resume anywhere.
//!
//! A compressed chunk is its length as a little-endian `u32`, a stride as one byte, and an LZ4 block. With stride 0 the
//! block holds the bytes themselves. With 3 or 4 it holds every byte less the one a stride before it, modulo 256.

use crate::{DecodeError, codec::decode_lz4};

const HEADER: usize = 5;
const STRIDES: [u8; 3] = [0, 4, 3];
/// A shorter chunk fits a packet either way.
const MIN_LENGTH: usize = 512;
const WINDOWS: usize = 4;
const WINDOW: usize = 1024;

/// Compresses a chunk, or gives `None` if that would save less than a tenth.
pub fn compress(chunk: &[u8]) -> Option<Vec<u8>> {
    let length = u32::try_from(chunk.len()).ok().filter(|_| chunk.len() >= MIN_LENGTH)?;
    let worthwhile = |packed: usize, plain: usize| packed <= plain - plain / 10;
    let sample = sample(chunk);
    let trials = STRIDES.map(|stride| (pack(&sample, stride).len(), stride));
    let (_, stride) = trials.into_iter().min().filter(|(packed, _)| worthwhile(*packed, sample.len()))?;
    let block = pack(chunk, stride);
    worthwhile(HEADER + block.len(), chunk.len()).then(|| [&length.to_le_bytes()[..], &[stride], &block].concat())
}

/// Undoes [`compress`]. A chunk of more than `limit` bytes is refused before anything is allocated.
pub fn decompress(packed: &[u8], limit: usize) -> Result<Vec<u8>, DecodeError> {
    let Some((&[a, b, c, d, stride], block)) = packed.split_first_chunk::<HEADER>() else {
        return Err(DecodeError::WrongLength { needed: HEADER, given: packed.len() });
    };
    let length = u32::from_le_bytes([a, b, c, d]) as usize;
    if length > limit {
        return Err(DecodeError::PayloadTooLarge { length, limit });
    }
    let mut bytes = decode_lz4(block, length)?;
    match stride {
        0 => {}
        3 => accumulate::<3>(&mut bytes),
        4 => accumulate::<4>(&mut bytes),
        _ => return Err(DecodeError::corrupt("payload", format_args!("stride {stride} is not 0, 3 or 4"))),
    }
    Ok(bytes)
}

/// Windows from all over the chunk.
fn sample(chunk: &[u8]) -> Vec<u8> {
    let middle = |part: &'_ [u8]| part[part.len().saturating_sub(WINDOW) / 2..][..WINDOW.min(part.len())].to_vec();
    chunk.chunks(chunk.len().div_ceil(WINDOWS)).flat_map(middle).collect()
}

fn pack(bytes: &[u8], stride: u8) -> Vec<u8> {
    if stride == 0 {
        return lz4_flex::block::compress(bytes);
    }
    let mut differences = bytes.to_vec();
    differences[stride.into()..].iter_mut().zip(bytes).for_each(|(byte, before)| *byte = byte.wrapping_sub(*before));
    lz4_flex::block::compress(&differences)
}

fn accumulate<const STRIDE: usize>(bytes: &mut [u8]) {
    let mut sums = [0u8; STRIDE];
    let mut add = |group: &mut [u8]| {
        for (byte, sum) in group.iter_mut().zip(&mut sums) {
            *sum = sum.wrapping_add(*byte);
            *byte = *sum;
        }
    };
    let (groups, rest) = bytes.as_chunks_mut::<STRIDE>();
    groups.iter_mut().for_each(|group| add(group));
    add(rest);
}
