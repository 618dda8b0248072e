//! Matches a named command's arguments to its parameters, and encodes them.

use telegl_commands::{Destination, Op, Source, Space, gl, put};

use super::{
    signature::{Kind, Parameter, Scalar, Signature},
    values::{self, shortened},
};
use crate::model::{NamedCommand, Value};

/// The most names that one command may make.
const MAX_NEW_NAMES: u32 = 65_536;

/// A command that is known to be well-formed, and lacks only the names that it makes.
pub(super) struct Prepared {
    pub signature: &'static Signature,
    /// The kind and the number of the names that it makes.
    pub new_names: Option<(Space, u32)>,
    /// New names always come last in a body.
    body: Vec<u8>,
}

impl Prepared {
    pub fn new(command: &NamedCommand) -> Result<Self, String> {
        let Some(signature) = Signature::find(&command.name) else {
            let hint = Signature::suggest(&command.name).and_then(Signature::find);
            let hint = hint.map_or(String::new(), |signature| format!(": did you mean {signature}?"));
            return Err(format!("there is no command {:?}{hint}", shortened(&command.name)));
        };
        let mut first_error = None;
        for form in forms(signature, !command.data.is_empty()).iter().filter(|form| form.len() == command.args.len()) {
            let mut given = vec![None; signature.parameters.len()];
            form.iter().zip(&command.args).for_each(|(&index, value)| given[index] = Some(value));
            match (Arguments { signature, given, data: &command.data }).prepare() {
                Ok(prepared) => return Ok(prepared),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        let error = first_error.unwrap_or_else(|| format!("{} arguments were given", command.args.len()));
        Err(format!("{error}, for {signature}"))
    }

    /// The whole command.
    pub fn encode(&self, names: &[u32]) -> Vec<u8> {
        let (mut out, mut tail) = (Vec::new(), Vec::new());
        match (self.new_names, &self.signature.returns) {
            (None, _) => {}
            (Some(_), Some(_)) => put::value(&mut tail, names[0]),
            (Some(_), None) => put::array(&mut tail, names),
        }
        put::header(&mut out, self.signature.op, &[self.body.len(), tail.len()]);
        [&out[..], &self.body, &tail].concat()
    }
}

/// The lists of parameters that a caller may give, the documented one first.
fn forms(signature: &Signature, has_data: bool) -> Vec<Vec<usize>> {
    let parameters = signature.parameters;
    let select = |keep: &dyn Fn(usize, Kind) -> bool| {
        Vec::from_iter((0..parameters.len()).filter(|&it| keep(it, parameters[it].kind)))
    };
    let data = parameters.iter().rposition(|parameter| parameter.kind.is_data());
    let can_be_derived = |index| {
        parameters
            .iter()
            .any(|it| it.count.is_some_and(|(count, _)| count == index) && !matches!(it.kind, Kind::New(_)))
    };
    let mut forms = vec![
        select(&|_, kind| kind.is_input()),
        select(&|_, kind| kind.is_input() || kind == Kind::Destination),
        select(&|_, _| true),
        select(&|index, kind| kind.is_input() && !can_be_derived(index)),
    ];
    // With no data, a source that is left out is null.
    if let Some(data) = data.filter(|&data| has_data || parameters[data].kind == Kind::Source) {
        let without = |form: &Vec<usize>| Vec::from_iter(form.iter().copied().filter(|&index| index != data));
        let shorter = [without(&forms[0]), without(&forms[3])];
        forms.splice(if has_data { 0..0 } else { 4..4 }, shorter);
    }
    forms
}

struct Arguments<'a> {
    signature: &'static Signature,
    given: Vec<Option<&'a Value>>,
    data: &'a [u8],
}

impl Arguments<'_> {
    fn prepare(&self) -> Result<Prepared, String> {
        let (signature, mut body) = (self.signature, Vec::new());
        let is_data = |(index, it): (usize, &Parameter)| it.kind.is_data() && self.value(index).is_none();
        if !self.data.is_empty() && !signature.parameters.iter().enumerate().any(is_data) {
            return Err("`data` is set, but no argument is left for it".into());
        }
        for (index, parameter) in signature.parameters.iter().enumerate() {
            self.put(index, parameter.kind, &mut body).map_err(|error| format!("`{}`: {error}", parameter.name))?;
        }
        let space = |it: &Parameter| if let Kind::New(space) = it.kind { Some(space) } else { None };
        let space = signature.parameters.iter().chain(&signature.returns).find_map(space);
        let is_counted = signature.returns.is_none() || signature.op == Op::GenLists;
        let count =
            body.first_chunk().filter(|_| is_counted).map_or(1, |count| i32::from_le_bytes(*count).max(0) as u32);
        if space.is_some() && signature.returns.is_none() && count > MAX_NEW_NAMES {
            return Err(format!("one command makes at most {MAX_NEW_NAMES} names"));
        }
        let prepared = Prepared { signature, new_names: space.map(|space| (space, count)), body };
        let names = if space.is_some() && signature.returns.is_none() { count as usize } else { 1 };
        let encoded = prepared.encode(&vec![0; names]);
        telegl_commands::Commands(&encoded)
            .try_for_each(|(op, body)| op.check(body))
            .map_err(|error| error.to_string())?;
        Ok(prepared)
    }

    fn value(&self, index: usize) -> Option<&Value> {
        self.given[index].filter(|value| **value != Value::Null)
    }

    fn put(&self, index: usize, kind: Kind, body: &mut Vec<u8>) -> Result<(), String> {
        match (kind, self.value(index)) {
            (Kind::Number(_), None) if self.given[index].is_none() => put::value(body, self.derived_count(index)?),
            (Kind::Number(scalar), value) => body.extend(values::number(scalar, value.unwrap_or(&Value::Null))?),
            (Kind::Fixed(scalar, count), _) => match self.elements(index, scalar)? {
                bytes if bytes.len() == count * scalar.size() => body.extend(bytes),
                bytes => return Err(format!("it has {} values, not {count}", bytes.len() / scalar.size())),
            },
            (Kind::Array(scalar), _) => {
                let bytes = self.elements(index, scalar)?;
                put::value(body, (bytes.len() / scalar.size()) as u64);
                body.extend(bytes);
            }
            (Kind::Text, Some(Value::Text(text))) => put::text(body, text.as_bytes()),
            (Kind::Text, _) => return Err("it must be a string".into()),
            (Kind::Texts, _) => put::texts(body, &self.texts(index)?),
            (Kind::Source, None) if self.data.is_empty() => put::source(body, Source::Null),
            (Kind::Source, None) => put::source(body, Source::Stored(self.data)),
            (Kind::Source, Some(list @ Value::Numbers(_))) => {
                put::source(body, Source::Stored(&values::list(self.element_type()?, list)?))
            }
            (Kind::Source, Some(offset)) => put::source(body, Source::Offset(self::offset(offset)?)),
            (Kind::Destination, None) => put::destination(body, Destination::Stored),
            (Kind::Destination, Some(offset)) => put::destination(body, Destination::Offset(self::offset(offset)?)),
            _ => {}
        }
        body.resize(body.len().next_multiple_of(4), 0);
        Ok(())
    }

    /// The bytes of an array: its list, or else the command's data.
    fn elements(&self, index: usize, scalar: Scalar) -> Result<Vec<u8>, String> {
        match self.value(index) {
            Some(list) => values::list(scalar, list),
            None if self.data.len().is_multiple_of(scalar.size()) => Ok(self.data.to_vec()),
            None => Err(format!("{} bytes of data are no whole number of values", self.data.len())),
        }
    }

    fn texts(&self, index: usize) -> Result<Vec<&[u8]>, String> {
        match self.value(index) {
            Some(Value::Text(text)) => Ok(vec![text.as_bytes()]),
            Some(Value::Texts(texts)) => Ok(texts.iter().map(String::as_bytes).collect()),
            Some(Value::Numbers(none)) if none.is_empty() => Ok(Vec::new()),
            _ => Err("it must be a list of strings".into()),
        }
    }

    /// A count that was left out: that of the list that it counts, or no limit on a result.
    fn derived_count(&self, count: usize) -> Result<i32, String> {
        for (index, parameter) in self.signature.parameters.iter().enumerate() {
            let Some((_, factor)) = parameter.count.filter(|it| it.0 == count) else { continue };
            match parameter.kind {
                Kind::Array(scalar) => return Ok((self.elements(index, scalar)?.len() / scalar.size() / factor) as i32),
                Kind::Texts => return Ok(self.texts(index)?.len() as i32),
                _ => {}
            }
        }
        Ok(i32::MAX)
    }

    /// The type of the numbers in a list that stands for untyped memory.
    fn element_type(&self) -> Result<Scalar, String> {
        let ty = self.signature.parameters.iter().position(|parameter| parameter.name == "type");
        let ty = ty.and_then(|index| values::number(Scalar::U32, self.value(index)?).ok()?.try_into().ok());
        Ok(match (self.signature.op, ty.map(u32::from_le_bytes)) {
            (Op::PixelMapfv, _) | (_, Some(gl::FLOAT)) => Scalar::F32,
            (Op::PixelMapuiv, _) | (_, Some(gl::INT | gl::UNSIGNED_INT)) => Scalar::U32,
            (Op::PixelMapusv, _) | (_, Some(gl::SHORT | gl::UNSIGNED_SHORT)) => Scalar::U16,
            (Op::Bitmap | Op::PolygonStipple | Op::EdgeFlagPointer, _) => Scalar::U8,
            (_, Some(gl::BYTE | gl::UNSIGNED_BYTE | gl::BITMAP)) => Scalar::U8,
            (_, Some(gl::DOUBLE)) => Scalar::F64,
            _ => return Err("a list has no type here: leave the argument out, and put its bytes in `data`".into()),
        })
    }
}

fn offset(value: &Value) -> Result<u64, String> {
    Ok(bytemuck::pod_read_unaligned(&values::number(Scalar::U64, value)?))
}
