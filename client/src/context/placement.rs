//! Moving the pixels of a read into the caller's buffer, and nothing else.
//!
//! The stream has the buffer's own layout, with zeros wherever GL writes nothing. Those must not reach the buffer.

use futures_util::StreamExt;
use telegl_pixels::{Layout, Region, Type};

use super::PixelStream;
use crate::{Error, Result};

/// `stream` has `layout`, which fits `buffer`, and was asked for at `corner`.
pub(super) async fn fill(
    buffer: &mut [u8],
    layout: &Layout,
    corner: (i32, i32),
    mut stream: PixelStream,
) -> Result<()> {
    let outside = || Error::Protocol("the rectangle that was read lies outside the request".into());
    let region = region_read(&stream, corner).ok_or_else(outside)?;
    let mut scatter = layout.scatter(region).ok_or_else(outside)?;

    if layout.pixel().ty() == Type::Bitmap {
        let mut written = vec![0; layout.span()];
        scatter.write(&mut written, &vec![0xFF; scatter.remaining()]);
        for ((target, bits), written) in buffer.iter_mut().zip(stream.into_vec().await?).zip(written) {
            *target = *target & !written | bits & written;
        }
        return Ok(());
    }

    let [left, length] = [region.x, region.width].map(|pixels| layout.pixel().row_size(pixels) as usize);
    let rows = (region.y..region.y + region.height).map(|row| layout.row_offset(row as usize) + left);
    let mut rows = rows.peekable();
    let mut at = 0;
    while let Some(chunk) = stream.next().await.transpose()? {
        let end = at + chunk.len();
        for row in rows.clone().take_while(|&row| row < end) {
            let (from, to) = (row.max(at), (row + length).min(end));
            buffer[from..to].copy_from_slice(&chunk[from - at..to - at]);
        }
        while rows.next_if(|row| row + length <= end).is_some() {}
        at = end;
    }
    Ok(())
}

/// The part of the image that holds pixels.
fn region_read(stream: &PixelStream, (x, y): (i32, i32)) -> Option<Region> {
    let read = stream.rectangle();
    if read.width == 0 || read.height == 0 {
        return Some(Region::default());
    }
    let offset = |read: i32, asked: i32| u32::try_from(i64::from(read) - i64::from(asked)).ok();
    Some(Region { x: offset(read.x, x)?, y: offset(read.y, y)?, width: read.width, height: read.height })
}
