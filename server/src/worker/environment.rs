//! The environment of a worker: the variables that drivers read, and no other, so that no secret reaches it.

use std::{
    collections::BTreeMap,
    ffi::{OsStr, OsString},
    path::Path,
};

/// The beginnings of the variables that Mesa, NVIDIA, libglvnd, the Vulkan loader and the C library document.
#[rustfmt::skip]
const PASSED: &[&str] = &[
    "LD_LIBRARY_PATH", "RUST_BACKTRACE", "MALLOC_", "GLIBC_TUNABLES",
    "EGL_", "__EGL_", "__GL", "VK_", "__VK_", "LIBGL_", "GBM_", "DRI_", "DRIRC_CONFIGDIR",
    "MESA_", "mesa_", "GALLIUM_", "GALLIVM_", "NIR_", "ST_DEBUG", "DRAW_", "TGSI_",
    "LP_", "LVP_", "SOFTPIPE_", "ZINK_", "VIRGL_", "VN_DEBUG", "VN_PERF", "SVGA_", "D3D12_DEBUG",
    "__NV", "NVIDIA_", "CUDA_VISIBLE_", "CUDA_DEVICE_ORDER", "NOUVEAU_", "NV50_", "NVK_", "NAK_",
    "AMD_DEBUG", "AMD_FORCE_", "AMD_VULKAN_ICD", "R600_", "RADEON_", "RADV_", "ACO_DEBUG", "radeonsi_", "radv_",
    "INTEL_DEBUG", "INTEL_FORCE_PROBE", "INTEL_PRECISE_TRIG", "INTEL_COMPUTE_CLASS", "INTEL_SIMD_DEBUG", "IRIS_", "ANV_",
    "ASAHI_MESA_", "ETNA_", "FD_MESA_", "IR3_", "TU_DEBUG", "LIMA_DEBUG", "PAN_MESA_", "V3D_DEBUG", "VC4_DEBUG",
    // Mesa's driconf options.
    "allow_glsl_", "force_glsl_", "glsl_zero_init", "disable_glsl_",
];

/// A vendor's other products use the same beginnings, as in `NVIDIA_API_KEY`.
const SECRET: [&str; 4] = ["KEY", "TOKEN", "SECRET", "PASSWORD"];

const FIXED: [(&str, &str); 5] = [
    // A cache on disk would let one tenant's compiled shaders reach another.
    ("MESA_SHADER_CACHE_DISABLE", "true"),
    ("__GL_SHADER_DISK_CACHE", "0"),
    // So would video memory that is not cleared. The second is for zink on AMD.
    ("radeonsi_zerovram", "true"),
    ("radv_zero_vram", "true"),
    // The worker relies on the driver's validation.
    ("MESA_NO_ERROR", "false"),
];

/// What a worker gets of the server's variables.
pub(super) fn for_worker(variables: impl Iterator<Item = (OsString, OsString)>) -> BTreeMap<OsString, OsString> {
    let passed = variables.filter(|(name, value)| name.to_str().is_some_and(|name| is_for_driver(name, value)));
    passed.chain(FIXED.map(|(name, value)| (name.into(), value.into()))).collect()
}

fn is_for_driver(name: &str, value: &OsStr) -> bool {
    // Under `telegl run` this names telegl's own library, and a worker would be its own server's client.
    let names_telegl = |file: &Path| file.file_name().is_some_and(|name| name.to_string_lossy().contains("telegl"));
    let is_ours = name == "__EGL_VENDOR_LIBRARY_FILENAMES" && std::env::split_paths(value).any(|it| names_telegl(&it));
    let is_secret = name.split('_').any(|word| SECRET.contains(&word));
    !is_ours && !is_secret && PASSED.iter().any(|start| name.starts_with(start))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passed(name: &str, value: &str) -> Option<OsString> {
        for_worker([(name.into(), value.into())].into_iter()).remove(OsStr::new(name))
    }

    #[test]
    fn a_worker_gets_the_drivers_variables_and_no_secret() {
        for name in ["RADV_PERFTEST", "INTEL_FORCE_PROBE", "NOUVEAU_USE_ZINK", "__GL_THREADED_OPTIMIZATIONS"] {
            assert_eq!(passed(name, "1"), Some("1".into()), "{name}");
        }
        for name in ["TELEGL_TOKEN", "NVIDIA_API_KEY", "LD_PRELOAD", "HOME"] {
            assert_eq!(passed(name, "1"), None, "{name}");
        }
        assert_eq!(passed("radeonsi_zerovram", "false"), Some("true".into()));
    }

    #[test]
    fn a_vendor_file_is_withheld_only_if_it_is_telegls_own() {
        let name = "__EGL_VENDOR_LIBRARY_FILENAMES";
        assert_eq!(passed(name, "/tmp/run/telegl.json"), None);
        assert!(passed(name, "/opt/telegl/10_nvidia.json").is_some());
    }
}
