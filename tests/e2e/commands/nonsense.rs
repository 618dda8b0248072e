//! Random commands with awkward arguments. Any of them may be an error, but none may cost the session.

use prost_types::{Value, value::Kind};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use telegl_client::{Command, Profile, gl::*};
use telegl_tests::{Server, noise};

use super::{
    context,
    registry::{Parameter, commands},
};

const SMALL: [f64; 12] = [-1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 3.0, 4.0, 16.0, 100.0];
const OFFSETS: [f64; 5] = [0.0, 4.0, 4096.0, 2_147_483_000.0, 140_737_488_355_328.0];
const ENUMS: [u32; 16] = [
    ARRAY_BUFFER,
    ELEMENT_ARRAY_BUFFER,
    PIXEL_PACK_BUFFER,
    PIXEL_UNPACK_BUFFER,
    TEXTURE_2D,
    TEXTURE_3D,
    FLOAT,
    RGBA,
    UNSIGNED_BYTE,
    UNSIGNED_INT,
    TRIANGLES,
    STATIC_DRAW,
    FRAMEBUFFER,
    RENDERBUFFER,
    RGBA8,
    COLOR_ATTACHMENT0,
];
/// The commands that take pointers or decide what pointers mean, which are picked more often.
const FAVOURED: [&str; 7] = ["Pointer", "Draw", "Buffer", "Enable", "Tex", "Array", "List"];

fn argument(random: &mut StdRng, parameter: &Parameter) -> Value {
    let mut pick = |values: &[f64]| Value::from(*values.choose(random).unwrap());
    match (parameter.is_pointer, parameter.is_const, &*parameter.base) {
        (true, _, "void") if parameter.length.contains("drawcount") => vec![pick(&OFFSETS)].into(),
        (true, _, "void") => [pick(&OFFSETS), Kind::NullValue(0).into()].choose(random).unwrap().clone(),
        (true, false, _) => Kind::NullValue(0).into(),
        (true, _, "GLchar") => "void main() {}".into(),
        (true, ..) => Vec::from_iter((0..parameter.length.parse().unwrap_or(1)).map(|_| pick(&SMALL))).into(),
        (.., "GLintptr") => pick(&OFFSETS),
        _ if ["first", "basevertex", "i"].contains(&&*parameter.name) => pick(&OFFSETS[..4]),
        _ if !parameter.enums.is_empty() && random.random_ratio(4, 5) => {
            (*parameter.enums.choose(random).unwrap()).into()
        }
        (.., "GLenum") => (*ENUMS.choose(random).unwrap()).into(),
        _ => (*SMALL.choose(random).unwrap()).into(),
    }
}

#[test]
fn no_sequence_of_commands_ends_the_session() {
    let server = Server::start(&["--max-memory", "256MiB"]);
    let seeds = std::env::var("TELEGL_TEST_SEEDS").map_or(1, |count| count.parse().unwrap());
    for profile in [Profile::Compatibility, Profile::Core, Profile::Es] {
        let commands = Vec::from_iter(commands(profile));
        let weight = |name: &str| if FAVOURED.iter().any(|it| name.contains(it)) || name == "glEnd" { 8 } else { 1 };
        for seed in 0..seeds {
            let (mut context, random, mut succeeded) = (context(&server, profile), &mut StdRng::seed_from_u64(seed), 0);
            for step in 0..1500 {
                let (name, parameters) = commands.choose_weighted(random, |(name, _)| weight(name)).unwrap();
                let arguments = Vec::from_iter(parameters.iter().map(|parameter| argument(random, parameter)));
                let takes_data = parameters
                    .iter()
                    .zip(&arguments)
                    .any(|(it, value)| it.is_const && value.kind == Some(Kind::NullValue(0)));
                let data = noise(step, if takes_data { *[0, 3, 64, 4096].choose(random).unwrap() } else { 0 });
                let command = Command::new(name).args(arguments).data(data);
                match context.call([command.clone()]) {
                    Ok(results) => succeeded += usize::from(results[0].gl_error.is_none()),
                    Err(telegl_client::Error::Invalid(_)) => {}
                    Err(error) => panic!("{profile:?}, seed {seed}, step {step}: {error} after {command:?}"),
                }
            }
            assert!(succeeded > 100, "only {succeeded} commands were valid");
        }
    }
}
