//! What the server and a worker say to each other.

use serde::{Deserialize, Serialize};
use telegl_sandbox::Policy;

use crate::model::*;

/// The first message that a worker gets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Start {
    /// Answer with the devices, and exit.
    ListDevices,
    /// Open a session, answer with its device, and serve requests.
    Session {
        /// What the session may use.
        options: SessionOptions,
        /// How to confine the process, if at all.
        sandbox: Option<Policy>,
    },
    /// The same, but allow what the sandbox would refuse, and print it.
    AuditedSession(SessionOptions, Policy),
    /// Answer with the names of the devices, opening none, and exit.
    FindDevices,
}

/// The server's answer to [`Report::Reserve`]. A refusal names the limit.
pub type Grant = Result<(), String>;

/// What the server asks of a session. The variants follow the methods of the worker's `Session`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Request {
    CreateContext(ContextSpec),
    DestroyContext(Handle),
    Resize {
        context: Handle,
        width: u32,
        height: u32,
    },
    PixelStore {
        context: Handle,
        pname: u32,
        param: i32,
    },
    PixelStoreState(Handle),
    /// Validates a draw, and starts to gather its bytes under the number `upload`.
    BeginDraw {
        upload: u64,
        context: Handle,
        draw: Draw,
    },
    /// The payload is the next part of an upload.
    ContinueDraw(u64),
    FinishDraw(u64),
    AbandonDraw(u64),
    Read {
        context: Handle,
        read: Read,
    },
    Capture {
        context: Handle,
        plane: Plane,
        region: Option<Rectangle>,
    },
    /// The payload is a postcard list of [`NamedCommand`]s.
    Call(Handle),
    /// The payload is a piece of the command stream.
    Execute,
    SetWatched {
        context: Handle,
        watched: bool,
    },
    Describe,
    SelfTest,
}

/// What a worker sends while it serves a request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Report {
    /// Pixels of this shape follow.
    Begin(Extent),
    /// The frame's payload is output.
    Inline,
    /// A slot of shared memory holds output, and is the server's until it gives it back.
    Slot { slot: u32, len: u32 },
    /// The request has ended. The frame's payload is the last of its output.
    Done { result: Result<Answer, Failure>, events: Vec<FrameEvent> },
    /// The session needs this many bytes of the server's memory in all, and waits for a [`Grant`].
    Reserve(u64),
    /// It needs no more than this many.
    Release(u64),
    /// A GPU reset has lost the session. This ends the request, and the worker.
    Reset(Reset),
}

/// The result of a request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Answer {
    /// Success, with nothing to tell.
    Nothing,
    GlError(GlError),
    Devices(Vec<Device>),
    Ready(Device),
    Created(Created),
    PixelStoreState(Vec<(u32, i32)>),
    /// The bytes that a draw reads.
    DrawSize(u64),
    Results(Vec<CommandResult>),
    Found(DeviceList),
    Described(Description),
}

impl From<()> for Answer {
    fn from((): ()) -> Self {
        Self::Nothing
    }
}

impl From<Option<GlError>> for Answer {
    fn from(error: Option<GlError>) -> Self {
        error.map_or(Self::Nothing, Self::GlError)
    }
}
