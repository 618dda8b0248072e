//! The Landlock rules: the driver's libraries and settings can be read, GPU nodes can be used, and that is all.

use std::{env, fs, path::PathBuf, ptr};

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
};

const READABLE: &[&str] = &[
    "/lib",
    "/lib64",
    "/usr/lib",
    "/usr/lib64",
    "/usr/local/lib",
    "/usr/local/nvidia",
    "/usr/share/drirc.d",
    "/usr/share/egl",
    "/usr/share/glvnd",
    "/usr/share/libdrm",
    "/usr/share/nvidia",
    "/usr/share/vulkan",
    "/opt/amdgpu",
    "/nix/store",
    "/run/opengl-driver",
    "/etc/drirc",
    "/etc/egl",
    "/etc/glvnd",
    "/etc/ld.so.cache",
    "/etc/nvidia",
    "/etc/vulkan",
    "/dev/urandom",
    "/proc/cpuinfo",
    "/proc/driver/nvidia",
    "/proc/meminfo",
    "/proc/modules",
    "/proc/self",
    "/sys/bus/pci",
    "/sys/class/drm",
    "/sys/dev/char",
    "/sys/devices",
];

/// Variables that list further places from which drivers load.
const SEARCH_PATHS: &[&str] =
    &["LD_LIBRARY_PATH", "LIBGL_DRIVERS_PATH", "__EGL_VENDOR_LIBRARY_DIRS", "__EGL_VENDOR_LIBRARY_FILENAMES"];

pub(super) fn available() -> bool {
    const ASK_VERSION: u32 = 1;
    // SAFETY: with this flag the call reads no memory and creates nothing.
    unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, ptr::null::<u8>(), 0usize, ASK_VERSION) > 0 }
}

pub(super) fn restrict(readable: &[PathBuf]) -> Result<(), RulesetError> {
    // An older kernel enforces the part that it knows. seccomp covers the rest: network, signals and truncation.
    let abi = ABI::V6;
    let read = AccessFs::ReadFile | AccessFs::ReadDir;
    let searched = SEARCH_PATHS.iter().filter_map(env::var_os).flat_map(|list| Vec::from_iter(env::split_paths(&list)));
    Ruleset::default()
        .handle_access(AccessFs::from_all(abi))?
        .handle_access(AccessNet::from_all(abi))?
        .scope(Scope::from_all(abi))?
        .create()?
        .add_rules(path_beneath_rules(READABLE, read))?
        .add_rules(path_beneath_rules(readable, read))?
        .add_rules(path_beneath_rules(searched.filter(|path| path.is_absolute()), read))?
        .add_rules(path_beneath_rules(gpu_nodes(), read | AccessFs::WriteFile | AccessFs::IoctlDev))?
        .restrict_self()?;
    Ok(())
}

fn gpu_nodes() -> impl Iterator<Item = PathBuf> {
    let is_gpu = |name: &str| ["dri", "dxg", "kfd"].contains(&name) || name.starts_with("nvidia");
    let nodes = fs::read_dir("/dev").into_iter().flatten().flatten();
    nodes.filter(move |node| node.file_name().to_str().is_some_and(is_gpu)).map(|node| node.path())
}
