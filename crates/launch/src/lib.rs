//! What `telegl run` and the vendor library in its program tell each other.
//!
//! [`Settings`] go down in the environment, and [`Report`]s come back through a Unix socket. Each report has a
//! connection of its own, so there is no descriptor for it that a fork could share or a program could close. Both
//! ends are of one release: none of this is a public interface.

#![forbid(unsafe_code)]

use std::{
    collections::BTreeSet,
    env,
    ffi::OsString,
    io::{self, Read, Write},
    net::Shutdown,
    os::unix::net::UnixStream,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

const SOCKET: &str = "TELEGL_RUN_SOCKET";
const KEEPER: &str = "TELEGL_RUN_KEEPER";
const NAME: &str = "TELEGL_RUN_NAME";
const FRAME: &str = "TELEGL_RUN_FRAME";
const STOP: &str = "TELEGL_RUN_STOP";
const EVIDENCE: &str = "TELEGL_RUN_EVIDENCE";
const MAX_MEMORY: &str = "TELEGL_RUN_MAX_MEMORY";
const MAX_SAMPLES: &str = "TELEGL_RUN_MAX_SAMPLES";
const STATS: &str = "TELEGL_RUN_STATS";
const LOG_ERRORS: &str = "TELEGL_RUN_LOG_ERRORS";
const INPUT: &str = "TELEGL_RUN_INPUT";
const WINDOWS: &str = "TELEGL_RUN_WINDOWS";

/// What the library is asked to do.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Where reports go.
    pub socket: Option<PathBuf>,
    /// The socket of the process that holds a session for as long as a connection with its ticket stays open.
    pub keeper: Option<PathBuf>,
    /// The name of the program's contexts.
    pub name: Option<String>,
    /// The frames to report.
    pub frames: Option<Frames>,
    /// Whether the process ends once the run has all the frames that it wants.
    pub stop: bool,
    /// Whether to report what would explain a failure: GL errors, and frames besides those that are wanted.
    pub evidence: bool,
    /// The GL memory that the server allows a session, in bytes; 0 if that is not known.
    pub max_memory: u64,
    /// The most samples of a surface that works on every device in use, if that is known.
    pub max_samples: Option<u32>,
    /// Whether to report traffic.
    pub stats: bool,
    /// Whether each GL error is logged as it happens.
    pub log_errors: bool,
    /// Whether to report each context's window, for its viewers' input.
    pub input: bool,
    /// How windows get their frames.
    pub windows: Windows,
}

/// How a window gets its frames from the server.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Windows {
    /// From the frame stream, as video while the link is tight.
    #[default]
    Adaptive,
    /// From the frame stream, without loss.
    Lossless,
    /// Each is read back whole, which costs least with a server on the same machine.
    ReadBack,
}

/// Which of a process's presented frames are wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frames {
    /// All of them, as any may turn out to be the last.
    Every,
    /// These, counted from 1.
    Only(BTreeSet<u64>),
}

impl Settings {
    /// The variables for [`from_env`](Self::from_env). Every one is set, so that none of an outer run shows through.
    pub fn to_env(&self) -> [(&'static str, OsString); 12] {
        let flag = |on| if on { "1" } else { "" }.into();
        let frames = match &self.frames {
            None => String::new(),
            Some(Frames::Every) => "last".into(),
            Some(Frames::Only(numbers)) => Vec::from_iter(numbers.iter().map(u64::to_string)).join(","),
        };
        let windows = match self.windows {
            Windows::Adaptive => "",
            Windows::Lossless => "lossless",
            Windows::ReadBack => "read-back",
        };
        [
            (SOCKET, self.socket.clone().unwrap_or_default().into()),
            (KEEPER, self.keeper.clone().unwrap_or_default().into()),
            (NAME, self.name.clone().unwrap_or_default().into()),
            (FRAME, frames.into()),
            (STOP, flag(self.stop)),
            (EVIDENCE, flag(self.evidence)),
            (MAX_MEMORY, self.max_memory.to_string().into()),
            (MAX_SAMPLES, self.max_samples.map(|samples| samples.to_string()).unwrap_or_default().into()),
            (STATS, flag(self.stats)),
            (LOG_ERRORS, flag(self.log_errors)),
            (INPUT, flag(self.input)),
            (WINDOWS, windows.into()),
        ]
    }

    /// This process's settings. Outside `telegl run` they ask for nothing.
    pub fn from_env() -> Self {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let text = |name| variable(name).map(|value| value.to_string_lossy().into_owned());
        Self {
            socket: variable(SOCKET).map(PathBuf::from),
            keeper: variable(KEEPER).map(PathBuf::from),
            name: text(NAME),
            frames: text(FRAME).map(|list| {
                list.split(',').map(str::parse).collect::<Result<_, _>>().map_or(Frames::Every, Frames::Only)
            }),
            stop: variable(STOP).is_some(),
            evidence: variable(EVIDENCE).is_some(),
            max_memory: text(MAX_MEMORY).and_then(|bytes| bytes.parse().ok()).unwrap_or(0),
            max_samples: text(MAX_SAMPLES).and_then(|samples| samples.parse().ok()),
            stats: variable(STATS).is_some(),
            log_errors: variable(LOG_ERRORS).is_some(),
            input: variable(INPUT).is_some(),
            windows: match text(WINDOWS).as_deref() {
                Some("lossless") => Windows::Lossless,
                Some("read-back") => Windows::ReadBack,
                _ => Windows::Adaptive,
            },
        }
    }
}

/// Something that happened in the program.
#[derive(Debug, Serialize, Deserialize)]
pub enum Report {
    /// A session has its first context.
    Opened {
        /// What renders it.
        driver: Driver,
        /// The id of its process.
        process: u32,
    },
    /// Why a context was refused, or `None` once a later one has been granted.
    Refused(Option<String>),
    /// A process has asked for a context through GLX.
    UsesGlx,
    /// A context has begun to draw to a window.
    Window {
        /// The server's id for the context.
        context: String,
        /// X's id for the window.
        window: u32,
    },
    /// A process is about to present its first surface. Framebuffer objects are then not the program's frames.
    Presents,
    /// A frame has ended.
    Frame(Frame),
    /// A session's traffic so far.
    Traffic {
        /// The process, and the session's number in it.
        session: (u32, u64),
        /// It replaces what the session reported before.
        traffic: Traffic,
    },
    /// A session is gone, or could not start.
    Lost(Loss),
    /// A command failed with an error that the process had not met before.
    GlError {
        /// The frame that was being drawn when the error was noticed, counted from 1.
        frame: u64,
        /// The error's name, its command and its cause.
        text: String,
    },
    /// A process that was told to stop has closed its sessions, and is about to end.
    Stopped,
    /// The program has ended. `telegl run` sends this to itself, behind all that the program sent.
    End,
}

/// What a session lacked, from the least telling to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Loss {
    /// Its worker or its connection is gone.
    Context,
    /// The server has as many sessions as it allows.
    Seat,
    /// The server cannot be reached.
    Server,
}

/// What renders a session.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Driver {
    /// `GL_RENDERER`.
    pub renderer: String,
    /// The driver's `GL_VERSION`.
    pub version: String,
}

/// What a frame was drawn in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// A window or a pbuffer.
    #[default]
    Surface,
    /// A framebuffer object, of a process that has presented no surface.
    Offscreen {
        /// Whether the process has a surface, and so may only be preparing its first frame.
        may_swap: bool,
    },
}

/// The picture of a frame.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Frame {
    /// Among the frames of its process, counted from 1.
    pub number: u64,
    /// What it was drawn in.
    pub origin: Origin,
    /// Whether the frames right after it may go unreported.
    pub is_sample: bool,
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Whether it was shown in a window, which ignores alpha.
    pub opaque: bool,
    /// What drew it.
    pub driver: Driver,
    /// RGBA rows from the bottom up. They travel after the rest, as they are.
    #[serde(skip)]
    pub pixels: Vec<u8>,
}

/// What a session has sent and waited for.
#[derive(Debug, Default, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Traffic {
    pub commands: u64,
    pub bytes_sent: u64,
    pub bytes_received: u64,
    pub round_trips: u64,
    /// The calls that waited for the server, and how often each did.
    pub waits: Vec<(String, u64)>,
}

impl Report {
    /// Sends this to the run that listens on `socket`.
    pub fn send(&self, socket: &Path) -> io::Result<()> {
        self.write(UnixStream::connect(socket)?)
    }

    /// Sends this, and waits to hear whether the run wants the process to go on. One that is gone does not.
    pub fn send_and_wait(&self, socket: &Path) -> bool {
        let exchange = || {
            let mut stream = UnixStream::connect(socket)?;
            self.write(&stream)?;
            stream.shutdown(Shutdown::Write)?;
            stream.read_exact(&mut [0])
        };
        exchange().is_ok()
    }

    /// Answers [`send_and_wait`](Self::send_and_wait) with yes. Closing the connection without this means no.
    pub fn let_go_on(mut stream: impl Write) {
        // A sender that does not wait has closed its end.
        stream.write_all(&[1]).ok();
    }

    fn write(&self, mut stream: impl Write) -> io::Result<()> {
        stream.write_all(&postcard::to_stdvec(self).map_err(io::Error::other)?)?;
        match self {
            Self::Frame(frame) => stream.write_all(&frame.pixels),
            _ => Ok(()),
        }
    }

    /// Reads a connection's report. One whose sender died half way is an error.
    pub fn receive(mut stream: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes)?;
        let (mut report, rest) = postcard::take_from_bytes(&bytes).map_err(io::Error::other)?;
        if let Self::Frame(frame) = &mut report {
            if rest.len() as u128 != 4 * u128::from(frame.width) * u128::from(frame.height) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            frame.pixels = rest.to_vec();
        }
        Ok(report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_arrives_whole_or_not_at_all() {
        let mut bytes = Vec::new();
        Report::Frame(Frame { width: 2, height: 1, pixels: (0..8).collect(), ..Frame::default() })
            .write(&mut bytes)
            .unwrap();
        let whole = Report::receive(&bytes[..]).unwrap();
        assert!(matches!(whole, Report::Frame(frame) if frame.pixels == [0, 1, 2, 3, 4, 5, 6, 7]));
        assert!((0..bytes.len()).all(|cut| Report::receive(&bytes[..cut]).is_err()));
    }
}
