//! Borrowing a piece of the application's GL state. Each function gives a guard that puts it back.

use telegl_commands::gl;

use crate::driver::{Driver, plain};

/// Undoes a change when it is dropped.
pub(super) struct Undo<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Undo<F> {
    fn drop(&mut self) {
        self.0();
    }
}

fn replace(old: u32, new: u32, set: impl Fn(u32)) -> impl Drop {
    if old != new {
        set(new);
    }
    Undo(move || {
        if old != new {
            set(old);
        }
    })
}

/// Makes the driver take the pointer of a read for an address.
pub(super) fn no_pack_buffer(gl: &'static Driver) -> impl Drop {
    let bind = |name| plain!(gl.bind_buffer(gl::PIXEL_PACK_BUFFER, name));
    replace(gl.integer(gl::PIXEL_PACK_BUFFER_BINDING) as u32, 0, bind)
}

/// Makes the driver take the pointer of an upload for an address.
pub(super) fn no_unpack_buffer(gl: &'static Driver) -> impl Drop {
    let bind = |name| plain!(gl.bind_buffer(gl::PIXEL_UNPACK_BUFFER, name));
    replace(gl.integer(gl::PIXEL_UNPACK_BUFFER_BINDING) as u32, 0, bind)
}

/// Binds `GL_READ_FRAMEBUFFER` or `GL_DRAW_FRAMEBUFFER`.
pub(super) fn framebuffer(gl: &'static Driver, target: u32, name: u32) -> impl Drop {
    let query =
        if target == gl::READ_FRAMEBUFFER { gl::READ_FRAMEBUFFER_BINDING } else { gl::DRAW_FRAMEBUFFER_BINDING };
    replace(gl.integer(query) as u32, name, move |name| plain!(gl.bind_framebuffer(target, name)))
}

/// Binds `GL_TEXTURE_2D` of the active unit.
pub(super) fn texture(gl: &'static Driver, name: u32) -> impl Drop {
    replace(gl.integer(gl::TEXTURE_BINDING_2D) as u32, name, |name| plain!(gl.bind_texture(gl::TEXTURE_2D, name)))
}

/// Turns a capability off.
pub(super) fn disabled(gl: &'static Driver, capability: u32) -> impl Drop {
    replace(gl.enabled(capability).into(), 0, move |on| gl.set_enabled(capability, on != 0))
}

/// Turns `GL_CLAMP_READ_COLOR` off. OpenGL ES does not have it.
pub(super) fn unclamped_reads(gl: &'static Driver) -> impl Drop {
    let set = |clamp| plain!(gl.clamp_color(gl::CLAMP_READ_COLOR, clamp));
    replace(gl.integer(gl::CLAMP_READ_COLOR) as u32, gl::FALSE, set)
}

/// Suspends conditional rendering, which is on with this query and mode.
pub(super) fn unconditional(gl: &'static Driver, (query, mode): (u32, u32)) -> impl Drop {
    plain!(gl.end_conditional_render());
    Undo(move || plain!(gl.begin_conditional_render(query, mode)))
}
