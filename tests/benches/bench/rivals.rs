//! The three ways to give an unmodified program its GL: the local driver, telegl and virgl.

use std::{
    ffi::OsStr,
    fs,
    path::Path,
    process::{Command, Stdio},
};

use telegl_tests::{Process, Server, egl_library, tool, wait_until};

/// Mesa's virgl driver knows no other.
const VIRGL_SOCKET: &str = "/tmp/.virgl_test";

/// The running servers.
pub struct Rivals {
    telegl: Server,
    _virgl: Process,
}

impl Rivals {
    pub fn start() -> Self {
        assert!(!Path::new(VIRGL_SOCKET).exists(), "{VIRGL_SOCKET} exists: stop the other virgl server, or remove it");
        egl_library();
        let mut virgl = Command::new(tool("virgl_test_server"));
        let virgl = Process::spawn(
            virgl.args(["--use-egl-surfaceless", "--multi-clients"]).stdout(Stdio::null()).stderr(Stdio::null()),
        );
        wait_until("virgl listens", || Path::new(VIRGL_SOCKET).exists());
        Self { telegl: Server::start(&[]), _virgl: virgl }
    }

    /// A command that runs `program` for each: local, telegl and virgl.
    pub fn commands(&self, program: impl AsRef<OsStr>) -> [Command; 3] {
        let (mut telegl, mut virgl) = (self.telegl.telegl(), Command::new(&program));
        telegl.args(["run", "--"]).arg(&program);
        virgl.env("LIBGL_ALWAYS_SOFTWARE", "1").env("GALLIUM_DRIVER", "virpipe");
        [Command::new(program), telegl, virgl]
    }
}

impl Drop for Rivals {
    fn drop(&mut self) {
        let _ = fs::remove_file(VIRGL_SOCKET);
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
