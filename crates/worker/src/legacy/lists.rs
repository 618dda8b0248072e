//! Display lists. They are ours, not the driver's: a list holds encoded commands and runs through the executor, so the
//! commands that we implement ourselves, and every check, work inside one too. Its plain geometry goes to the driver as well.

use std::{borrow::Cow, collections::BTreeMap, rc::Rc};

use telegl_commands::{
    Commands, NamePool, Op, Shape, Source,
    counts::{is_proxy, list_name_size},
    decode, encode,
    gl::*,
    put,
};
use telegl_state::{
    BufferTarget,
    rules::{self, Violation},
};

use super::{elements::is_expandable, geometry::Batch};
use crate::{
    executor::{Executor, Fault, Outcome, generated::freeze},
    objects::Charge,
};

pub(crate) const MAX_NESTING: u32 = 64;

/// The lists of a share group.
#[derive(Default)]
pub(crate) struct Lists {
    /// Every list's name, the empty ones' too.
    names: NamePool,
    compiled: BTreeMap<u32, Rc<List>>,
}

impl Lists {
    pub fn pick(&mut self, count: u32, least: u32) -> u32 {
        self.names.skip_to(least);
        self.names.allocate(count)
    }
}

struct List {
    commands: Vec<u8>,
    geometry: Vec<Batch>,
    charge: Charge,
}

/// A context's own state about lists.
#[derive(Default)]
pub(crate) struct Compiler {
    open: Option<Open>,
    pub base: u32,
    depth: u32,
}

struct Open {
    name: u32,
    mode: u32,
    list: List,
}

impl Compiler {
    #[inline]
    pub fn is_compiling(&self) -> bool {
        self.open.is_some()
    }

    /// `GL_LIST_INDEX` and `GL_LIST_MODE`.
    pub fn name_and_mode(&self) -> (u32, u32) {
        self.open.as_ref().map_or((0, 0), |open| (open.name, open.mode))
    }
}

impl Executor<'_> {
    pub fn new_list(&mut self, name: u32, mode: u32) -> Outcome {
        rules::new_list(name, mode, self.context.lists.is_compiling())?;
        let list = List { commands: Vec::new(), geometry: Vec::new(), charge: self.host.budget.charge(128)? };
        self.context.lists.open = Some(Open { name, mode, list });
        Ok(())
    }

    pub fn end_list(&mut self) -> Outcome {
        let Open { name, mut list, .. } =
            self.context.lists.open.take().ok_or_else(|| Fault::operation("no list is open"))?;
        list.commands.shrink_to_fit();
        list.geometry = self.compile_geometry(&list.commands);
        let lists = &mut self.context.group.borrow_mut().lists;
        lists.names.insert(name, 1);
        lists.compiled.insert(name, Rc::new(list)).inspect(|old| self.delete_geometry(&old.geometry));
        Ok(())
    }

    /// Records a command in the open list.
    pub fn compile(&mut self, op: Op, body: &[u8]) -> Outcome {
        op.check(body)?;
        let is_image = matches!(op, Op::TexImage1D | Op::TexImage2D | Op::TexImage3D)
            || matches!(op, Op::CompressedTexImage1D | Op::CompressedTexImage2D | Op::CompressedTexImage3D);
        if is_image && body.first_chunk().is_some_and(|target| is_proxy(u32::from_le_bytes(*target))) {
            return self.run(op, body);
        }
        if matches!(op, Op::DrawArraysInstanced | Op::DrawElementsInstanced | Op::DrawElementsInstancedBaseVertex) {
            return Err(Fault::operation("a display list cannot hold it"));
        }
        let mut commands = Vec::new();
        if op == Op::ArrayElement {
            self.expand(op, body, &mut commands)?;
        } else if is_expandable(op) {
            let mut vertices = Vec::new();
            if !self.context.inside_begin_end {
                self.expand(op, body, &mut vertices)?;
            }
            put::header(&mut commands, op, &[vertices.len()]);
            commands.append(&mut vertices);
        } else if let (Op::TexParameterf, Ok((target, pname, value))) = (op, decode::tex_parameterf(body)) {
            // As in Mesa's lists, and programs depend on it: the scalar form takes a vector's name too.
            encode::tex_parameterfv(&mut commands, target, pname, &[value, 0.0, 0.0, 0.0]);
        } else if let (Op::TexParameteri, Ok((target, pname, value))) = (op, decode::tex_parameteri(body)) {
            encode::tex_parameteriv(&mut commands, target, pname, &[value, 0, 0, 0]);
        } else if !freeze(self, op, body, &mut commands)? {
            put::header(&mut commands, op, &[body.len()]);
            commands.extend_from_slice(body);
        }
        let Some(Open { mode, list, .. }) = &mut self.context.lists.open else { return Ok(()) };
        list.charge.set(list.charge.bytes() + commands.len() as u64)?;
        list.commands.extend_from_slice(&commands);
        if *mode == COMPILE_AND_EXECUTE { self.replay(&commands) } else { Ok(()) }
    }

    /// The tight rows that a command would unpack now. `None` if it has none, or will fail when it runs.
    pub fn frozen_bytes<'b>(&mut self, shape: Shape, source: Source<'b>) -> Outcome<Option<Cow<'b, [u8]>>> {
        let layout = shape.layout(self.context.profile, &self.context.model.store.unpack);
        Ok(match (source, layout) {
            (Source::Tight(bytes), _) => Some(bytes.into()),
            (Source::Null, _) | (_, Err(_)) => None,
            (Source::Stored(bytes), Ok(layout)) => Some(layout.gather(bytes)?),
            (Source::Offset(offset), Ok(layout)) => {
                let buffer = self.bound_buffer(BufferTarget::PixelUnpack);
                layout
                    .check_pixel_buffer(buffer.ok_or_else(|| Fault::operation("no unpack buffer is bound"))?, offset)?;
                let bytes = self.buffer_bytes(BufferTarget::PixelUnpack, offset, layout.span())?;
                Some(layout.gather(&bytes)?.into_owned().into())
            }
        })
    }

    /// Runs commands of our own encoding to their end, and gives the first error. There, a draw's body is the commands
    /// that it was expanded to.
    pub fn replay(&mut self, commands: &[u8]) -> Outcome {
        let mut first = None;
        for (op, body) in Commands(commands) {
            let outcome = match is_expandable(op) {
                true if self.context.inside_begin_end => Err(Violation::InsideBeginEnd.into()),
                true => self.replay(body),
                false => self.run(op, body),
            };
            if let Err(fault) = outcome {
                first.get_or_insert(fault.in_command(op).sort()?);
            }
        }
        first.map_or(Ok(()), |error| Err(Fault::worded(error.code, error.message)))
    }

    pub fn call_list(&mut self, name: u32) -> Outcome {
        if name == 0 {
            return Err(Violation::ListZero.into());
        }
        self.run_list(name)
    }

    fn run_list(&mut self, name: u32) -> Outcome {
        let list = self.context.group.borrow().lists.compiled.get(&name).cloned();
        let Some(list) = list.filter(|_| self.context.lists.depth < MAX_NESTING) else { return Ok(()) };
        self.context.lists.depth += 1;
        let outcome = self.replay_with(&list.commands, &list.geometry);
        self.context.lists.depth -= 1;
        outcome
    }

    pub fn call_lists(&mut self, count: i32, ty: u32, names: Source) -> Outcome {
        let size = list_name_size(ty).ok_or_else(|| Fault::enumeration("the type is not one of list names"))?;
        let count = rules::size("count", count)? as usize;
        let Some(bytes) = names.bytes() else { return Ok(()) };
        let bytes = bytes.get(..count * size).ok_or_else(|| Fault::operation("the data has too few names"))?;
        let (base, mut outcome) = (self.context.lists.base, Ok(()));
        for name in bytes.chunks_exact(size) {
            let big = name.iter().fold(0, |value, &byte| value << 8 | u32::from(byte));
            let little = big.swap_bytes() >> (32 - 8 * size);
            let offset = match ty {
                BYTE => little as i8 as u32,
                SHORT => little as i16 as u32,
                FLOAT => f32::from_bits(little) as i32 as u32,
                GL_2_BYTES | GL_3_BYTES | GL_4_BYTES => big,
                _ => little,
            };
            outcome = outcome.and(self.run_list(base.wrapping_add(offset)));
        }
        outcome
    }

    pub fn list_base(&mut self, base: u32) -> Outcome {
        self.context.lists.base = base;
        Ok(())
    }

    pub fn gen_lists(&mut self, range: i32, first: u32) -> Outcome {
        let range = rules::size("range", range)?;
        if first != 0 {
            self.context.group.borrow_mut().lists.names.insert(first, range);
        }
        Ok(())
    }

    pub fn delete_lists(&mut self, first: u32, range: i32) -> Outcome {
        let (range, lists) = (rules::size("range", range)?, &mut self.context.group.borrow_mut().lists);
        lists.names.remove(first, range);
        let doomed = lists.compiled.range(first..).map(|(name, _)| *name).take_while(|name| name - first < range);
        for name in Vec::from_iter(doomed) {
            lists.compiled.remove(&name).inspect(|old| self.delete_geometry(&old.geometry));
        }
        Ok(())
    }

    pub fn is_list(&mut self, name: u32) -> Outcome {
        let exists = self.context.group.borrow().lists.names.contains(name);
        self.reply.values(&[u8::from(exists)]);
        Ok(())
    }
}
