//! `telegl draw`.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context as _;
use telegl_client::{ContextOptions, Plane, blocking::Context};
use telegl_compare::{LoadFault, Picture};
use telegl_pixels::{Format, Type};

use crate::{output, progress, server::ServerArgs};

/// The exit status for a picture that is refused for the memory that it asks for, as `diff` has it.
const TOO_LARGE_TO_LOAD: u8 = 2;
const RGBA: u32 = Format::Rgba.to_gl();
const UNSIGNED_BYTE: u32 = Type::UnsignedByte.to_gl();

/// Draw an image with glDrawPixels, and save what glReadPixels gives back
#[derive(clap::Args)]
#[command(after_help = "Examples:
  telegl draw photo.jpg -o out.png
  telegl draw slide.png --context lobby --resize --server https://gpu.example:7411")]
pub struct Args {
    /// A PNG, JPEG, BMP, TIFF, WebP, GIF, TGA, QOI, PNM or EXR file, whatever its name; - is standard input
    image: PathBuf,
    /// The PNG or EXR file to write; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = output::file(), required_unless_present = "context")]
    output: Option<PathBuf>,
    /// Draw at the bottom left of this live context, by id or name, instead of in a new one of the image's size
    #[arg(long)]
    context: Option<String>,
    /// Give the live context the image's size first
    #[arg(long, requires = "context")]
    resize: bool,
    /// Describe the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    args.output.as_deref().map(|file| output::format_of(file, args.json)).transpose()?;
    let picture = match Picture::load(if args.image == Path::new("-") { Path::new("/dev/stdin") } else { &args.image })
    {
        Err(error) if matches!(error.fault, LoadFault::Overstated { .. } | LoadFault::OutOfMemory(_)) => {
            output::remark(format_args!("telegl: {error}"));
            return Ok(TOO_LARGE_TO_LOAD.into());
        }
        loaded => loaded?.flipped(),
    };
    let (width, height) = (picture.width(), picture.height());
    let failure = || format!("cannot draw {} ({width}×{height})", args.image.display());

    let server = if args.context.is_some() { args.server.required()? } else { args.server.start()? };
    let client = server.connect()?;
    let mut context = match &args.context {
        Some(context) => client.context(context)?,
        None => {
            let options = ContextOptions::new(width, height).name("draw").depth_bits(0).stencil_bits(0);
            client.create_context(&options).with_context(failure)?
        }
    };
    let result = if args.context.is_some() {
        present(&mut context, &picture, args.resize).with_context(failure)?;
        let _bar = progress::follow(&mut context, "reading");
        args.output.as_ref().map(|_| context.capture(Plane::Color, None).map(Picture::from)).transpose()?
    } else {
        Some(round_trip(&mut context, picture).with_context(failure)?)
    };
    if let (Some(result), Some(path)) = (&result, &args.output) {
        result.save(path)?;
    }
    output::picture(context.info(), (width, height), args.output.as_deref(), args.json)?;
    Ok(ExitCode::SUCCESS)
}

/// Draws at the picture's own depth, so that GL does any rounding.
fn round_trip(context: &mut Context, picture: Picture) -> anyhow::Result<Picture> {
    let (width, height) = (picture.width(), picture.height());
    let (columns, rows) = (width.try_into()?, height.try_into()?);
    let bar = progress::follow(context, "drawing");
    let mut draw = |ty: Type, data: &[u8]| context.draw_pixels(columns, rows, RGBA, ty.to_gl(), data);
    match picture.bits_per_sample() {
        8 => draw(Type::UnsignedByte, &picture.to_rgba8())?,
        16 => draw(Type::UnsignedShort, bytemuck::cast_slice(&picture.to_rgba16()))?,
        _ => draw(Type::Float, bytemuck::cast_slice(&picture.to_rgba32f()))?,
    }
    drop((bar, picture));

    let _bar = progress::follow(context, "reading");
    let mut pixels = vec![0; 4 * width as usize * height as usize];
    context.read_pixels(0, 0, columns, rows, RGBA, UNSIGNED_BYTE, &mut pixels)?;
    let info = context.info();
    Ok(Picture::from_rgba8(width, height, pixels).flipped().rendered_by(&info.renderer, &info.driver_version))
}

/// Leaves the GL state, which is somebody else's, alone.
fn present(context: &mut Context, picture: &Picture, resize: bool) -> anyhow::Result<()> {
    let (width, height) = (picture.width(), picture.height());
    if resize {
        context.resize(width, height)?;
    }
    let info = context.info();
    if width > info.width || height > info.height {
        let size = format!("{}×{}", info.width, info.height);
        output::remark(format_args!("telegl: the context is {size}, so the image is cut; --resize makes it fit"));
    }
    let _bar = progress::follow(context, "drawing");
    Ok(context.present_pixels(width.try_into()?, height.try_into()?, RGBA, UNSIGNED_BYTE, &picture.to_rgba8())?)
}
