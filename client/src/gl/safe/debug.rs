//! `KHR_debug`.

use std::{ffi::CString, sync::Arc};

use super::{Fence, Gl, slices::text};
use crate::gl::{DebugMessage, debug::Callback, encoder::Labelled};

impl Gl {
    /// Has debug messages go to `callback` instead of the log, while `DEBUG_OUTPUT` is enabled.
    ///
    /// It runs on the calling thread and may use the context. With `DEBUG_OUTPUT_SYNCHRONOUS` an error's message comes
    /// before its command returns, at a round trip for each command that could fail. Otherwise it comes at the next
    /// [`check`](Self::check) or [`collect_error`](Self::collect_error), and only for the first error since the last.
    #[doc(alias = "glDebugMessageCallback")]
    #[track_caller]
    pub fn debug_message_callback(&self, callback: impl Fn(&DebugMessage) + Send + Sync + 'static) {
        self.with(|c| c.debug_message_callback(Some(Callback { call: Arc::new(callback), addresses: [0; 2] })));
    }

    /// Has debug messages go to the log again.
    #[track_caller]
    pub fn clear_debug_message_callback(&self) {
        self.with(|c| c.debug_message_callback(None));
    }

    /// Enables or disables the debug messages of a source, a type and a severity, each of which may be `DONT_CARE`. With
    /// `ids`, it means only those.
    #[doc(alias = "glDebugMessageControl")]
    #[track_caller]
    pub fn debug_message_control(&self, source: u32, ty: u32, severity: u32, ids: &[u32], enabled: bool) {
        self.with(|c| c.debug_message_control(source, ty, severity, ids, enabled));
    }

    /// Sends a debug message of the program's own.
    #[doc(alias = "glDebugMessageInsert")]
    #[track_caller]
    pub fn debug_message_insert(&self, source: u32, ty: u32, id: u32, severity: u32, message: impl AsRef<str>) {
        self.with(|c| c.debug_message_insert(source, ty, id, severity, message.as_ref().as_bytes()));
    }

    /// Takes up to `count` messages from the log, the oldest first.
    #[doc(alias = "glGetDebugMessageLog")]
    #[track_caller]
    pub fn get_debug_message_log(&self, count: u32) -> Vec<DebugMessage> {
        self.with(|c| c.get_debug_message_log(count, usize::MAX))
    }

    /// Opens a debug group, which has a filter of its own.
    #[doc(alias = "glPushDebugGroup")]
    #[track_caller]
    pub fn push_debug_group(&self, source: u32, id: u32, message: impl AsRef<str>) {
        self.with(|c| c.push_debug_group(source, id, message.as_ref().as_bytes()));
    }

    /// Closes the innermost debug group.
    #[doc(alias = "glPopDebugGroup")]
    #[track_caller]
    pub fn pop_debug_group(&self) {
        self.with(|c| c.pop_debug_group());
    }

    /// Labels an object of a kind such as `TEXTURE`, or removes its label.
    #[doc(alias = "glObjectLabel")]
    #[track_caller]
    pub fn object_label(&self, identifier: u32, name: u32, label: Option<&str>) {
        self.with(|c| c.object_label(Labelled::Object(identifier, name), label.unwrap_or_default().as_bytes()));
    }

    /// An object's label, which is empty if it has none.
    #[doc(alias = "glGetObjectLabel")]
    #[track_caller]
    pub fn get_object_label(&self, identifier: u32, name: u32) -> String {
        text(self.with(|c| c.get_object_label(Labelled::Object(identifier, name))).map(CString::into_bytes))
    }

    /// Labels a fence, or removes its label.
    #[doc(alias = "glObjectPtrLabel")]
    #[track_caller]
    pub fn object_ptr_label(&self, fence: Fence, label: Option<&str>) {
        self.with(|c| c.object_label(Labelled::Sync(fence.0.get()), label.unwrap_or_default().as_bytes()));
    }

    /// A fence's label, which is empty if it has none.
    #[doc(alias = "glGetObjectPtrLabel")]
    #[track_caller]
    pub fn get_object_ptr_label(&self, fence: Fence) -> String {
        text(self.with(|c| c.get_object_label(Labelled::Sync(fence.0.get()))).map(CString::into_bytes))
    }
}
