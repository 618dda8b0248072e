//! The state that acts on the fragments of a pixel rectangle, and the parts of it that drivers leave out.

use telegl_commands::gl;
use telegl_pixels::Region;

use super::{borrowed::Undo, framebuffer::Bound};
use crate::driver::{Driver, plain, quirks::Quirk};

const TEXTURE_TARGETS: [u32; 5] =
    [gl::TEXTURE_1D, gl::TEXTURE_2D, gl::TEXTURE_3D, gl::TEXTURE_CUBE_MAP, gl::TEXTURE_RECTANGLE];

/// Calls `visit` with the number of each fixed-function texture unit, while that is active.
pub(super) fn each_texture_unit(gl: &Driver, mut visit: impl FnMut(u32)) {
    let active = gl.integer(gl::ACTIVE_TEXTURE) as u32;
    for unit in 0..gl.integer(gl::MAX_TEXTURE_UNITS) as u32 {
        plain!(gl.active_texture(gl::TEXTURE0 + unit));
        visit(unit);
    }
    plain!(gl.active_texture(active));
}

/// A bit for each unit that textures fragments by fixed function.
pub(super) fn textured_units(gl: &Driver) -> u32 {
    let mut units = 0;
    if gl.integer(gl::CURRENT_PROGRAM) == 0 {
        each_texture_unit(gl, |unit| units |= u32::from(TEXTURE_TARGETS.into_iter().any(|it| gl.enabled(it))) << unit);
    }
    units
}

/// Whether fixed-function fog is applied.
pub(super) fn is_fogged(gl: &Driver) -> bool {
    gl.enabled(gl::FOG) && gl.integer(gl::CURRENT_PROGRAM) == 0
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
    let tested = |capability, has_buffer| has_buffer && gl.enabled(capability);
    // OpenGL 3.3 leaves open whether conditional rendering applies to a blit.
    target.holds_color_bytes()
        && target.condition.is_none()
        && !altering.into_iter().any(|capability| gl.enabled(capability))
        && !tested(gl::DEPTH_TEST, target.facts.depth)
        && !tested(gl::STENCIL_TEST, target.facts.stencil)
        && gl.integers::<4>(gl::COLOR_WRITEMASK) == [1; 4]
        && gl.integer(gl::SAMPLE_BUFFERS) == 0
        && gl.integer(gl::CURRENT_PROGRAM) == 0
        && (1..gl.integer(gl::MAX_DRAW_BUFFERS) as u32).all(unused)
        && !is_fogged(gl)
        && textured_units(gl) == 0
        && !counts_samples(gl)
}

/// The fragments that can reach the framebuffer.
pub(super) fn bounds(gl: &Driver, target: &Bound) -> Region {
    let size = target.size.map(u32::cast_signed);
    let scissor =
        if gl.enabled(gl::SCISSOR_TEST) { gl.integers::<4>(gl::SCISSOR_BOX) } else { [0, 0, size[0], size[1]] };
    let [(x, width), (y, height)] = [0, 1].map(|axis| {
        let start = scissor[axis].clamp(0, size[axis]);
        let end = scissor[axis].saturating_add(scissor[axis + 2]).clamp(start, size[axis]);
        (start as u32, (end - start) as u32)
    });
    Region { x, y, width, height }
}

/// Makes fog act as it should at the raster distance, on a driver that does not give it to a rectangle's fragments.
pub(super) fn raster_fog(gl: &'static Driver) -> Option<impl Drop> {
    if !gl.has(Quirk::RectanglesMissRasterValues) || !is_fogged(gl) {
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
    let set = move |mode: u32, start, end| {
        plain!(gl.fogi(gl::FOG_MODE, mode as i32));
        plain!(gl.fogf(gl::FOG_START, start));
        plain!(gl.fogf(gl::FOG_END, end));
    };
    // Over so long a ramp the factor is the same whatever distance the driver takes.
    const RAMP: f32 = 1e15;
    let factor = factor.clamp(0.0, 1.0);
    set(gl::LINEAR, (factor - 1.0) * RAMP, factor * RAMP);
    Some(Undo(move || set(mode, start, end)))
}

/// Makes the raster position's first texture coordinates the current ones, for a driver that uses those.
pub(super) fn raster_texture_coordinates(gl: &'static Driver) -> impl Drop {
    let active = gl.integer(gl::ACTIVE_TEXTURE) as u32;
    plain!(gl.active_texture(gl::TEXTURE0));
    let [current, raster] =
        [gl::CURRENT_TEXTURE_COORDS, gl::CURRENT_RASTER_TEXTURE_COORDS].map(|pname| gl.floats(pname));
    plain!(gl.active_texture(active));
    let set = move |[s, t, r, q]: [f32; 4]| {
        if current != raster {
            plain!(gl.tex_coord_4f(s, t, r, q));
            // A query makes Mesa take notice.
            gl.floats::<4>(gl::CURRENT_TEXTURE_COORDS);
        }
    };
    set(raster);
    Undo(move || set(current))
}

/// What glPixelZoom set.
pub(super) fn zoom(gl: &Driver) -> [f32; 2] {
    [gl::ZOOM_X, gl::ZOOM_Y].map(|pname| gl.floats::<1>(pname)[0])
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
