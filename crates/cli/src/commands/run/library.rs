//! The vendor library: where it is, and how libglvnd is made to load it.

use std::{
    env,
    ffi::OsString,
    fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, bail, ensure};

use crate::server::EGL_VENDORS;

const FILE: &str = "libEGL_telegl.so";
const VARIABLE: &str = "TELEGL_EGL_LIBRARY";

/// Looks beside the executable, as in a build tree, and then where a package puts it.
pub fn find() -> anyhow::Result<PathBuf> {
    if let Some(path) = env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from) {
        ensure!(path.is_file(), "{VARIABLE} names {}, which is not a file", path.display());
        return Ok(std::path::absolute(path)?);
    }
    let executable = env::current_exe().context("cannot find the telegl executable")?;
    let beside = executable.with_file_name(FILE);
    let installed = executable.ancestors().nth(2).unwrap_or(Path::new("/")).join("lib/telegl").join(FILE);
    match [&beside, &installed].into_iter().find(|path| path.is_file()) {
        Some(path) => Ok(path.clone()),
        None => bail!(
            "the EGL library is neither at {} nor at {}.\n\
             Install telegl's .deb or tarball, which has it. Or build it in a checkout with\n  \
             cargo build --release --package telegl-egl\n\
             and copy target/release/{FILE} to one of those places, or name it in {VARIABLE}.",
            beside.display(),
            installed.display(),
        ),
    }
}

/// Makes the library the program's only vendor of EGL and of GLX, through files in `folder`.
pub fn select(command: &mut Command, library: &Path, folder: &Path) -> anyhow::Result<()> {
    // libGLX takes no path, and looks for this name where the loader does.
    let link = folder.join("libGLX_telegl.so.0");
    symlink(library, &link).with_context(|| format!("cannot write {}", link.display()))?;
    let inherited = env::var_os("LD_LIBRARY_PATH").filter(|path| !path.is_empty());
    command.env("LD_LIBRARY_PATH", Vec::from_iter([folder.into()].into_iter().chain(inherited)).join(":".as_ref()));
    command.env("__GLX_VENDOR_LIBRARY_NAME", "telegl").env(EGL_VENDORS, describe(library, folder)?);
    for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"__GLX_FORCE_VENDOR_")) {
        command.env_remove(name);
    }
    Ok(())
}

/// Writes libEGL's description of the library into `folder`, and gives its path.
fn describe(library: &Path, folder: &Path) -> anyhow::Result<PathBuf> {
    let path = library.to_str().with_context(|| format!("the path {} is not UTF-8", library.display()))?;
    let description = serde_json::json!({ "file_format_version": "1.0.0", "ICD": { "library_path": path } });
    // By this name a server that the program starts knows to keep the file from its workers.
    let file = folder.join("telegl.json");
    fs::write(&file, description.to_string()).with_context(|| format!("cannot write {}", file.display()))?;
    Ok(file)
}

/// Has the program load these libraries, behind any that the user preloads.
pub fn preload(command: &mut Command, libraries: Vec<OsString>) {
    if !libraries.is_empty() {
        let all = Vec::from_iter(env::var_os("LD_PRELOAD").into_iter().chain(libraries));
        command.env("LD_PRELOAD", all.join(":".as_ref()));
    }
}
