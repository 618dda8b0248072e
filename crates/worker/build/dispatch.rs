//! A function for each command, which decodes it and then calls either the driver or a hand-written method.

use telegl_registry::{Command, Effect, Kind, Length, Parameter, Registry, camel_case};

/// Commands of the stream that need no context, which the session runs itself.
fn belongs_to_session(command: &Command) -> bool {
    command.is_own() && (command.name.contains("Surface") || command.name == "SelectContext")
}

/// An enum argument, replaced by an invalid one unless the context has it. One that decides how many values come back
/// must also have a declared count.
fn checked_enum(command: &Command, variable: &str) -> String {
    let sizes_result = command.outputs().any(|it| it.kind.length() == Some(&Length::Pname(variable.into())));
    format!("executor.{}({variable})", if sizes_result { "known_query" } else { "known" })
}

pub fn generate(registry: &Registry) -> String {
    let (mut functions, mut arms, mut frozen) = (String::new(), String::new(), String::new());
    for command in registry.commands.iter().filter(|command| !belongs_to_session(command)) {
        let (method, op, arguments) = (command.method(), command.short_name(), command.arguments());
        let decoded = format!("let ({arguments}) = decode::{method}(body)?;\n");
        let work = if command.is_hand_written_in_worker() { hand_written(command) } else { regular(command) };
        functions += &format!("fn {method}(executor: &mut Executor, body: &[u8]) -> Outcome {{ {decoded} {work} }}\n");
        arms += &format!("Op::{op} => {method}(executor, body),\n");
        if command.has("shape") {
            let source = command.inputs().find(|it| it.kind == Kind::Source).expect("a source").variable();
            frozen += &format!(
                "Op::{op} => {{ {decoded}
                    let bytes = executor.frozen_bytes({}, {source})?;
                    let {source} = bytes.as_deref().map_or(Source::Null, Source::Tight);
                    encode::{method}(out, {arguments});
                }}\n",
                command.expression("shape")
            );
        }
    }
    format!(
        "{functions}
        pub(super) fn dispatch(executor: &mut Executor, op: Op, body: &[u8]) -> Outcome {{
            match op {{ {arms} _ => Err(Fault::operation(\"it needs no context\")) }}
        }}
        /// Writes a command to `out` with the memory that it reads now. `false` if it reads none.
        pub(crate) fn freeze(executor: &mut Executor, op: Op, body: &[u8], out: &mut Vec<u8>) -> Outcome<bool> {{
            match op {{ {frozen} _ => return Ok(false) }}
            Ok(true)
        }}"
    )
}

/// A hand-written method gets checked enums, and names as the client knows them.
fn hand_written(command: &Command) -> String {
    let argument = |input: &Parameter| match &input.kind {
        Kind::Enum if !command.has("pixels") => checked_enum(command, &input.variable()) + ", ",
        Kind::Array(_, Length::Fixed(_)) => input.variable() + ", ",
        Kind::Array(..) | Kind::Names(..) => format!("&{}, ", input.variable()),
        _ => input.variable() + ", ",
    };
    format!("executor.{}({})", command.method(), command.inputs().map(argument).collect::<String>())
}

/// The statements around a regular command's call into the driver.
#[derive(Default)]
struct Steps {
    before: String,
    arguments: String,
    after: String,
}

fn regular(command: &Command) -> String {
    let mut steps = Steps::default();
    if command.returns.is_some() {
        steps.after += "executor.reply.values(&[returned]);\n";
    }
    command.parameters.iter().for_each(|parameter| steps.add(command, parameter));
    let Steps { before, arguments, after } = steps;
    let call = format!("unsafe {{ gl.{}({arguments}) }}", command.method());
    let call = match command.parameters.iter().find(|it| matches!(it.kind, Kind::OutText(_))) {
        Some(text @ Parameter { kind: Kind::OutText(Length::Count(size, _)), .. }) => {
            format!("let {0} = read_text({size}, |{size}, length, {0}| {call});", text.variable())
        }
        _ => format!("let returned = {call};"),
    };
    format!("let gl = executor.gl; {before} {call} executor.check()?; {after} Ok(())")
}

impl Steps {
    fn add(&mut self, command: &Command, parameter: &Parameter) {
        let it = parameter.variable();
        let space = |space: &str| format!("Space::{}", camel_case(space));
        let argument = match &parameter.kind {
            Kind::Scalar(_) => format!("{it} as _"),
            Kind::Enum => checked_enum(command, &it),
            Kind::Name(name) => format!("executor.driver_name({}, {it})", space(name)),
            Kind::Bind(name) => {
                self.before += &format!("let {it} = executor.name_to_bind({}, {it});\n", space(name));
                it
            }
            Kind::Names(name, _) => {
                self.before += &format!("let objects = executor.driver_names({}, &{it});\n", space(name));
                if command.does(Effect::Deletes) {
                    self.after += &format!("executor.forget_names({}, &{it});\n", space(name));
                }
                "objects.as_ptr()".into()
            }
            Kind::NewNames(name, _) => {
                self.before += &format!("let mut objects = vec![0; {it}.len()];\n");
                self.after += &format!("executor.adopt_names({}, &{it}, &objects);\n", space(name));
                "objects.as_mut_ptr()".into()
            }
            Kind::Array(_, Length::Pname(_)) => {
                self.before += &format!("let {it} = padded(&{it});\n");
                format!("{it}.as_ptr()")
            }
            Kind::Array(..) => format!("{it}.as_ptr()"),
            Kind::Text => {
                self.before += &format!("let {it} = c_string({it});\n");
                format!("{it}.as_ptr()")
            }
            Kind::Texts(_) => {
                self.before += &format!("let {it} = CStrings::new(&{it});\n");
                format!("{it}.as_ptr()")
            }
            Kind::Out(scalar, length) => {
                let zero = format!("0{}", scalar.rust_type());
                let (array, answer) = match length {
                    Length::Fixed(count) => (format!("[{zero}; {count}]"), format!("executor.reply.values(&{it})")),
                    Length::Count(count, 1) => {
                        (format!("vec![{zero}; {count}.max(0) as usize]"), format!("executor.reply.values(&{it})"))
                    }
                    Length::Pname(pname) => {
                        (format!("[{zero}; QUERY_CAPACITY]"), format!("executor.answer({pname}, &mut {it})"))
                    }
                    _ => panic!("{} needs a hand-written size", command.name),
                };
                if let Length::Count(..) = length {
                    let bounded = |input: &Parameter| input.kind.length() == Some(length);
                    assert!(command.inputs().any(bounded), "nothing bounds the result of {}", command.name);
                }
                self.before += &format!("let mut {it} = {array};\n");
                self.after += &format!("{answer};\n");
                format!("{it}.as_mut_ptr()")
            }
            Kind::OutText(_) => {
                self.after += &format!("executor.reply.values(&{it});\n");
                it
            }
            Kind::OutLength => "length".into(),
            Kind::Skip => "null()".into(),
            kind => panic!("{} has a {kind:?}, and needs to be written by hand", command.name),
        };
        self.arguments += &(argument + ", ");
    }
}
