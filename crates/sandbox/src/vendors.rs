//! libglvnd's vendor files, which name the EGL drivers that a worker must be able to load.

use std::{
    env,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

const VENDOR_FILES: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";
const VENDOR_FOLDERS: &str = "__EGL_VENDOR_LIBRARY_DIRS";
const DEFAULT_VENDOR_FOLDERS: &str = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d";

/// The files that name EGL's drivers to libglvnd, found as it finds them.
pub fn vendor_files() -> Vec<PathBuf> {
    if let Some(files) = env::var_os(VENDOR_FILES) {
        return env::split_paths(&files).filter(|file| !file.as_os_str().is_empty()).collect();
    }
    let folders = env::var_os(VENDOR_FOLDERS).unwrap_or(DEFAULT_VENDOR_FOLDERS.into());
    let files = env::split_paths(&folders).flat_map(|folder| entries(&folder));
    files.filter(|file| file.extension() == Some(OsStr::new("json"))).collect()
}

/// Why [`vendor_files`] is empty.
pub fn why_no_vendor_files() -> String {
    match [VENDOR_FILES, VENDOR_FOLDERS].into_iter().find(|name| env::var_os(name).is_some()) {
        Some(variable) => format!("{variable} leads to no vendor file"),
        None => format!("there is no vendor file in {}", DEFAULT_VENDOR_FOLDERS.replace(':', " or ")),
    }
}

/// The library that a vendor file names.
pub fn vendor_library(file: &Path) -> Result<String, String> {
    let origin = if env::var_os(VENDOR_FILES).is_some() { format!(", which {VENDOR_FILES} names") } else { "".into() };
    let bytes =
        fs::read(file).map_err(|error| format!("cannot read the vendor file {}{origin}: {error}", file.display()))?;
    let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
    let library = json["ICD"]["library_path"].as_str().map(str::to_owned);
    library.ok_or_else(|| format!("the vendor file {} is not JSON with an ICD.library_path", file.display()))
}

/// The paths in a folder, sorted. A folder that cannot be read has none.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::from_iter(fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
    paths.sort();
    paths
}
