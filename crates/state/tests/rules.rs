//! The rules that both sides apply.

use proptest::{prelude::*, test_runner::RngSeed};
use telegl_commands::{counts::buffer_binding, gl::*};
use telegl_pixels::Profile;
use telegl_state::{rules::Violation, *};

#[test]
fn each_buffer_target_is_found_by_its_enum_and_by_its_query() {
    for target in BufferTarget::all() {
        assert_eq!(BufferTarget::from_gl(target.to_gl()), Some(target));
        assert_eq!(BufferTarget::from_query(target.query()), Some(target));
    }
    for value in 0..=0xFFFF {
        assert_eq!(BufferTarget::from_gl(value).map(BufferTarget::query), buffer_binding(value));
    }
}

#[test]
fn a_write_lies_within_a_mapping_that_can_be_written() {
    let mapping = Mapping { offset: 100, length: 16, access: MAP_WRITE_BIT | MAP_FLUSH_EXPLICIT_BIT };
    assert_eq!(mapping.written_range(4, 12), Ok(4..16));
    for (offset, length) in [(4, 13), (-1, 2), (4, -1), (i64::MAX, 1)] {
        assert_eq!(mapping.written_range(offset, length).map_err(Violation::code), Err(INVALID_VALUE));
    }
    assert_eq!(Mapping::whole(16, READ_ONLY).written_range(0, 1).map_err(Violation::code), Err(INVALID_OPERATION));
    assert!(Mapping::whole(16, READ_WRITE).is_written_at_unmap() && !mapping.is_written_at_unmap());
}

#[test]
fn a_new_list_needs_a_name_a_mode_and_no_open_list() {
    let code = |name, mode, is_compiling| rules::new_list(name, mode, is_compiling).map_err(Violation::code);
    assert_eq!(code(1, COMPILE_AND_EXECUTE, false), Ok(()));
    assert_eq!(code(0, RENDER, true), Err(INVALID_VALUE));
    assert_eq!(code(1, RENDER, true), Err(INVALID_ENUM));
    assert_eq!(code(1, COMPILE, true), Err(INVALID_OPERATION));
}

#[test]
fn version_strings_have_the_forms_of_the_specifications() {
    let strings = |version: Version| [version.gl_string(), version.glsl_string()];
    assert_eq!(strings(Version::supported(Profile::Core)), ["3.3", "3.30"]);
    assert_eq!(strings(Version::supported(Profile::Es)), ["OpenGL ES 3.0", "OpenGL ES GLSL ES 3.00"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_mirror_of_the_error_flag_is_exact_whenever_it_is_known(steps in prop::collection::vec(0..5_u8, 0..40)) {
        let (mut flag, mut mirror) = (ErrorFlag::default(), ErrorMirror::default());
        for (error, step) in steps.into_iter().enumerate() {
            match step {
                0 => mirror.may_fail(),
                1 => {
                    flag.raise(error);
                    mirror.may_fail();
                }
                2 => {
                    flag.raise(error);
                    mirror.raise(error);
                }
                3 => mirror.report(flag.pending().copied()),
                _ if mirror.is_known() => prop_assert_eq!(mirror.take(), flag.take()),
                _ => {}
            }
            prop_assert!(!mirror.is_known() || mirror.pending() == flag.pending());
        }
    }
}
