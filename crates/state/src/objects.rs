//! The objects that have storage, and the tables of their names.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use rustc_hash::FxHashMap;

use crate::{Buffer, Texture, buffer::Unreferenced};

/// A reference to an object. The object lasts as long as any does.
pub struct Object<T>(Arc<(u32, Mutex<T>)>);

impl<T> Object<T> {
    pub(crate) fn new(name: u32) -> Self
    where
        T: Default,
    {
        Self(Arc::new((name, Mutex::default())))
    }

    /// The name that it was made with, which may have been deleted since and given to another.
    pub fn name(&self) -> u32 {
        self.0.0
    }

    /// Whether anything but this refers to it.
    pub fn has_other_references(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// Its state.
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.1.lock()
    }
}

impl<T> Clone for Object<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Object<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// The objects of one kind that have a name.
pub struct Table<T>(FxHashMap<u32, Object<T>>);

impl<T: Default> Table<T> {
    /// The object of this name, which is made at its first use. 0 names none.
    pub fn object(&mut self, name: u32) -> Option<Object<T>> {
        (name != 0).then(|| self.0.entry(name).or_insert_with(|| Object::new(name)).clone())
    }

    pub(crate) fn remove(&mut self, name: u32) -> Option<Object<T>> {
        self.0.remove(&name)
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

/// What contexts that share objects have in common.
#[allow(missing_docs)]
pub struct ShareGroup<C> {
    pub buffers: Table<Buffer<C>>,
    pub renderbuffers: Table<Renderbuffer<C>>,
    pub textures: Table<Texture<C>>,
    unreferenced: Unreferenced<C>,
}

impl<C> ShareGroup<C> {
    /// Has [`take_unreferenced`](Self::take_unreferenced) give a deleted buffer once nothing refers to it.
    pub fn watch(&self, buffer: &Object<Buffer<C>>) {
        buffer.lock().orphaned = Some((buffer.name(), self.unreferenced.clone()));
    }

    /// The names and the charges of the watched buffers that have lost their last reference.
    pub fn take_unreferenced(&self) -> Vec<(u32, Option<C>)> {
        std::mem::take(&mut self.unreferenced.lock())
    }
}

impl<C> Default for ShareGroup<C> {
    fn default() -> Self {
        Self {
            buffers: Table::default(),
            renderbuffers: Table::default(),
            textures: Table::default(),
            unreferenced: Arc::default(),
        }
    }
}

/// A renderbuffer's storage, or one level of one face of a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Image {
    /// The width and the height of a layer, without any border.
    pub size: [u32; 2],
    /// The internal format, as it was asked for.
    pub format: u32,
}

/// A renderbuffer object.
pub struct Renderbuffer<C> {
    /// For its storage.
    pub charge: Option<C>,
    /// Empty until it has storage.
    pub image: Image,
}

impl<C> Default for Renderbuffer<C> {
    fn default() -> Self {
        Self { charge: None, image: Image::default() }
    }
}
