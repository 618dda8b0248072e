//! Calls that a bare driver cannot be given: GL leaves them undefined, or the driver is known to crash, hang or be wrong.
//! They are left out on both sides. The questions that decide it go to the local context.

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

    pub fn is_hazard(&self, call: &Call, setting: &Setting) -> bool {
        let name = call.name();
        if self.profile != Profile::Es && call.enumerant("internalformat") == Some(COMPRESSED_RGB8_ETC2) {
            // The driver cannot decode it for glGetTexImage and glGenerateMipmap, and uses uninitialised memory.
            return true;
        }
        if name.starts_with("Copy") && self.profile == Profile::Compatibility && self.transfers_pixels() {
            // The driver leaves pixel transfer out of some copies, and garbles others.
            return true;
        }
        if let ("GenerateMipmap", Some(target)) = (name, call.enumerant("target")) {
            // The driver compresses a level that is smaller than a block together with uninitialised memory.
            let base = self.local.ask(Op::GetTexParameteriv, &[target, TEXTURE_BASE_LEVEL]) as u32;
            let image = if target == TEXTURE_CUBE_MAP { TEXTURE_CUBE_MAP_POSITIVE_X } else { target };
            let is_compressed = self.local.ask(Op::GetTexLevelParameteriv, &[image, base, TEXTURE_COMPRESSED]) != 0;
            return is_compressed && self.profile != Profile::Es;
        }
        let asks_varyings = name == "GetProgramiv" && call.enumerant("pname") == Some(TRANSFORM_FEEDBACK_VARYINGS);
        if asks_varyings || matches!(name, "GetUniformiv" | "GetUniformuiv" | "GetUniformfv") {
            return self.is_fragile(call);
        }
        if call.number("first").is_some_and(|first| first < 0) {
            return true;
        }
        if ["DrawArrays", "Elements", "DrawTransformFeedback"].iter().any(|part| name.contains(part)) {
            return !self.arrays_are_readable()
                || (name.contains("Elements") && !self.indices_are_sound(call, setting));
        }
        if name.ends_with("Pointer") || name == "InterleavedArrays" {
            // The driver raises an error for these, and then sets the array all the same.
            let has_object = self.local.integer(VERTEX_ARRAY_BINDING) != 0;
            let is_refused = if has_object { !setting.buffered } else { self.profile == Profile::Core };
            return is_refused || call.number("stride") < Some(0);
        }
        if matches!(name, "DrawPixels" | "CopyPixels") && self.profile == Profile::Compatibility {
            // The driver answers an incomplete framebuffer with GL_INVALID_OPERATION.
            let is_complete =
                |target| self.plain(Op::CheckFramebufferStatus, &[target]) == u64::from(FRAMEBUFFER_COMPLETE);
            if !is_complete(DRAW_FRAMEBUFFER) || !is_complete(READ_FRAMEBUFFER) {
                return true;
            }
        }
        if name == "RenderMode" && self.profile == Profile::Compatibility {
            // With no buffer, the driver raises an error and then changes the mode all the same.
            let lacks = |mode, size| call.enumerant("mode") == Some(mode) && self.local.integer(size) == 0;
            // Given an unknown mode, it first ends the old one.
            let is_unknown = !matches!(call.enumerant("mode"), Some(RENDER | SELECT | FEEDBACK));
            return (is_unknown && self.local.integer(RENDER_MODE) != RENDER)
                || lacks(SELECT, SELECTION_BUFFER_SIZE)
                || lacks(FEEDBACK, FEEDBACK_BUFFER_SIZE);
        }
        if let (Profile::Es, Some(format), Some(ty)) = (self.profile, call.enumerant("format"), call.enumerant("type"))
            && PixelFormat::from_gl(self.profile.into(), format, ty).is_err_and(|error| error.code() == INVALID_ENUM)
        {
            // The driver's OpenGL ES answers an unknown format or type with GL_INVALID_OPERATION.
            return true;
        }
        if name.starts_with("CopyTexImage") && self.local.integer(READ_FRAMEBUFFER_BINDING) != 0 {
            // The driver crashes if the texture is also the source.
            return true;
        }
        let is_legacy = [ALPHA, LUMINANCE, LUMINANCE_ALPHA].map(Some).contains(&call.enumerant("format"));
        if self.profile == Profile::Core && is_legacy {
            // The driver takes these formats, which the core profile has dropped.
            return true;
        }
        // With no read buffer, the driver crashes in these.
        let reads_nothing =
            || (self.profile == Profile::Es || name.starts_with("CopyTex")) && self.local.integer(READ_BUFFER) == NONE;
        // The driver's OpenGL ES reads these through extensions that are not supported.
        let extended =
            [DEPTH_COMPONENT, DEPTH_STENCIL, STENCIL_INDEX, BGRA].map(Some).contains(&call.enumerant("format"));
        if self.profile == Profile::Es && name.starts_with("Read") && extended {
            return true;
        }
        is_always_hazard(call) || (call.command.does(Effect::ReadsFramebuffer) && reads_nothing())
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

pub fn is_always_hazard(call: &Call) -> bool {
    let (name, pname) = (call.name(), call.enumerant("pname"));
    if call.number("param").is_some() && pname.is_some_and(|pname| parameter_count(pname) > 1) {
        // Given one value where a name has several, the driver may take the others from its stack.
        return true;
    }
    match name {
        "ArrayElement" => call.number("i") < Some(0),
        // The driver swaps padded rows wrongly, and large skips would leave the test's memory.
        "PixelStorei" | "PixelStoref" => {
            let skips = [UNPACK_SKIP_ROWS, PACK_SKIP_ROWS, UNPACK_SKIP_IMAGES, PACK_SKIP_IMAGES].map(Some);
            pname == Some(UNPACK_SWAP_BYTES) || (skips.contains(&pname) && call.number("param") > Some(3))
        }
        // The driver picks the wrong entry of a colour map.
        "PixelTransferi" | "PixelTransferf" => pname == Some(MAP_COLOR),
        // The driver takes a size that is no power of two for this map.
        "PixelMapfv" | "PixelMapuiv" | "PixelMapusv" => {
            (call.enumerant("map"), call.number("mapsize")) == (Some(PIXEL_MAP_I_TO_I), Some(3))
        }
        // The driver knows these bits from an extension that is not supported.
        "MapBufferRange" => (64..256).contains(&call.number("access").unwrap()),
        // Given no room, the driver still writes a string's end, and counts a value as written.
        "GetActiveUniform" => call.number("bufSize") == Some(0),
        "GetSynciv" => call.number("count") == Some(0),
        // The driver has more extensions than telegl reports.
        "GetStringi" => (4..1000).contains(&call.number("index").unwrap()),
        // The driver answers with indices as if they were colours.
        "GetPixelMapuiv" => matches!(call.enumerant("map"), Some(PIXEL_MAP_I_TO_I | PIXEL_MAP_S_TO_S)),
        // The driver never returns from stencil bitmaps.
        _ => call.enumerant("type") == Some(BITMAP) && call.enumerant("format") == Some(STENCIL_INDEX),
    }
}
