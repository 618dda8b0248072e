//! Finding the images of a folder, and keeping writes inside it.

use std::collections::{BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use unicode_normalization::UnicodeNormalization;

use crate::atomic::STAGED_PREFIX;
use crate::load::format;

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

/// The files below a folder, by their paths relative to it.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Listing {
    /// Those that are images by name or by content, in any format, even one that is not read.
    pub images: BTreeSet<PathBuf>,
    /// The rest, among them the `._` files of macOS.
    pub others: BTreeSet<PathBuf>,
}

impl Listing {
    /// Lists `folder`. If the folder `except` lies below it, that is left out, as is `.git`.
    pub fn of(folder: &Path, except: &Path) -> Result<Self, FolderError> {
        let mut listing = Self::default();
        let mut closed = vec![fs::canonicalize(folder).map_err(FolderError::of("read the folder", folder))?];
        closed.extend(fs::canonicalize(except));
        walk(folder, Path::new(""), &mut closed, &mut listing)?;
        Ok(listing)
    }
}

/// The [images](Listing::images) below `folder`, without those below `except`.
pub fn image_names(folder: &Path, except: &Path) -> Result<BTreeSet<PathBuf>, FolderError> {
    Ok(Listing::of(folder, except)?.images)
}

/// Gives each name the baseline that it is to be compared with: its namesake, or else one that is spelled in another
/// Unicode form, as macOS stores accents. The baselines that found a partner are taken out of the set.
pub fn pair_names(names: &[PathBuf], baselines: &mut BTreeSet<PathBuf>) -> Vec<Option<PathBuf>> {
    let composed = |name: &Path| name.to_str().map(|name| name.nfc().collect::<String>());
    let exact: Vec<_> = names.iter().map(|name| baselines.take(name)).collect();
    let mut spellings: HashMap<_, _> =
        baselines.iter().filter_map(|name| Some((composed(name)?, name.clone()))).collect();
    let mut respelled = |name: &Path| baselines.take(&spellings.remove(&composed(name)?)?);
    exact.into_iter().zip(names).map(|(exact, name)| exact.or_else(|| respelled(name))).collect()
}

/// `closed` holds the folders not to enter, among them those above this one, to which a link could lead back.
fn walk(folder: &Path, prefix: &Path, closed: &mut Vec<PathBuf>, listing: &mut Listing) -> Result<(), FolderError> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    for entry in entries.map_err(FolderError::of("read the folder", folder))? {
        let (path, name) = (entry.path(), entry.file_name());
        if name == ".git" {
            continue;
        }
        if path.is_dir() {
            let real = fs::canonicalize(&path).map_err(FolderError::of("read the folder", &path))?;
            if !closed.contains(&real) {
                closed.push(real);
                walk(&path, &prefix.join(name), closed, listing)?;
                closed.pop();
            }
        } else {
            let is_sidecar = ["._", STAGED_PREFIX].iter().any(|it| name.as_encoded_bytes().starts_with(it.as_bytes()));
            let names = if !is_sidecar && format::is_image(&path) { &mut listing.images } else { &mut listing.others };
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
