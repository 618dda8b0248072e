//! Made-up GPUs, through the vendor library of `tests/driver/gpu.c`. Mesa does their rendering.

use std::{
    env,
    fs::{self, File},
    os::unix::fs::FileExt,
    path::PathBuf,
    process::Command,
    sync::LazyLock,
};

use serde_json::json;
use tempfile::TempDir;

use crate::{Server, root, run, telegl, tool};

/// The library's code. It is compiled once, and each machine gets a copy.
static LIBRARY: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let output = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut cc = Command::new(tool("cc"));
    run(cc.args(["-shared", "-fPIC", "-o"]).arg(output.path()).arg(root().join("tests/driver/gpu.c"))).success();
    fs::read(output.path()).expect("the compiler has written it")
});

/// A machine with the GPUs `renderD128`, `renderD129` and so on, and Mesa's software device.
///
/// A GPU is described by words:
///
/// | Word | The driver |
/// |---|---|
/// | `renderer=NAME` | gives this `GL_RENDERER`, and not llvmpipe's |
/// | `memory=KIB` | has this much video memory |
/// | `foreign` | is not Mesa by its version, and words its errors in its own way |
/// | `closed`, `crashes`, `hangs` | does so in `eglInitialize` |
/// | `reopens`, `needs-socket` | opens its node, or a socket, for each context |
/// | `resets=COUNT` | has been reset, for the contexts that were made under another count |
/// | `silent` | cannot tell of resets |
/// | `blank`, `dies` | drops, or crashes in, `glClear` |
/// | `flat` | drops the clears of multisampled pbuffers |
/// | `no-blits`, `no-bitmaps` | refuses `glBlitFramebuffer`; drops `glBitmap` |
#[derive(Debug)]
pub struct Gpus {
    folder: TempDir,
    count: usize,
}

impl Gpus {
    /// A GPU with no faults.
    pub const SOUND: &str = "renderer=TestGPU";

    /// A machine with a GPU for each description.
    pub fn new(descriptions: &[&str]) -> Self {
        let gpus = Self { folder: tempfile::tempdir().expect("a temporary folder"), count: descriptions.len() };
        let library = gpus.folder.path().join("libEGL_test.so");
        let vendor = json!({ "file_format_version": "1.0.0", "ICD": { "library_path": library } });
        fs::write(&library, &*LIBRARY).and(fs::write(gpus.vendor_file(), vendor.to_string())).expect("two new files");
        descriptions.iter().enumerate().for_each(|(nth, words)| gpus.describe(nth, words));
        gpus
    }

    /// A machine with one GPU, which has these words besides its name.
    pub fn one(words: &str) -> Self {
        Self::new(&[&format!("{} {words}", Self::SOUND)])
    }

    /// Changes a GPU, also for the workers that have it open.
    pub fn describe(&self, nth: usize, words: &str) {
        // One write of a fixed length, so that a driver never reads half of it.
        let text = format!("{:\n<1000}", words.replace(' ', "\n"));
        let node = File::options().write(true).create(true).truncate(false).open(self.node(nth));
        node.and_then(|node| node.write_all_at(text.as_bytes(), 0)).expect("the node can be written");
    }

    /// A GPU's device node.
    pub fn node(&self, nth: usize) -> PathBuf {
        self.folder.path().join(format!("renderD{}", 128 + nth))
    }

    fn vendor_file(&self) -> PathBuf {
        self.folder.path().join("vendor.json")
    }

    /// Puts a command, and the servers that it starts, on this machine.
    pub fn install(&self, mut command: Command) -> Command {
        let nodes = env::join_paths((0..self.count).map(|nth| self.node(nth))).expect("no colon in a path");
        command.env("__EGL_VENDOR_LIBRARY_FILENAMES", self.vendor_file()).env("__EGL_TEST_NODES", nodes);
        command.env("TELEGL_SANDBOX_READ", self.folder.path());
        command
    }

    /// A command for the executable.
    pub fn telegl(&self) -> Command {
        self.install(telegl())
    }

    /// The command that [`serve`](Self::serve) runs.
    pub fn server_command(&self, flags: &[&str]) -> Command {
        self.install(Server::command(flags))
    }

    /// Starts a server with these flags.
    pub fn serve(&self, flags: &[&str]) -> Server {
        Server::spawn(&mut self.server_command(flags))
    }
}
