//! The Khronos registry as telegl's generators see it: every command that we carry, with how each parameter travels.
//!
//! Three build scripts read this one model, to write the wire encoding (`telegl-commands`), the worker's dispatch and
//! the client's entry points. It joins gl.xml with the files in `table/`, and panics, failing the build, where they
//! disagree. It knows nothing of what is generated from it.

#![forbid(unsafe_code)]

mod khronos;
mod model;
mod overrides;
mod parameter;
mod spelling;

use std::collections::{BTreeMap, BTreeSet};

pub use model::{Command, Feature, Kind, Length, Parameter, Profiles, Registry, Scalar};
pub use spelling::{camel_case, snake_case};

use khronos::Khronos;
use overrides::Overrides;

/// The newest OpenGL version that is carried.
pub const GL_VERSION: &str = "3.3";
/// The newest OpenGL ES version that is carried.
pub const ES_VERSION: &str = "3.0";

impl Registry {
    /// Reads gl.xml and the files in `table/`.
    pub fn load() -> Self {
        let khronos = Khronos::parse();
        let overrides = Overrides::parse();
        let mut commands: Vec<Command> = opcodes().map(|name| declare(name, &khronos, &overrides)).collect();
        overrides.apply(&mut commands);

        let opcode_of = resolve_aliases(&commands, &khronos, &overrides);
        let extensions: Vec<Feature> =
            overrides::words(include_str!("../table/extensions.txt")).map(|name| khronos.extension(name)).collect();
        let (gl, es) = (khronos.version("gl", GL_VERSION), khronos.version("gles2", ES_VERSION));
        for feature in extensions.iter().chain([&gl, &es]) {
            for (name, profiles) in
                feature.commands.iter().filter(|(name, _)| !overrides.section("counted").any(|it| it == name))
            {
                let opcode = opcode_of.get(name).unwrap_or_else(|| panic!("{} needs {name}", feature.name));
                let command = &mut commands[*opcode];
                command.profiles = command.profiles.union(*profiles);
                if *name != command.name {
                    command.aliases.insert(name.clone());
                }
            }
        }
        for command in &mut commands {
            if command.is_own() || command.has("everywhere") {
                command.profiles = Profiles::ALL;
            }
            if command.has("compatibility") {
                command.profiles = Profiles { compatibility: true, core: false, es: false };
            } else if khronos.removed_from_core.contains(&command.name) {
                command.profiles.core = false;
            }
            // A program may look a function up by a name of an extension that we do not report.
            let others = opcode_of.iter().filter(|(name, _)| name.ends_with("ARB") || name.ends_with("EXT"));
            let others = others.filter(|(name, opcode)| **opcode == command.opcode && **name != command.name);
            command.aliases.extend(others.map(|(name, _)| name.clone()).collect::<Vec<_>>());
        }
        let driver_only = overrides.section("driver").map(|name| khronos.command(name)).collect();
        Self { commands, driver_only, gl, es, extensions, enums: khronos.enums }
    }

    /// The enums of the carried versions and extensions, by name.
    pub fn carried_enums(&self) -> BTreeMap<&str, u64> {
        let features = self.extensions.iter().chain([&self.gl, &self.es]);
        let names: BTreeSet<&String> = features.flat_map(|feature| &feature.enums).collect();
        names.into_iter().map(|name| (name.as_str(), self.enums[name])).collect()
    }
}

/// Writes generated code to a file in a build script's `OUT_DIR`.
pub fn write_generated(name: &str, code: &str) {
    let path = std::path::Path::new(&std::env::var_os("OUT_DIR").expect("a build script's OUT_DIR")).join(name);
    std::fs::write(&path, code).unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
    println!("cargo::rerun-if-changed=build");
}

fn opcodes() -> impl Iterator<Item = &'static str> {
    overrides::lines(include_str!("../table/opcodes.txt")).enumerate().map(|(index, line)| {
        let (opcode, name) = line.split_once(' ').expect("a line of opcodes.txt is a number and a name");
        assert_eq!(opcode.parse(), Ok(index), "{name} is out of order in opcodes.txt");
        name
    })
}

fn declare(name: &str, khronos: &Khronos, overrides: &Overrides) -> Command {
    overrides.own_command(name).unwrap_or_else(|| khronos.command(name))
}

/// Maps every name of a carried command, its own included, to its opcode.
fn resolve_aliases(commands: &[Command], khronos: &Khronos, overrides: &Overrides) -> BTreeMap<String, usize> {
    let mut opcode_of: BTreeMap<_, _> = commands.iter().map(|command| (command.name.clone(), command.opcode)).collect();
    let marked = khronos.aliases.iter().map(|(alias, name)| (alias.as_str(), name.as_str()));
    let unmarked = overrides.section("aliases").map(|pair| pair.split_once('=').expect("an alias is NAME=NAME"));
    for (alias, name) in unmarked.chain(marked) {
        if let Some(&opcode) = opcode_of.get(name) {
            opcode_of.entry(alias.to_owned()).or_insert(opcode);
        }
    }
    opcode_of
}
