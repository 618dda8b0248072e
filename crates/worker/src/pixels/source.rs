//! Turning the memory that a command reads into tight rows.

use std::borrow::Cow;

use telegl_commands::{Source, gl};
use telegl_pixels::Layout;
use telegl_state::BufferTarget;

use crate::executor::{Executor, Fault, Outcome};

impl Executor<'_> {
    /// Checks that an image may lie at `offset` in the buffer that is bound to a pack or unpack target.
    pub(super) fn check_offset(&mut self, target: BufferTarget, layout: &Layout, offset: u64) -> Outcome {
        let unbound = || Fault::operation("an offset was given, but no pixel buffer is bound");
        Ok(layout.check_pixel_buffer(self.bound_buffer(target).ok_or_else(unbound)?, offset)?)
    }

    /// Exactly the tight rows of the image that `layout` describes; `None` for a null pointer.
    pub(super) fn unpack<'a>(&mut self, layout: &Layout, source: Source<'a>) -> Outcome<Option<Cow<'a, [u8]>>> {
        let limit = self.host.options.max_transfer;
        Ok(Some(match source {
            Source::Null => return Ok(None),
            Source::Tight(bytes) => {
                layout.tight().check_size(bytes.len() as u64)?;
                Cow::Borrowed(&bytes[..layout.tight_size()])
            }
            Source::Stored(bytes) => {
                layout.check_size(bytes.len() as u64)?;
                layout.check_limit(limit)?;
                layout.gather(bytes)?
            }
            Source::Offset(offset) => {
                self.check_offset(BufferTarget::PixelUnpack, layout, offset)?;
                layout.check_limit(limit)?;
                if layout.span() == 0 {
                    return Ok(Some(Cow::Borrowed(&[])));
                }
                let bytes = self.buffer_bytes(BufferTarget::PixelUnpack, offset, layout.span())?;
                Cow::Owned(if layout.is_tight() { bytes } else { layout.gather(&bytes)?.into_owned() })
            }
        }))
    }
}

/// `size` zeros, unless memory has run out.
pub(super) fn zeros(size: usize) -> Outcome<Vec<u8>> {
    bytemuck::allocation::try_zeroed_vec(size)
        .map_err(|()| Fault::new(gl::OUT_OF_MEMORY, format!("there is no memory for an image of {size} bytes")))
}
