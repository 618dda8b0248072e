//! An X server with no monitor, whose screen a test can look at.

use std::{
    fs,
    io::{BufRead, BufReader},
    ops::Range,
    os::unix::fs::FileExt,
    process::{Command, Stdio},
};

use image::RgbImage;
use rustix::process::Signal;
use tempfile::TempDir;

use crate::{Process, tool};

/// Runs until it is dropped.
#[derive(Debug)]
pub struct Xvfb {
    process: Process,
    display: String,
    folder: TempDir,
}

impl Xvfb {
    /// Starts one on a free display, with a black screen of 1280×1024.
    pub fn start() -> Self {
        Self::with(&[])
    }

    /// The same with further arguments.
    pub fn with(arguments: &[&str]) -> Self {
        let (folder, mut command) = (TempDir::new().expect("a temporary folder"), Command::new(tool("Xvfb")));
        command.args("-displayfd 1 -screen 0 1280x1024x24 -nolisten tcp -noreset -nocursor -br -fbdir".split(' '));
        let mut process =
            Process::spawn(command.arg(folder.path()).args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut number = String::new();
        BufReader::new(process.stdout.take().expect("it is piped")).read_line(&mut number).expect("it prints text");
        assert!(!number.is_empty(), "Xvfb did not start");
        Self { process, display: format!(":{}", number.trim()), folder }
    }

    /// The value for `DISPLAY`.
    pub fn display(&self) -> &str {
        &self.display
    }

    /// What the screen shows now.
    pub fn screen(&self) -> RgbImage {
        self.rows(0..u32::MAX)
    }

    /// The same for those of these rows that it has.
    pub fn rows(&self, rows: Range<u32>) -> RgbImage {
        let xwd = fs::File::open(self.folder.path().join("Xvfb_screen0")).expect("Xvfb keeps its screen in a file");
        let read = |start: u32, len: u32| {
            let mut bytes = vec![0; len as usize];
            xwd.read_exact_at(&mut bytes, start.into()).expect("the file is whole");
            bytes
        };
        let fields = read(0, 80);
        let field = |index: usize| u32::from_be_bytes(fields.as_chunks().0[index]);
        let (header, width, stride, colours) = (field(0), field(4), field(12), field(19));
        let height = field(5).min(rows.end) - rows.start;
        let pixels = read(header + 12 * colours + rows.start * stride, height * stride);
        RgbImage::from_fn(width, height, |x, y| {
            let at = (y * stride + 4 * x) as usize;
            [pixels[at + 2], pixels[at + 1], pixels[at]].into()
        })
    }
}

impl Drop for Xvfb {
    /// Killing it outright would leave its socket behind.
    fn drop(&mut self) {
        self.process.signal(Signal::TERM);
        self.process.wait().ok();
    }
}
