//! `EGLImage`s of 2D textures, of the faces of cube maps, and of renderbuffers.

use khronos_egl::{self as egl, Attrib, Boolean, Enum, Int};
use telegl_winsys::Image;

use crate::{
    boundary::{Attributes, Handle, Pairs, call, check, new_handle},
    display::Display,
    error::{Error, Result},
    glvnd::claim_error,
};

fn insert(display: Handle, context: Handle, target: Enum, buffer: usize, attributes: impl Pairs) -> Result<Handle> {
    let (display, mut level) = (Display::find(display)?, 0);
    for attribute in attributes {
        match attribute {
            (egl::GL_TEXTURE_LEVEL, value) => level = value.cast_unsigned(),
            (egl::IMAGE_PRESERVED, 0 | 1) | (egl::GL_TEXTURE_ZOFFSET, _) => {}
            _ => return Err(Error::BadParameter),
        }
    }
    let is_of_gl = (egl::GL_TEXTURE_2D..=egl::GL_RENDERBUFFER).contains(&target.cast_signed());
    let context = display.contexts.optional(context)?;
    let context = context.ok_or(if is_of_gl { Error::BadContext } else { Error::BadParameter })?;
    // GL's functions are given the handle, and pass it on as the image's number.
    let (handle, name) = (new_handle(), buffer.try_into().or(Err(Error::BadParameter))?);
    let image = Image::new(context.inner.clone(), handle as u64, target, name, level)?.map_err(|code| {
        let known = [Error::BadAccess, Error::BadAlloc, Error::BadMatch];
        known.into_iter().find(|&error| error as u32 == code).unwrap_or(Error::BadParameter)
    })?;
    Ok(display.images.insert_as(handle, image))
}

pub extern "C" fn create(
    display: Handle,
    context: Handle,
    target: Enum,
    buffer: usize,
    list: Attributes<Attrib>,
) -> Handle {
    call(|| insert(display, context, target, buffer, list.pairs()))
}

pub extern "C" fn destroy(display: Handle, image: Handle) -> Boolean {
    check(|| Display::find(display)?.images.remove(image).map(drop))
}

pub extern "C" fn create_khr(
    display: Handle,
    context: Handle,
    target: Enum,
    buffer: usize,
    list: Attributes<Int>,
) -> Handle {
    claim_error();
    call(|| insert(display, context, target, buffer, list.pairs()))
}

pub extern "C" fn destroy_khr(display: Handle, image: Handle) -> Boolean {
    claim_error();
    destroy(display, image)
}
