//! Reads `table/effects.txt`: what each command does, and which of its numbers name objects.

use std::collections::{BTreeMap, BTreeSet};

use crate::parameter::Declaration;
use crate::table;

/// Something that a command does, which the client or the worker must know of. `table/effects.txt` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Effect {
    Allocates,
    Deletes,
    Draws,
    Renders,
    ReadsBuffer,
    WritesBuffer,
    ReadsFramebuffer,
    ChangesArrays,
    Relinks,
    DebugState,
}

/// A fact about when and how a command runs. `table/effects.txt` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Property {
    Vertex,
    Immediate,
    Waits,
    Harmless,
}

pub(crate) struct Row {
    command: &'static str,
    pub effects: BTreeSet<Effect>,
    pub properties: BTreeSet<Property>,
    /// The class of each parameter that the row names, or `none`.
    classes: BTreeMap<&'static str, &'static str>,
}

/// The rows, by the names of their commands.
pub(crate) fn parse(text: &'static str) -> BTreeMap<&'static str, Row> {
    let mut rows = BTreeMap::new();
    for row in table::lines(text).map(Row::parse) {
        let command = row.command;
        assert!(rows.insert(command, row).is_none(), "{command} has two rows in effects.txt");
    }
    rows
}

impl Row {
    fn parse(line: &'static str) -> Self {
        let mut words = line.split_whitespace().filter(|word| !word.contains('='));
        let command = words.next().expect("a row of effects.txt starts with a command");
        let (mut effects, mut properties, mut says_none) = (BTreeSet::new(), BTreeSet::new(), false);
        for word in words {
            match word {
                "none" => says_none = true,
                "allocates" => effects.extend([Effect::Allocates]),
                "deletes" => effects.extend([Effect::Deletes]),
                "draws" => effects.extend([Effect::Draws, Effect::Renders]),
                "renders" => effects.extend([Effect::Renders]),
                "reads-buffer" => effects.extend([Effect::ReadsBuffer]),
                "writes-buffer" => effects.extend([Effect::WritesBuffer]),
                "reads-framebuffer" => effects.extend([Effect::ReadsFramebuffer]),
                "changes-arrays" => effects.extend([Effect::ChangesArrays]),
                "relinks" => effects.extend([Effect::Relinks]),
                "debug-state" => effects.extend([Effect::DebugState]),
                "vertex" => properties.extend([Property::Vertex]),
                "immediate" => properties.extend([Property::Immediate]),
                "waits" => properties.extend([Property::Waits]),
                "harmless" => properties.extend([Property::Harmless]),
                _ => panic!("the row of {command} in effects.txt has the unknown word `{word}`"),
            }
        }
        assert!(says_none == effects.is_empty(), "the row of {command} in effects.txt needs either effects or `none`");
        Self { command, effects, properties, classes: table::assignments(line).collect() }
    }

    /// Completes the classes that gl.xml gives. `known` holds every class that there is.
    pub fn classify(&self, declarations: &mut [Declaration], known: &BTreeSet<String>) {
        let command = self.command;
        for name in self.classes.keys() {
            let is_declared = declarations.iter().any(|it| it.name == *name && it.may_name_object());
            assert!(is_declared, "{command} has no GLuint `{name}`, which its row in effects.txt classifies");
        }
        for declaration in declarations.iter_mut().filter(|it| it.may_name_object()) {
            let name = declaration.name.as_str();
            match self.classes.get(name) {
                Some(&"none") => declaration.class = None,
                Some(&class) => {
                    assert!(known.contains(class), "`{name}` of {command} has the unknown class `{class}`");
                    declaration.class = Some(class.into());
                }
                None => assert!(
                    declaration.class.is_some(),
                    "`{name}` of {command} is unclassified: add `{name}=CLASS` or `{name}=none` to its row in effects.txt"
                ),
            }
        }
    }
}
