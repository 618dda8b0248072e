//! Finding the images of a folder, and keeping writes inside it.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

const EXTENSIONS: [&str; 14] =
    ["png", "jpg", "jpeg", "bmp", "tif", "tiff", "webp", "gif", "pnm", "pbm", "pgm", "ppm", "pam", "exr"];

/// A folder or file that could not be listed or changed.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct FolderError {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

impl FolderError {
    pub(crate) fn of(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self { action, path: path.to_owned(), cause }
    }
}

/// The paths, relative to `folder`, of the files below it that are named like images.
///
/// If the folder `except` lies below it, that is left out, as are `.git` and the `._` files of macOS.
pub fn image_names(folder: &Path, except: &Path) -> Result<BTreeSet<PathBuf>, FolderError> {
    let mut names = BTreeSet::new();
    let mut closed = vec![fs::canonicalize(folder).map_err(FolderError::of("read the folder", folder))?];
    closed.extend(fs::canonicalize(except));
    walk(folder, Path::new(""), &mut closed, &mut names)?;
    Ok(names)
}

/// `closed` holds the folders not to enter, among them those above this one, to which a link could lead back.
fn walk(
    folder: &Path,
    prefix: &Path,
    closed: &mut Vec<PathBuf>,
    names: &mut BTreeSet<PathBuf>,
) -> Result<(), FolderError> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    for entry in entries.map_err(FolderError::of("read the folder", folder))? {
        let (path, name) = (entry.path(), entry.file_name());
        if name == ".git" || name.as_encoded_bytes().starts_with(b"._") {
            continue;
        }
        if path.is_dir() {
            let real = fs::canonicalize(&path).map_err(FolderError::of("read the folder", &path))?;
            if !closed.contains(&real) {
                closed.push(real);
                walk(&path, &prefix.join(name), closed, names)?;
                closed.pop();
            }
        } else if path.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
        {
            names.insert(prefix.join(name));
        }
    }
    Ok(())
}

/// The path of `name` below `folder`, with the folders on the way made. Fails if the name, or a link on the way,
/// leads outside.
pub fn place_inside(folder: &Path, name: &Path) -> io::Result<PathBuf> {
    let outside = || io::Error::other(format!("the name leads outside {}", folder.display()));
    if !name.components().all(|part| matches!(part, Component::Normal(_))) {
        return Err(outside());
    }
    fs::create_dir_all(folder)?;
    let root = fs::canonicalize(folder)?;
    let mut place = root.clone();
    for part in name.parent().into_iter().flatten() {
        place.push(part);
        fs::create_dir_all(&place)?;
        if !fs::canonicalize(&place)?.starts_with(&root) {
            return Err(outside());
        }
    }
    Ok(root.join(name))
}
