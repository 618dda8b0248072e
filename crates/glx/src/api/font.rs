//! `glXUseXFont`.

use telegl_client::gl::{self, entry::functions};
use telegl_winsys::{contain, current, x11::Glyph};

use crate::{
    boundary::Xid,
    error::{Error, Opcode, Result, require},
    objects::SCREENS,
};

/// X numbers a font's characters with 16 bits.
const MAX_CHARACTERS: i32 = 1 << 16;

pub extern "C" fn use_x_font(font: Xid, first: i32, count: i32, first_list: u32) {
    contain(|| {
        let address = current::binding()?.display;
        let display = SCREENS.find(|screen| screen.display.address() == address)?.display.clone();
        let characters = first..first.saturating_add(count.min(MAX_CHARACTERS));
        let glyphs = display.ask(|x| x.glyphs(font.try_into().ok()?, characters)).ok_or(Error::BadFont);
        let outcome = glyphs.and_then(|glyphs| compile(&glyphs, first_list));
        outcome.inspect_err(|error| error.raise(&display, Opcode::UseXFont, font)).ok()
    });
}

/// Makes a display list of each glyph, and leaves the context's state as it was.
#[allow(unused_unsafe)]
fn compile(glyphs: &[Option<Glyph>], first_list: u32) -> Result {
    const TIGHT: [(u32, i32); 5] = [
        (gl::UNPACK_ALIGNMENT, 1),
        (gl::UNPACK_LSB_FIRST, 0),
        (gl::UNPACK_ROW_LENGTH, 0),
        (gl::UNPACK_SKIP_PIXELS, 0),
        (gl::UNPACK_SKIP_ROWS, 0),
    ];
    let integer = |name| {
        let mut value = 0;
        // SAFETY: each of these queries has one value.
        unsafe { functions::get_integerv(name, &raw mut value) };
        value
    };
    require(integer(gl::LIST_INDEX) == 0, Error::GlxBadContextState)?;
    let (store, buffer) = (TIGHT.map(|(name, _)| (name, integer(name))), integer(gl::PIXEL_UNPACK_BUFFER_BINDING));
    // SAFETY: under this unpack state, each bitmap has the bytes that GL reads.
    unsafe {
        let unpack = |store: [(u32, i32); 5], buffer| {
            store.into_iter().for_each(|(name, value)| functions::pixel_storei(name, value));
            functions::bind_buffer(gl::PIXEL_UNPACK_BUFFER, buffer);
        };
        unpack(TIGHT, 0);
        for (index, glyph) in (0..).zip(glyphs) {
            functions::new_list(first_list.wrapping_add(index), gl::COMPILE);
            if let Some(Glyph { size: (width, height), origin: (x, y), advance, bits }) = glyph {
                functions::bitmap(*width, *height, *x, *y, *advance, 0.0, bits.as_ptr().cast());
            }
            functions::end_list();
        }
        unpack(store, buffer.cast_unsigned());
    }
    Ok(())
}
