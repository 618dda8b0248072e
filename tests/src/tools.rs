//! The outside programs that `scripts/setup` installs.

use std::{env, path::PathBuf, process::Command};

use crate::{root, run};

/// Finds a program in the project's Python environment, among its npm packages, or on the `PATH`.
#[track_caller]
pub fn tool(name: &str) -> PathBuf {
    let own = [".venv/bin", "node_modules/.bin"].map(|folder| root().join(folder));
    let path = env::var_os("PATH").unwrap_or_default();
    let found = own.into_iter().chain(env::split_paths(&path)).map(|folder| folder.join(name)).find(|p| p.is_file());
    found.unwrap_or_else(|| panic!("{name} is not installed: run scripts/setup test"))
}

/// A command for the project's Python, which has the packages of `tests/requirements.txt`.
#[track_caller]
pub fn python() -> Command {
    let python = root().join(".venv/bin/python");
    assert!(python.is_file(), "{} does not exist: run scripts/setup test", python.display());
    let mut command = Command::new(python);
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

/// Fetches a URL, and gives the status and the body. The status is 0 if nothing answered.
#[track_caller]
pub fn http_get(url: &str) -> (u16, String) {
    let flags = ["--disable", "--silent", "--globoff", "--noproxy", "*", "--write-out", "\n%{http_code}"];
    let printed = run(Command::new(tool("curl")).args(flags).arg(url)).stdout;
    let (body, status) = printed.rsplit_once('\n').expect("curl prints the status last");
    (status.parse().expect("the status is a number"), body.to_owned())
}
