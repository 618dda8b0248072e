//! The pointer functions of `EXT_vertex_array`: OpenGL 1.1's, with a count of elements that is only a hint.

use std::ffi::c_void;

use super::with_current;
use crate::gl::{Input, Pointer};

macro_rules! counted {
    ($($name:literal $method:ident($($argument:ident: $ty:ty),*);)*) => {
        $(unsafe extern "system" fn $method($($argument: $ty,)* _count: i32, pointer: *const c_void) {
            with_current(|encoder| {
                // SAFETY: the caller keeps GL's rules.
                encoder.$method($($argument,)* Input::Pointer(unsafe { Pointer::new(pointer) }));
                Some(())
            })
        })*

        pub(super) const ENTRY_POINTS: &[(&str, *const c_void)] = &[$(($name, $method as *const c_void)),*];
    };
}

counted! {
    "glVertexPointerEXT" vertex_pointer(size: i32, ty: u32, stride: i32);
    "glNormalPointerEXT" normal_pointer(ty: u32, stride: i32);
    "glColorPointerEXT" color_pointer(size: i32, ty: u32, stride: i32);
    "glIndexPointerEXT" index_pointer(ty: u32, stride: i32);
    "glTexCoordPointerEXT" tex_coord_pointer(size: i32, ty: u32, stride: i32);
    "glEdgeFlagPointerEXT" edge_flag_pointer(stride: i32);
}
