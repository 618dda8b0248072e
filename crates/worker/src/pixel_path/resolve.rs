//! Resolving a multisampled read buffer into a copy, which is bound for reading until a guard is dropped.

use telegl_commands::gl;

use super::borrowed::{self, Undo};
use super::framebuffer::{Bound, attachment_parameter};
use crate::gl::{Driver, plain};

fn with_renderbuffer<T>(gl: &Driver, name: u32, act: impl FnOnce() -> T) -> T {
    let bind = |name| plain!(gl.bind_renderbuffer(gl::RENDERBUFFER, name));
    let old = gl.integer(gl::RENDERBUFFER_BINDING) as u32;
    let _restore = Undo(|| bind(old));
    bind(name);
    act()
}

/// The width, the height and the internal format of the read buffer, if that is a 2D image that still has a name.
fn read_buffer_storage(gl: &Driver) -> Option<[i32; 3]> {
    let parameter = |pname| attachment_parameter(gl, gl::READ_FRAMEBUFFER, gl.integer(gl::READ_BUFFER) as u32, pname);
    let (name, mut storage) = (parameter(gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME), [0; 3]);
    // SAFETY: each answer is one integer.
    unsafe {
        match parameter(gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) {
            gl::RENDERBUFFER if gl.is_renderbuffer(name) != 0 => with_renderbuffer(gl, name, || {
                let pnames = [gl::RENDERBUFFER_WIDTH, gl::RENDERBUFFER_HEIGHT, gl::RENDERBUFFER_INTERNAL_FORMAT];
                for (pname, value) in pnames.into_iter().zip(&mut storage) {
                    gl.get_renderbuffer_parameteriv(gl::RENDERBUFFER, pname, value);
                }
            }),
            gl::TEXTURE if gl.is_texture(name) != 0 => {
                let (target, old) = (gl::TEXTURE_2D_MULTISAMPLE, gl.integer(gl::TEXTURE_BINDING_2D_MULTISAMPLE));
                // An array refuses to be bound.
                gl.bind_texture(target, name);
                if gl.integer(gl::TEXTURE_BINDING_2D_MULTISAMPLE) as u32 == name {
                    let pnames = [gl::TEXTURE_WIDTH, gl::TEXTURE_HEIGHT, gl::TEXTURE_INTERNAL_FORMAT];
                    for (pname, value) in pnames.into_iter().zip(&mut storage) {
                        gl.get_tex_level_parameteriv(target, 0, pname, value);
                    }
                }
                gl.bind_texture(target, old as u32);
            }
            _ => {}
        }
    }
    (storage[0] > 0).then_some(storage)
}

/// All of a framebuffer object's read buffer.
pub(super) fn resolved_read_buffer(gl: &'static Driver, condition: Option<(u32, u32)>) -> Option<impl Drop> {
    let [width, height, format] = read_buffer_storage(gl)?;
    let _always = condition.map(|condition| borrowed::unconditional(gl, condition));
    Some(resolved(gl, format as u32, [0, 0, width, height]))
}

/// The part of the default framebuffer within these edges, which keeps its coordinates.
pub(super) fn resolved_window(gl: &'static Driver, window: Bound, edges: [i32; 4]) -> impl Drop {
    let _always = window.condition.map(|condition| borrowed::unconditional(gl, condition));
    resolved(gl, if window.surface.is_some_and(|it| it.opaque) { gl::RGB8 } else { gl::RGBA8 }, edges)
}

fn resolved(gl: &'static Driver, format: u32, [left, bottom, right, top]: [i32; 4]) -> impl Drop {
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
