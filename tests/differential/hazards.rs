//! Calls that a bare driver cannot be given: GL leaves them undefined, or the driver is known to crash, hang or be wrong.
//! They are left out on both sides, and counted by reason. The questions that decide it go to the local context.

use std::{ffi::CString, slice};

use telegl_client::{Profile, gl::*};
use telegl_commands::{
    Op,
    counts::{index_size, indices, parameter_count},
};
use telegl_pixels::PixelFormat;
use telegl_registry::{Effect, Kind};

use crate::{
    call::{Argument, Call},
    memory::{INDICES, Pool},
    side::{Setting, Side},
};

/// More than the vertices of any draw reach past the start of an array.
const ARRAY_SPAN: u64 = 1024;

/// Why a call is left out.
pub type Reason = &'static str;

pub const UNREADABLE_ARRAY: Reason = "an enabled array has no memory behind it";

fn because(condition: bool, reason: Reason) -> Option<Reason> {
    condition.then_some(reason)
}

pub struct Inspector<'a> {
    pub local: &'a Side,
    pub profile: Profile,
}

impl Inspector<'_> {
    pub fn setting(&self, call: &Call) -> Setting {
        let has = |kind| call.command.parameters.iter().any(|it| it.kind == kind);
        let binding = match call.name() {
            name if name.contains("Elements") => Some(ELEMENT_ARRAY_BUFFER_BINDING),
            name if name.contains("Buffer") => None,
            _ if call.command.has("shape") => Some(PIXEL_UNPACK_BUFFER_BINDING),
            _ if has(Kind::Destination) => Some(PIXEL_PACK_BUFFER_BINDING),
            _ => (call.command.does(Effect::ChangesArrays) && has(Kind::Source)).then_some(ARRAY_BUFFER_BINDING),
        };
        let location = call.arguments.iter().find_map(|argument| {
            let Argument::Uniform(name) = argument else { return None };
            let (program, name) = (self.local.integer(CURRENT_PROGRAM), CString::new(name.as_str()).unwrap());
            // SAFETY: the name is a C string.
            Some(unsafe { self.local.invoke(Op::GetUniformLocation, &[program.into(), name.as_ptr() as u64]) } as i32)
        });
        Setting { buffered: binding.is_some_and(|it| self.local.integer(it) != 0), location: location.unwrap_or(0) }
    }

    pub fn hazard(&self, call: &Call, setting: &Setting) -> Option<Reason> {
        hazard_in_any_state(call)
            .or_else(|| self.array_hazard(call, setting))
            .or_else(|| self.format_hazard(call))
            .or_else(|| self.framebuffer_hazard(call))
            .or_else(|| self.object_hazard(call))
    }

    fn array_hazard(&self, call: &Call, setting: &Setting) -> Option<Reason> {
        let (name, is_on) = (call.name(), |cap| self.local.integer(cap) != 0);
        if call.command.does(Effect::Draws) && name != "ArrayElement" {
            return because(call.number("first").is_some_and(|first| first < 0), "the first vertex is negative")
                .or_else(|| because(!self.arrays_are_readable(), UNREADABLE_ARRAY))
                .or_else(|| {
                    let is_unsound = name.contains("Elements") && !self.indices_are_sound(call, setting);
                    because(is_unsound, "an index is unaligned, or outside its arrays or its stated range")
                });
        }
        if name == "ArrayElement" {
            return because(!self.arrays_are_readable(), UNREADABLE_ARRAY);
        }
        if !(name.ends_with("Pointer") || name == "InterleavedArrays") {
            return None;
        }
        let is_address = !setting.buffered && !matches!(call.arguments.last(), Some(Argument::Null));
        let is_refused = if is_on(VERTEX_ARRAY_BINDING) { is_address } else { self.profile == Profile::Core };
        let has_negative_stride = call.number("stride").is_some_and(|stride| stride < 0);
        because(is_refused || has_negative_stride, "the driver refuses an array and sets it all the same").or_else(
            || {
                let misses = name == "InterleavedArrays" && (is_on(SECONDARY_COLOR_ARRAY) || is_on(FOG_COORD_ARRAY));
                because(misses, "the driver's glInterleavedArrays leaves secondary colours and fog coordinates on")
            },
        )
    }

    fn format_hazard(&self, call: &Call) -> Option<Reason> {
        let format = call.enumerant("format")?;
        match self.profile {
            Profile::Core => because(
                matches!(format, ALPHA | LUMINANCE | LUMINANCE_ALPHA),
                "the driver takes formats that the core profile has dropped",
            ),
            Profile::Es => {
                let pair = PixelFormat::from_gl(self.profile.into(), format, call.enumerant("type")?);
                let is_extended = matches!(format, DEPTH_COMPONENT | DEPTH_STENCIL | STENCIL_INDEX | BGRA);
                let is_unknown = pair.is_err_and(|error| error.code() == INVALID_ENUM);
                because(is_unknown, "the driver's ES answers an unknown format or type with GL_INVALID_OPERATION").or(
                    because(
                        is_extended && call.name().starts_with("Read"),
                        "the driver's ES reads more formats, through extensions that are not supported",
                    ),
                )
            }
            _ => None,
        }
    }

    fn framebuffer_hazard(&self, call: &Call) -> Option<Reason> {
        let (name, is_compatibility) = (call.name(), self.profile == Profile::Compatibility);
        let is_incomplete =
            |target| self.plain(Op::CheckFramebufferStatus, &[target]) != u64::from(FRAMEBUFFER_COMPLETE);
        let is_texture_copy = name.starts_with("CopyTex");
        if is_compatibility && (is_texture_copy || name == "CopyPixels") && self.transfers_pixels() {
            return Some("the driver leaves pixel transfer out of some copies, and garbles others");
        }
        if is_compatibility
            && matches!(name, "DrawPixels" | "CopyPixels")
            && (is_incomplete(DRAW_FRAMEBUFFER) || (name == "CopyPixels" && is_incomplete(READ_FRAMEBUFFER)))
        {
            return Some("the driver answers an incomplete framebuffer with GL_INVALID_OPERATION");
        }
        if name.starts_with("CopyTexImage") && self.reads_bound_texture(call) {
            return Some("the driver crashes if the texture that it copies to is attached to the source");
        }
        let is_fragile =
            is_texture_copy || (self.profile == Profile::Es && call.command.does(Effect::ReadsFramebuffer));
        because(is_fragile && self.local.integer(READ_BUFFER) == NONE, "the driver crashes with no read buffer")
    }

    fn reads_bound_texture(&self, call: &Call) -> bool {
        let binding = match call.enumerant("target") {
            Some(TEXTURE_1D) => TEXTURE_BINDING_1D,
            Some(TEXTURE_1D_ARRAY) => TEXTURE_BINDING_1D_ARRAY,
            Some(TEXTURE_RECTANGLE) => TEXTURE_BINDING_RECTANGLE,
            Some(TEXTURE_2D) => TEXTURE_BINDING_2D,
            _ => TEXTURE_BINDING_CUBE_MAP,
        };
        let ask =
            |point, pname| self.local.ask(Op::GetFramebufferAttachmentParameteriv, &[READ_FRAMEBUFFER, point, pname]);
        let holds_it = |point| {
            ask(point, FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) == u64::from(TEXTURE)
                && ask(point, FRAMEBUFFER_ATTACHMENT_OBJECT_NAME) == u64::from(self.local.integer(binding))
        };
        self.local.integer(READ_FRAMEBUFFER_BINDING) != 0
            && (COLOR_ATTACHMENT0..=COLOR_ATTACHMENT7).chain([DEPTH_ATTACHMENT, STENCIL_ATTACHMENT]).any(holds_it)
    }

    fn object_hazard(&self, call: &Call) -> Option<Reason> {
        let is_desktop = self.profile != Profile::Es;
        match (call.name(), call.enumerant("target")) {
            ("GetTexImage", Some(target)) if is_desktop => {
                let level = call.number("level")? as u32;
                let format = self.local.ask(Op::GetTexLevelParameteriv, &[target, level, TEXTURE_INTERNAL_FORMAT]);
                because(format == u64::from(COMPRESSED_RGB8_ETC2), "the driver reads ETC2 back as uninitialised memory")
            }
            ("GenerateMipmap", Some(target)) if is_desktop => {
                let base = self.local.ask(Op::GetTexParameteriv, &[target, TEXTURE_BASE_LEVEL]) as u32;
                let image = if target == TEXTURE_CUBE_MAP { TEXTURE_CUBE_MAP_POSITIVE_X } else { target };
                let is_compressed = self.local.ask(Op::GetTexLevelParameteriv, &[image, base, TEXTURE_COMPRESSED]) != 0;
                because(is_compressed, "the driver compresses small mipmaps together with uninitialised memory")
            }
            ("GetProgramiv", _) if call.enumerant("pname") != Some(TRANSFORM_FEEDBACK_VARYINGS) => None,
            ("GetProgramiv" | "GetUniformiv" | "GetUniformuiv" | "GetUniformfv", _) => {
                because(self.is_fragile(call), "the driver crashes on an unlinked program, or a uniform in a block")
            }
            ("RenderMode", _) if self.profile == Profile::Compatibility => {
                let is_refused = match call.enumerant("mode")? {
                    RENDER => false,
                    SELECT => self.local.integer(SELECTION_BUFFER_SIZE) == 0,
                    FEEDBACK => self.local.integer(FEEDBACK_BUFFER_SIZE) == 0,
                    _ => self.local.integer(RENDER_MODE) != RENDER,
                };
                because(is_refused, "the driver refuses a render mode and leaves the old one all the same")
            }
            _ => None,
        }
    }

    fn transfers_pixels(&self) -> bool {
        let differs = |pname, plain: f32| self.local.ask(Op::GetFloatv, &[pname]) != u64::from(plain.to_bits());
        let offsets = [RED_BIAS, GREEN_BIAS, BLUE_BIAS, ALPHA_BIAS, DEPTH_BIAS, INDEX_SHIFT, INDEX_OFFSET, MAP_STENCIL];
        [RED_SCALE, GREEN_SCALE, BLUE_SCALE, ALPHA_SCALE, DEPTH_SCALE].into_iter().any(|it| differs(it, 1.0))
            || offsets.into_iter().any(|it| differs(it, 0.0))
    }

    /// Whether the driver may crash in a query of a program: one whose last link failed, or a location that lies in a
    /// uniform block.
    fn is_fragile(&self, call: &Call) -> bool {
        let Argument::Slots(slots) = &call.arguments[0] else { return false };
        let program = self.local.name("program", slots[0]) as u32;
        let ask = |pname| self.local.ask(Op::GetProgramiv, &[program, pname]);
        self.plain(Op::IsProgram, &[program]) != 0
            && (ask(LINK_STATUS) == 0 || (call.number("location") > Some(0) && ask(ACTIVE_UNIFORM_BLOCKS) > 0))
    }

    /// Whether every enabled array has memory behind it.
    pub fn arrays_are_readable(&self) -> bool {
        let local = self.local;
        let generic = |index| {
            let ask = |pname| local.ask(Op::GetVertexAttribiv, &[index, pname]);
            let pointer = || local.ask(Op::GetVertexAttribPointerv, &[index, VERTEX_ATTRIB_ARRAY_POINTER]);
            ask(VERTEX_ATTRIB_ARRAY_ENABLED) == 0
                || self.is_readable(ask(VERTEX_ATTRIB_ARRAY_BUFFER_BINDING), pointer())
        };
        let fixed = |[array, binding, pointer]: [u32; 3]| {
            local.integer(array) == 0
                || self.is_readable(local.integer(binding).into(), local.ask(Op::GetPointerv, &[pointer]))
        };
        let unit = |unit: u32| {
            let active = local.integer(CLIENT_ACTIVE_TEXTURE);
            self.plain(Op::ClientActiveTexture, &[TEXTURE0 + unit]);
            let readable =
                fixed([TEXTURE_COORD_ARRAY, TEXTURE_COORD_ARRAY_BUFFER_BINDING, TEXTURE_COORD_ARRAY_POINTER]);
            self.plain(Op::ClientActiveTexture, &[active]);
            readable
        };
        let others = [
            [VERTEX_ARRAY, VERTEX_ARRAY_BUFFER_BINDING, VERTEX_ARRAY_POINTER],
            [NORMAL_ARRAY, NORMAL_ARRAY_BUFFER_BINDING, NORMAL_ARRAY_POINTER],
            [COLOR_ARRAY, COLOR_ARRAY_BUFFER_BINDING, COLOR_ARRAY_POINTER],
            [SECONDARY_COLOR_ARRAY, SECONDARY_COLOR_ARRAY_BUFFER_BINDING, SECONDARY_COLOR_ARRAY_POINTER],
            [FOG_COORD_ARRAY, FOG_COORD_ARRAY_BUFFER_BINDING, FOG_COORD_ARRAY_POINTER],
            [INDEX_ARRAY, INDEX_ARRAY_BUFFER_BINDING, INDEX_ARRAY_POINTER],
            [EDGE_FLAG_ARRAY, EDGE_FLAG_ARRAY_BUFFER_BINDING, EDGE_FLAG_ARRAY_POINTER],
        ];
        (0..16).all(generic)
            && (self.profile != Profile::Compatibility || (others.into_iter().all(fixed) && (0..8).all(unit)))
    }

    fn plain(&self, op: Op, arguments: &[u32]) -> u64 {
        // SAFETY: the callers name commands that take no pointer.
        unsafe { self.local.invoke(op, &Vec::from_iter(arguments.iter().map(|&it| it.into()))) }
    }

    fn is_readable(&self, buffer: u64, pointer: u64) -> bool {
        if buffer == 0 || self.plain(Op::IsBuffer, &[buffer as u32]) == 0 {
            return buffer == 0 && Pool::holds(pointer);
        }
        let bound = self.local.integer(ARRAY_BUFFER_BINDING);
        self.plain(Op::BindBuffer, &[ARRAY_BUFFER, buffer as u32]);
        let size = self.local.ask(Op::GetBufferParameteriv, &[ARRAY_BUFFER, BUFFER_SIZE]);
        self.plain(Op::BindBuffer, &[ARRAY_BUFFER, bound]);
        pointer + ARRAY_SPAN <= size
    }

    /// Whether the indices are aligned and small, and lie in the range that the call states.
    fn indices_are_sound(&self, call: &Call, setting: &Setting) -> bool {
        let (start, end) = (call.number("start").unwrap_or(0), call.number("end").unwrap_or(INDICES.into()));
        if call.number("basevertex") < Some(0) && call.number("basevertex").is_some() {
            return false;
        }
        if start <= end && (start, end) != (0, INDICES.into()) {
            return false;
        }
        let Some(size) = call.enumerant("type").and_then(index_size).filter(|_| setting.buffered) else { return true };
        if call
            .arguments
            .iter()
            .any(|it| matches!(it, Argument::Memory { offset, .. } if *offset > 64 || offset % 4 != 0))
        {
            return false;
        }
        let mapped = self.plain(Op::MapBufferRange, &[ELEMENT_ARRAY_BUFFER, 0, 256, MAP_READ_BIT]) as *const u8;
        if mapped.is_null() {
            return false;
        }
        // SAFETY: the driver has mapped that many bytes.
        let small = indices(unsafe { slice::from_raw_parts(mapped, 256) }, size).all(|index| index < INDICES.into());
        self.plain(Op::UnmapBuffer, &[ELEMENT_ARRAY_BUFFER]);
        small
    }
}

pub fn hazard_in_any_state(call: &Call) -> Option<Reason> {
    let (pname, param) = (call.enumerant("pname"), call.number("param"));
    if param.is_some() && pname.is_some_and(|pname| parameter_count(pname) > 1) {
        return Some("given one value where a name has several, the driver takes the others from its stack");
    }
    match call.name() {
        "ArrayElement" => because(call.number("i")? < 0, "the first vertex is negative"),
        "PixelStorei" | "PixelStoref" => match pname? {
            UNPACK_SWAP_BYTES => because(param != Some(0), "the driver swaps padded rows wrongly"),
            UNPACK_SKIP_ROWS | PACK_SKIP_ROWS | UNPACK_SKIP_IMAGES | PACK_SKIP_IMAGES => {
                because(param? > 3, "a large skip would leave the test's memory")
            }
            _ => None,
        },
        "PixelTransferi" | "PixelTransferf" => {
            because(pname == Some(MAP_COLOR) && param != Some(0), "the driver picks the wrong entry of a colour map")
        }
        "PixelMapfv" | "PixelMapuiv" | "PixelMapusv" => because(
            (call.enumerant("map"), call.number("mapsize")) == (Some(PIXEL_MAP_I_TO_I), Some(3)),
            "the driver takes an index map whose size is no power of two",
        ),
        "MapBufferRange" => because((64..256).contains(&call.number("access")?), "the driver has ARB_buffer_storage"),
        "GetActiveUniform" => because(call.number("bufSize")? == 0, "the driver writes to a buffer of size 0"),
        "GetSynciv" => because(call.number("count")? == 0, "the driver writes to a buffer of size 0"),
        "GetStringi" => because((4..1000).contains(&call.number("index")?), "the driver has more extensions"),
        "GetPixelMapuiv" => because(
            matches!(call.enumerant("map")?, PIXEL_MAP_I_TO_I | PIXEL_MAP_S_TO_S),
            "the driver answers with indices as if they were colours",
        ),
        _ => because(
            call.enumerant("type")? == BITMAP && call.enumerant("format")? == STENCIL_INDEX,
            "the driver never returns from stencil bitmaps",
        ),
    }
}
