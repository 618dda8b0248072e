//! Well-formed commands with any arguments, on a real context of the software driver. None may end the session.

#![no_main]

use std::{cell::RefCell, collections::BTreeMap, mem::ManuallyDrop, sync::LazyLock};

use libfuzzer_sys::{
    arbitrary::{Result, Unstructured},
    fuzz_target,
};
use telegl_commands::{Destination, Op, Source, encode, gl::*, put};
use telegl_link::model::{ContextSpec, Profile, SOFTWARE, SessionOptions, SurfaceSpec};
use telegl_registry::{Command, Kind, Length, Registry, Scalar};
use telegl_worker::Session;

static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::load);
static ENUMS: LazyLock<Vec<u32>> =
    LazyLock::new(|| REGISTRY.supported_enums().into_values().filter_map(|value| value.try_into().ok()).collect());

thread_local! {
    static SESSION: ManuallyDrop<RefCell<Session>> = {
        let options = SessionOptions { device: Some(SOFTWARE.into()), max_transfer: 1 << 20, max_memory: 32 << 20 };
        ManuallyDrop::new(Session::open(&options).unwrap().into())
    };
}

fuzz_target!(|input: &[u8]| {
    SESSION.with(|session| run(&mut session.borrow_mut(), &mut Unstructured::new(input)).unwrap_or(()));
});

fn run(session: &mut Session, input: &mut Unstructured) -> Result<()> {
    let profile = *input.choose(&[Profile::Compatibility, Profile::Classic, Profile::Core, Profile::Es])?;
    let surface = Some(SurfaceSpec { width: 16, height: 16, depth_bits: 24, stencil_bits: 8, ..Default::default() });
    let context = session.create_context(&ContextSpec { profile, surface, ..Default::default() }).unwrap().handle;
    let mut stream = Vec::new();
    encode::select_context(&mut stream, context);
    encode::gen_textures(&mut stream, 2, &[1, 2]);
    encode::gen_buffers(&mut stream, 2, &[1, 2]);
    encode::gen_framebuffers(&mut stream, 2, &[1, 2]);
    encode::gen_renderbuffers(&mut stream, 2, &[1, 2]);
    while !input.is_empty() {
        // The commands up to this one act on the session, and would leave surfaces behind for the next input.
        let command = input.choose(&REGISTRY.commands[Op::ReadSurface as usize + 1..])?;
        let op = Op::from_code(command.opcode as u16).unwrap();
        if let Some(body) = arguments(command, input).ok().filter(|body| op.check(body).is_ok()) {
            put::header(&mut stream, op, &[body.len()]);
            stream.extend(body);
        }
    }
    session.execute(&stream, &mut Vec::new()).unwrap();
    session.destroy_context(context).unwrap();
    session.take_frame_events();
    Ok(())
}

fn arguments(command: &Command, input: &mut Unstructured) -> Result<Vec<u8>> {
    let (mut body, mut counts) = (Vec::new(), BTreeMap::new());
    for parameter in command.inputs() {
        let count = match parameter.kind.length() {
            Some(Length::Fixed(count)) => *count,
            Some(Length::Count(name, factor)) => counts.get(name).copied().unwrap_or(0) * factor,
            Some(_) => 16,
            None => 1,
        };
        match &parameter.kind {
            Kind::Scalar(scalar) => {
                let value = number(input)?;
                counts.insert(parameter.variable(), value.clamp(0, 64) as usize);
                put_scalar(&mut body, *scalar, value);
            }
            Kind::Enum => put::value(&mut body, enumerant(&parameter.name, input)?),
            Kind::Name(_) | Kind::Bind(_) | Kind::NewName(_) => put::value(&mut body, input.int_in_range(0..=3_u32)?),
            Kind::Names(..) | Kind::NewNames(..) => {
                put::array(&mut body, &(0..count).map(|_| input.int_in_range(0..=3_u32)).collect::<Result<Vec<_>>>()?);
            }
            Kind::Array(scalar, length) => {
                if !matches!(length, Length::Fixed(_)) {
                    put::value(&mut body, count as u64);
                }
                (0..count).try_for_each(|_| number(input).map(|value| put_scalar(&mut body, *scalar, value)))?;
            }
            Kind::Text => put::text(&mut body, b"name"),
            Kind::Texts(_) => put::texts(&mut body, &vec![&b"void main() {}"[..]; count]),
            Kind::Source => {
                let value = number(input)?;
                let bytes = &[0x5A; 4096][..value.clamp(0, 4096) as usize];
                let sources = [Source::Null, Source::Offset(value as u64), Source::Tight(bytes), Source::Stored(bytes)];
                put::source(&mut body, *input.choose(&sources)?);
            }
            Kind::Destination => {
                let offset = Destination::Offset(number(input)? as u64);
                put::destination(&mut body, *input.choose(&[offset, Destination::Tight, Destination::Stored])?);
            }
            _ => {}
        }
        body.resize(body.len().next_multiple_of(4), 0);
    }
    Ok(body)
}

/// Mostly a small number, and sometimes one at the edge of a type or an enum.
fn number(input: &mut Unstructured) -> Result<i64> {
    Ok(match input.arbitrary::<u8>()? {
        small @ ..208 => (small % 9).into(),
        208..224 => *input.choose(&[16, 64, 256, 1024, 4096])?,
        224..240 => (*input.choose(&ENUMS)?).into(),
        _ => *input.choose(&[-1, i32::MIN.into(), i32::MAX.into(), 1 << 30, i64::MAX, i64::MIN])?,
    })
}

fn put_scalar(body: &mut Vec<u8>, scalar: Scalar, value: i64) {
    match scalar {
        Scalar::Bool | Scalar::I8 | Scalar::U8 => body.push(value as u8),
        Scalar::I16 | Scalar::U16 => body.extend((value as u16).to_le_bytes()),
        Scalar::I32 | Scalar::U32 => body.extend((value as u32).to_le_bytes()),
        Scalar::I64 | Scalar::U64 => body.extend(value.to_le_bytes()),
        Scalar::F32 => body.extend((value as f32).to_le_bytes()),
        Scalar::F64 => body.extend((value as f64).to_le_bytes()),
    }
}

/// Mostly an enum that suits a parameter of this name, and sometimes any.
fn enumerant(name: &str, input: &mut Unstructured) -> Result<u32> {
    let likely: &[u32] = match name {
        "target" | "textarget" | "renderbuffertarget" => &[
            TEXTURE_2D,
            TEXTURE_3D,
            ARRAY_BUFFER,
            ELEMENT_ARRAY_BUFFER,
            PIXEL_PACK_BUFFER,
            PIXEL_UNPACK_BUFFER,
            FRAMEBUFFER,
            RENDERBUFFER,
        ],
        "internalformat" => &[RGBA, RGBA8, R32F, RGBA8UI, DEPTH24_STENCIL8],
        "format" => &[RGBA, RGB, RED, RGBA_INTEGER, DEPTH_COMPONENT, STENCIL_INDEX, COLOR_INDEX],
        "type" => &[UNSIGNED_BYTE, UNSIGNED_SHORT, UNSIGNED_INT, FLOAT, BITMAP, VERTEX_SHADER, FRAGMENT_SHADER],
        "mode" => &[POINTS, TRIANGLES, QUADS, COMPILE, COMPILE_AND_EXECUTE, RENDER, FEEDBACK],
        "attachment" => &[COLOR_ATTACHMENT0, DEPTH_STENCIL_ATTACHMENT],
        "usage" => &[STATIC_DRAW],
        _ => &ENUMS,
    };
    let is_likely = input.ratio(7, 8)?;
    input.choose(if is_likely { likely } else { &ENUMS }).copied()
}
