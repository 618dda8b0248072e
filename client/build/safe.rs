//! Generates the regular methods of `Gl`, and fails the build for a command that has no method at all.

mod naming;
mod signature;

use std::fs;

use telegl_registry::{Command, Property, Registry};

use self::{
    naming::{Entry, Table},
    signature::Method,
};

const HAND_WRITTEN: &str = "src/gl/safe";

pub fn generate(registry: &Registry) -> String {
    let (table, hand_written) = (Table::parse(include_str!("safe/methods.txt")), hand_written());
    let mut code = String::new();
    for command in registry.commands.iter().filter(|command| !command.is_own()) {
        match table.find(command) {
            Some(entry) => code.extend(signature::methods(command, &entry).iter().map(|it| spell(command, &entry, it))),
            None => assert!(
                hand_written.contains(&format!("{:?}", command.name)),
                "{} has no safe method: list it in build/safe/methods.txt, or write one with its doc alias in {HAND_WRITTEN}",
                command.name
            ),
        }
    }
    format!("impl Gl {{\n{code}}}\n")
}

fn hand_written() -> String {
    println!("cargo::rerun-if-changed={HAND_WRITTEN}");
    let files = fs::read_dir(HAND_WRITTEN).expect("the crate's sources");
    files.map(|file| fs::read_to_string(file.expect("a source").path()).expect("a source")).collect()
}

fn spell(command: &Command, entry: &Entry, method: &Method) -> String {
    let Method { name, parameters, returns, body } = method;
    let profiles = command.profiles;
    let profiles = [(profiles.compatibility, "compatibility"), (profiles.core, "core"), (profiles.es, "ES")];
    let profiles: Vec<_> = profiles.iter().filter(|(has, _)| *has).map(|(_, name)| *name).collect();
    let waits = match command.replies() {
        false => "",
        true if command.addresses_memory() => " With a slice, it waits for the server.",
        true if command.is(Property::Waits) => " It waits for the server.",
        true => " It waits for the server, unless the client knows the answer.",
    };
    format!(
        "/// {summary}\n///\n/// `{c_name}`, in: {profiles}.{waits}\n#[doc(alias = {c_name:?})]\n#[inline]\n#[track_caller]\n\
         pub fn {name}{lifetime}(&self{parameters}){returns} {{\n{body}\n}}\n",
        lifetime = if parameters.contains("'a") { "<'a>" } else { "" },
        summary = entry.summary,
        c_name = command.name,
        profiles = profiles.join(", "),
    )
}
