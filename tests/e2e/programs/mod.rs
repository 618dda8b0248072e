//! Unmodified GL programs under `telegl run`. Each checks that `GL_VERSION` names telegl, or the test does.

mod clock;
mod command;
mod frames;
mod glx;
mod lifetime;
mod memory;
mod objects;
mod real;
mod view;
mod windows;

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{ChildStdout, Command, ExitStatus, Stdio},
    sync::Mutex,
};

use telegl_tests::{Process, egl_library, root, run, tool};

fn source(file: &str) -> PathBuf {
    root().join("tests/e2e/programs/sources").join(file)
}

/// Compiles a C program of `sources`, once.
pub fn compiled(name: &'static str) -> PathBuf {
    static BUILT: Mutex<BTreeMap<&str, PathBuf>> = Mutex::new(BTreeMap::new());
    let build = || {
        let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        // Another run of the tests may be executing the old file.
        let new = program.with_extension(std::process::id().to_string());
        let mut cc = Command::new(tool("cc"));
        run(cc.arg(source(&format!("{name}.c"))).arg("-o").arg(&new).args(["-pthread", "-lEGL", "-lGL", "-lX11"]))
            .success();
        fs::rename(new, &program).unwrap();
        program
    };
    BUILT.lock().unwrap().entry(name).or_insert_with(build).clone()
}

/// `telegl run FLAGS -- PROGRAM`, with no X server.
fn under(mut telegl: Command, flags: &[&str], program: impl AsRef<OsStr>) -> Command {
    egl_library();
    telegl.env_remove("DISPLAY").arg("run").args(flags).arg("--").arg(program);
    telegl
}

/// The same for a scene of a C program.
fn scene(telegl: Command, flags: &[&str], program: &'static str, scene: &str) -> Command {
    let mut command = under(telegl, flags, compiled(program));
    command.arg(scene);
    command
}

/// How many multisampled configs a program finds on a server.
pub fn multisampled_configs(server: &telegl_tests::Server) -> u32 {
    run(&mut under(server.telegl(), &[], compiled("configs"))).success().stdout.trim().parse().unwrap()
}

/// A program that prints a line, and waits for one, wherever the test has something to do.
struct Partner {
    process: Process,
    output: BufReader<ChildStdout>,
}

impl Partner {
    fn start(command: &mut Command) -> Self {
        let mut process = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
        Self { output: BufReader::new(process.stdout.take().unwrap()), process }
    }

    #[track_caller]
    fn hear(&mut self) -> String {
        let patience = telegl_tests::PATIENCE.try_into().unwrap();
        let output = rustix::event::PollFd::new(self.output.get_ref(), rustix::event::PollFlags::IN);
        if self.output.buffer().is_empty() {
            assert_eq!(rustix::event::poll(&mut [output], Some(&patience)), Ok(1), "the program says nothing");
        }
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        line.trim_end().into()
    }

    fn answer(&mut self) {
        self.process.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    }

    #[track_caller]
    fn finish(&mut self) -> ExitStatus {
        self.process.finish()
    }
}
