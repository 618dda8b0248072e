//! What the client knows of a context, and of the objects that contexts share.

use std::{collections::BTreeMap, ffi::CString, sync::Arc};

use rustc_hash::{FxHashMap, FxHashSet};
use telegl_commands::{NamePool, Op, Space, Traits, reply};
use telegl_pixels::Profile;
use telegl_proto::v1::CreateContextResponse;
use telegl_state::{ErrorFlag, ErrorMirror, ShareGroup};

use super::{
    buffers::MappedRange, interface::Interface, lists::ListEffects, programs::CurrentProgram, sizes::Sizes,
    textures::TextureBindings, vertex_inputs::Capabilities,
};
use crate::{
    GlError,
    gl::{debug::DebugOutput, memory::Pointer},
};

/// The results of queries, by the encoded query.
pub(super) type Answers = FxHashMap<Vec<u8>, Arc<[u8]>>;

pub(super) fn read_answers(bytes: &[u8]) -> Answers {
    reply::answers(bytes).map(|(query, results)| (query.to_vec(), results.into())).collect()
}

/// The names of one kind of object that are in use, and their labels.
#[derive(Default)]
pub(super) struct Names {
    pub pool: NamePool,
    pub labels: BTreeMap<u32, CString>,
}

pub(in crate::gl) struct ContextState {
    pub handle: u32,
    /// Its key among the session's groups.
    pub group: usize,
    pub strict: bool,
    pub debug: DebugOutput,
    pub(super) profile: Profile,
    pub(super) commands: Traits,
    pub(super) max_transfer: u64,
    pub(super) server_error: ErrorMirror<GlError>,
    /// An error that has been fetched from the server, and that glGetError has yet to give.
    pub(super) collected_error: ErrorFlag<GlError>,
    /// How many errors have been fetched.
    pub(super) errors_taken: u64,
    /// Whether glGetError has reported that the context is lost.
    pub(super) has_told_loss: bool,
    pub(super) may_be_inside_begin_end: bool,
    pub(super) is_compiling: bool,
    /// Whether the list that is being compiled has a glBegin with no glEnd so far.
    pub(super) list_is_inside_begin_end: bool,
    pub(super) constants: Answers,
    /// Answers that hold while the wire's count of changes is this.
    pub(super) recent: (u64, Answers),
    pub(super) names: [Names; Space::COUNT],
    /// The pixel store, the buffer bindings, the client arrays and their stack, by the client's names.
    pub(super) model: telegl_state::Context<()>,
    /// A bit for each buffer target whose binding the model may have wrong.
    pub(super) unsure_targets: u32,
    /// Whether attribute 0 has ever been given a buffer or memory.
    pub(super) has_attribute_0: bool,
    pub(super) textures: TextureBindings,
    pub(super) program: CurrentProgram,
    /// Whether transform feedback may be active and not paused.
    pub(super) may_be_capturing: bool,
    pub(super) capabilities: Capabilities,
    /// The array formats that the server has accepted: a command, a size, a type, and whether it normalises.
    pub(super) accepted_formats: FxHashSet<(Op, i32, u32, bool)>,
    pub(super) render_mode: u32,
    /// The caller's selection and feedback buffers, and their sizes.
    pub(super) selection: (Pointer, usize),
    pub(super) feedback: (Pointer, usize),
}

impl ContextState {
    pub fn new(created: &CreateContextResponse, profile: Profile, is_debug: bool, group: usize) -> Self {
        Self {
            handle: created.handle,
            group,
            strict: false,
            profile,
            commands: Traits::in_profile(profile),
            max_transfer: created.max_transfer_bytes,
            debug: DebugOutput::new(is_debug),
            server_error: ErrorMirror::default(),
            collected_error: ErrorFlag::default(),
            errors_taken: 0,
            has_told_loss: false,
            may_be_inside_begin_end: false,
            is_compiling: false,
            list_is_inside_begin_end: false,
            constants: read_answers(&created.constants),
            recent: Default::default(),
            names: Default::default(),
            model: Default::default(),
            unsure_targets: 0,
            has_attribute_0: false,
            textures: TextureBindings::default(),
            program: CurrentProgram::Known(0),
            may_be_capturing: false,
            capabilities: Capabilities::default(),
            accepted_formats: FxHashSet::default(),
            render_mode: telegl_commands::gl::RENDER,
            selection: Default::default(),
            feedback: Default::default(),
        }
    }
}

#[derive(Default)]
pub(in crate::gl) struct Group {
    pub(super) names: [Names; Space::COUNT],
    /// What holds of each program until it is linked again.
    pub(super) programs: FxHashMap<u32, Answers>,
    /// What has been read from those answers; `None` for a program that is not linked.
    pub(super) interfaces: FxHashMap<u32, Option<Interface>>,
    /// The target that each texture was first bound to.
    pub(super) texture_targets: FxHashMap<u32, u32>,
    pub(super) sizes: Sizes,
    /// A buffer has the size that the caller last gave it, or a larger one that it was told since.
    pub(super) objects: ShareGroup<()>,
    /// By the buffer's name.
    pub(super) mappings: FxHashMap<u32, MappedRange>,
    /// Whether some display list may hold a glBegin without its glEnd.
    pub(super) has_open_primitive: bool,
    /// Whether a context or a display list has ever enabled primitive restart.
    pub(super) may_restart: bool,
    /// Likewise, whether one has drawn polygons as lines or points.
    pub(super) may_use_edge_flags: bool,
    /// Likewise, whether one has made a texture unit other than the first active.
    pub(super) switches_texture_units: bool,
    pub(super) list_effects: ListEffects,
}
