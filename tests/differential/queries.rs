//! Checks the declared type and count of each query against the bare driver.

use telegl_client::{Profile, gl::*};
use telegl_commands::{
    Op,
    counts::{QueryType, query},
};
use telegl_tests::Local;

use crate::{REGISTRY, call::enum_name, side::Side};

const UNTOUCHED: u32 = 0xABAB_ABAB;

/// The 32-bit values that a query writes, or `None` if it fails.
fn answer(local: &Side, op: Op, arguments: &[u32]) -> Option<Vec<u32>> {
    let mut values = [UNTOUCHED; 1024];
    let words = Vec::from_iter(arguments.iter().map(|&it| it.into()).chain([values.as_mut_ptr() as u64]));
    // SAFETY: the only pointer is the last argument, and no answer is as long as `values`.
    unsafe { local.invoke(op, &words) };
    (local.error() == NO_ERROR).then(|| values.into_iter().take_while(|&value| value != UNTOUCHED).collect())
}

/// Queries that need no object to be made, with the arguments before `pname`.
fn getters(profile: Profile) -> Vec<(Op, &'static [u32])> {
    let everywhere: [(_, &[_]); 4] = [
        (Op::GetFloatv, &[]),
        (Op::GetTexParameterfv, &[TEXTURE_2D]),
        (Op::GetTexLevelParameterfv, &[TEXTURE_2D, 0]),
        (Op::GetVertexAttribfv, &[1]),
    ];
    let fixed_function: [(_, &[_]); 4] = [
        (Op::GetLightfv, &[LIGHT0]),
        (Op::GetMaterialfv, &[FRONT]),
        (Op::GetTexEnvfv, &[TEXTURE_ENV]),
        (Op::GetTexGenfv, &[S]),
    ];
    everywhere.into_iter().chain(fixed_function.into_iter().filter(|_| profile == Profile::Compatibility)).collect()
}

fn fits(ty: QueryType, value: f32) -> bool {
    match ty {
        QueryType::Bool => value == 0.0 || value == 1.0,
        QueryType::Enum => value.fract() == 0.0 && (0.0..65536.0).contains(&value),
        QueryType::Int | QueryType::Int64 => value.fract() == 0.0,
        QueryType::Float => true,
        QueryType::Normalized => (-1.0..=1.0).contains(&value),
        // A new context has no objects.
        QueryType::Name(_) => value == 0.0,
        QueryType::String | QueryType::Pointer => false,
    }
}

#[test]
fn every_answer_of_the_driver_has_its_declared_type_and_count() {
    let pnames = Vec::from_iter(REGISTRY.supported_enums().into_values().filter_map(|it| u32::try_from(it).ok()));
    for profile in [Profile::Compatibility, Profile::Core, Profile::Es] {
        let (local, _context) = (Side::new(profile, Local::address), Local::new(profile, 4, 4));
        let mut answered = 0;
        for (op, before) in getters(profile) {
            for &pname in &pnames {
                let Some(values) = answer(&local, op, &[before, &[pname]].concat()) else { continue };
                let values = Vec::from_iter(values.into_iter().map(f32::from_bits));
                let what = format!("{profile:?}: {} gives {values:?} for {}", op.name(), enum_name(pname));
                let declared = query(pname).unwrap_or_else(|| panic!("{what}, which is declared to be no query"));
                assert!(declared.count.is_none_or(|count| count == values.len()), "{what}, not {declared:?}");
                assert!(values.iter().all(|&value| fits(declared.ty, value)), "{what}, not {declared:?}");
                answered += 1;
            }
        }
        assert!(answered > 200, "{profile:?} answered only {answered} queries");
    }
}
