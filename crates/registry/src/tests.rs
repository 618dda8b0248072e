//! Tables that are incomplete or inconsistent stop the build: each build script starts by loading them.

use crate::table::{TABLES, Tables};
use crate::{Command, Effect, Kind, Registry};

fn append(table: &str, lines: &str) -> &'static str {
    format!("{table}{lines}\n").leak()
}

/// The tables with one more opcode, and these further rows of effects.
fn with_command(name: &str, rows: &str) -> Tables {
    let opcode = crate::table::lines(TABLES.opcodes).count();
    let opcodes = append(TABLES.opcodes, &format!("{opcode} {name}"));
    Tables { opcodes, effects: append(TABLES.effects, rows), ..TABLES }
}

fn add_command(name: &str, words: &str) -> Command {
    Registry::from_tables(&with_command(name, &format!("{name} {words}"))).commands.pop().unwrap()
}

fn add_overrides(lines: &str) {
    Registry::from_tables(&Tables { overrides: append(TABLES.overrides, lines), ..TABLES });
}

fn add_queries(lines: &str) {
    Registry::from_tables(&Tables { queries: append(TABLES.queries, lines), ..TABLES });
}

#[test]
#[should_panic(expected = "glFrameTerminatorGREMEDY has no row in effects.txt")]
fn a_command_needs_a_row() {
    Registry::from_tables(&with_command("glFrameTerminatorGREMEDY", ""));
}

#[test]
#[should_panic(expected = "effects.txt has a row for glFrameTerminatorGREMEDY, which has no opcode")]
fn a_row_needs_a_command() {
    Registry::from_tables(&Tables { effects: append(TABLES.effects, "glFrameTerminatorGREMEDY none"), ..TABLES });
}

#[test]
#[should_panic(expected = "glClear has two rows")]
fn a_command_has_one_row() {
    Registry::from_tables(&Tables { effects: append(TABLES.effects, "glClear none"), ..TABLES });
}

#[test]
#[should_panic(expected = "needs either effects or `none`")]
fn a_row_must_state_its_effects() {
    add_command("glFrameTerminatorGREMEDY", "immediate");
}

#[test]
#[should_panic(expected = "the unknown word `alocates`")]
fn a_row_has_only_known_words() {
    add_command("glFrameTerminatorGREMEDY", "alocates");
}

#[test]
#[should_panic(expected = "`fence` of glFinishFenceNV is unclassified")]
fn a_gluint_needs_a_class() {
    add_command("glFinishFenceNV", "none");
}

#[test]
#[should_panic(expected = "`fences` of glGenFencesNV is unclassified")]
fn an_array_of_gluint_needs_a_class() {
    add_command("glGenFencesNV", "none");
}

#[test]
#[should_panic(expected = "`return` of glGenAsyncMarkersSGIX is unclassified")]
fn a_returned_gluint_needs_a_class() {
    add_command("glGenAsyncMarkersSGIX", "none");
}

#[test]
#[should_panic(expected = "the unknown class `fence`")]
fn a_class_must_exist() {
    add_command("glFinishFenceNV", "none fence=fence");
}

#[test]
fn a_class_comes_from_the_row_or_from_the_registry_and_not_from_the_parameters_name() {
    let command = add_command("glVertexArrayVertexAttribDivisorEXT", "none index=none divisor=query");
    let kinds = Vec::from_iter(command.parameters.into_iter().map(|parameter| parameter.kind));
    assert_eq!(
        kinds,
        [Kind::Name("vertex_array".into()), Kind::Scalar(crate::Scalar::U32), Kind::Name("query".into())]
    );
}

#[test]
#[should_panic(expected = "`texture=name:buffer` contradicts the class")]
fn an_override_cannot_change_a_class() {
    add_overrides("[parameters]\nglIsTexture texture=name:buffer");
}

#[test]
fn a_command_that_allocates_or_draws_never_goes_straight_to_the_driver() {
    for (effect, is_hand_written) in [("none", false), ("allocates", true), ("draws", true)] {
        assert_eq!(add_command("glFrameTerminatorGREMEDY", effect).is_hand_written_in_worker(), is_hand_written);
    }
}

#[test]
fn a_name_that_is_not_mapped_never_goes_straight_to_the_driver() {
    assert!(!add_command("glGenAsyncMarkersSGIX", "none return=none").is_hand_written_in_worker());
    assert!(add_command("glGenAsyncMarkersSGIX", "none return=program").is_hand_written_in_worker());
}

#[test]
#[should_panic(expected = "glDisable can reach GL_DEBUG_OUTPUT")]
fn debug_output_cannot_be_switched_off_through_a_generated_command() {
    let mut registry = Registry::load();
    registry.gl.enums.insert("GL_DEBUG_OUTPUT".into());
    let disable = registry.commands.iter_mut().find(|command| command.name == "glDisable").unwrap();
    assert!(disable.does(Effect::DebugState));
    disable.sections.remove("worker");
    registry.check_debug_state();
}

#[test]
#[should_panic(expected = "the unknown section [wroker]")]
fn a_section_must_be_known() {
    add_overrides("[wroker]\nglClear");
}

#[test]
#[should_panic(expected = "glCull*(1) in [worker] matches glCullFace glCullParameterfvEXT")]
fn a_glob_may_not_match_a_new_command() {
    let overrides = append(TABLES.overrides, "[worker]\nglCull*(1)");
    Registry::from_tables(&Tables { overrides, ..with_command("glCullParameterfvEXT", "glCullParameterfvEXT none") });
}

#[test]
#[should_panic(expected = "write glCullFac?(1)")]
fn a_glob_must_state_its_count() {
    add_overrides("[worker]\nglCullFac?");
}

#[test]
#[should_panic(expected = "queries.txt needs a type and a count, or [none], for: EXTERNAL_VIRTUAL_MEMORY_BUFFER_AMD")]
fn an_enum_of_a_new_extension_needs_a_type_and_a_count() {
    Registry::from_tables(&Tables { extensions: append(TABLES.extensions, "AMD_pinned_memory"), ..TABLES });
}

#[test]
#[should_panic(expected = "one value twice, as VIEWPORT and as VIEWPORT")]
fn an_enum_has_one_type() {
    add_queries("[float 4]\nVIEWPORT");
}

#[test]
#[should_panic(expected = "cannot read [int] in queries.txt")]
fn a_query_has_no_default_count() {
    add_queries("[int]\nPACK_INVERT_MESA");
}
