//! Vertex arrays. With no buffer bound, the driver takes an array's offset for an address, so it never draws from such
//! an array: one whose bytes the client has sent goes through a buffer of ours, and any other is left out.

use std::{
    ffi::c_void,
    ops::Range,
    ptr::{null, null_mut},
};

use rustc_hash::FxHashMap;
use telegl_commands::{
    Source,
    arrays::{ArrayFormat, Slot, interleaved},
    gl::*,
};
use telegl_pixels::Profile;

use super::{Driver, Executor, Fault, Outcome, budget::Charge, driver::first, plain};

#[derive(Default)]
pub(super) struct Arrays {
    /// A bit for each slot that has ever been enabled, so that the others need no query.
    suspects: u64,
    /// The enabled arrays that have no buffer, while that is known.
    unbuffered: Option<Vec<Array>>,
    pub sent: FxHashMap<Slot, Sent>,
    /// The enabled arrays while a glBegin keeps the driver from being asked.
    pub held: Vec<super::elements::Held>,
}

impl Arrays {
    #[inline]
    pub fn invalidate(&mut self) {
        self.unbuffered = None;
    }

    pub fn forget_copies(&mut self) {
        self.held.clear();
    }

    pub fn were_never_enabled(&self) -> bool {
        self.suspects == 0
    }
}

/// The bytes that the client has sent for one of its arrays.
pub(super) struct Sent {
    pub bytes: Vec<u8>,
    charge: Charge,
    buffer: u32,
    buffer_size: usize,
    stale: Range<usize>,
}

/// An enabled array, as the driver has it.
#[derive(Clone, Copy)]
pub(super) struct Array {
    pub slot: Slot,
    pub format: ArrayFormat,
    pub normalized: bool,
    pub integer: bool,
    pub buffer: u32,
    pub offset: usize,
}

/// The queries for a fixed-function array's buffer, size, type, stride and pointer; 0 where it has no choice.
fn queries(slot: Slot) -> [u32; 5] {
    match slot {
        Slot::Vertex => [
            VERTEX_ARRAY_BUFFER_BINDING,
            VERTEX_ARRAY_SIZE,
            VERTEX_ARRAY_TYPE,
            VERTEX_ARRAY_STRIDE,
            VERTEX_ARRAY_POINTER,
        ],
        Slot::Normal => [NORMAL_ARRAY_BUFFER_BINDING, 0, NORMAL_ARRAY_TYPE, NORMAL_ARRAY_STRIDE, NORMAL_ARRAY_POINTER],
        Slot::Color => {
            [COLOR_ARRAY_BUFFER_BINDING, COLOR_ARRAY_SIZE, COLOR_ARRAY_TYPE, COLOR_ARRAY_STRIDE, COLOR_ARRAY_POINTER]
        }
        Slot::SecondaryColor => [
            SECONDARY_COLOR_ARRAY_BUFFER_BINDING,
            SECONDARY_COLOR_ARRAY_SIZE,
            SECONDARY_COLOR_ARRAY_TYPE,
            SECONDARY_COLOR_ARRAY_STRIDE,
            SECONDARY_COLOR_ARRAY_POINTER,
        ],
        Slot::FogCoord => {
            [FOG_COORD_ARRAY_BUFFER_BINDING, 0, FOG_COORD_ARRAY_TYPE, FOG_COORD_ARRAY_STRIDE, FOG_COORD_ARRAY_POINTER]
        }
        Slot::Index => [INDEX_ARRAY_BUFFER_BINDING, 0, INDEX_ARRAY_TYPE, INDEX_ARRAY_STRIDE, INDEX_ARRAY_POINTER],
        Slot::EdgeFlag => [EDGE_FLAG_ARRAY_BUFFER_BINDING, 0, 0, EDGE_FLAG_ARRAY_STRIDE, EDGE_FLAG_ARRAY_POINTER],
        Slot::TexCoord(_) | Slot::Generic(_) => [
            TEXTURE_COORD_ARRAY_BUFFER_BINDING,
            TEXTURE_COORD_ARRAY_SIZE,
            TEXTURE_COORD_ARRAY_TYPE,
            TEXTURE_COORD_ARRAY_STRIDE,
            TEXTURE_COORD_ARRAY_POINTER,
        ],
    }
}

/// Runs `work` with the client's active texture set to that of a texture coordinate array.
fn at_unit<R>(gl: &Driver, slot: Slot, work: impl FnOnce() -> R) -> R {
    let Slot::TexCoord(unit) = slot else { return work() };
    let active = gl.integer(CLIENT_ACTIVE_TEXTURE) as u32;
    plain!(gl.client_active_texture(TEXTURE0 + u32::from(unit)));
    let result = work();
    plain!(gl.client_active_texture(active));
    result
}

impl Array {
    /// The array in a slot, if it is enabled, and either has no buffer or `buffered_too` is set.
    fn query(gl: &Driver, slot: Slot, buffered_too: bool) -> Option<Self> {
        let mut pointer = null_mut();
        if let Slot::Generic(index) = slot {
            // SAFETY: there is room for the answer.
            let get = |pname| first::<_, 1>(|value| unsafe { gl.get_vertex_attribiv(index.into(), pname, value) })[0];
            let buffer =
                (get(VERTEX_ATTRIB_ARRAY_ENABLED) != 0).then(|| get(VERTEX_ATTRIB_ARRAY_BUFFER_BINDING) as u32);
            let buffer = buffer.filter(|&buffer| buffer == 0 || buffered_too)?;
            // SAFETY: there is room for the answer.
            unsafe { gl.get_vertex_attrib_pointerv(index.into(), VERTEX_ATTRIB_ARRAY_POINTER, &mut pointer) };
            let [size, ty, stride] =
                [VERTEX_ATTRIB_ARRAY_SIZE, VERTEX_ATTRIB_ARRAY_TYPE, VERTEX_ATTRIB_ARRAY_STRIDE].map(get);
            let [normalized, integer] =
                [VERTEX_ATTRIB_ARRAY_NORMALIZED, VERTEX_ATTRIB_ARRAY_INTEGER].map(|it| get(it) != 0);
            let format = ArrayFormat { size, ty: ty as u32, stride };
            return Some(Self { slot, format, normalized, integer, buffer, offset: pointer.addr() });
        }
        at_unit(gl, slot, || {
            let [buffer, size, ty, stride, place] = queries(slot);
            let buffer = gl.enabled(slot.cap()).then(|| gl.integer(buffer) as u32);
            let buffer = buffer.filter(|&buffer| buffer == 0 || buffered_too)?;
            // SAFETY: there is room for the answer.
            unsafe { gl.get_pointerv(place, &mut pointer) };
            let get = |pname, fixed| if pname == 0 { fixed } else { gl.integer(pname) };
            let size = get(size, if slot == Slot::Normal { 3 } else { 1 });
            let format = ArrayFormat { size, ty: get(ty, UNSIGNED_BYTE as i32) as u32, stride: gl.integer(stride) };
            let normalized = matches!(slot, Slot::Normal | Slot::Color | Slot::SecondaryColor);
            Some(Self { slot, format, normalized, integer: false, buffer, offset: pointer.addr() })
        })
    }

    /// Points it at an offset of the bound buffer.
    fn point(&self, gl: &Driver, offset: usize) {
        let (ArrayFormat { size, ty, stride }, pointer) = (self.format, offset as *const c_void);
        // SAFETY: these only keep the pointer, and no draw follows it unless it has a buffer.
        at_unit(gl, self.slot, || unsafe {
            match self.slot {
                Slot::Generic(index) if self.integer => {
                    gl.vertex_attrib_i_pointer(index.into(), size, ty, stride, pointer)
                }
                Slot::Generic(index) => {
                    gl.vertex_attrib_pointer(index.into(), size, ty, self.normalized.into(), stride, pointer)
                }
                Slot::TexCoord(_) => gl.tex_coord_pointer(size, ty, stride, pointer),
                Slot::Vertex => gl.vertex_pointer(size, ty, stride, pointer),
                Slot::Normal => gl.normal_pointer(ty, stride, pointer),
                Slot::Color => gl.color_pointer(size, ty, stride, pointer),
                Slot::SecondaryColor => gl.secondary_color_pointer(size, ty, stride, pointer),
                Slot::FogCoord => gl.fog_coord_pointer(ty, stride, pointer),
                Slot::Index => gl.index_pointer(ty, stride, pointer),
                Slot::EdgeFlag => gl.edge_flag_pointer(stride, pointer),
            }
        });
    }

    fn set_enabled(&self, gl: &Driver, enabled: bool) {
        at_unit(gl, self.slot, || match (self.slot, enabled) {
            (Slot::Generic(index), true) => plain!(gl.enable_vertex_attrib_array(index.into())),
            (Slot::Generic(index), false) => plain!(gl.disable_vertex_attrib_array(index.into())),
            (slot, true) => plain!(gl.enable_client_state(slot.cap())),
            (slot, false) => plain!(gl.disable_client_state(slot.cap())),
        });
    }
}

impl Sent {
    /// Binds a buffer that holds the bytes.
    fn bind(&mut self, gl: &Driver) {
        let stale = std::mem::take(&mut self.stale);
        // SAFETY: each pointer goes with the length of its own slice.
        unsafe {
            if self.buffer == 0 {
                gl.gen_buffers(1, &mut self.buffer);
            }
            gl.bind_buffer(ARRAY_BUFFER, self.buffer);
            if std::mem::replace(&mut self.buffer_size, self.bytes.len()) != self.bytes.len() {
                gl.buffer_data(ARRAY_BUFFER, self.bytes.len() as isize, self.bytes.as_ptr().cast(), STREAM_DRAW);
            } else if let bytes @ [_, ..] = &self.bytes[stale.clone()] {
                gl.buffer_sub_data(ARRAY_BUFFER, stale.start as isize, bytes.len() as isize, bytes.as_ptr().cast());
            }
        }
    }
}

impl Executor<'_> {
    pub(super) fn enabled_arrays(&self, buffered_too: bool) -> Vec<Array> {
        let suspects = self.context.arrays.suspects;
        let slots =
            (0..64 - suspects.leading_zeros()).filter(|code| suspects >> code & 1 != 0).filter_map(Slot::from_code);
        slots.filter_map(|slot| Array::query(self.gl, slot, buffered_too)).collect()
    }

    /// Runs a draw while every enabled array has a buffer.
    pub(super) fn with_buffered_arrays(&mut self, draw: impl FnOnce(&Driver)) -> Outcome {
        let gl = self.gl;
        let arrays = self.context.arrays.unbuffered.take().unwrap_or_else(|| self.enabled_arrays(false));
        if arrays.is_empty() {
            draw(gl);
            self.context.arrays.unbuffered = Some(arrays);
            return Ok(());
        }
        let (bound, allowed) = (self.buffer_at(ARRAY_BUFFER), self.allows_client_arrays());
        let sent = &mut self.context.arrays.sent;
        for array in &arrays {
            match sent.get_mut(&array.slot).filter(|_| allowed) {
                Some(sent) => {
                    sent.bind(gl);
                    array.point(gl, 0);
                }
                None => array.set_enabled(gl, false),
            }
        }
        let outcome = self.check().and_then(|()| {
            draw(gl);
            self.check()
        });
        plain!(gl.bind_buffer(ARRAY_BUFFER, 0));
        for array in &arrays {
            match allowed && self.context.arrays.sent.contains_key(&array.slot) {
                true => array.point(gl, array.offset),
                false => array.set_enabled(gl, true),
            }
        }
        plain!(gl.bind_buffer(ARRAY_BUFFER, bound));
        self.context.arrays.unbuffered = Some(arrays);
        outcome
    }

    pub(super) fn allows_client_arrays(&self) -> bool {
        self.context.profile != Profile::Core && self.gl.integer(VERTEX_ARRAY_BINDING) == 0
    }

    /// Takes bytes of a client's array, which start at `offset` from its pointer.
    pub(super) fn client_array(&mut self, slot: u32, offset: u64, data: &[u8]) -> Outcome {
        let slot = Slot::from_code(slot).ok_or_else(|| Fault::value(format!("there is no array {slot}")))?;
        let (end, limit) = (offset.saturating_add(data.len() as u64), self.host.options.max_transfer);
        if end > limit {
            return Err(Fault::memory(format!("a vertex array of {end} bytes is past the limit of {limit}")));
        }
        let charge = self.host.budget.nothing();
        let fresh = || Sent { bytes: Vec::new(), charge, buffer: 0, buffer_size: 0, stale: 0..0 };
        let sent = self.context.arrays.sent.entry(slot).or_insert_with(fresh);
        let range = offset as usize..end as usize;
        if range.end > sent.bytes.len() {
            let size = range.end.max(sent.bytes.len() + sent.bytes.len() / 2);
            sent.charge.set(2 * size as u64)?;
            sent.bytes.resize(size, 0);
        }
        sent.bytes[range.clone()].copy_from_slice(data);
        sent.stale = if sent.stale.is_empty() {
            range
        } else {
            range.start.min(sent.stale.start)..range.end.max(sent.stale.end)
        };
        Ok(())
    }

    fn slot_of(&self, cap: u32) -> Option<Slot> {
        let is_by_unit = cap == TEXTURE_COORD_ARRAY && self.context.profile.has_fixed_function();
        let unit = if is_by_unit { self.gl.integer(CLIENT_ACTIVE_TEXTURE) as u32 - TEXTURE0 } else { 0 };
        Slot::from_cap(cap, unit as u8)
    }

    /// Notes that an array is about to be enabled. One that has no slot could not be watched, so it is refused.
    fn suspect(&mut self, slot: Option<Slot>) -> Outcome {
        self.context.arrays.suspects |= 1 << slot.ok_or_else(|| Fault::value("there is no such array"))?.code();
        self.context.arrays.invalidate();
        Ok(())
    }

    fn enable_array(&mut self, cap: u32, enable: impl FnOnce(&Driver)) -> Outcome {
        let slot = self.slot_of(cap);
        if slot.is_none() && cap == TEXTURE_COORD_ARRAY {
            return self.suspect(None);
        }
        enable(self.gl);
        self.check()?;
        if slot.is_some() { self.suspect(slot) } else { Ok(()) }
    }

    /// Drivers let glEnable enable an array too.
    pub(super) fn enable(&mut self, cap: u32) -> Outcome {
        self.enable_array(cap, |gl| plain!(gl.enable(cap)))
    }

    pub(super) fn enable_client_state(&mut self, cap: u32) -> Outcome {
        self.enable_array(cap, |gl| plain!(gl.enable_client_state(cap)))
    }

    pub(super) fn enable_vertex_attrib_array(&mut self, index: u32) -> Outcome {
        let slot = Slot::generic(index);
        plain!(self.gl.enable_vertex_attrib_array(if slot.is_some() { index } else { u32::MAX }));
        self.check()?;
        self.suspect(slot)
    }

    /// Runs a gl*Pointer command. Bytes mean an array of the client's, and are its first contents.
    fn set_pointer(&mut self, slot: Option<Slot>, source: Source, set: impl FnOnce(&Driver, *const c_void)) -> Outcome {
        let (offset, refusal) = match (source, self.buffer_at(ARRAY_BUFFER) != 0) {
            (Source::Null | Source::Offset(0), _) => (0, None),
            (Source::Offset(offset), true) => (offset, None),
            (Source::Offset(_), false) => (0, Some("an offset needs a buffer bound to GL_ARRAY_BUFFER")),
            (_, true) => (0, Some("a buffer is bound to GL_ARRAY_BUFFER, so the pointer must be an offset")),
            (_, false) => (0, (!self.allows_client_arrays()).then_some("a vertex array object needs buffers")),
        };
        if let Some(refusal) = refusal {
            return Err(Fault::operation(refusal));
        }
        set(self.gl, offset as *const c_void);
        self.check()?;
        match (slot, source.bytes()) {
            (Some(slot), Some(bytes @ [_, ..])) => self.client_array(slot.code(), 0, bytes),
            _ => Ok(()),
        }
    }

    pub(super) fn interleaved_arrays(&mut self, format: u32, stride: i32, source: Source) -> Outcome {
        let Some(Slot::TexCoord(unit)) = self.slot_of(TEXTURE_COORD_ARRAY) else { return self.suspect(None) };
        // SAFETY: it only keeps the pointer.
        let outcome =
            self.set_pointer(None, source, |gl, pointer| unsafe { gl.interleaved_arrays(format, stride, pointer) });
        for (slot, array) in interleaved(format, stride, unit).into_iter().flatten() {
            self.suspect(Some(slot))?;
            if let Some(bytes @ [_, ..]) =
                array.zip(source.bytes()).and_then(|((_, offset), bytes)| bytes.get(offset..))
            {
                self.client_array(slot.code(), 0, bytes)?;
            }
        }
        outcome
    }

    /// Answers with an offset. The client knows the addresses of its own memory.
    pub(super) fn get_pointerv(&mut self, pname: u32) -> Outcome {
        let mut pointer = null_mut();
        // SAFETY: there is room for the answer.
        unsafe { self.gl.get_pointerv(pname, &mut pointer) };
        let is_ours = matches!(pname, FEEDBACK_BUFFER_POINTER | SELECTION_BUFFER_POINTER);
        self.reply.values(&[if is_ours { null() } else { pointer.cast_const() }.addr() as u64]);
        Ok(())
    }

    pub(super) fn get_vertex_attrib_pointerv(&mut self, index: u32, pname: u32) -> Outcome {
        let mut pointer = null_mut();
        // SAFETY: there is room for the answer.
        unsafe { self.gl.get_vertex_attrib_pointerv(index, pname, &mut pointer) };
        self.reply.values(&[pointer.addr() as u64]);
        Ok(())
    }
}

macro_rules! pointer_commands {
    ($($name:ident($($argument:ident: $ty:ty),*) => |$x:pat_param| $slot:expr;)*) => {
        impl Executor<'_> {$(
            pub(super) fn $name(&mut self, $($argument: $ty,)* source: Source) -> Outcome {
                let $x = &*self;
                // SAFETY: it only keeps the pointer.
                self.set_pointer($slot, source, |gl, pointer| unsafe { gl.$name($($argument,)* pointer) })
            }
        )*}
    };
}

pointer_commands! {
    vertex_pointer(size: i32, ty: u32, stride: i32) => |_| Some(Slot::Vertex);
    normal_pointer(ty: u32, stride: i32) => |_| Some(Slot::Normal);
    color_pointer(size: i32, ty: u32, stride: i32) => |_| Some(Slot::Color);
    secondary_color_pointer(size: i32, ty: u32, stride: i32) => |_| Some(Slot::SecondaryColor);
    fog_coord_pointer(ty: u32, stride: i32) => |_| Some(Slot::FogCoord);
    index_pointer(ty: u32, stride: i32) => |_| Some(Slot::Index);
    edge_flag_pointer(stride: i32) => |_| Some(Slot::EdgeFlag);
    tex_coord_pointer(size: i32, ty: u32, stride: i32) => |x| x.slot_of(TEXTURE_COORD_ARRAY);
    vertex_attrib_pointer(index: u32, size: i32, ty: u32, normalized: u8, stride: i32) => |_| Slot::generic(index);
    vertex_attrib_i_pointer(index: u32, size: i32, ty: u32, stride: i32) => |_| Slot::generic(index);
}
