//! The state that the worker keeps for a context, beside the driver's.

use std::{
    cell::{Cell, RefCell},
    ffi::c_void,
    rc::Rc,
};

use rustc_hash::FxHashMap;
use telegl_pixels::Profile;
use telegl_state::{ErrorFlag, ShareGroup};

use crate::{
    draw::client_arrays::ClientArrays,
    driver::features::Features,
    legacy::{
        attributes::Saved,
        elements::Primitive,
        feedback::Buffers,
        lists::{Compiler, Lists},
    },
    model::{self, ContextSpec, Failure, GlError, Handle},
    objects::{Charge, names::Names},
    pixels,
    platform::NativeContext,
    surface::{Host, framebuffer::Choice, host::Binding, offscreen::Offscreen},
};

pub(crate) struct Context {
    pub handle: Handle,
    pub profile: Profile,
    pub color_index: bool,
    pub flags: model::ContextFlags,
    pub pixels: pixels::PixelState,
    /// What glGetError would return.
    pub error: ErrorFlag<GlError>,
    pub features: Features,
    pub inside_begin_end: bool,
    pub watched: bool,
    pub offscreen: Offscreen,
    /// By the driver's names.
    pub model: telegl_state::Context<Charge>,
    pub native: NativeContext,
    pub binding: Binding,
    pub had_surface: bool,
    pub buffers: Choice,
    /// Whether `GL_NONE` has ever been its default framebuffer's read buffer.
    pub had_no_read_buffer: bool,
    /// The enum that the running command had and the context lacks.
    pub unknown_enum: Cell<Option<u32>>,
    pub group: Rc<RefCell<Group>>,
    pub names: Names,
    pub client_arrays: ClientArrays,
    pub primitive: Primitive,
    pub lists: Compiler,
    pub feedback: Buffers,
    /// The driver's query and the mode of conditional rendering, while that is on.
    pub condition: Option<(u32, u32)>,
    pub attribute_stack: Vec<Saved>,
}

/// What contexts that share objects have in common.
#[derive(Default)]
pub(crate) struct Group {
    pub names: Names,
    pub objects: ShareGroup<Charge>,
    pub lists: Lists,
    pub syncs: FxHashMap<u32, *const c_void>,
}

impl Context {
    /// Creates a context that has no surface yet.
    pub fn new(host: &mut Host, handle: Handle, spec: &ContextSpec, share: Option<&Self>) -> Result<Self, Failure> {
        let profile = match spec.profile {
            model::Profile::Compatibility => Profile::Compatibility,
            model::Profile::Classic => Profile::Classic,
            model::Profile::Core => Profile::Core,
            model::Profile::Es => Profile::Es,
        };
        if spec.color_index && profile != Profile::Classic {
            return Err(Failure::Invalid("a colour-index framebuffer needs the classic profile".into()));
        }
        if spec.forward_compatible && profile != Profile::Core {
            return Err(Failure::Invalid("a forward-compatible context needs the core profile".into()));
        }
        if share.is_some_and(|share| (share.profile == Profile::Es) != (profile == Profile::Es)) {
            return Err(Failure::Invalid("OpenGL and OpenGL ES contexts cannot share objects".into()));
        }
        let native = host.start_context(spec.profile, spec.forward_compatible, share.map(|share| &share.native))?;
        if spec.flags.robust_access && !native.robustness.access {
            return Err(Failure::Invalid("the driver has no robust buffer access".into()));
        }
        Ok(Self {
            handle,
            flags: spec.flags,
            profile,
            color_index: spec.color_index,
            pixels: pixels::PixelState::new(profile),
            error: ErrorFlag::default(),
            features: Features::of_current(host.gl, profile),
            inside_begin_end: false,
            watched: false,
            offscreen: Offscreen::default(),
            model: Default::default(),
            native,
            binding: Binding { context: handle, ..Binding::default() },
            had_surface: false,
            buffers: Choice::default(),
            had_no_read_buffer: false,
            unknown_enum: Cell::new(None),
            group: share.map(|share| share.group.clone()).unwrap_or_default(),
            names: Names::default(),
            client_arrays: ClientArrays::default(),
            primitive: Primitive::default(),
            lists: Compiler::default(),
            feedback: Buffers::default(),
            condition: None,
            attribute_stack: Vec::new(),
        })
    }

    /// The surface that it draws to; 0 for none.
    pub fn surface(&self) -> u32 {
        self.binding.draw.0
    }
}
