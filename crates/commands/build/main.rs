//! Generates the opcodes, the constants, and an encoder and a decoder for each command.

mod queries;

use telegl_registry::{
    Command, ES_VERSION, Effect, GL_VERSION, Kind, Length, Parameter, Property, Registry, write_generated,
};

fn main() {
    let registry = Registry::load();
    let each = |generate: fn(&Command) -> String| registry.commands.iter().map(generate).collect::<String>();
    write_generated("op.rs", &opcodes(&registry.commands));
    write_generated("versions.rs", &versions());
    write_generated("gl.rs", &constants(&registry));
    write_generated("queries.rs", &queries::generate(&registry.queries));
    write_generated("encode.rs", &each(encoder));
    let checks = each(|command| format!("Op::{} => {}(body).map(drop),\n", command.short_name(), command.method()));
    let check =
        format!("pub(crate) fn check(op: Op, body: &[u8]) -> Result<(), Malformed> {{ match op {{ {checks} }} }}");
    write_generated("decode.rs", &(each(decoder) + &check));
}

fn opcodes(commands: &[Command]) -> String {
    let [mut variants, mut arms, mut rows, mut names] = [const { String::new() }; 4];
    for command in commands {
        let (name, variant) = (&command.name, command.short_name());
        variants += &format!("/// `{name}`\n{variant} = {},\n", command.opcode);
        let traits = [
            ("COMPATIBILITY", command.profiles.compatibility),
            ("CORE", command.profiles.core),
            ("ES", command.profiles.es),
            ("VERTEX", command.is(Property::Vertex)),
            ("LISTABLE", command.listable()),
            ("READS", command.does(Effect::ReadsFramebuffer)),
            ("ARRAYS", command.does(Effect::ChangesArrays)),
            ("PIXELS", command.has("pixels")),
            ("REPLIES", command.replies()),
            ("HARMLESS", command.is(Property::Harmless)),
            ("ALLOCATES", command.does(Effect::Allocates)),
            ("DRAWS", command.does(Effect::Draws)),
            ("RENDERS", command.does(Effect::Renders)),
            ("READS_BUFFER", command.does(Effect::ReadsBuffer)),
            ("WRITES_BUFFER", command.does(Effect::WritesBuffer)),
        ];
        let bits: Vec<_> = traits.iter().filter(|(_, set)| *set).map(|(name, _)| format!("Traits::{name}.0")).collect();
        assert!(traits[..3].iter().any(|(_, in_profile)| *in_profile), "no supported version or extension has {name}");
        arms += &format!("{} => Op::{variant},\n", command.opcode);
        rows += &format!("{},\n", bits.join(" | "));
        names += &format!("{name:?},\n");
    }
    format!(
        "/// A command's number on the wire.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(u16)]
        #[allow(non_camel_case_types)]
        pub enum Op {{ {variants} }}
        const COUNT: usize = {};
        const TRAITS: &[u16; COUNT] = &[{rows}];
        static NAMES: [&str; COUNT] = [{names}];
        #[inline]
        fn from_code(code: u16) -> Option<Op> {{ Some(match code {{ {arms} _ => return None }}) }}",
        commands.len()
    )
}

fn versions() -> String {
    let constant = |(name, api, version): (&str, &str, &str)| {
        let numbers = version.replace('.', ", ");
        format!("/// The newest version of {api} that the table covers.\npub const {name}: (u8, u8) = ({numbers});\n")
    };
    [("GL_VERSION", "OpenGL", GL_VERSION), ("ES_VERSION", "OpenGL ES", ES_VERSION)].map(constant).concat()
}

fn constants(registry: &Registry) -> String {
    let constant = |(name, value): (&str, u64)| {
        let short = name.trim_start_matches("GL_");
        let prefix = if short.starts_with(|first: char| first.is_ascii_digit()) { "GL_" } else { "" };
        let ty = if value > u32::MAX.into() { "u64" } else { "u32" };
        format!("/// `{name}`\npub const {prefix}{short}: {ty} = {value:#06X};\n")
    };
    registry.supported_enums().into_iter().map(constant).collect()
}

/// The name of the `wire` functions that carry a parameter.
fn carrier(kind: &Kind) -> &'static str {
    match kind {
        Kind::Array(_, Length::Fixed(_)) => "value",
        Kind::Array(..) | Kind::Names(..) | Kind::NewNames(..) => "array",
        Kind::Text => "text",
        Kind::Texts(_) => "texts",
        Kind::Source => "source",
        Kind::Destination => "destination",
        _ => "value",
    }
}

fn encoder(command: &Command) -> String {
    let each = |generate: fn(&str, &str, &Kind) -> String| -> String {
        command.inputs().map(|input| generate(&input.variable(), carrier(&input.kind), &input.kind)).collect()
    };
    format!(
        "/// Writes `{}`.\n#[inline]\npub fn {}(out: &mut impl Output, {}) {{ put::header(out, Op::{}, &[{}]); {} }}\n",
        command.name,
        command.method(),
        each(|variable, _, kind| format!("{variable}: {}, ", kind.rust_type())),
        command.short_name(),
        each(|variable, carrier, _| format!("size::{carrier}({variable}), ")),
        each(|variable, carrier, _| format!("put::{carrier}(out, {variable}); ")),
    )
}

fn decoded_type(kind: &Kind) -> String {
    match carrier(kind) {
        "array" => format!("Cow<'_, {}>", kind.rust_type().trim_start_matches('&')),
        "texts" => "Vec<&[u8]>".into(),
        _ => kind.rust_type(),
    }
}

/// The check that an array is as long as the command's other arguments say.
fn size_rule(input: &Parameter) -> Option<String> {
    let (name, variable) = (&input.name, input.variable());
    match input.kind.length()? {
        Length::Count(count, factor) => Some(format!("counted({name:?}, {variable}.len(), {count}, {factor})?; ")),
        Length::Pname(pname) => Some(format!("named({name:?}, {variable}.len(), {pname})?; ")),
        Length::Fixed(_) | Length::Free => None,
    }
}

fn decoder(command: &Command) -> String {
    let types: String = command.inputs().map(|input| decoded_type(&input.kind) + ", ").collect();
    let read = |input: &Parameter| format!("let {} = reader.{}()?; ", input.variable(), carrier(&input.kind));
    let reads: String = command.inputs().map(read).collect();
    let rules: String = command.inputs().filter_map(size_rule).collect();
    let (name, method, arguments) = (&command.name, command.method(), command.arguments());
    format!(
        "/// Reads the arguments of `{name}`.\n#[inline]\npub fn {method}(body: &[u8]) -> Result<({types}), Malformed> {{
            let mut reader = Reader::new(body); {reads} reader.finish()?; {rules} Ok(({arguments}))
        }}\n"
    )
}
