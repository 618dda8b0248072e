//! Turns a command's parameters and results into those of its safe methods, in glow's shapes.

use telegl_registry::{Command, Kind, Length, Parameter, Scalar, camel_case};

use super::naming::{Entry, type_name};

/// The parts of a method, as Rust.
pub struct Method {
    pub name: String,
    /// Each with a comma before it.
    pub parameters: String,
    pub returns: String,
    pub body: String,
}

/// The starts of the names of queries that never have more than one value, and so get no `_slice` method.
const SINGLE_VALUED: [&str; 7] =
    ["GetBuffer", "GetFramebuffer", "GetProgram", "GetQuery", "GetRenderbuffer", "GetShader", "GetTexLevel"];

pub fn methods(command: &Command, entry: &Entry) -> Vec<Method> {
    let mut call = Call { command, parameters: String::new(), checks: String::new(), arguments: String::new() };
    command.inputs().for_each(|input| call.add(input));
    let (name, c_name) = (&entry.name, &command.name);
    let run = format!("encoder.{}({})", command.method(), call.arguments);
    let with = format!("self.with(|encoder| {run})");
    let method = |name: &str, more: &str, returns: &str, body: String| Method {
        name: name.into(),
        parameters: call.parameters.clone() + more,
        returns: if returns.is_empty() { String::new() } else { format!(" -> {returns}") },
        body: call.checks.clone() + &body,
    };
    let mut results = command.returns.iter().chain(command.parameters.iter().filter(|it| is_result(&it.kind)));
    let Some(result) = results.next() else {
        return vec![method(&format!("{name}{}", if entry.vector { "_slice" } else { "" }), "", "", with + ";")];
    };
    assert!(results.next().is_none(), "{c_name} has several results, and needs a hand-written method");
    let made = |body: String| {
        let handle = handle_type(command, result);
        method(name, "", &format!("Result<{handle}>"), format!("{body}; self.made({c_name:?}, name).map({handle})"))
    };
    vec![match &result.kind {
        Kind::NewName(space) if space == "list" => method(name, "", "u32", with),
        Kind::NewName(_) => made(format!("let name = {with}")),
        Kind::NewNames(..) => made(format!("let mut names = [0]; {with}; let [name] = names")),
        Kind::Scalar(Scalar::Bool) => method(name, "", "bool", with + " != 0"),
        Kind::Scalar(scalar) => method(name, "", scalar.rust_type(), with),
        Kind::OutText(_) => method(name, "", "String", format!("text({with})")),
        Kind::Out(scalar, length) => {
            let ty = type_name(*scalar);
            let values = if *scalar == Scalar::Bool { format!("booleans({with})") } else { with };
            let fill = format!("self.fill({c_name:?}, out, {values});");
            let into_slice = |name: &str| method(name, &format!(", out: &mut [{ty}]"), "", fill.clone());
            if !matches!(length, Length::Pname(_)) && command.inputs().all(|input| input.name != "pname") {
                return vec![into_slice(name)];
            }
            let first = method(name, "", ty, format!("first({values})"));
            if SINGLE_VALUED.iter().any(|start| command.short_name().starts_with(start)) {
                return vec![first];
            }
            return vec![first, into_slice(&format!("{name}_slice"))];
        }
        kind => panic!("{c_name} gives a {kind:?}, and needs a hand-written method"),
    }]
}

fn is_result(kind: &Kind) -> bool {
    matches!(kind, Kind::Out(..) | Kind::OutText(_) | Kind::NewNames(..))
}

fn handle_type(command: &Command, parameter: &Parameter) -> String {
    let (Kind::Name(space)
    | Kind::Bind(space)
    | Kind::NewName(space)
    | Kind::Names(space, _)
    | Kind::NewNames(space, _)) = &parameter.kind
    else {
        panic!("{} of {} names no object", parameter.name, command.name)
    };
    match space.as_str() {
        "program" if parameter.name.starts_with("shader") || command.name == "glCreateShader" => "Shader".into(),
        "sync" => "Fence".into(),
        space => camel_case(space),
    }
}

/// A method's parameters, and how they become the arguments of the encoder's method.
struct Call<'a> {
    command: &'a Command,
    parameters: String,
    /// Statements that convert parameters, and return early if one is unfit.
    checks: String,
    arguments: String,
}

impl Call<'_> {
    fn add(&mut self, input: &Parameter) {
        if matches!(input.kind, Kind::NewName(_)) {
            return;
        }
        let it = spelling(input);
        let argument = self.derived(input).unwrap_or_else(|| {
            let (ty, argument) = self.taken(input, &it);
            self.parameters += &format!(", {it}: {ty}");
            argument
        });
        self.arguments += &(argument + ", ");
    }

    /// The argument for an input that the caller does not give, since it follows from the others.
    fn derived(&mut self, input: &Parameter) -> Option<String> {
        let (c_name, it) = (&self.command.name, spelling(input));
        if matches!(input.kind, Kind::NewNames(..)) {
            return Some("&mut names".into());
        }
        if c_name.starts_with("glCompressedTexSub") && input.name == "imageSize" {
            return Some("data.size()".into());
        }
        let counted = self.command.parameters.iter().filter_map(|array| match array.kind.length() {
            Some(Length::Count(count, factor)) if *count == input.variable() => Some((array, factor)),
            _ => None,
        });
        let counted: Vec<_> = counted.collect();
        let (array, factor) = counted.first()?;
        Some(match array.kind {
            Kind::OutText(_) => "i32::MAX".into(),
            Kind::NewNames(..) => "1".into(),
            Kind::Names(..) if c_name.starts_with("glDelete") => "1".into(),
            _ => {
                let lengths: String = counted.iter().map(|(array, _)| spelling(array) + ".len(), ").collect();
                let count = format!("self.count({c_name:?}, [{lengths}], {factor})");
                self.checks.insert_str(0, &format!("let Some({it}) = {count} else {{ return }};\n"));
                it
            }
        })
    }

    /// The type in which the caller gives an input, and the argument that it becomes.
    fn taken(&mut self, input: &Parameter, it: &str) -> (String, String) {
        let (command, c_name) = (self.command, &self.command.name);
        let mut convert = |ty: &str, argument: &str| {
            self.checks += &format!("let {it}: {ty} = {it}.into();\n");
            (format!("impl Into<{ty}<'a>>"), format!("{it}.{argument}"))
        };
        let (ty, argument) = match &input.kind {
            Kind::Source if c_name.starts_with("glCompressedTexSub") => {
                return convert("CompressedPixelUnpackData", "input()");
            }
            Kind::Source if command.has("shape") => return convert("PixelUnpackData", "input()"),
            Kind::Source => return convert("ArrayData", "input()"),
            Kind::Destination => return convert("PixelPackData", "output()"),
            Kind::Scalar(_) if it == "location" && c_name.starts_with("glUniform") => {
                self.checks += "let Some(location) = location else { return };\n";
                ("Option<&UniformLocation>", "location.0.cast_signed()".into())
            }
            Kind::Scalar(_) if it == "location" => ("&UniformLocation", "location.0.cast_signed()".into()),
            Kind::Scalar(_) if it == "draw_buffer" => ("u32", format!("{it}.cast_signed()")),
            Kind::Scalar(Scalar::Bool) => ("bool", format!("{it}.into()")),
            Kind::Scalar(Scalar::I64) => ("i32", format!("{it}.into()")),
            Kind::Scalar(scalar) => (scalar.rust_type(), it.into()),
            Kind::Enum if it == "internal_format" && c_name.contains("TexImage") && !c_name.contains("Copy") => {
                ("i32", format!("{it}.cast_unsigned()"))
            }
            Kind::Enum => ("u32", it.into()),
            Kind::Text => ("&str", format!("{it}.as_bytes()")),
            Kind::Texts(_) => ("&[&str]", format!("&Vec::from_iter({it}.iter().map(|text| text.as_bytes()))")),
            Kind::Array(Scalar::U64, _) => ("&[i32]", format!("&Vec::from_iter({it}.iter().map(|&at| offset(at)))")),
            Kind::Array(scalar, length) => {
                return (format!("&[{}]", type_name(*scalar)), self.array(it, *scalar, length));
            }
            _ => return handle(command, input, it),
        };
        (ty.into(), argument)
    }

    fn array(&mut self, it: &str, scalar: Scalar, length: &Length) -> String {
        let c_name = &self.command.name;
        let start = match length {
            Length::Fixed(count) => format!("self.array::<_, {count}>({c_name:?}, {it})"),
            Length::Pname(pname) => format!("self.start({c_name:?}, {it}, parameter_count({pname}))"),
            Length::Count(..) | Length::Free => return it.into(),
        };
        self.checks += &format!("let Some({it}) = {start} else {{ return }};\n");
        if scalar == Scalar::Bool { format!("{it}.map(u8::from)") } else { it.into() }
    }
}

fn handle(command: &Command, input: &Parameter, it: &str) -> (String, String) {
    let (ty, c_name) = (handle_type(command, input), &command.name);
    let binds = ["glBind", "glFramebuffer", "glTexBuffer"].iter().any(|start| c_name.starts_with(start));
    match input.kind {
        Kind::Names(..) if c_name.starts_with("glDelete") => (ty, format!("&[{it}.0.get()]")),
        Kind::Names(..) => (format!("&[{ty}]"), format!("&Vec::from_iter({it}.iter().map(|object| object.0.get()))")),
        _ if (binds && ty != "Program") || ["glUseProgram", "glDrawTransformFeedback"].contains(&c_name.as_str()) => {
            (format!("Option<{ty}>"), format!("{it}.map_or(0, |object| object.0.get())"))
        }
        _ => (ty, format!("{it}.0.get()")),
    }
}

/// A parameter's name, with the words apart that the registry runs together.
fn spelling(parameter: &Parameter) -> String {
    let variable = parameter.variable();
    if let Kind::Name(space) | Kind::Bind(space) | Kind::Names(space, _) = &parameter.kind
        && variable.starts_with("id")
    {
        return space.clone();
    }
    let words = [
        "base_vertex",
        "binary_format",
        "draw_buffer",
        "fixed_sample_locations",
        "instance_count",
        "internal_format",
        "renderbuffer_target",
        "x_offset",
        "y_offset",
        "z_offset",
    ];
    words.into_iter().find(|words| words.replace('_', "") == variable).map_or(variable, String::from)
}
