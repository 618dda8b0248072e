//! The state that acts on the fragments of a pixel rectangle, and the parts of it that drivers leave out.

use telegl_commands::gl;
use telegl_pixels::{PixelFormat, Region};

use super::blit::Canvas;
use super::borrowed::{self, Undo};
use super::framebuffer::Bound;
use crate::gl::Driver;

const TEXTURE_TARGETS: [u32; 5] =
    [gl::TEXTURE_1D, gl::TEXTURE_2D, gl::TEXTURE_3D, gl::TEXTURE_CUBE_MAP, gl::TEXTURE_RECTANGLE];

/// Whether `test` holds with some fixed-function texture unit active.
fn any_texture_unit(gl: &Driver, mut test: impl FnMut() -> bool) -> bool {
    // SAFETY: takes no pointer.
    let activate = |unit| unsafe { gl.active_texture(unit) };
    let active = gl.integer(gl::ACTIVE_TEXTURE) as u32;
    let _restore = Undo(|| activate(active));
    (0..gl.integer(gl::MAX_TEXTURE_UNITS) as u32).any(|unit| {
        activate(gl::TEXTURE0 + unit);
        test()
    })
}

/// Whether fixed-function texturing or fog changes the colour of fragments.
fn is_shaded(gl: &Driver) -> bool {
    gl.enabled(gl::FOG) || any_texture_unit(gl, || TEXTURE_TARGETS.into_iter().any(|target| gl.enabled(target)))
}

fn counts_samples(gl: &Driver) -> bool {
    [gl::SAMPLES_PASSED, gl::ANY_SAMPLES_PASSED, gl::ANY_SAMPLES_PASSED_CONSERVATIVE].into_iter().any(|target| {
        let mut query = 0;
        // SAFETY: the answer is one integer.
        unsafe { gl.get_queryiv(target, gl::CURRENT_QUERY, &mut query) };
        query != 0
    })
}

/// Whether a colour fragment inside the scissor box replaces the bytes of its pixel, and does nothing else.
pub(super) fn only_replace(gl: &Driver, target: &Bound) -> bool {
    let altering =
        [gl::BLEND, gl::ALPHA_TEST, gl::COLOR_LOGIC_OP, gl::COLOR_SUM, gl::FRAMEBUFFER_SRGB, gl::RASTERIZER_DISCARD];
    let unused = |nth| gl.integer(gl::DRAW_BUFFER0 + nth) as u32 == gl::NONE;
    target.holds_color_bytes()
        && !altering.into_iter().any(|capability| gl.enabled(capability))
        && !(target.facts.depth && gl.enabled(gl::DEPTH_TEST))
        && !(target.facts.stencil && gl.enabled(gl::STENCIL_TEST))
        && gl.integers::<4>(gl::COLOR_WRITEMASK) == [1; 4]
        && gl.integer(gl::SAMPLE_BUFFERS) == 0
        && gl.integer(gl::CURRENT_PROGRAM) == 0
        && (1..gl.integer(gl::MAX_DRAW_BUFFERS) as u32).all(unused)
        && !is_shaded(gl)
        && !counts_samples(gl)
}

/// The fragments that can reach the framebuffer. The driver clips to the size of a framebuffer object.
pub(super) fn bounds(gl: &Driver, target: &Bound) -> Region {
    let largest = || [gl.integer(gl::MAX_RENDERBUFFER_SIZE).min(gl.integer(gl::MAX_TEXTURE_SIZE)); 2];
    let size = target.surface.map_or_else(largest, |surface| [surface.width as i32, surface.height as i32]);
    let scissor =
        if gl.enabled(gl::SCISSOR_TEST) { gl.integers::<4>(gl::SCISSOR_BOX) } else { [0, 0, size[0], size[1]] };
    let [(x, width), (y, height)] = [0, 1].map(|axis| {
        let start = scissor[axis].clamp(0, size[axis]);
        let end = scissor[axis].saturating_add(scissor[axis + 2]).clamp(start, size[axis]);
        (start as u32, (end - start) as u32)
    });
    Region { x, y, width, height }
}

/// Makes fog act as it should at the raster distance, which Mesa does not give to the fragments of a rectangle.
pub(super) fn raster_fog(gl: &'static Driver) -> Option<impl Drop> {
    if !gl.enabled(gl::FOG) || gl.integer(gl::CURRENT_PROGRAM) != 0 {
        return None;
    }
    let [density, start, end, distance] = [gl::FOG_DENSITY, gl::FOG_START, gl::FOG_END, gl::CURRENT_RASTER_DISTANCE]
        .map(|pname| gl.floats::<1>(pname)[0]);
    let mode = gl.integer(gl::FOG_MODE) as u32;
    let factor = match mode {
        gl::EXP => (-density * distance).exp(),
        gl::EXP2 => (-(density * distance).powi(2)).exp(),
        _ => (end - distance) / if end == start { 1.0 } else { end - start },
    };
    // SAFETY: none takes a pointer.
    let set = move |mode: u32, start, end| unsafe {
        gl.fogi(gl::FOG_MODE, mode as i32);
        gl.fogf(gl::FOG_START, start);
        gl.fogf(gl::FOG_END, end);
    };
    // Over so long a ramp the factor is the same whatever distance the driver takes.
    const RAMP: f32 = 1e15;
    let factor = factor.clamp(0.0, 1.0);
    set(gl::LINEAR, (factor - 1.0) * RAMP, factor * RAMP);
    Some(Undo(move || set(mode, start, end)))
}

/// Textures and fogs the raster colour ahead of a rectangle of depths, whose fragments Mesa leaves unshaded. They all
/// have the same colour, so one colour fragment shows what it is. No unpack buffer may be bound.
pub(super) fn shaded_raster_color(gl: &'static Driver) -> Option<impl Drop> {
    let stack_is_full = gl.integer(gl::ATTRIB_STACK_DEPTH) >= gl.integer(gl::MAX_ATTRIB_STACK_DEPTH);
    if gl.integer(gl::CURRENT_PROGRAM) != 0 || !is_shaded(gl) || stack_is_full || counts_samples(gl) {
        return None;
    }
    let mut color = gl.floats::<4>(gl::CURRENT_RASTER_COLOR);
    let canvas = Canvas::new(gl, gl::RGBA32F, PixelFormat::RGBA32F, [1, 1]);
    let mut mask = [0; 4];
    // SAFETY: each pointer is to the four values of one pixel or one mask.
    unsafe {
        gl.push_attrib(gl::CURRENT_BIT | gl::ENABLE_BIT);
        {
            let _bound = [gl::READ_FRAMEBUFFER, gl::DRAW_FRAMEBUFFER]
                .map(|it| borrowed::framebuffer(gl, it, canvas.framebuffer));
            let _off =
                [gl::BLEND, gl::ALPHA_TEST, gl::COLOR_LOGIC_OP, gl::SCISSOR_TEST].map(|it| borrowed::disabled(gl, it));
            let _memory = borrowed::no_pack_buffer(gl);
            gl.get_booleani_v(gl::COLOR_WRITEMASK, 0, mask.as_mut_ptr());
            gl.color_maski(0, 1, 1, 1, 1);
            move_raster(gl, [0.0; 2]);
            gl.draw_pixels(1, 1, gl::RGBA, gl::FLOAT, color.as_ptr().cast());
            gl.read_pixels(0, 0, 1, 1, gl::RGBA, gl::FLOAT, color.as_mut_ptr().cast());
            let [red, green, blue, alpha] = mask;
            gl.color_maski(0, red, green, blue, alpha);
        }
        gl.disable(gl::FOG);
        gl.disable(gl::COLOR_MATERIAL);
        any_texture_unit(gl, || {
            TEXTURE_TARGETS.into_iter().for_each(|target| gl.disable(target));
            false
        });
        gl.color_4f(color[0], color[1], color[2], color[3]);
        gl.window_pos_2i(0, 0);
    }
    // SAFETY: takes no pointer.
    Some(Undo(|| unsafe { gl.pop_attrib() }))
}

/// Puts a valid raster position exactly at `[x, y]`, and keeps its depth, colour and texture coordinates.
pub(super) fn move_raster(gl: &Driver, [x, y]: [f32; 2]) {
    let [from_x, from_y, ..] = gl.floats::<4>(gl::CURRENT_RASTER_POSITION);
    if [from_x, from_y] != [x, y] {
        // By way of the origin, neither sum is rounded.
        for [x, y] in [[-from_x, -from_y], [x, y]] {
            // SAFETY: an empty bitmap reads nothing.
            unsafe { gl.bitmap(0, 0, 0.0, 0.0, x, y, std::ptr::null()) };
        }
    }
}
