//! The program's X display: a virtual one of its own, or XWayland's.

use std::{
    env, fs,
    io::{self, BufRead, BufReader},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, bail};
use rustix::process::{Pid, Signal, kill_process, set_parent_process_death_signal};
use x11rb::{
    reexports::x11rb_protocol::parse_display::parse_display,
    rust_connection::{DefaultStream, RustConnection},
};

const SCREEN: &str = "1920x1080x24";
const AUTHORIZATION: &[u8] = b"MIT-MAGIC-COOKIE-1";

/// What makes each toolkit use X11 where it would prefer Wayland.
const X11: [(&str, &str); 8] = [
    ("EGL_PLATFORM", "x11"),
    ("GDK_BACKEND", "x11"),
    ("GST_GL_WINDOW", "x11"),
    ("QT_QPA_PLATFORM", "xcb"),
    ("SDL_VIDEODRIVER", "x11"),
    ("SDL_VIDEO_DRIVER", "x11"),
    ("WINIT_UNIX_BACKEND", "x11"),
    ("XDG_SESSION_TYPE", "x11"),
];

/// An Xvfb that admits only those who have its cookie. It ends when this is dropped, or when this process dies.
pub struct VirtualDisplay {
    process: Child,
    /// The value for `DISPLAY`, once it is ready.
    name: String,
    cookie: [u8; 16],
    authority: PathBuf,
    log: PathBuf,
}

impl VirtualDisplay {
    /// Starts it with its files in `folder`, without waiting for it.
    #[allow(unsafe_code)]
    pub fn start(folder: &Path) -> anyhow::Result<Self> {
        let (authority, log) = (folder.join("Xauthority"), folder.join("Xvfb.log"));
        let cookie = rand::random();
        fs::write(&authority, authority_entry(cookie)).context("cannot write the display's cookie")?;
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-screen", "0", SCREEN, "-nolisten", "tcp", "-noreset", "-auth"]);
        // With no driver, Xvfb has no GLX extension, and libglvnd then tells programs that there is no GLX.
        command.env_remove("LIBGL_DRIVERS_PATH");
        // In a process group of its own, Ctrl-C reaches the program and not its display.
        command.arg(&authority).process_group(0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(fs::File::create(&log)?);
        // SAFETY: the closure makes one system call.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::TERM))?)) };
        match command.spawn() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => bail!(
                "a virtual display needs Xvfb, which is not on the PATH. Install the package xvfb on Debian or \
                 Ubuntu, xorg-x11-server-Xvfb on Fedora, or xorg-server-xvfb on Arch"
            ),
            spawned => {
                Ok(Self { process: spawned.context("cannot start Xvfb")?, name: String::new(), cookie, authority, log })
            }
        }
    }

    /// Waits until it is ready, and points the program at it.
    pub fn give_to(&mut self, program: &mut Command) -> anyhow::Result<()> {
        let mut number = String::new();
        BufReader::new(self.process.stdout.as_mut().expect("stdout is piped")).read_line(&mut number)?;
        if number.trim().is_empty() {
            bail!("Xvfb did not start:\n{}", fs::read_to_string(&self.log).unwrap_or_default().trim_end());
        }
        self.name = format!(":{}", number.trim());
        program.env("DISPLAY", &self.name).env("XAUTHORITY", &self.authority);
        Ok(())
    }

    /// Connects to it, once it has been [given to the program](Self::give_to).
    pub fn connect(&self) -> anyhow::Result<RustConnection> {
        let display = parse_display(Some(&self.name))?;
        let stream = display.connect_instruction().find_map(|address| DefaultStream::connect(&address).ok());
        let (stream, _) = stream.context("cannot connect to the virtual display")?;
        Ok(RustConnection::connect_to_stream_with_auth_info(stream, 0, AUTHORIZATION.into(), self.cookie.into())?)
    }
}

impl Drop for VirtualDisplay {
    /// Killing it outright would leave its socket behind.
    fn drop(&mut self) {
        kill_process(Pid::from_child(&self.process), Signal::TERM).ok();
        self.process.wait().ok();
    }
}

/// An entry of an Xauthority file that holds for every host and display.
fn authority_entry(cookie: [u8; 16]) -> Vec<u8> {
    const ANY_FAMILY: [u8; 2] = [0xFF; 2];
    let fields: [&[u8]; 4] = [b"", b"", AUTHORIZATION, &cookie];
    let counted = fields.into_iter().flat_map(|field| [&(field.len() as u16).to_be_bytes(), field].concat());
    ANY_FAMILY.into_iter().chain(counted).collect()
}

pub fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// On a Wayland desktop, has the program use its X display: the library has no Wayland platform.
pub fn avoid_wayland(program: &mut Command) {
    let names_wayland = |name| env::var(name).is_ok_and(|value| value.contains("wayland"));
    if is_set("WAYLAND_DISPLAY") || names_wayland("XDG_SESSION_TYPE") {
        program.env_remove("WAYLAND_DISPLAY");
        program.envs(X11.into_iter().filter(|(name, _)| !is_set(name) || names_wayland(name)));
    }
}
