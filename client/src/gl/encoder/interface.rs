//! The attributes and the uniforms of a linked program, read from the server's description of it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use telegl_commands::{Commands, Op, arrays::Slot, decode, encode, gl::*};

use super::{queries::Results, state::Answers};

pub(super) struct Interface {
    /// A bit for each array that the vertex shader reads. `None` if no attribute is active, as when there is no such
    /// shader.
    pub arrays: Option<u64>,
    /// By the location of the first element.
    uniforms: BTreeMap<i32, Uniform>,
    /// The `GL_UNIFORM_BLOCK_ACTIVE_UNIFORMS` that the caller has been told, by block.
    pub block_sizes: FxHashMap<u32, usize>,
    pub uniform_count: usize,
}

/// A uniform, from one of its elements on.
#[derive(Clone, Copy)]
pub(super) struct Uniform {
    /// The values of one element.
    pub components: usize,
    pub elements: i32,
    pub is_array: bool,
}

impl Uniform {
    fn skip(self, elements: i32) -> Option<Self> {
        (0..self.elements).contains(&elements).then(|| Self { elements: self.elements - elements, ..self })
    }
}

fn answer(answers: &Answers, encode: impl FnOnce(&mut Vec<u8>)) -> Option<Results> {
    let mut query = Vec::new();
    encode(&mut query);
    answers.get(&query).cloned().map(Results::new)
}

/// The size, the type and the name of each variable that glGetActiveAttrib or glGetActiveUniform lists.
fn variables(answers: &Answers, encode: impl Fn(&mut Vec<u8>, u32)) -> impl Iterator<Item = (i32, u32, Vec<u8>)> {
    (0..).map_while(move |index| {
        let mut results = answer(answers, |out| encode(out, index))?;
        Some((results.value()?, results.value()?, results.values()?))
    })
}

fn uniform_location(answers: &Answers, program: u32, name: &[u8]) -> Option<i32> {
    answer(answers, |out| encode::get_uniform_location(out, program, name))?.value().filter(|&location| location >= 0)
}

impl Interface {
    /// `None` if the program is not linked.
    pub fn read(program: u32, answers: &Answers) -> Option<Self> {
        answer(answers, |out| encode::get_programiv(out, program, LINK_STATUS))?.value().filter(|&it: &i32| it != 0)?;
        let mut interface =
            Self { arrays: None, uniforms: BTreeMap::new(), block_sizes: FxHashMap::default(), uniform_count: 0 };
        for (size, ty, name) in variables(answers, |out, at| encode::get_active_attrib(out, program, at, i32::MAX)) {
            let location = answer(answers, |out| encode::get_attrib_location(out, program, &name));
            let first = location.and_then(|mut results| results.value()).unwrap_or(u32::MAX);
            let count = (size.max(1) as u32).saturating_mul(columns_and_rows(ty).0 as u32);
            let slots = (first..first.saturating_add(count)).map_while(Slot::generic).chain(built_in_array(&name));
            interface.arrays = Some(slots.fold(interface.arrays.unwrap_or(0), |bits, slot| bits | 1 << slot.code()));
        }
        for (size, ty, name) in variables(answers, |out, at| encode::get_active_uniform(out, program, at, i32::MAX)) {
            let (columns, rows) = columns_and_rows(ty);
            let uniform =
                Uniform { components: columns * rows, elements: size, is_array: size > 1 || name.ends_with(b"]") };
            interface.uniforms.extend(uniform_location(answers, program, &name).map(|location| (location, uniform)));
            interface.uniform_count += 1;
        }
        Some(interface)
    }

    /// The uniform at a location. Drivers give the elements of an array consecutive locations, but GL does not promise
    /// it, so any other location is looked for among the `answers` that the caller has had.
    pub fn uniform(&self, location: i32, answers: &Answers) -> Option<Uniform> {
        let (first, nearest) = self.uniforms.range(..=location).next_back()?;
        nearest.skip(location - first).or_else(|| {
            answers.keys().find_map(|query| {
                let (_, body) = Commands(query).next().filter(|(op, _)| *op == Op::GetUniformLocation)?;
                let (program, name) = decode::get_uniform_location(body).ok()?;
                uniform_location(answers, program, name).filter(|it| *it == location)?;
                let (array, index) = str::from_utf8(name).ok()?.strip_suffix(']')?.rsplit_once('[')?;
                self.uniforms.get(&uniform_location(answers, program, array.as_bytes())?)?.skip(index.parse().ok()?)
            })
        })
    }
}

fn built_in_array(name: &[u8]) -> Option<Slot> {
    match name.strip_prefix(b"gl_")? {
        b"Vertex" => Some(Slot::Vertex),
        b"Normal" => Some(Slot::Normal),
        b"Color" => Some(Slot::Color),
        b"SecondaryColor" => Some(Slot::SecondaryColor),
        b"FogCoord" => Some(Slot::FogCoord),
        name => match name.strip_prefix(b"MultiTexCoord")? {
            [unit @ b'0'..=b'7'] => Some(Slot::TexCoord(unit - b'0')),
            _ => None,
        },
    }
}

/// The shape of a GLSL type. The driver's compiler also accepts doubles and 64-bit integers, whose enums are given as
/// numbers.
#[allow(non_upper_case_globals)]
fn columns_and_rows(ty: u32) -> (usize, usize) {
    match ty {
        FLOAT_VEC2 | INT_VEC2 | UNSIGNED_INT_VEC2 | BOOL_VEC2 | 0x8FFC | 0x8FE9 | 0x8FF5 => (1, 2),
        FLOAT_VEC3 | INT_VEC3 | UNSIGNED_INT_VEC3 | BOOL_VEC3 | 0x8FFD | 0x8FEA | 0x8FF6 => (1, 3),
        FLOAT_VEC4 | INT_VEC4 | UNSIGNED_INT_VEC4 | BOOL_VEC4 | 0x8FFE | 0x8FEB | 0x8FF7 => (1, 4),
        FLOAT_MAT2 | 0x8F46 => (2, 2),
        FLOAT_MAT3 | 0x8F47 => (3, 3),
        FLOAT_MAT4 | 0x8F48 => (4, 4),
        FLOAT_MAT2x3 | 0x8F49 => (2, 3),
        FLOAT_MAT2x4 | 0x8F4A => (2, 4),
        FLOAT_MAT3x2 | 0x8F4B => (3, 2),
        FLOAT_MAT3x4 | 0x8F4C => (3, 4),
        FLOAT_MAT4x2 | 0x8F4D => (4, 2),
        FLOAT_MAT4x3 | 0x8F4E => (4, 3),
        _ => (1, 1),
    }
}
