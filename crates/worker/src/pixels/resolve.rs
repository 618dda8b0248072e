//! Resolving a multisampled read buffer into a copy, which is bound for reading until a guard is dropped.

use telegl_commands::gl;

use super::{
    borrowed::{self, Undo},
    framebuffer::Bound,
};
use crate::driver::{Driver, plain};

fn with_renderbuffer<T>(gl: &Driver, name: u32, act: impl FnOnce() -> T) -> T {
    let bind = |name| plain!(gl.bind_renderbuffer(gl::RENDERBUFFER, name));
    let old = gl.integer(gl::RENDERBUFFER_BINDING) as u32;
    let _restore = Undo(|| bind(old));
    bind(name);
    act()
}

/// Resolves the part of the read buffer within these edges, which keeps its coordinates.
pub(super) fn resolved(gl: &'static Driver, from: &Bound, [left, bottom, right, top]: [i32; 4]) -> impl Drop + use<> {
    let _always = from.condition.map(|condition| borrowed::unconditional(gl, condition));
    let format = from.color_image.format;
    let (source, mut renderbuffer, mut framebuffer) = (gl.integer(gl::READ_FRAMEBUFFER_BINDING) as u32, 0, 0);
    // SAFETY: one name is asked for, or given, each time.
    unsafe {
        gl.gen_renderbuffers(1, &mut renderbuffer);
        gl.gen_framebuffers(1, &mut framebuffer);
        with_renderbuffer(gl, renderbuffer, || gl.renderbuffer_storage(gl::RENDERBUFFER, format, right, top));
        let _drawn = borrowed::framebuffer(gl, gl::DRAW_FRAMEBUFFER, framebuffer);
        let _off = [gl::SCISSOR_TEST, gl::RASTERIZER_DISCARD].map(|capability| borrowed::disabled(gl, capability));
        gl.framebuffer_renderbuffer(gl::DRAW_FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, renderbuffer);
        gl.blit_framebuffer(left, bottom, right, top, left, bottom, right, top, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        gl.bind_framebuffer(gl::READ_FRAMEBUFFER, framebuffer);
        Undo(move || {
            gl.bind_framebuffer(gl::READ_FRAMEBUFFER, source);
            gl.delete_framebuffers(1, &framebuffer);
            gl.delete_renderbuffers(1, &renderbuffer);
        })
    }
}
