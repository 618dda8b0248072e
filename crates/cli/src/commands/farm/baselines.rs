//! Which baseline a picture is compared with.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    path::{Path, PathBuf},
};

use telegl_compare::{Case, Run, image_names};
use unicode_normalization::UnicodeNormalization;

use super::{
    layout::{self, Layout},
    suite::{Entry, Suite, file_of},
};

/// Drivers that run on top of another, whose name they give in brackets.
const LAYERS: [&str; 4] = ["zink", "virgl", "d3d12", "angle"];
const MAX_FOLDER_CHARS: usize = 100;

pub struct Baselines<'a> {
    suite: &'a Suite,
    files: BTreeSet<PathBuf>,
    /// The files whose accents are not composed, as macOS may store them, by the names that a suite gives them.
    respelled: HashMap<PathBuf, PathBuf>,
}

impl<'a> Baselines<'a> {
    pub fn find(suite: &'a Suite, layout: &Layout) -> anyhow::Result<Self> {
        let mut files = BTreeSet::new();
        if suite.baselines.exists() {
            files = image_names(&suite.baselines, &layout.path(layout::NEW))?;
        }
        let respelled = files.iter().map(|file| (composed(file), file.clone()));
        let respelled = respelled.filter(|(name, _)| !files.contains(name)).collect();
        Ok(Self { suite, files, respelled })
    }

    /// The check of one of an entry's pictures.
    pub fn case(&self, entry: &Entry, picture: &str, run: Run) -> Case {
        let mut baseline = file_of(picture);
        if self.suite.is_by_renderer {
            baseline = Path::new(&folder_for(run.renderer.as_deref().unwrap_or_default())).join(baseline);
        }
        let baseline = self.respelled.get(&baseline).cloned().unwrap_or(baseline);
        Case::new(file_of(picture), entry.tolerance.clone()).baseline(baseline).drawn_by(picture.into(), run)
    }

    /// Points out baselines that no entry draws. They may be another suite's, so they are neither failed nor removed.
    pub fn warn_of_strays(&self) {
        let drawn: HashSet<_> =
            self.suite.entries.iter().flat_map(Entry::pictures).map(|name| file_of(&name)).collect();
        let below_renderer = |file: &Path| file.iter().skip(self.suite.is_by_renderer.into()).collect::<PathBuf>();
        let mut strays = self.files.iter().filter(|file| !drawn.contains(&composed(&below_renderer(file))));
        if let Some(first) = strays.next() {
            let more = Some(strays.count()).filter(|&count| count > 0).map(|count| format!(" and {count} more"));
            let first = self.suite.baselines.join(first);
            eprintln!("telegl: no entry draws the baseline {first:?}{}", more.unwrap_or_default());
        }
    }
}

fn composed(file: &Path) -> PathBuf {
    file.to_str().map_or_else(|| file.into(), |name| name.nfc().collect::<String>().into())
}

/// A folder's name for a `GL_RENDERER`: the device, without the versions and buses that change around it.
fn folder_for(renderer: &str) -> String {
    let renderer = renderer.to_lowercase().replace("(r)", "").replace("(tm)", "");
    let device = match LAYERS.into_iter().find(|layer| renderer.starts_with(layer)).zip(renderer.split_once('(')) {
        Some((layer, (_, inner))) => format!("{layer} {inner}"),
        None => renderer,
    };
    let words = device.split(['(', '/']).next().unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric());
    let mut name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    name.truncate(MAX_FOLDER_CHARS);
    if name.is_empty() { "unknown".into() } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_renderers_folder_names_the_device_and_no_version() {
        for (renderer, folder) in [
            ("llvmpipe (LLVM 15.0.6, 256 bits)", "llvmpipe"),
            ("NVIDIA GeForce RTX 3080/PCIe/SSE2", "nvidia-geforce-rtx-3080"),
            ("Mesa Intel(R) UHD Graphics 620 (KBL GT2)", "mesa-intel-uhd-graphics-620"),
            ("AMD Radeon (TM) RX 480 (polaris10, LLVM 15.0.6, DRM 3.49, 6.1.0)", "amd-radeon-rx-480"),
            ("zink Vulkan 1.4(llvmpipe (LLVM 19.1.7, 256 bits) (MESA_LLVMPIPE))", "zink-llvmpipe"),
            ("D3D12 (NVIDIA T4)", "d3d12-nvidia-t4"),
            ("../..", "unknown"),
        ] {
            assert_eq!(folder_for(renderer), folder);
        }
    }
}
