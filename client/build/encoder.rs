//! The methods of `Encoder`: each encodes a command, notes what it does to the client's state, and decodes its results.

use telegl_registry::{Command, Effect, Kind, Length, Parameter, Registry, camel_case};

fn is_hand_written(command: &Command) -> bool {
    command.is_own() || command.has("client") || (command.addresses_memory() && !command.has("shape"))
}

pub fn generate(registry: &Registry) -> String {
    let methods: String = registry.commands.iter().filter(|command| !is_hand_written(command)).map(method).collect();
    format!("impl Encoder<'_> {{ {methods} }}")
}

fn method(command: &Command) -> String {
    let declare = |input: &Parameter| match input.kind {
        Kind::Source => format!("{}: Input<'_>, ", input.variable()),
        Kind::NewNames(..) => format!("{}: &mut [u32], ", input.variable()),
        _ => format!("{}: {}, ", input.variable(), input.kind.rust_type()),
    };
    let (method, op) = (command.method(), format!("Op::{}", command.short_name()));
    let parameters: String = command.inputs().map(declare).collect();
    let before: String = command.parameters.iter().map(|parameter| preparation(command, parameter)).collect();
    let before = crate::tracking::statements(command) + &before;
    let encode = format!("|out| encode::{method}(out, {})", command.arguments());
    let (returns, work) = if command.replies() {
        query(command, &encode)
    } else if let Some(Kind::NewNames(_, Length::Count(count, _))) = command.inputs().last().map(|input| &input.kind) {
        (String::new(), format!("self.send_confirmed({op}, {count} >= 0, {encode});"))
    } else {
        (String::new(), format!("self.send({op}, {}, {encode});", command.expression("infallible")))
    };
    format!("#[inline]\npub fn {method}(&mut self, {parameters}) {returns} {{ {before} {work} }}\n")
}

fn preparation(command: &Command, parameter: &Parameter) -> String {
    let it = parameter.variable();
    match &parameter.kind {
        Kind::Bind(space) => format!("self.claim(Space::{}, {it});", camel_case(space)),
        Kind::NewNames(space, _) => format!("self.pick(Space::{}, {it});", camel_case(space)),
        Kind::Names(space, _) if command.does(Effect::Deletes) => {
            format!("self.release(Space::{}, {it});", camel_case(space))
        }
        Kind::Name(_) if command.does(Effect::Relinks) => format!("self.forget_program({it});"),
        // The whole string comes back, so that one cached answer serves any buffer.
        Kind::OutText(Length::Count(size, _)) => {
            format!("let {size} = if {size} < 0 {{ {size} }} else {{ i32::MAX }};")
        }
        Kind::Source => {
            let has_target = command.parameters[0].name == "target";
            let proxy = if has_target { format!("let {it} = {it}.unless(is_proxy(target));") } else { String::new() };
            let shape = command.expression("shape");
            format!("{proxy} let Some({it}) = self.unpack({shape}, {it}) else {{ return }}; let {it} = {it}.source();")
        }
        _ => String::new(),
    }
}

/// The return type and the body of a command that waits for its results.
fn query(command: &Command, encode: &str) -> (String, String) {
    let ask = match (command.expression("constant"), command.expression("repeatable")) {
        _ if command.has("linked") => format!("self.ask_of_program(program, {encode})"),
        ("false", "false") => format!("self.ask({encode})"),
        (constant, repeatable) => format!("self.ask_or_recall({constant}, {repeatable}, {encode})"),
    };
    let result = |output: &Parameter| match &output.kind {
        Kind::Scalar(scalar) => (scalar.rust_type().to_owned(), "results.value()?"),
        Kind::Out(scalar, _) => (format!("Vec<{}>", scalar.rust_type()), "results.values()?"),
        _ => ("Vec<u8>".to_owned(), "results.values()?"),
    };
    let (types, reads): (Vec<_>, Vec<_>) = command.outputs().map(result).unzip();
    let (types, reads) = (types.join(", "), reads.join(", "));
    match command.outputs().map(|output| &output.kind).collect::<Vec<_>>()[..] {
        [] => (String::new(), format!("{ask};")),
        [Kind::Scalar(_)] => {
            let failure = match command.short_name() {
                "ClientWaitSync" => "gl::WAIT_FAILED",
                _ if command.has("linked") => "!0",
                _ => "0",
            };
            (format!("-> {types}"), format!("{ask}.and_then(|mut results| results.value()).unwrap_or({failure})"))
        }
        _ => (format!("-> Option<({types})>"), format!("let mut results = {ask}?; Some(({reads}))")),
    }
}
