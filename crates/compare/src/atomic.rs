//! Writing a file so that a reader, or a crash, finds either all of the old one or all of the new.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// How the name of a file begins until it is complete.
pub(crate) const STAGED_PREFIX: &str = ".telegl-";

/// Writes `bytes` to `path` through a temporary file beside it.
///
/// A file that is replaced keeps its permissions. A symbolic link is followed, and a device or pipe is written to
/// directly, as a shell would.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(existing) if existing.is_file() => replace(&fs::canonicalize(path)?, bytes),
        Ok(_) => fs::write(path, bytes),
        Err(_) => replace(path, bytes),
    }
}

/// Puts a file at exactly `path`. A symbolic link there is replaced, not followed.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    stage(path, bytes)?.persist(path).map_err(|failure| failure.error)
}

/// Writes the file that is to become `path`. It is removed again unless it is persisted.
pub(crate) fn stage(path: &Path, bytes: &[u8]) -> io::Result<tempfile::TempPath> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened here so that it gets the usual permissions, and so that an error does not name the temporary file.
    let mut file = tempfile::Builder::new().prefix(STAGED_PREFIX).make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = fs::symlink_metadata(path).ok().filter(fs::Metadata::is_file) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_data()?;
    Ok(file.into_temp_path())
}
