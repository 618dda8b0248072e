//! How much of a program's memory is read. The checks are in `sources/memory.c`.

use telegl_tests::{run, telegl};

use super::scene;

fn passes(name: &str) {
    run(&mut scene(telegl(), &[], "memory", name)).success();
}

#[test]
fn an_array_that_the_program_in_use_lacks_is_not_read() {
    passes("shader_arrays");
}

#[test]
fn an_array_that_fixed_function_state_leaves_unused_is_not_read() {
    passes("fixed_arrays");
}

#[test]
fn no_more_of_a_uniform_is_read_than_it_has() {
    passes("uniforms");
}

#[test]
fn the_data_of_an_upload_that_does_not_fit_is_not_read() {
    passes("refused_uploads");
}

#[test]
fn a_texture_is_read_back_whole_however_it_got_its_size() {
    passes("texture_sizes");
}
