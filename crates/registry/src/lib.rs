//! The Khronos registry as telegl's generators see it: every command that we support, with how each parameter travels.
//!
//! Three build scripts read this one model, to write the wire encoding (`telegl-commands`), the worker's dispatch and
//! the client's entry points. It joins gl.xml with the files in `table/`, and panics, failing the build, where they
//! disagree or where a table leaves something unsaid. It knows nothing of what is generated from it.

#![forbid(unsafe_code)]

mod effects;
mod khronos;
mod model;
mod overrides;
mod parameter;
mod queries;
mod spelling;
mod table;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use effects::{Effect, Property};
pub use model::{Command, Feature, Kind, Length, Parameter, Profiles, Registry, Scalar};
pub use queries::{QueryGroup, QueryType};
pub use spelling::{camel_case, snake_case};

use khronos::Khronos;
use overrides::Overrides;
use table::Tables;

/// The text of the Khronos registry.
pub const GL_XML: &str = include_str!("../khronos/gl.xml");
/// The newest OpenGL version that is supported.
pub const GL_VERSION: &str = "3.3";
/// The newest OpenGL ES version that is supported.
pub const ES_VERSION: &str = "3.0";

impl Registry {
    /// Reads gl.xml and the files in `table/`.
    pub fn load() -> Self {
        Self::from_tables(&table::TABLES)
    }

    fn from_tables(tables: &Tables) -> Self {
        let khronos = Khronos::parse();
        let overrides = Overrides::parse(tables.overrides);
        let mut commands = declare(tables, &khronos, &overrides);
        overrides.apply(&mut commands);

        let opcode_of = resolve_aliases(&commands, &khronos, &overrides);
        let extensions: Vec<Feature> = table::words(tables.extensions).map(|name| khronos.extension(name)).collect();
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
        let driver_only =
            overrides.section("driver").map(|name| parameter::command(name, &khronos.declarations(name))).collect();
        let enums = khronos.enums.clone();
        let mut registry = Self { commands, driver_only, gl, es, extensions, enums, queries: Vec::new() };
        registry.queries = queries::parse(tables.queries, &khronos, &registry.supported_enums());
        registry.check_debug_state();
        registry
    }

    /// The worker's enum filter keeps clients from its debug state only until `GL_DEBUG_OUTPUT` is a supported enum.
    fn check_debug_state(&self) {
        if self.supported_enums().values().any(|&value| value == self.enums["GL_DEBUG_OUTPUT"]) {
            for command in self.commands.iter().filter(|command| command.does(Effect::DebugState)) {
                let name = &command.name;
                assert!(command.is_hand_written_in_worker(), "{name} can reach GL_DEBUG_OUTPUT: list it in [worker]");
            }
        }
    }

    #[doc(hidden)]
    pub fn carried_enums(&self) -> BTreeMap<&str, u64> {
        self.supported_enums()
    }

    /// The enums of the supported versions and extensions, by name.
    pub fn supported_enums(&self) -> BTreeMap<&str, u64> {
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

/// The commands of `opcodes.txt`, each joined with its row of `effects.txt`.
fn declare(tables: &Tables, khronos: &Khronos, overrides: &Overrides) -> Vec<Command> {
    let mut rows = effects::parse(tables.effects);
    let mut commands = Vec::new();
    for (opcode, line) in table::lines(tables.opcodes).enumerate() {
        let (number, name) = line.split_once(' ').expect("a line of opcodes.txt is a number and a name");
        assert_eq!(number.parse(), Ok(opcode), "{name} is out of order in opcodes.txt");
        let row = rows.remove(name).unwrap_or_else(|| panic!("{name} has no row in effects.txt"));
        let command = overrides.own_command(name).unwrap_or_else(|| {
            let mut declarations = khronos.declarations(name);
            row.classify(&mut declarations, &khronos.classes);
            parameter::command(name, &declarations)
        });
        commands.push(Command { opcode, effects: row.effects, properties: row.properties, ..command });
    }
    if let Some(name) = rows.keys().next() {
        panic!("effects.txt has a row for {name}, which has no opcode");
    }
    commands
}

/// Maps every name of a supported command, its own included, to its opcode.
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
