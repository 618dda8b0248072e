//! `telegl diff`.

use std::{fmt::Display, fs, io, io::Write, path::PathBuf, process::ExitCode};

use anyhow::ensure;
use telegl_compare::{Allowance, FileFormat, FilePair, ImageFile, Region, Tolerance};

/// The exit status for pictures that differ.
pub const DIFFERENT: u8 = 1;

/// Compare two images
///
/// The comparison is exact unless a tolerance is given, and the form of the files does not matter. The exit status is
/// 0 if they are the same, 1 if they differ, and 2 if they could not be compared.
#[derive(clap::Args)]
pub struct Args {
    /// The expected image: PNG, JPEG, BMP, TIFF, WebP, GIF, TGA, QOI, PNM or EXR
    baseline: PathBuf,
    /// The image to judge
    new: PathBuf,
    /// Write a picture of the differences: failing pixels red, tolerated ones amber, ignored ones blue
    #[arg(short, long, value_name = "DIFF.png")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tolerance: ToleranceArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Tolerance")]
pub struct ToleranceArgs {
    /// Pass a pixel if no channel is off by more than this, out of 255
    #[arg(long, value_name = "LEVELS", default_value = "0", value_parser = Tolerance::parse_threshold)]
    #[arg(allow_negative_numbers = true)]
    threshold: f32,
    /// Pass an image with up to this many failing pixels: a count such as 25, or a share such as 0.1%
    #[arg(long, value_name = "COUNT|SHARE%", default_value = "0", allow_negative_numbers = true)]
    max_pixels: Allowance,
    /// Pass a pixel that lies on a smoothed edge
    #[arg(long)]
    ignore_antialiasing: bool,
    /// Leave out a rectangle, counted from the top left. May be repeated
    #[arg(long, value_name = "X,Y,WIDTH,HEIGHT")]
    ignore: Vec<Region>,
    /// Pass a pixel whose visible error by the FLIP metric is at most this, from 0 to 1. Start with 0.05
    #[arg(long, value_name = "LIMIT", value_parser = Tolerance::parse_perceptual, allow_negative_numbers = true)]
    perceptual: Option<f32>,
}

impl From<ToleranceArgs> for Tolerance {
    fn from(args: ToleranceArgs) -> Self {
        Self::default()
            .threshold(args.threshold)
            .max_pixels(args.max_pixels)
            .ignore_antialiasing(args.ignore_antialiasing)
            .ignore(args.ignore)
            .perceptual(args.perceptual)
    }
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    if let Some(output) = &args.output {
        FileFormat::of(output)?;
        let is_output = |input| matches!([input, output].map(fs::canonicalize), [Ok(a), Ok(b)] if a == b);
        ensure!(
            !is_output(&args.baseline) && !is_output(&args.new),
            "the diff would overwrite {}, which is being compared",
            output.display()
        );
    }
    let (baseline, new) = rayon::join(|| ImageFile::open(&args.baseline), || ImageFile::open(&args.new));
    let (baseline, new, tolerance) = (baseline?, new?, args.tolerance.into());
    let pair = FilePair::of(&baseline, &new, &tolerance)?;
    let comparison = pair.comparison();
    print(comparison.summary())?;
    if let Some(output) = &args.output {
        comparison.diff_picture().save(output)?;
    }
    Ok(if comparison.summary().passed { ExitCode::SUCCESS } else { DIFFERENT.into() })
}

/// Prints a verdict. A reader that has stopped reading does not change the exit status.
pub fn print(verdict: impl Display) -> io::Result<()> {
    match writeln!(io::stdout(), "{verdict}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
