//! Maps the object names that clients pick to the driver's.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use telegl_commands::Space;
use telegl_state::rules;

use crate::{driver::plain, executor::Executor};

/// What the driver is given for a name that is not in use. It has no such object either, and says so in its own way.
const UNUSED: u32 = 0x7FFF_FFF0;
/// How many deleted objects can still be named in an answer, as one that stays attached to another must be.
const REMEMBERED: usize = 1024;

#[derive(Default)]
pub(crate) struct Names([NameMap; Space::COUNT]);

#[derive(Default)]
struct NameMap {
    to_driver: FxHashMap<u32, u32>,
    to_client: FxHashMap<u32, u32>,
    deleted: VecDeque<u32>,
    /// The last name that the worker picked.
    picked: u32,
}

impl NameMap {
    fn insert(&mut self, client: u32, driver: u32) {
        // The driver hands a name out again only when its object is gone.
        if let Some(old) = self.to_client.insert(driver, client)
            && self.to_driver.get(&old) == Some(&driver)
        {
            self.to_driver.remove(&old);
        }
        self.to_driver.insert(client, driver);
    }

    fn remove(&mut self, client: u32) {
        let Some(driver) = self.to_driver.remove(&client) else { return };
        self.deleted.push_back(driver);
        if self.deleted.len() > REMEMBERED
            && let Some(oldest) = self.deleted.pop_front()
            && self.to_client.get(&oldest).is_some_and(|client| self.to_driver.get(client) != Some(&oldest))
        {
            self.to_client.remove(&oldest);
        }
    }
}

impl Executor<'_> {
    fn read_map<R>(&self, space: Space, read: impl FnOnce(&NameMap) -> R) -> R {
        if space.is_shared() {
            return read(&self.context.group.borrow().names.0[space as usize]);
        }
        read(&self.context.names.0[space as usize])
    }

    fn change_map<R>(&mut self, space: Space, change: impl FnOnce(&mut NameMap) -> R) -> R {
        let mut group = self.context.group.borrow_mut();
        let names = if space.is_shared() { &mut group.names } else { &mut self.context.names };
        change(&mut names.0[space as usize])
    }

    pub fn driver_name(&self, space: Space, name: u32) -> u32 {
        if name == 0 { 0 } else { self.read_map(space, |map| map.to_driver.get(&name).copied().unwrap_or(UNUSED)) }
    }

    pub fn driver_names(&self, space: Space, names: &[u32]) -> Vec<u32> {
        names.iter().map(|&name| self.driver_name(space, name)).collect()
    }

    pub fn client_name(&self, space: Space, name: u32) -> u32 {
        self.read_map(space, |map| map.to_client.get(&name).copied().unwrap_or(0))
    }

    /// The driver's name of an object that is being bound, which makes the object where the profile allows that.
    pub fn name_to_bind(&mut self, space: Space, name: u32) -> u32 {
        let (known, profile) = (self.driver_name(space, name), self.context.profile);
        if known == UNUSED && space == Space::Query && !profile.has_fixed_function() {
            // Mesa's glQueryCounter would make an object of `UNUSED`. It refuses 0 with the same error.
            return 0;
        }
        if known != UNUSED || !rules::binding_creates_objects(profile) {
            return known;
        }
        let (gl, mut object) = (self.gl, 0);
        // SAFETY: the pointer is to one name.
        unsafe {
            match space {
                Space::Buffer => gl.gen_buffers(1, &mut object),
                Space::Framebuffer => gl.gen_framebuffers(1, &mut object),
                Space::Query => gl.gen_queries(1, &mut object),
                Space::Renderbuffer => gl.gen_renderbuffers(1, &mut object),
                _ => gl.gen_textures(1, &mut object),
            }
        }
        self.adopt_names(space, &[name], &[object]);
        object
    }

    pub fn adopt_names(&mut self, space: Space, names: &[u32], objects: &[u32]) {
        let pairs = names.iter().zip(objects).filter(|(name, object)| **name != 0 && **object != 0);
        self.change_map(space, |map| pairs.for_each(|(&name, &object)| map.insert(name, object)));
    }

    pub fn forget_names(&mut self, space: Space, names: &[u32]) {
        for object in self.driver_names(space, names) {
            self.context.model.delete(&mut self.context.group.borrow_mut().objects, space, object);
            if space == Space::Framebuffer {
                self.context.offscreen.forget_framebuffer(object);
            }
        }
        self.delete_unreferenced_buffers();
        self.change_map(space, |map| names.iter().for_each(|&name| map.remove(name)));
    }

    /// Forgets the programs and shaders that were deleted while in use, and have gone since.
    pub fn sweep_programs(&mut self) {
        let gl = self.gl;
        self.change_map(Space::Program, |map| {
            if map.to_driver.len() >= REMEMBERED && map.to_driver.len().is_power_of_two() {
                let is_gone = |object| plain!(gl.is_program(object)) + plain!(gl.is_shader(object)) == 0;
                let gone: Vec<_> = map.to_driver.iter().filter(|it| is_gone(*it.1)).map(|it| *it.0).collect();
                gone.into_iter().for_each(|name| map.remove(name));
            }
        });
    }

    /// Picks `count` unused names in a row, from `least` on, for a caller that picks none. 0 if there are none.
    pub fn pick_names(&mut self, space: Space, count: u32, least: u32) -> u32 {
        if space == Space::List {
            return self.context.group.borrow_mut().lists.pick(count, least);
        }
        let mut first = self.read_map(space, |map| map.picked.saturating_add(1).max(least));
        let is_used = |name: &u32| match space {
            Space::Sync => self.context.group.borrow().syncs.contains_key(name),
            _ => self.driver_name(space, *name) != UNUSED,
        };
        while let Some(used) = (first..first.saturating_add(count)).rfind(is_used) {
            first = used + 1;
        }
        self.change_map(space, |map| map.picked = first.saturating_add(count) - 1);
        first
    }
}
