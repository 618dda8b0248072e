//! The commands that draw from vertex arrays.

use std::{ffi::c_void, ptr::null};

use telegl_commands::{Source, Space, counts::index_size};
use telegl_state::{BufferTarget, rules};

use crate::{
    driver::plain,
    executor::{Executor, Fault, Outcome},
};

impl Executor<'_> {
    pub fn draw_arrays(&mut self, mode: u32, first: i32, count: i32) -> Outcome {
        self.draw(|gl| plain!(gl.draw_arrays(mode, first, count)))
    }

    pub fn draw_arrays_instanced(&mut self, mode: u32, first: i32, count: i32, instances: i32) -> Outcome {
        self.draw(|gl| plain!(gl.draw_arrays_instanced(mode, first, count, instances)))
    }

    pub fn multi_draw_arrays(&mut self, mode: u32, firsts: &[i32], counts: &[i32], draws: i32) -> Outcome {
        // SAFETY: the decoder has checked that both have `draws` values.
        self.draw(|gl| unsafe { gl.multi_draw_arrays(mode, firsts.as_ptr(), counts.as_ptr(), draws) })
    }

    pub fn draw_transform_feedback(&mut self, mode: u32, id: u32) -> Outcome {
        let id = self.driver_name(Space::TransformFeedback, id);
        self.draw(|gl| plain!(gl.draw_transform_feedback(mode, id)))
    }

    /// The size of the bound element buffer.
    fn element_buffer(&self) -> Option<u64> {
        self.bound_buffer(BufferTarget::ElementArray).map(|buffer| buffer.size)
    }

    fn draw_indexed(&mut self, mode: u32, count: i32, ty: u32, indices: Source, instances: i32, base: i32) -> Outcome {
        let copy: Vec<u32>;
        let (pointer, count) = match (indices, self.element_buffer()) {
            (Source::Null, Some(size)) => (null(), within(size, 0, count, ty)),
            (Source::Offset(offset), Some(size)) => (offset as *const c_void, within(size, offset, count, ty)),
            (Source::Null | Source::Offset(0), None) => (null(), count.min(0)),
            (Source::Offset(_), None) => return Err(no_element_buffer()),
            (_, Some(_)) => {
                return Err(Fault::operation("an element buffer is bound, so the indices must be an offset"));
            }
            (Source::Tight(bytes) | Source::Stored(bytes), None) => {
                let held = within(bytes.len() as u64, 0, count, ty);
                if held < count && index_size(ty).is_some() {
                    return Err(Fault::operation(format!("the count is {count}, but the data has {held} indices")));
                }
                copy = bytemuck::pod_collect_to_vec(bytes);
                (copy.as_ptr().cast(), held)
            }
        };
        // SAFETY: `count` indices lie at the offset or the address.
        self.draw(|gl| unsafe {
            match (instances, base) {
                (1, 0) => gl.draw_elements(mode, count, ty, pointer),
                (_, 0) => gl.draw_elements_instanced(mode, count, ty, pointer, instances),
                _ => gl.draw_elements_instanced_base_vertex(mode, count, ty, pointer, instances, base),
            }
        })
    }

    pub fn draw_elements(&mut self, mode: u32, count: i32, ty: u32, indices: Source) -> Outcome {
        self.draw_indexed(mode, count, ty, indices, 1, 0)
    }

    pub fn draw_elements_base_vertex(&mut self, mode: u32, count: i32, ty: u32, indices: Source, base: i32) -> Outcome {
        self.draw_indexed(mode, count, ty, indices, 1, base)
    }

    pub fn draw_elements_instanced(
        &mut self,
        mode: u32,
        count: i32,
        ty: u32,
        indices: Source,
        instances: i32,
    ) -> Outcome {
        self.draw_indexed(mode, count, ty, indices, instances, 0)
    }

    pub fn draw_elements_instanced_base_vertex(
        &mut self,
        mode: u32,
        count: i32,
        ty: u32,
        indices: Source,
        instances: i32,
        base: i32,
    ) -> Outcome {
        self.draw_indexed(mode, count, ty, indices, instances, base)
    }

    pub fn draw_range_elements(
        &mut self,
        mode: u32,
        start: u32,
        end: u32,
        count: i32,
        ty: u32,
        indices: Source,
    ) -> Outcome {
        self.draw_range_elements_base_vertex(mode, start, end, count, ty, indices, 0)
    }

    /// The range is a promise that the driver would trust, so it is only checked.
    #[allow(clippy::too_many_arguments)]
    pub fn draw_range_elements_base_vertex(
        &mut self,
        mode: u32,
        start: u32,
        end: u32,
        count: i32,
        ty: u32,
        indices: Source,
        base: i32,
    ) -> Outcome {
        rules::index_range(start, end)?;
        self.draw_indexed(mode, count, ty, indices, 1, base)
    }

    pub fn multi_draw_elements(&mut self, mode: u32, counts: &[i32], ty: u32, offsets: &[u64], draws: i32) -> Outcome {
        self.multi_draw_elements_base_vertex(mode, counts, ty, offsets, draws, &[])
    }

    pub fn multi_draw_elements_base_vertex(
        &mut self,
        mode: u32,
        counts: &[i32],
        ty: u32,
        offsets: &[u64],
        draws: i32,
        bases: &[i32],
    ) -> Outcome {
        let size = self.element_buffer();
        if size.is_none() && offsets.iter().any(|&offset| offset != 0) {
            return Err(no_element_buffer());
        }
        let size = size.unwrap_or(0);
        let counts: Vec<_> =
            counts.iter().zip(offsets).map(|(&count, &offset)| within(size, offset, count, ty)).collect();
        let pointers: Vec<_> = offsets.iter().map(|&offset| offset.min(size) as *const c_void).collect();
        // SAFETY: each array has `draws` values, and each draw lies within the element buffer.
        self.draw(|gl| unsafe {
            match bases {
                [] => gl.multi_draw_elements(mode, counts.as_ptr(), ty, pointers.as_ptr(), draws),
                _ => gl.multi_draw_elements_base_vertex(
                    mode,
                    counts.as_ptr(),
                    ty,
                    pointers.as_ptr(),
                    draws,
                    bases.as_ptr(),
                ),
            }
        })
    }
}

/// How many of `count` indices at `offset` lie within `size` bytes. A negative count stays, for the driver to refuse.
pub fn within(size: u64, offset: u64, count: i32, ty: u32) -> i32 {
    let held = index_size(ty).map_or(0, |index| size.saturating_sub(offset) / index as u64);
    count.min(held.try_into().unwrap_or(i32::MAX))
}

fn no_element_buffer() -> Fault {
    Fault::operation("an offset needs a buffer bound to GL_ELEMENT_ARRAY_BUFFER")
}
