//! OpenGL ES 1.1, over a compatibility context. It is a subset of OpenGL 1.5, plus what these modules add.

mod arrays;
mod numbers;
mod palettes;

use std::{
    ffi::{CStr, c_char, c_void},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use parking_lot::Mutex;
use telegl_client::gl::{
    self,
    entry::{self, functions},
};

pub use self::arrays::Arrays;
use crate::{current, error::contain};

const VERSION: &str = concat!("OpenGL ES-CM 1.1 telegl ", env!("CARGO_PKG_VERSION"), "\0");
const EXTENSIONS: &CStr = c"GL_OES_blend_equation_separate GL_OES_blend_func_separate GL_OES_blend_subtract \
    GL_OES_byte_coordinates GL_OES_compressed_paletted_texture GL_OES_depth24 GL_OES_fixed_point \
    GL_OES_framebuffer_object GL_OES_packed_depth_stencil GL_OES_point_size_array GL_OES_point_sprite \
    GL_OES_rgb8_rgba8 GL_OES_single_precision GL_OES_stencil8 GL_OES_stencil_wrap GL_OES_texture_mirrored_repeat \
    GL_OES_texture_npot";

/// Whether the process has made such a context. Until then, the functions that it shares cost only this test.
static IS_USED: AtomicBool = AtomicBool::new(false);

/// The state of a new context.
pub fn start() -> Mutex<Arrays> {
    IS_USED.store(true, Relaxed);
    Mutex::default()
}

/// Runs `body` if the current context is one of OpenGL ES 1.
#[inline]
fn with_state<T>(body: impl FnOnce(&mut Arrays) -> Option<T>) -> Option<T> {
    let run = || current::with_context(|context| body(&mut context.es1.as_ref()?.lock()));
    IS_USED.load(Relaxed).then(|| contain(run))???
}

/// The function of this name, if OpenGL ES 1 adds or changes it.
pub fn address(name: &str) -> Option<*const c_void> {
    let base = name.strip_suffix("OES").unwrap_or(name);
    Some(match name {
        "glColorPointer" => arrays::pointer::<{ gl::COLOR_ARRAY }> as _,
        "glCompressedTexImage2D" => palettes::compressed_tex_image_2d as _,
        "glDisableClientState" => arrays::set_enabled::<false> as _,
        "glDrawArrays" => arrays::draw_arrays as _,
        "glDrawElements" => arrays::draw_elements as _,
        "glEnableClientState" => arrays::set_enabled::<true> as _,
        "glGetString" => get_string as _,
        "glNormalPointer" => arrays::normal_pointer as _,
        "glPointSizePointerOES" => arrays::point_size_pointer as _,
        "glTexCoordPointer" => arrays::pointer::<{ gl::TEXTURE_COORD_ARRAY }> as _,
        "glVertexPointer" => arrays::pointer::<{ gl::VERTEX_ARRAY }> as _,
        _ if ["Framebuffer", "Renderbuffer", "GenerateMipmap", "Blend"].iter().any(|it| name.contains(it)) => {
            return entry::address(name).or_else(|| entry::address(base));
        }
        _ => return numbers::address(base),
    })
}

extern "C" fn get_string(name: u32) -> *const c_char {
    let ours = with_state(|_| match name {
        gl::VERSION => Some(VERSION.as_ptr().cast()),
        gl::EXTENSIONS => Some(EXTENSIONS.as_ptr()),
        _ => None,
    });
    ours.unwrap_or_else(|| functions::get_string(name))
}
