//! What the kernel allows the server: the machine's memory, and the limit of its cgroup, in version 1 or 2.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// The sum of these fields of a file with lines `NAME VALUE`.
fn sum_of(file: &Path, names: &[&str]) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let value = |line: &str| {
        let mut words = line.split_whitespace();
        words.next().filter(|name| names.contains(name)).and(words.next())?.parse::<u64>().ok()
    };
    text.lines().filter_map(value).reduce(u64::saturating_add)
}

/// The bytes of memory and swap.
pub(super) fn machine_memory() -> u64 {
    sum_of(Path::new("/proc/meminfo"), &["MemTotal:", "SwapTotal:"]).map_or(1 << 50, |kibibytes| kibibytes << 10)
}

/// A cgroup that limits memory.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Cgroup {
    pub folder: PathBuf,
    pub limit: u64,
}

impl Cgroup {
    /// The one with the lowest limit, of the server's own and those above it.
    pub fn find() -> Option<Self> {
        Self::find_in(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
    }

    /// A container may see its own cgroup as `root`, and yet be told the host's path to it. The walk up ends there.
    fn find_in(root: &Path, membership: &str) -> Option<Self> {
        let mut found = Vec::new();
        for line in membership.lines() {
            let (mount, file, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", path] => (root.to_owned(), "memory.max", path),
                [_, "memory", path] => (root.join("memory"), "memory.limit_in_bytes", path),
                _ => continue,
            };
            for folder in Path::new(path.trim_start_matches('/')).ancestors().map(|path| mount.join(path)) {
                let limit = fs::read_to_string(folder.join(file)).ok().and_then(|text| text.trim().parse().ok());
                // Version 2 says `max` for no limit, and version 1 a number near 2⁶³.
                found.extend(limit.filter(|&limit| limit < 1 << 62).map(|limit| Self { folder, limit }));
            }
        }
        found.into_iter().min_by_key(|cgroup| cgroup.limit)
    }

    /// The bytes that the kernel cannot take back without swap.
    pub fn used(&self) -> Option<u64> {
        let file = self.folder.join("memory.stat");
        sum_of(&file, &["total_rss", "total_shmem"]).or_else(|| sum_of(&file, &["anon", "shmem"]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)], membership: &str) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        Cgroup::find_in(root.path(), membership).map(|cgroup| cgroup.limit)
    }

    #[test]
    fn the_lowest_limit_on_the_way_to_the_root_counts() {
        let nested = [("pod/server/memory.max", "max\n"), ("pod/memory.max", "800\n"), ("memory.max", "900\n")];
        assert_eq!(limit(&nested, "0::/pod/server\n"), Some(800));
        assert_eq!(limit(&nested, "0::/\n"), Some(900));
        assert_eq!(limit(&[("memory/memory.limit_in_bytes", "700\n")], "4:memory:/docker/abc\n0::/\n"), Some(700));
        assert_eq!(limit(&[("memory/memory.limit_in_bytes", "9223372036854771712\n")], "4:memory:/\n"), None);
    }
}
