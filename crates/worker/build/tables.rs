//! The driver's functions, the enums of each feature, and the signatures that `Call` checks against.

use std::collections::BTreeSet;

use telegl_registry::{Command, Feature, Kind, Length, Parameter, Registry, camel_case};

pub fn driver(registry: &Registry) -> String {
    let (mut fields, mut loads, mut methods) = (String::new(), String::new(), String::new());
    for command in registry.commands.iter().filter(|command| !command.is_own()).chain(&registry.driver_only) {
        let (name, method, signature) = (&command.name, command.method(), command.c_signature());
        let arguments: String = command.parameters.iter().map(|it| it.variable() + ", ").collect();
        fields += &format!("{method}: unsafe extern \"system\" fn{signature},\n");
        loads += &format!("{method}: transmute(find({name:?})),\n");
        methods += &format!(
            "#[inline] pub unsafe fn {method}{} {{ unsafe {{ (self.{method})({arguments}) }} }}\n",
            signature.replacen('(', "(&self, ", 1)
        );
    }
    format!(
        "pub struct Driver {{ pub(super) status: super::Status, {fields} }}
        impl Driver {{
            pub(super) unsafe fn load(status: super::Status, find: impl Fn(&str) -> extern \"system\" fn()) -> Self {{
                unsafe {{ Self {{ status, {loads} }} }}
            }}
            {methods}
        }}"
    )
}

pub fn features(registry: &Registry) -> String {
    let enums = |feature: &Feature| {
        let values: BTreeSet<u16> = feature.enums.iter().filter_map(|it| registry.enums[it].try_into().ok()).collect();
        format!("&{:?}", Vec::from_iter(values))
    };
    let extensions: String =
        registry.extensions.iter().map(|it| format!("({:?}, {}),\n", it.name, enums(it))).collect();
    format!(
        "static GL_ENUMS: &[u16] = {}; static ES_ENUMS: &[u16] = {};
        static EXTENSIONS: &[(&str, &[u16])] = &[{extensions}];",
        enums(&registry.gl),
        enums(&registry.es),
    )
}

pub fn signatures(registry: &Registry) -> String {
    let callable = |it: &&Command| !it.is_own() || ["SwapBuffers", "WriteMapped"].contains(&it.name.as_str());
    let (mut rows, mut names) = (String::new(), Vec::new());
    for (index, command) in registry.commands.iter().filter(callable).enumerate() {
        let parameters: String = command.parameters.iter().map(|it| parameter(command, it) + ", ").collect();
        let returns = command.returns.as_ref().map_or("None".into(), |it| format!("Some({})", parameter(command, it)));
        let op = command.short_name();
        rows += &format!("Signature {{ op: Op::{op}, parameters: &[{parameters}], returns: {returns} }},\n");
        names.extend(command.aliases.iter().chain([&command.name]).map(|name| (name, index)));
    }
    names.sort();
    format!(
        "static SIGNATURES: &[Signature] = &[{rows}];
        static NAMES: &[(&str, u16)] = &{names:?};
        static ENUMS: &[(&str, u64)] = &{:?};",
        Vec::from_iter(registry.supported_enums())
    )
}

fn parameter(command: &Command, parameter: &Parameter) -> String {
    let kind = match &parameter.kind {
        Kind::Scalar(scalar) => format!("Number(Scalar::{scalar:?})"),
        Kind::Enum | Kind::Name(_) | Kind::Bind(_) => "Number(Scalar::U32)".into(),
        Kind::Array(scalar, Length::Fixed(count)) => format!("Fixed(Scalar::{scalar:?}, {count})"),
        Kind::Array(scalar, _) => format!("Array(Scalar::{scalar:?})"),
        Kind::Names(..) => "Array(Scalar::U32)".into(),
        Kind::NewName(space) | Kind::NewNames(space, _) => format!("New(Space::{})", camel_case(space)),
        Kind::Text => "Text".into(),
        Kind::Texts(_) => "Texts".into(),
        Kind::Source => "Source".into(),
        Kind::Destination => "Destination".into(),
        Kind::Out(scalar, _) => format!("Out(Scalar::{scalar:?})"),
        Kind::OutText(_) => "OutText".into(),
        Kind::OutLength | Kind::Skip => "Unused".into(),
    };
    let count = match parameter.kind.length() {
        Some(Length::Count(count, factor)) => {
            command.parameters.iter().position(|it| it.variable() == *count).map(|index| (index, factor))
        }
        _ => None,
    };
    format!("Parameter {{ name: {:?}, kind: Kind::{kind}, count: {count:?} }}", parameter.name)
}
