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
mod check;
mod comparison;
mod folder;
mod load;
mod perceptual;
mod picture;
mod report;
mod save;
mod summary;
mod tolerance;

pub use atomic::write_atomically;
pub use check::{Case, Check, Run};
pub use comparison::Comparison;
pub use folder::{FolderError, image_names, place_inside};
pub use load::{LoadError, LoadFault, MAX_BYTES, MAX_SIDE};
pub use picture::{Picture, Provenance};
pub use report::{Entry, Report, Status};
pub use save::{FileFormat, SaveError};
pub use summary::Summary;
pub use tolerance::{Allowance, Region, Tolerance, ToleranceError};
