//! One of the two implementations: its functions, its object names, and the memory that its calls are given.

use std::{collections::HashMap, ffi::CString, ffi::c_void};

use telegl_client::{Profile, gl};
use telegl_commands::Op;
use telegl_registry::{Command, Kind, Parameter, Scalar};

use crate::{
    REGISTRY,
    call::{Argument, Call, STRANGER},
    memory::{Pool, QUERY_CAPACITY},
};

#[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
mod generated {
    use std::{
        ffi::{c_char, c_void},
        mem::transmute,
    };

    include!(concat!(env!("OUT_DIR"), "/invoke.rs"));
}

const UNUSED_NAME: u64 = 9000;
const UNTOUCHED: u64 = u64::from_ne_bytes([0xAB; 8]);
static BLANK: [u64; QUERY_CAPACITY / 8] = [UNTOUCHED; QUERY_CAPACITY / 8];

pub struct Side {
    profile: Profile,
    functions: Vec<*const c_void>,
    slots: HashMap<(&'static str, usize), u64>,
    /// Every name that was made, in order. The two sides' lists run parallel.
    pub made: Vec<(&'static str, u64)>,
    /// The selection and feedback buffer, which GL keeps a pointer to.
    pub lent: Vec<u64>,
}

/// What a call's arguments depend on, which the local context is asked for.
#[derive(Default)]
pub struct Setting {
    /// Whether memory is an offset into a bound buffer.
    pub buffered: bool,
    pub location: i32,
}

/// What a call gave back.
pub struct Outcome {
    pub returned: u64,
    /// For each parameter, the memory that it was given to write.
    pub written: Vec<Vec<u64>>,
}

impl Outcome {
    pub fn is_untouched(&self) -> bool {
        self.written.iter().all(|words| BLANK.starts_with(words))
    }
}

impl Side {
    pub fn new(profile: Profile, address: impl Fn(&str) -> *const c_void) -> Self {
        let function = |it: &Command| if it.is_own() { std::ptr::null() } else { address(&it.name) };
        let functions = REGISTRY.commands.iter().map(function).collect();
        Self { profile, functions, slots: HashMap::new(), made: Vec::new(), lent: vec![UNTOUCHED; 1024] }
    }

    /// Calls a function with these bits as its arguments.
    ///
    /// # Safety
    /// They must be safe for that function in the current state.
    pub unsafe fn invoke(&self, op: Op, words: &[u64]) -> u64 {
        let function = self.functions[op as usize];
        assert!(!function.is_null(), "there is no {}", op.name());
        // SAFETY: the caller's promise.
        unsafe { generated::invoke(op as usize, function, words) }
    }

    pub fn error(&self) -> u32 {
        // SAFETY: it has no arguments.
        unsafe { self.invoke(Op::GetError, &[]) as u32 }
    }

    /// The first value of a query whose last parameter is its only pointer.
    pub fn ask(&self, op: Op, arguments: &[u32]) -> u64 {
        let mut answer = [0u64; 16];
        let words = Vec::from_iter(arguments.iter().map(|&it| it.into()).chain([answer.as_mut_ptr() as u64]));
        // SAFETY: the array is longer than any answer.
        unsafe { self.invoke(op, &words) };
        answer[0]
    }

    pub fn integer(&self, pname: u32) -> u32 {
        self.ask(Op::GetIntegerv, &[pname]) as u32
    }

    /// # Safety
    /// The call must have no [hazard](crate::hazards), and `setting` must be true.
    pub unsafe fn run(&mut self, call: &Call, setting: &Setting) -> Outcome {
        let mut kept = Kept::default();
        let (mut words, mut written) = (Vec::new(), Vec::new());
        for (parameter, argument) in call.command.parameters.iter().zip(&call.arguments) {
            let mut room = match parameter.kind {
                Kind::Destination if !setting.buffered => BLANK.to_vec(),
                Kind::Out(..) | Kind::OutText(_) | Kind::OutLength | Kind::NewNames(..) => BLANK[..512].to_vec(),
                _ => Vec::new(),
            };
            let is_written = !room.is_empty() && !matches!(argument, Argument::Null);
            let word = is_written.then_some(room.as_mut_ptr() as u64);
            words.push(word.unwrap_or_else(|| self.word(call, parameter, argument, setting, &mut kept)));
            written.push(room);
        }
        let op = Op::from_code(call.command.opcode as u16).unwrap();
        // SAFETY: every pointer has more memory behind it than a call with no hazard uses.
        let returned = unsafe { self.invoke(op, &words) };
        let mut outcome = Outcome { returned, written };
        self.adopt(call, &mut outcome);
        outcome
    }

    fn word(
        &mut self,
        call: &Call,
        parameter: &'static Parameter,
        argument: &Argument,
        setting: &Setting,
        kept: &mut Kept,
    ) -> u64 {
        let indices = || Pool::of_indices(call.enumerant("type").unwrap_or(gl::NONE)).address();
        match (&parameter.kind, argument) {
            (Kind::Scalar(scalar), &Argument::Number(number)) => bits(*scalar, number),
            (_, &Argument::Number(number)) => number as u64,
            (Kind::Array(Scalar::U64, _), Argument::Numbers(offsets)) => {
                let base = if setting.buffered { 0 } else { indices() };
                kept.values(offsets.iter().map(|&offset| base + 4 * offset as u64), 8)
            }
            (Kind::Array(scalar, _), Argument::Numbers(numbers)) => {
                kept.values(numbers.iter().map(|&number| bits(*scalar, number)), size(*scalar))
            }
            (Kind::Name(space) | Kind::Bind(space), Argument::Slots(slots)) => self.name(space, slots[0]),
            (Kind::Names(space, _), Argument::Slots(slots)) => {
                kept.values(slots.iter().map(|&it| self.name(space, it)), 4)
            }
            (Kind::Text, Argument::Texts(texts)) => kept.text(self.text(&texts[0])),
            (_, Argument::Texts(texts)) => {
                let texts = Vec::from_iter(texts.iter().cycle().take(4).map(|text| kept.text(self.text(text))));
                kept.values(texts.into_iter(), 8)
            }
            (_, Argument::Uniform(_)) => setting.location as u64,
            (_, Argument::Memory { offset, .. }) if setting.buffered => *offset,
            (_, Argument::Memory { start, .. }) if parameter.name == "indices" => indices() + *start as u64,
            (_, Argument::Memory { pool, start, .. }) => pool.address() + *start as u64,
            (Kind::Skip, Argument::Out) => {
                self.lent[if call.name() == "SelectBuffer" { 0 } else { 512 }..].as_mut_ptr() as u64
            }
            _ => 0,
        }
    }

    pub fn name(&self, space: &'static str, slot: usize) -> u64 {
        if slot == 0 { 0 } else { self.slots.get(&(space, slot)).copied().unwrap_or(UNUSED_NAME) }
    }

    /// A shader's source, or else the word itself.
    fn text(&self, word: &str) -> String {
        let header =
            if self.profile == Profile::Es { "#version 300 es\nprecision highp float;\n" } else { "#version 330\n" };
        let path = telegl_tests::root().join("tests/differential/shaders").join(word);
        let is_shader = word.ends_with(".vert") || word.ends_with(".frag");
        if is_shader { header.to_owned() + &std::fs::read_to_string(path).expect(word) } else { word.into() }
    }

    /// Puts new names in their slots, and leaves in the outcome only whether they were made.
    fn adopt(&mut self, call: &Call, outcome: &mut Outcome) {
        let parameters = call.command.parameters.iter().chain(&call.command.returns);
        for (index, (parameter, argument)) in parameters.zip(&call.arguments).enumerate() {
            let (space, slots, names) = match (&parameter.kind, argument) {
                (Kind::NewName(space), Argument::Slots(slots)) => (space, slots, vec![outcome.returned]),
                (Kind::NewNames(space, _), Argument::Slots(slots)) => {
                    let names = outcome.written[index].iter().flat_map(|&pair| [pair as u32, (pair >> 32) as u32]);
                    let names = Vec::from_iter(names.take_while(|&name| name != UNTOUCHED as u32).map(u64::from));
                    outcome.written[index] = vec![names.len() as u64];
                    (space, slots, names)
                }
                _ => continue,
            };
            for (&slot, name) in slots.iter().zip(names).filter(|&(&slot, name)| name != 0 && slot != STRANGER) {
                // A driver may hand out a deleted object's name again, which its old slot must not follow.
                self.slots.retain(|key, old| (key.0, *old) != (space.as_str(), name));
                self.slots.insert((space, slot), name);
                self.made.push((space, name));
            }
        }
    }
}

/// Memory that lasts for one call.
#[derive(Default)]
struct Kept(Vec<Vec<u64>>, Vec<CString>);

impl Kept {
    fn values(&mut self, values: impl Iterator<Item = u64>, size: usize) -> u64 {
        let bytes = Vec::from_iter(values.flat_map(|value| value.to_le_bytes().into_iter().take(size)));
        self.0.push(bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect());
        self.0.last().unwrap().as_ptr() as u64
    }

    fn text(&mut self, text: String) -> u64 {
        self.1.push(CString::new(text).unwrap());
        self.1.last().unwrap().as_ptr() as u64
    }
}

fn bits(scalar: Scalar, number: f64) -> u64 {
    match scalar {
        Scalar::F32 => (number as f32).to_bits().into(),
        Scalar::F64 => number.to_bits(),
        _ => number as i128 as u64,
    }
}

pub fn size(scalar: Scalar) -> usize {
    scalar.rust_type()[1..].parse::<usize>().unwrap() / 8
}
