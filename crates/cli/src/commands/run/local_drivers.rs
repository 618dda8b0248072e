//! Noticing a program that renders on this machine after all, by the drivers that its processes have loaded.

use std::{
    collections::BTreeMap,
    env, fmt, fs,
    path::Path,
    process,
    sync::mpsc::{self, RecvTimeoutError, Sender},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

/// The processes are looked at often while the program starts, and then ever less. Loading a driver takes longer.
const SHORTEST_PAUSE: Duration = Duration::from_millis(15);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// A pause is this many times as long as the look before it.
const COST: u32 = 20;

/// These load a driver for their own GLX, and draw nothing with it for telegl's clients.
const X_SERVERS: [&str; 7] = ["Xephyr", "Xnest", "Xorg", "Xtigervnc", "Xvfb", "Xvnc", "Xwayland"];

/// A driver in one of the program's processes.
pub struct Sighting {
    program: String,
    library: String,
    cause: &'static str,
}

impl fmt::Display for Sighting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (program, library) = (self.program.escape_debug(), self.library.escape_debug());
        write!(f, "{program} loaded {library}, so this machine rendered what it drew: {}", self.cause)
    }
}

pub struct Watcher {
    stop: Sender<()>,
    thread: JoinHandle<BTreeMap<u32, Sighting>>,
}

impl Watcher {
    /// Starts to watch this process's descendants, apart from those that are telegl's.
    pub fn start() -> std::io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let watch = move || {
            let (start, mut sightings, mut pause) = (Instant::now(), BTreeMap::new(), SHORTEST_PAUSE);
            let telegl = env::current_exe().unwrap_or_default();
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let look = Instant::now();
                look_below(process::id(), &telegl, &mut sightings);
                pause = (start.elapsed() / 20).max(look.elapsed() * COST).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            }
            sightings
        };
        Ok(Self { stop, thread: thread::Builder::new().name("drivers".into()).spawn(watch)? })
    }

    /// The first driver of each process that had one, by the process's id.
    pub fn finish(self) -> BTreeMap<u32, Sighting> {
        drop(self.stop);
        self.thread.join().expect("it does not panic")
    }
}

fn look_below(parent: u32, telegl: &Path, sightings: &mut BTreeMap<u32, Sighting>) {
    let threads = fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    let children = threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    for id in children.collect::<String>().split_whitespace().filter_map(|id| id.parse().ok()) {
        let Ok(executable) = fs::read_link(format!("/proc/{id}/exe")) else { continue };
        let program = executable.file_name().unwrap_or_default().to_string_lossy();
        if program == telegl.file_name().unwrap_or_default().to_string_lossy() || X_SERVERS.contains(&&*program) {
            continue;
        }
        if !sightings.contains_key(&id) {
            let maps = fs::read(format!("/proc/{id}/maps")).unwrap_or_default();
            let maps = String::from_utf8_lossy(&maps);
            let found =
                maps.lines().filter_map(|line| line.rsplit_once('/')).find_map(|(_, it)| Some((it, cause(it)?)));
            let sighting =
                |(library, cause): (&str, _)| Sighting { program: program.into(), library: library.into(), cause };
            sightings.extend(found.map(sighting).map(|sighting| (id, sighting)));
        }
        look_below(id, telegl, sightings);
    }
}

/// Why a process would have loaded this file, if it is a driver.
fn cause(library: &str) -> Option<&'static str> {
    let starts = |names: &[&str]| names.iter().any(|name| library.starts_with(name));
    if starts(&["libOSMesa"]) {
        Some("telegl cannot redirect OSMesa")
    } else if starts(&["libvulkan_", "libvk_swiftshader", "libnvidia-glvkspirv", "amdvlk"]) {
        Some("telegl cannot redirect Vulkan")
    } else if starts(&["libgallium", "libnvidia-glcore", "libnvidia-eglcore"]) || library.ends_with("_dri.so") {
        Some(
            "it does not get its OpenGL through the system's libglvnd, or the variables that select telegl were changed",
        )
    } else {
        None
    }
}
