//! The Landlock rules: the driver's libraries and settings can be read, GPU nodes can be used, and that is all.

use std::{
    env, fs,
    path::{Path, PathBuf},
    ptr,
};

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
};

use crate::vendors::{vendor_files, vendor_library};

const READABLE: &[&str] = &[
    "/lib",
    "/lib64",
    "/usr/lib",
    "/usr/lib64",
    "/usr/local/lib",
    "/usr/local/nvidia",
    "/usr/local/share/drirc.d",
    "/usr/local/share/glvnd",
    "/usr/local/share/vulkan",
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
    "/proc/devices",
    "/proc/sys/vm/mmap_min_addr",
    "/sys/bus/pci",
    "/sys/class/drm",
    "/sys/dev/char",
    "/sys/devices",
];

/// Variables that list further places from which drivers load.
const SEARCH_PATHS: &[&str] = &[
    "DRIRC_CONFIGDIR",
    "GBM_BACKENDS_PATH",
    "LD_LIBRARY_PATH",
    "LIBGL_DRIVERS_PATH",
    "VK_ADD_DRIVER_FILES",
    "VK_DRIVER_FILES",
    "VK_ICD_FILENAMES",
    "__EGL_EXTERNAL_PLATFORM_CONFIG_DIRS",
    "__EGL_EXTERNAL_PLATFORM_CONFIG_FILENAMES",
    "__EGL_VENDOR_LIBRARY_DIRS",
    "__EGL_VENDOR_LIBRARY_FILENAMES",
];

pub(super) fn available() -> bool {
    const ASK_VERSION: u32 = 1;
    // SAFETY: with this flag the call reads no memory and creates nothing.
    unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, ptr::null::<u8>(), 0usize, ASK_VERSION) > 0 }
}

/// The files and folders that a worker may open, by their real paths.
pub(super) struct Grants {
    readable: Vec<PathBuf>,
    devices: Vec<PathBuf>,
}

impl Grants {
    /// What a driver needs, and `extra` for reading.
    pub fn new(extra: &[PathBuf]) -> Self {
        let lists = SEARCH_PATHS.iter().filter_map(env::var_os);
        let searched = lists.flat_map(|list| Vec::from_iter(env::split_paths(&list)));
        let libraries = vendor_files().into_iter().filter_map(|file| vendor_library(&file).ok()).map(PathBuf::from);
        let named = searched.chain(libraries).filter(|path| path.is_absolute());
        let readable = READABLE.iter().map(PathBuf::from).chain(extra.iter().cloned()).chain(named);
        let real = |path: PathBuf| path.canonicalize().ok();
        Self { readable: readable.filter_map(real).collect(), devices: gpu_nodes().filter_map(real).collect() }
    }

    /// Whether the file with this real path may be opened.
    pub fn allow(&self, path: &Path, writing: bool) -> bool {
        let readable = self.readable.iter().filter(|_| !writing);
        self.devices.iter().chain(readable).any(|granted| path.starts_with(granted))
    }

    pub fn enforce(&self) -> Result<(), RulesetError> {
        // An older kernel enforces the part that it knows. seccomp covers the rest: network, signals and truncation.
        let abi = ABI::V6;
        let read = AccessFs::ReadFile | AccessFs::ReadDir;
        Ruleset::default()
            .handle_access(AccessFs::from_all(abi))?
            .handle_access(AccessNet::from_all(abi))?
            .scope(Scope::from_all(abi))?
            .create()?
            .add_rules(path_beneath_rules(&self.readable, read))?
            .add_rules(path_beneath_rules(&self.devices, read | AccessFs::WriteFile | AccessFs::IoctlDev))?
            .restrict_self()?;
        Ok(())
    }
}

fn gpu_nodes() -> impl Iterator<Item = PathBuf> {
    let is_gpu = |name: &str| ["dri", "dxg", "kfd"].contains(&name) || name.starts_with("nvidia");
    let nodes = fs::read_dir("/dev").into_iter().flatten().flatten();
    nodes.filter(move |node| node.file_name().to_str().is_some_and(is_gpu)).map(|node| node.path())
}
