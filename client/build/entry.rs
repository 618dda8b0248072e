//! The C entry points: each turns pointers into slices, calls `Encoder`, and writes the results back.

use telegl_registry::{Command, Kind, Length, Parameter, Registry};

pub fn generate(registry: &Registry) -> String {
    let commands = || registry.commands.iter().filter(|command| !command.is_own());
    let functions: String = commands().filter(|command| !command.has("entry")).map(function).collect();
    let mut names = Vec::new();
    let mut arms = String::new();
    for command in commands() {
        names.extend(command.aliases.iter().chain([&command.name]).map(|name| (name, command.short_name())));
        arms += &format!("Op::{} => {} as *const c_void,\n", command.short_name(), command.method());
    }
    names.sort();
    let rows: String = names.iter().map(|(name, op)| format!("({name:?}, Op::{op}),\n")).collect();
    format!(
        "{functions}
        pub(super) static NAMES: &[(&str, Op)] = &[{rows}];
        pub(super) fn address(op: Op) -> *const c_void {{ match op {{ {arms} _ => std::ptr::null() }} }}"
    )
}

fn function(command: &Command) -> String {
    let mut before: String = command.parameters.iter().map(reading).collect();
    if let Some(Length::Count(count, factor)) = command.parameters.last().and_then(|last| last.kind.length())
        && command.name.starts_with("glUniform")
    {
        let upload = format!(
            "let ({count}, is_read) = encoder.uniform_upload(location, {count}, {factor});
            let value = if is_read {{ value }} else {{ std::ptr::null() }};"
        );
        before.insert_str(0, &upload);
    }
    let given = command.inputs().filter(|input| !matches!(input.kind, Kind::NewName(_)));
    let call =
        format!("encoder.{}({})", command.method(), given.map(|input| argument(input) + ", ").collect::<String>());
    let written: Vec<_> =
        command.parameters.iter().filter(|it| matches!(it.kind, Kind::Out(..) | Kind::OutText(_))).collect();
    let work = if written.is_empty() {
        let names = command.parameters.iter().find(|it| matches!(it.kind, Kind::NewNames(..)));
        let after = names.map_or(String::new(), |it| {
            format!("if !{0}_picked.contains(&0) {{ write({0}, &{0}_picked); }}", it.variable())
        });
        let converted = match &command.returns {
            Some(returns) if returns.c_type.starts_with('*') => "returned as usize",
            _ => "returned",
        };
        format!("let returned = {call}; {after} Some({converted})")
    } else {
        let mut pattern: Vec<_> = written.iter().map(|it| it.variable() + "_result").collect();
        pattern.splice(0..0, command.returns.iter().map(|_| "returned".to_owned()));
        let writes: String =
            written.iter().map(|it| writing(command, it, written.last().unwrap().name == it.name)).collect();
        let returned = if command.returns.is_some() { "returned" } else { "()" };
        let note = reported_size(command, written[0]);
        format!("let ({}) = {call}?; {writes} {note} Some({returned})", pattern.join(", "))
    };
    let cast = command.returns.as_ref().map_or("", |_| " as _");
    format!(
        "pub unsafe extern \"system\" fn {}{} {{ with_current(|encoder| unsafe {{ {before} {work} }}){cast} }}\n",
        command.method(),
        command.c_signature()
    )
}

fn count(length: &Length) -> String {
    match length {
        Length::Count(count, factor) => format!("{count}.max(0) as usize * {factor}"),
        Length::Pname(pname) => format!("parameter_count({pname})"),
        _ => panic!("{length:?} needs a hand-written entry point"),
    }
}

fn reading(parameter: &Parameter) -> String {
    let it = parameter.variable();
    match &parameter.kind {
        Kind::Array(_, Length::Fixed(_)) => format!("let {it} = fixed({it});"),
        Kind::Array(_, length) | Kind::Names(_, length) => {
            format!("let {it} = array(encoder, {it}.cast(), {})?;", count(length))
        }
        Kind::NewNames(_, length) => format!("let mut {it}_picked = vec![0; {}];", count(length)),
        Kind::Texts(length) => format!("let {it} = texts(encoder, {it}, {})?;", count(length)),
        _ => String::new(),
    }
}

fn argument(input: &Parameter) -> String {
    let it = input.variable();
    match &input.kind {
        Kind::Name(space) if space == "sync" => format!("{it}.addr().try_into().unwrap_or(u32::MAX)"),
        Kind::Scalar(_) | Kind::Enum => format!("{it} as _"),
        Kind::Array(_, Length::Fixed(_)) => it,
        Kind::Array(..) | Kind::Names(..) | Kind::Texts(_) => format!("&{it}"),
        Kind::NewNames(..) => format!("&mut {it}_picked"),
        Kind::Text => format!("text({it})"),
        Kind::Source => format!("Input::Pointer(Pointer::new({it}.cast()))"),
        Kind::Destination => format!("Output::Pointer(Pointer::new({it}.cast_const().cast()))"),
        _ => it,
    }
}

fn writing(command: &Command, parameter: &Parameter, is_last: bool) -> String {
    let it = parameter.variable();
    let length = command.parameters.iter().find(|it| it.kind == Kind::OutLength).filter(|_| is_last);
    let write = match &parameter.kind {
        Kind::OutText(Length::Count(size, _)) => format!("write_text({it}, {size}, &{it}_result)"),
        _ => format!("write_within({it}.cast(), {}, &{it}_result)", capacity(command, parameter)),
    };
    length.map_or(format!("{write};"), |length| format!("write({}, &[{write} as i32]);", length.variable()))
}

/// The values that the caller has memory for. The server is not trusted with that, so every result needs a rule.
fn capacity(command: &Command, parameter: &Parameter) -> String {
    match (command.short_name(), parameter.kind.length()) {
        ("GetMapdv" | "GetMapfv" | "GetMapiv", _) => "encoder.evaluator_capacity(target, query)".into(),
        ("GetUniformfv" | "GetUniformiv" | "GetUniformuiv", _) => "encoder.uniform_capacity(program, location)".into(),
        ("GetActiveUniformBlockiv", _) => "encoder.block_capacity(program, uniform_block_index, pname)".into(),
        (_, Some(Length::Fixed(count))) => count.to_string(),
        (_, Some(length @ Length::Count(..))) => count(length),
        (_, Some(Length::Pname(pname))) => format!("query_capacity(encoder, {pname})"),
        _ => panic!("nothing bounds what {} writes to `{}`", command.name, parameter.name),
    }
}

/// Notes an answer by which the caller may size its memory for a later command.
fn reported_size(command: &Command, result: &Parameter) -> String {
    let values = format!("{}_result.iter().map(|&value| value as i32)", result.variable());
    match command.short_name() {
        "GetIntegerv" | "GetInteger64v" | "GetFloatv" | "GetDoublev" => {
            format!("note_state(encoder, pname, {values});")
        }
        "GetMapdv" | "GetMapfv" | "GetMapiv" => {
            format!("if query == gl::ORDER {{ encoder.note_reported_map(target, {values}) }}")
        }
        "GetTexLevelParameteriv" | "GetTexLevelParameterfv" => {
            format!("encoder.note_level_parameter(target, level, pname, {values}.next()?);")
        }
        "GetBufferParameteriv" | "GetBufferParameteri64v" => {
            "if pname == gl::BUFFER_SIZE { encoder.note_reported_buffer(target, *params_result.first()? as i64) }"
                .into()
        }
        "GetActiveUniformBlockiv" => format!(
            "if pname == gl::UNIFORM_BLOCK_ACTIVE_UNIFORMS {{
                encoder.note_block_size(program, uniform_block_index, {values}.next()?)
            }}"
        ),
        _ => String::new(),
    }
}
