//! The glyphs of an X font, as GL's bitmaps.

use std::ops::Range;

use x11rb::protocol::xproto::{Charinfo, ConnectionExt, CreateGCAux, ImageFormat, ImageOrder, QueryFontReply, Setup};

use super::connection::{Connection, succeeds};

/// The arguments of a glBitmap.
#[derive(Debug, Default)]
pub struct Glyph {
    /// The width and the height.
    pub size: (i32, i32),
    /// The point of the bitmap that lies on the raster position.
    pub origin: (f32, f32),
    /// How far the raster position moves to the right.
    pub advance: f32,
    /// Rows of whole bytes from the bottom up, with the leftmost pixel in the highest bit.
    pub bits: Vec<u8>,
}

impl Connection {
    /// Has the X server draw these characters. One that the font lacks is `None`, and so is all if there is no such font.
    pub fn glyphs(&self, font: u32, characters: Range<i32>) -> Option<Vec<Option<Glyph>>> {
        let info = self.0.query_font(font).ok()?.reply().ok()?;
        let (least, most) = (info.min_bounds, info.max_bounds);
        let [width, height] = [most.right_side_bearing - least.left_side_bearing, most.ascent + most.descent];
        let pixmap = self.new_id()?;
        let root = self.setup().roots.first()?.root;
        succeeds(self.0.create_pixmap(1, pixmap, root, width.max(1) as u16, height.max(1) as u16)).then_some(())?;
        let graphics = self.create_graphics(pixmap, &CreateGCAux::new().font(font).foreground(1).background(0));
        let eraser = self.create_graphics(pixmap, &CreateGCAux::new().foreground(0));
        let glyphs = graphics.zip(eraser).map(|(graphics, eraser)| {
            // Every request is sent before the first answer is awaited.
            let request = |character: i32| {
                let (code, metrics) = (u16::try_from(character).ok()?, metrics(&info, character)?);
                let (left, [high, low]) = (metrics.left_side_bearing, code.to_be_bytes());
                let size = [metrics.right_side_bearing - left, metrics.ascent + metrics.descent];
                let [width, height] = size.map(|side| side.max(0) as u16);
                let area = x11rb::protocol::xproto::Rectangle { x: 0, y: 0, width, height };
                self.0.poly_fill_rectangle(pixmap, eraser, &[area]).ok()?.ignore_error();
                self.0.poly_text16(pixmap, graphics, -left, metrics.ascent, &[1, 0, high, low]).ok()?.ignore_error();
                let image = self.0.get_image(ImageFormat::XY_PIXMAP, pixmap, 0, 0, width.max(1), height.max(1), 1);
                Some((metrics, width, height, image.ok()?))
            };
            let glyphs = Vec::from_iter(characters.map(request)).into_iter().map(|requested| {
                let (metrics, width, height, image) = requested?;
                Some(Glyph {
                    size: (width.into(), height.into()),
                    origin: ((-metrics.left_side_bearing).into(), metrics.descent.into()),
                    advance: metrics.character_width.into(),
                    bits: to_gl(self.setup(), &image.reply().ok()?.data, width.into(), height.into()),
                })
            });
            glyphs.collect()
        });
        graphics.into_iter().chain(eraser).for_each(|id| self.free_graphics(id));
        succeeds(self.0.free_pixmap(pixmap));
        glyphs
    }
}

fn metrics(font: &QueryFontReply, character: i32) -> Option<Charinfo> {
    let rows = i32::from(font.min_byte1)..i32::from(font.max_byte1) + 1;
    let columns = i32::from(font.min_char_or_byte2)..i32::from(font.max_char_or_byte2) + 1;
    let (row, column) = if rows == (0..1) { (0, character) } else { (character >> 8, character & 0xFF) };
    if !rows.contains(&row) || !columns.contains(&column) {
        return None;
    }
    // A font whose characters are all alike lists none.
    let index = (row - rows.start) as usize * columns.len() + (column - columns.start) as usize;
    Some(font.char_infos.get(index).copied().unwrap_or(font.max_bounds))
}

/// Turns a bitmap in the server's layout into [`Glyph::bits`].
fn to_gl(setup: &Setup, data: &[u8], width: usize, height: usize) -> Vec<u8> {
    let stride = width.next_multiple_of(setup.bitmap_format_scanline_pad.into()) / 8;
    let is_swapped = setup.image_byte_order != setup.bitmap_format_bit_order;
    let swap = if is_swapped { usize::from(setup.bitmap_format_scanline_unit) / 8 - 1 } else { 0 };
    let byte = |row: usize, column: usize| {
        let byte = data.get(row * stride + (column ^ swap)).copied().unwrap_or(0);
        if setup.bitmap_format_bit_order == ImageOrder::LSB_FIRST { byte.reverse_bits() } else { byte }
    };
    (0..height).rev().flat_map(|row| (0..width.div_ceil(8)).map(move |column| byte(row, column))).collect()
}
