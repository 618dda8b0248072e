//! A model of OpenGL's state, and the rules that both telegl's client and its worker apply. No I/O and no GL.
//!
//! Deleting a name does not end its object while anything still refers to it (OpenGL 4.6, section 5.1). So an object is
//! counted by reference here as well, and it owns what its storage is charged: the type `C` throughout, which is dropped
//! with the storage. The caller tells the model of each command that has succeeded.

#![forbid(unsafe_code)]

mod buffer;
mod client_attributes;
mod context;
mod error_flag;
mod framebuffer;
mod objects;
pub mod rules;
mod texture;
mod version;
mod vertex_array;

pub use buffer::{Buffer, BufferTarget, Mapping};
pub use client_attributes::Restored;
pub use context::{BufferPoint, Context};
pub use error_flag::{ErrorFlag, ErrorMirror};
pub use framebuffer::{Attachment, Framebuffer};
pub use objects::{Image, Object, Renderbuffer, ShareGroup, Table};
pub use texture::{ImageTarget, Part, Texture, TextureTarget};
pub use version::Version;
pub use vertex_array::{Array, Layout, Storage, VertexArray, slots_in};
