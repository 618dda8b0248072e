//! Snapshot assertions for tests: [`assert_snapshot!`](crate::assert_snapshot).

use std::{
    env, fs,
    path::{Path, PathBuf},
};

pub use telegl_compare::{Allowance, Picture, Region, Tolerance};
use telegl_compare::{Comparison, place_inside};

use crate::{Capture, Plane, Result, blocking, gl::Gl};

const UPDATE: &str = "TELEGL_UPDATE_SNAPSHOTS";

/// Asserts that a picture matches the baseline `snapshots/NAME.png` of the crate under test.
///
/// The picture is any [`Subject`](crate::snapshot::Subject). The comparison is exact unless a
/// [`Tolerance`](crate::snapshot::Tolerance) follows. A failure leaves `NAME.new.png` and `NAME.diff.png` beside the
/// baseline. With `TELEGL_UPDATE_SNAPSHOTS=1`, a picture that would fail becomes the baseline instead.
///
/// ```no_run
/// use telegl_client::{Plane, assert_snapshot, snapshot::Tolerance};
///
/// # fn test(context: telegl_client::blocking::Context) -> telegl_client::Result<()> {
/// assert_snapshot!("triangle", &context);
/// assert_snapshot!("triangle-depth", context.capture(Plane::Depth, None)?, Tolerance::default().threshold(0.5));
/// # Ok(()) }
/// ```
#[macro_export]
macro_rules! assert_snapshot {
    ($name:expr, $subject:expr $(,)?) => {
        $crate::assert_snapshot!($name, $subject, $crate::snapshot::Tolerance::default())
    };
    ($name:expr, $subject:expr, $tolerance:expr $(,)?) => {
        $crate::snapshot::assert(::core::env!("CARGO_MANIFEST_DIR"), &$name, $subject, &$tolerance)
    };
}

/// What a snapshot can be taken of.
pub trait Subject {
    /// The picture to compare.
    fn into_picture(self) -> Result<Picture>;
}

impl Subject for Picture {
    fn into_picture(self) -> Result<Picture> {
        Ok(self)
    }
}

impl Subject for Capture {
    fn into_picture(self) -> Result<Picture> {
        Ok(self.into())
    }
}

/// What the context shows. If it is double-buffered, that is the frame which it last presented.
impl Subject for &blocking::Context {
    fn into_picture(self) -> Result<Picture> {
        self.capture(Plane::Color, None)?.into_picture()
    }
}

/// The same, once every command so far has run.
impl Subject for &Gl {
    fn into_picture(self) -> Result<Picture> {
        self.session().sync()?;
        self.session().client().context(self.id())?.into_picture()
    }
}

#[doc(hidden)]
#[track_caller]
pub fn assert(built_in: &str, name: &str, subject: impl Subject, tolerance: &Tolerance) {
    // A test that was built elsewhere is told by its runner where the crate is now.
    let folder = env::var_os("CARGO_MANIFEST_DIR").map_or(built_in.into(), PathBuf::from).join("snapshots");
    let update = env::var(UPDATE).is_ok_and(|value| !["", "0", "false", "no"].contains(&value.to_lowercase().trim()));
    if let Err(reason) = check(&folder, name, subject, tolerance, update) {
        panic!("snapshot {name:?}: {reason}");
    }
}

fn check(
    folder: &Path,
    name: &str,
    subject: impl Subject,
    tolerance: &Tolerance,
    update: bool,
) -> Result<(), Box<dyn std::error::Error>> {
    let picture = subject.into_picture()?;
    // PNG would round floats, so that they could never match.
    let extension = if picture.bits_per_sample() == 32 { "exr" } else { "png" };
    let place = |ending: &str| place_inside(folder, format!("{name}.{ending}").as_ref());
    let (baseline_file, new_file, diff_file) =
        (place(extension)?, place(&format!("new.{extension}"))?, place("diff.png")?);
    for leftover in [&new_file, &diff_file] {
        fs::remove_file(leftover).ok();
    }

    let baseline = Picture::load(&baseline_file);
    let comparison = baseline.as_ref().map(|baseline| Comparison::of(baseline, &picture, tolerance));
    let reason = match comparison {
        Ok(comparison) if comparison.summary().passed => return Ok(()),
        _ if update => return Ok(picture.save_compact(baseline_file)?),
        Ok(comparison) => {
            comparison.diff_picture().save(&diff_file)?;
            format!("{}\ndiff: {}", comparison.summary(), diff_file.display())
        }
        Err(_) if !baseline_file.exists() => format!("there is no baseline {}", baseline_file.display()),
        Err(error) => error.to_string(),
    };
    picture.save_compact(&new_file)?;
    Err(format!("{reason}\nnew picture: {}\nTo accept it, run the test with {UPDATE}=1.", new_file.display()).into())
}
