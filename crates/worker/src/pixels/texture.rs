//! Texture images: uploads, and glGetTexImage.
//!
//! Which formats go with which textures is the driver's to judge. Its conversion into a texture's own format is used
//! too, after unpacking and transfer here.

use std::borrow::Cow;
use std::ffi::c_void;

use telegl_commands::{Destination, Shape, Source, counts::is_proxy, gl};
use telegl_pixels::{Conversion, Format, Layout, Packing, Pipeline, PixelFormat, Profile, Type};
use telegl_state::BufferTarget;

use super::{borrowed, delivery::Image, source::zeros, state::Operations};
use crate::{
    driver::Driver,
    executor::{Executor, Fault, Outcome},
};

/// An image as the driver takes it.
pub(super) struct Texels<'a> {
    pixel: PixelFormat,
    place: Place<'a>,
}

enum Place<'a> {
    Nowhere,
    UnpackBuffer(u64),
    Memory(Cow<'a, [u8]>),
}

impl Texels<'_> {
    /// Calls `upload` with a format, a type and a pointer that stands for the tight rows, or is null.
    fn give(&self, gl: &'static Driver, upload: impl FnOnce(u32, u32, *const c_void)) {
        let (_memory, pointer) = match &self.place {
            Place::Nowhere => (Some(borrowed::no_unpack_buffer(gl)), std::ptr::null()),
            Place::Memory(rows) => (Some(borrowed::no_unpack_buffer(gl)), rows.as_ptr().cast()),
            Place::UnpackBuffer(offset) => (None, *offset as usize as *const c_void),
        };
        upload(self.pixel.format().to_gl(), self.pixel.ty().to_gl(), pointer);
    }
}

/// The format in which the driver gets pixels that must be converted first; `None` if it can have them as they are.
fn staged_format(operations: &Operations, pixel: PixelFormat) -> Option<PixelFormat> {
    match pixel.format() {
        Format::ColorIndex => Some(PixelFormat::RGBA32F),
        format if !operations.transfer.alters(format) && pixel.ty() != Type::Bitmap => None,
        Format::StencilIndex => Some(PixelFormat::of(Format::StencilIndex, Type::UnsignedByte)),
        Format::DepthComponent => Some(PixelFormat::of(Format::DepthComponent, Type::Float)),
        Format::DepthStencil => Some(pixel),
        _ => Some(PixelFormat::RGBA32F),
    }
}

impl Executor<'_> {
    fn texels<'a>(&mut self, shape: Shape, source: Source<'a>) -> Outcome<Texels<'a>> {
        let layout = shape.layout(self.context.profile, &self.context.model.store.unpack)?;
        let (pixel, staged) = (layout.pixel(), staged_format(&self.context.pixels.operations, layout.pixel()));
        if let (Source::Offset(offset), None, true) = (source, staged, layout.is_tight()) {
            self.check_offset(BufferTarget::PixelUnpack, &layout, offset)?;
            return Ok(Texels { pixel, place: Place::UnpackBuffer(offset) });
        }
        match self.unpack(&layout, source)? {
            Some(rows) => self.transferred(&layout, rows),
            None => Ok(Texels { pixel: staged.unwrap_or(pixel), place: Place::Nowhere }),
        }
    }

    pub(super) fn transferred<'a>(&self, layout: &Layout, rows: Cow<'a, [u8]>) -> Outcome<Texels<'a>> {
        // The classic profile's own conversion is for reading and drawing alone.
        let operations = Operations { profile: Profile::Compatibility, ..self.operations() };
        let Some(pixel) = staged_format(&operations, layout.pixel()) else {
            return Ok(Texels { pixel: layout.pixel(), place: Place::Memory(rows) });
        };
        let [width, height, depth] = [layout.width(), layout.height(), layout.depth()].map(|size| size as i32);
        let staged = Layout::volume(pixel, width, height, depth, &Packing::TIGHT)?;
        staged.check_limit(self.host.options.max_transfer)?;
        let mut converted = zeros(staged.tight_size())?;
        let pixels = staged.tight_size() * 8 / pixel.bits();
        operations.conversion(layout.pixel(), pixel, false, pixels).run(layout.width(), &rows, &mut converted);
        Ok(Texels { pixel, place: Place::Memory(converted.into()) })
    }

    /// glTexImage in any number of dimensions, with its size and border.
    ///
    /// `upload` takes the target, the internal format and what [`Texels`] give.
    fn tex_image(
        &mut self,
        [target, internal_format]: [u32; 2],
        level: i32,
        size: ([i32; 3], i32),
        shape: Shape,
        source: Source,
        upload: impl FnOnce(&Driver, u32, i32, u32, u32, *const c_void),
    ) -> Outcome {
        let (gl, target, internal_format) = (self.gl, self.known(target), self.known(internal_format));
        let texels = self.texels(shape, if is_proxy(target) { Source::Null } else { source })?;
        let upload =
            || texels.give(gl, |format, ty, data| upload(gl, target, internal_format as i32, format, ty, data));
        if is_proxy(target) {
            upload();
            return self.check();
        }
        self.allocate_texture(target, level, internal_format, size, |_| upload())?;
        if source == Source::Null {
            self.zero_texture(target, level)?;
        }
        self.check()
    }

    pub(crate) fn tex_image_1d(
        &mut self,
        target: u32,
        level: i32,
        internal_format: u32,
        width: i32,
        border: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let shape = Shape::image(width, 1, format, ty);
        self.tex_image(
            [target, internal_format],
            level,
            ([width, 1, 1], border),
            shape,
            pixels,
            |gl, target, internal, format, ty, data| {
                // SAFETY: `data` stands for an image of this shape.
                unsafe { gl.tex_image_1d(target, level, internal, width, border, format, ty, data) }
            },
        )
    }

    pub(crate) fn tex_image_2d(
        &mut self,
        target: u32,
        level: i32,
        internal_format: u32,
        width: i32,
        height: i32,
        border: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let (size, shape) = ([width, height, 1], Shape::image(width, height, format, ty));
        self.tex_image(
            [target, internal_format],
            level,
            (size, border),
            shape,
            pixels,
            |gl, target, internal, format, ty, data| {
                // SAFETY: `data` stands for an image of this shape.
                unsafe { gl.tex_image_2d(target, level, internal, width, height, border, format, ty, data) }
            },
        )
    }

    pub(crate) fn tex_image_3d(
        &mut self,
        target: u32,
        level: i32,
        internal_format: u32,
        width: i32,
        height: i32,
        depth: i32,
        border: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let (size, shape) = ([width, height, depth], Shape::volume(width, height, depth, format, ty));
        self.tex_image(
            [target, internal_format],
            level,
            (size, border),
            shape,
            pixels,
            |gl, target, internal, format, ty, data| {
                // SAFETY: `data` stands for an image of this shape.
                unsafe { gl.tex_image_3d(target, level, internal, width, height, depth, border, format, ty, data) }
            },
        )
    }

    pub(crate) fn tex_sub_image_1d(
        &mut self,
        target: u32,
        level: i32,
        x: i32,
        width: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let texels = self.texels(Shape::image(width, 1, format, ty), pixels)?;
        self.replace_texels(1, self.known(target), level, [x, 0, 0], [width, 1, 1], &texels)
    }

    pub(crate) fn tex_sub_image_2d(
        &mut self,
        target: u32,
        level: i32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let texels = self.texels(Shape::image(width, height, format, ty), pixels)?;
        self.replace_texels(2, self.known(target), level, [x, y, 0], [width, height, 1], &texels)
    }

    pub(crate) fn tex_sub_image_3d(
        &mut self,
        target: u32,
        level: i32,
        x: i32,
        y: i32,
        z: i32,
        width: i32,
        height: i32,
        depth: i32,
        format: u32,
        ty: u32,
        pixels: Source,
    ) -> Outcome {
        let texels = self.texels(Shape::volume(width, height, depth, format, ty), pixels)?;
        self.replace_texels(3, self.known(target), level, [x, y, z], [width, height, depth], &texels)
    }

    /// glTexSubImage, with texels of the given size.
    pub(super) fn replace_texels(
        &mut self,
        dimensions: u8,
        target: u32,
        level: i32,
        [x, y, z]: [i32; 3],
        [width, height, depth]: [i32; 3],
        texels: &Texels,
    ) -> Outcome {
        let gl = self.gl;
        // SAFETY: `data` stands for an image of this size.
        texels.give(gl, |format, ty, data| unsafe {
            match dimensions {
                1 => gl.tex_sub_image_1d(target, level, x, width, format, ty, data),
                2 => gl.tex_sub_image_2d(target, level, x, y, width, height, format, ty, data),
                _ => gl.tex_sub_image_3d(target, level, x, y, z, width, height, depth, format, ty, data),
            }
        });
        self.check()
    }

    pub(crate) fn get_tex_image(
        &mut self,
        target: u32,
        level: i32,
        format: u32,
        ty: u32,
        pixels: Destination,
    ) -> Outcome {
        let (gl, target) = (self.gl, self.known(target));
        let [width, height, depth] = [gl::TEXTURE_WIDTH, gl::TEXTURE_HEIGHT, gl::TEXTURE_DEPTH]
            .map(|pname| gl.level_parameter(target, level, pname));
        self.check()?;
        if is_proxy(target)
            || matches!(target, gl::TEXTURE_BUFFER | gl::TEXTURE_2D_MULTISAMPLE | gl::TEXTURE_2D_MULTISAMPLE_ARRAY)
        {
            return Err(Fault::enumeration(format!("the target {target:#06x} has no image to get")));
        }
        let volume = matches!(target, gl::TEXTURE_3D | gl::TEXTURE_2D_ARRAY | gl::TEXTURE_CUBE_MAP_ARRAY_ARB);
        let shape = |ty| {
            if volume {
                Shape::volume(width, height, depth, format, ty)
            } else {
                Shape::image(width, height, format, ty)
            }
        };
        let layout = shape(ty).layout(self.context.profile, &self.context.model.store.pack)?;
        if format == gl::COLOR_INDEX {
            return Err(Fault::enumeration("a texture holds no colour indices"));
        }
        self.check_destination(&layout, pixels)?;

        let asked_type = if ty == gl::BITMAP { gl::UNSIGNED_BYTE } else { ty };
        let asked = shape(asked_type).layout(self.context.profile, &Packing::TIGHT)?;
        asked.check_limit(self.host.options.max_transfer)?;
        let mut rows = zeros(asked.tight_size())?;
        {
            let _memory = borrowed::no_pack_buffer(gl);
            // SAFETY: `rows` holds the level's tight rows.
            unsafe { gl.get_tex_image(target, level, format, asked_type, rows.as_mut_ptr().cast()) };
        }
        self.check()?;
        if asked_type != ty {
            let indices = std::mem::replace(&mut rows, zeros(layout.tight_size())?);
            Conversion::new(asked.pixel(), layout.pixel(), Pipeline::PLAIN, 0).run(layout.width(), &indices, &mut rows);
        }
        self.deliver(Image::whole(layout, volume, &rows), pixels)
    }
}
