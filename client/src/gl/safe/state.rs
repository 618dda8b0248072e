//! State and queries whose glow form is not the regular one.

use std::collections::HashSet;

use telegl_commands::gl;

use super::{Fence, Gl, slices::first};
use crate::Profile;

impl Gl {
    /// The names of the context's extensions.
    #[track_caller]
    pub fn supported_extensions(&self) -> HashSet<String> {
        let count = self.get_parameter_i32(gl::NUM_EXTENSIONS).cast_unsigned();
        (0..count).map(|index| self.get_parameter_indexed_string(gl::EXTENSIONS, index)).collect()
    }

    /// Reads a state variable of `N` booleans, such as `COLOR_WRITEMASK`.
    #[doc(alias = "glGetBooleanv")]
    #[track_caller]
    pub fn get_parameter_bool_array<const N: usize>(&self, pname: u32) -> [bool; N] {
        let mut values = [false; N];
        self.get_parameter_bool_slice(pname, &mut values);
        values
    }

    /// Sets a switch of how images lie in memory, such as `PACK_SWAP_BYTES`.
    #[doc(alias = "glPixelStorei")]
    #[track_caller]
    pub fn pixel_store_bool(&self, pname: u32, value: bool) {
        self.pixel_store_i32(pname, value.into());
    }

    /// Sets the depth that [`clear`](Self::clear) fills with, by whichever command the profile has.
    #[track_caller]
    pub fn clear_depth(&self, depth: f64) {
        if self.profile() == Profile::Es { self.clear_depth_f32(depth as f32) } else { self.clear_depth_f64(depth) }
    }

    /// Sets the depth that [`clear`](Self::clear) fills with. OpenGL ES lacks it.
    #[doc(alias = "glClearDepth")]
    #[track_caller]
    pub fn clear_depth_f64(&self, depth: f64) {
        self.with(|c| c.clear_depth(depth));
    }

    /// Sets the range that depths map to, by whichever command the profile has.
    #[track_caller]
    pub fn depth_range(&self, near: f64, far: f64) {
        match self.profile() {
            Profile::Es => self.depth_range_f32(near as f32, far as f32),
            _ => self.depth_range_f64(near, far),
        }
    }

    /// Sets the range that depths map to. OpenGL ES lacks it.
    #[doc(alias = "glDepthRange")]
    #[track_caller]
    pub fn depth_range_f64(&self, near: f64, far: f64) {
        self.with(|c| c.depth_range(near, far));
    }

    /// Reads the numbers of samples that a format supports, or how many of those there are: as many as fit in `out`.
    #[doc(alias = "glGetInternalformativ")]
    #[track_caller]
    pub fn get_internal_format_i32_slice(&self, target: u32, internal_format: u32, pname: u32, out: &mut [i32]) {
        let answer = self.with(|c| c.get_internalformativ(target, internal_format, pname, i32::MAX));
        out.iter_mut().zip(answer.unwrap_or_default()).for_each(|(out, value)| *out = value);
    }

    /// Waits until a fence is signalled, for at most `timeout` nanoseconds. A negative timeout is the longest.
    #[doc(alias = "glClientWaitSync")]
    #[track_caller]
    pub fn client_wait_sync(&self, fence: Fence, flags: u32, timeout: i32) -> u32 {
        self.with(|c| c.client_wait_sync(fence.0.get(), flags, i64::from(timeout).cast_unsigned()))
    }

    /// Reads a fact about a fence.
    #[doc(alias = "glGetSynciv")]
    #[track_caller]
    pub fn get_sync_parameter_i32(&self, fence: Fence, pname: u32) -> i32 {
        first(self.with(|c| c.get_synciv(fence.0.get(), pname, 1)))
    }

    /// `SIGNALED` or `UNSIGNALED`.
    #[track_caller]
    pub fn get_sync_status(&self, fence: Fence) -> u32 {
        self.get_sync_parameter_i32(fence, gl::SYNC_STATUS).cast_unsigned()
    }

    /// Where an attribute's array lies: its offset into a buffer, or the address of the client's copy.
    #[doc(alias = "glGetVertexAttribPointerv")]
    #[track_caller]
    pub fn get_vertex_attrib_pointer(&self, index: u32, pname: u32) -> usize {
        self.with(|c| c.get_vertex_attrib_pointerv(index, pname)).unwrap_or(0)
    }
}
