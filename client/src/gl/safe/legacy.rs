//! The irregular commands that only the compatibility profile and old extensions have. glow has none of them.

use bytemuck::{cast_slice, cast_slice_mut};

use super::{
    Gl, Texture,
    slices::{first, text},
};
use crate::gl::{Input, Output, Pointer};

/// What [`Gl::render_mode`] found on leaving selection or feedback.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RenderModeOutput {
    count: i32,
    words: Vec<u32>,
}

impl RenderModeOutput {
    /// What `glRenderMode` returns: the hits of a selection or the values of feedback, or -1 if they overflowed.
    pub fn count(&self) -> i32 {
        self.count
    }

    /// The written part of the selection buffer. Each hit is the number of its names, two depths, and the names.
    pub fn selection(&self) -> &[u32] {
        &self.words
    }

    /// The written part of the feedback buffer.
    pub fn feedback(&self) -> &[f32] {
        cast_slice(&self.words)
    }
}

macro_rules! pixel_maps {
    ($($ty:ty: $set:ident $set_at:ident $setter:ident $set_name:literal
        $get:ident $get_at:ident $getter:ident $get_name:literal;)*) => {
        impl Gl {$(
            /// Replaces a pixel map.
            #[doc(alias = $set_name)]
            #[track_caller]
            pub fn $set(&self, map: u32, values: &[$ty]) {
                let Some(size) = self.count($set_name, [values.len()], 1) else { return };
                self.with(|c| c.$setter(map, size, Input::Bytes(cast_slice(values))));
            }

            /// Replaces a pixel map with `size` values of the bound `PIXEL_UNPACK_BUFFER`.
            #[doc(alias = $set_name)]
            #[track_caller]
            pub fn $set_at(&self, map: u32, size: i32, offset: u32) {
                self.with(|c| c.$setter(map, size, Input::Offset(offset.into())));
            }

            /// Reads a pixel map, and waits for it.
            #[doc(alias = $get_name)]
            #[track_caller]
            pub fn $get(&self, map: u32, out: &mut [$ty]) {
                self.with(|c| c.$getter(map, Output::Bytes(cast_slice_mut(out))));
            }

            /// Reads a pixel map into the bound `PIXEL_PACK_BUFFER`.
            #[doc(alias = $get_name)]
            #[track_caller]
            pub fn $get_at(&self, map: u32, offset: u32) {
                self.with(|c| c.$getter(map, Output::Offset(offset.into())));
            }
        )*}
    };
}

pixel_maps! {
    f32: pixel_map_f32_slice pixel_map_f32_with_offset pixel_mapfv "glPixelMapfv"
        get_pixel_map_f32_slice get_pixel_map_f32_with_offset get_pixel_mapfv "glGetPixelMapfv";
    u32: pixel_map_u32_slice pixel_map_u32_with_offset pixel_mapuiv "glPixelMapuiv"
        get_pixel_map_u32_slice get_pixel_map_u32_with_offset get_pixel_mapuiv "glGetPixelMapuiv";
    u16: pixel_map_u16_slice pixel_map_u16_with_offset pixel_mapusv "glPixelMapusv"
        get_pixel_map_u16_slice get_pixel_map_u16_with_offset get_pixel_mapusv "glGetPixelMapusv";
}

impl Gl {
    /// Runs `count` display lists, whose names lie in `lists` as values of `ty`.
    #[doc(alias = "glCallLists")]
    #[track_caller]
    pub fn call_lists(&self, count: i32, ty: u32, lists: &[u8]) {
        self.with(|c| c.call_lists(count, ty, Input::Bytes(lists)));
    }

    /// Allocates `size` words of selection hits, which [`render_mode`](Self::render_mode) returns.
    #[doc(alias = "glSelectBuffer")]
    #[track_caller]
    pub fn select_buffer(&self, size: i32) {
        self.with(|c| c.select_buffer(size, Pointer::NULL));
    }

    /// Allocates `size` values of feedback, which [`render_mode`](Self::render_mode) returns.
    #[doc(alias = "glFeedbackBuffer")]
    #[track_caller]
    pub fn feedback_buffer(&self, size: i32, ty: u32) {
        self.with(|c| c.feedback_buffer(size, ty, Pointer::NULL));
    }

    /// Changes between drawing, selection and feedback, and waits for what the old mode has gathered.
    #[doc(alias = "glRenderMode")]
    #[track_caller]
    pub fn render_mode(&self, mode: u32) -> RenderModeOutput {
        let (count, words) = self.with(|c| c.render_mode(mode));
        RenderModeOutput { count, words }
    }

    /// Where a fixed-function array lies: its offset into a buffer, or the address of the client's copy.
    #[doc(alias = "glGetPointerv")]
    #[track_caller]
    pub fn get_pointer(&self, pname: u32) -> usize {
        self.with(|c| c.get_pointerv(pname)).unwrap_or(0)
    }

    /// For each texture, whether it is resident; all `false` after an error.
    #[doc(alias = "glAreTexturesResident")]
    #[track_caller]
    pub fn are_textures_resident(&self, textures: &[Texture]) -> Vec<bool> {
        let Some(count) = self.count("glAreTexturesResident", [textures.len()], 1) else { return Vec::new() };
        let names = Vec::from_iter(textures.iter().map(|texture| texture.0.get()));
        match self.with(|c| c.are_textures_resident(count, &names)) {
            Some((0, each)) => each.into_iter().map(|resident| resident != 0).collect(),
            all => vec![all.is_some(); names.len()],
        }
    }

    /// Deletes the shader or the program of this name.
    #[doc(alias = "glDeleteObjectARB")]
    #[track_caller]
    pub fn delete_object_arb(&self, object: u32) {
        self.with(|c| c.delete_object_arb(object));
    }

    /// The name of the program in use, or 0.
    #[doc(alias = "glGetHandleARB")]
    #[track_caller]
    pub fn get_handle_arb(&self, pname: u32) -> u32 {
        self.with(|c| c.get_handle_arb(pname))
    }

    /// The log of the shader or the program of this name.
    #[doc(alias = "glGetInfoLogARB")]
    #[track_caller]
    pub fn get_info_log_arb(&self, object: u32) -> String {
        text(self.with(|c| c.get_info_log_arb(object, i32::MAX)))
    }

    /// Reads a fact about the shader or the program of this name.
    #[doc(alias = "glGetObjectParameterivARB")]
    #[track_caller]
    pub fn get_object_parameter_i32_arb(&self, object: u32, pname: u32) -> i32 {
        first(self.with(|c| c.get_object_parameteriv_arb(object, pname)))
    }

    /// Reads a fact about the shader or the program of this name.
    #[doc(alias = "glGetObjectParameterfvARB")]
    #[track_caller]
    pub fn get_object_parameter_f32_arb(&self, object: u32, pname: u32) -> f32 {
        first(self.with(|c| c.get_object_parameterfv_arb(object, pname)))
    }
}
