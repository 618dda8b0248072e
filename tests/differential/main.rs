//! Runs seeded random command sequences, valid and invalid, through telegl's C entry points and on the bare driver, and
//! requires the same errors, query results and pixels. A difference is shrunk to the few commands that cause it.
//!
//! `TELEGL_SEEDS=100..200` runs other seeds. This is a binary of its own because the bare driver runs in it, and drivers
//! crash; `TELEGL_TRACE=1` prints each command before it runs.

mod call;
mod compare;
mod generator;
mod hazards;
mod memory;
mod queries;
mod replay;
mod side;
mod vocabulary;

use std::{collections::BTreeSet, env, ops::Range, sync::LazyLock};

use telegl_client::Profile;
use telegl_registry::Registry;
use telegl_tests::{Local, Server};

use crate::{
    call::Call,
    generator::Generator,
    replay::{Bench, Tally},
};

static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::load);

const SEEDS: Range<u64> = 0..8;

fn seeds() -> Range<u64> {
    let Ok(range) = env::var("TELEGL_SEEDS") else { return SEEDS };
    let bounds = range.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    bounds.expect("TELEGL_SEEDS is a range such as 100..200")
}

fn behaves_as_the_driver(profile: Profile) {
    let server = Server::start(Local::SERVER_FLAGS);
    let bench = Bench::new(server.blocking_client(), profile);
    let (enums, mut tally, mut reported) = (bench.enums(), Tally::default(), BTreeSet::new());
    for seed in seeds() {
        let mut steps = Generator::new(profile, &enums, seed).sequence();
        // A sequence goes on without the step that differed, so that one run shows several differences.
        for _ in 0..8 {
            let Err(difference) = bench.replay(&steps, &mut tally) else { break };
            let step = difference.step;
            if reported.insert(Vec::from_iter(steps[step].calls.iter().map(Call::name))) {
                let (cause, difference) = bench.shrink(steps.clone(), difference);
                eprintln!("{profile:?}, seed {seed}: {}", difference.what);
                eprintln!("    {} steps, of which the last are:", cause.len());
                cause[cause.len().saturating_sub(10)..].iter().for_each(|step| eprintln!("    {step}"));
            }
            steps.remove(step);
        }
    }
    eprintln!("{profile:?}: {tally}");
    assert!(reported.is_empty(), "the differences are printed above");
    if seeds() == SEEDS {
        tally.assert_breadth(profile);
    }
}

#[test]
fn the_compatibility_profile_behaves_as_the_driver() {
    behaves_as_the_driver(Profile::Compatibility);
}

#[test]
fn the_core_profile_behaves_as_the_driver() {
    behaves_as_the_driver(Profile::Core);
}

#[test]
fn opengl_es_behaves_as_the_driver() {
    behaves_as_the_driver(Profile::Es);
}

#[test]
fn what_once_differed_no_longer_does() {
    let server = Server::start(Local::SERVER_FLAGS);
    for profile in [Profile::Compatibility, Profile::Core, Profile::Es] {
        let bench = Bench::new(server.blocking_client(), profile);
        let enums = bench.enums();
        for (name, case) in vocabulary::VOCABULARY.topics.iter().filter(|(name, _)| name.starts_with("case")) {
            let outcome = bench.replay(&Generator::new(profile, &enums, 0).case(case), &mut Tally::default());
            assert_eq!(outcome.map_err(|difference| difference.what), Ok(()), "{profile:?}, {name}");
        }
    }
}

#[test]
fn the_vocabulary_has_every_command() {
    let missing = REGISTRY.commands.iter().filter(|it| !it.is_own() && !vocabulary::VOCABULARY.mentions(it));
    // The test calls glGetError itself, and a context with no binary formats differs from the driver by design.
    let left_out = ["glGetError", "glShaderBinary", "glGetProgramBinary", "glProgramBinary"];
    // Only EGL makes images.
    let left_out =
        [&left_out[..], &["glEGLImageTargetTexture2DOES", "glEGLImageTargetRenderbufferStorageOES"]].concat();
    assert_eq!(Vec::from_iter(missing.map(|command| command.name.as_str())), left_out);
}
