//! Image files and their comparison, for screenshot tests.
//!
//! This crate knows pictures and files. It knows nothing of GL, servers or the command line.
//!
//! ```
//! use telegl_compare::{Comparison, Picture, Tolerance};
//!
//! let baseline = Picture::from_rgba8(1, 1, vec![10, 20, 30, 255]);
//! let new = Picture::from_rgba8(1, 1, vec![10, 22, 30, 255]);
//! assert!(!Comparison::of(&baseline, &new, &Tolerance::default()).summary().passed);
//! assert!(Comparison::of(&baseline, &new, &Tolerance::default().threshold(2.0)).summary().passed);
//! ```

#![forbid(unsafe_code)]

mod accept;
mod atomic;
mod case;
mod check;
mod comparison;
mod folder;
mod load;
mod pair;
mod perceptual;
mod picture;
mod report;
mod run;
mod save;
mod summary;
mod tolerance;

pub use atomic::write_atomically;
pub use case::{Case, Digests};
pub use check::Check;
pub use comparison::Comparison;
pub use folder::{FolderError, Listing, image_names, pair_names, place_inside};
pub use load::size::{MAX_BYTES, MAX_SIDE};
pub use load::{ImageFile, LoadError, LoadFault};
pub use pair::FilePair;
pub use picture::{Picture, Provenance};
pub use report::{Entry, Report, Status};
pub use run::{LastFrame, Rerun, Run};
pub use save::{FileFormat, SaveError};
pub use summary::{FrameCounts, Summary};
pub use tolerance::{Allowance, Region, Tolerance, ToleranceError};
