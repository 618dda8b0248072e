//! `telegl shot`.

use std::{path::PathBuf, process::ExitCode};

use crate::{output, progress, screenshot::Screenshot, server::ServerArgs};

/// Save the frame of a live context
///
/// Multisampling is resolved, and the context's GL state is left as it was. The file records the renderer.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  telegl shot lobby -o frame.png --opaque --server 127.0.0.1:7411
  telegl shot lobby -o depth.png --depth --region 0,0,640,480")]
pub struct Args {
    /// An id or a name from `telegl ls`
    context: String,
    /// The file to write: PNG, or EXR for the floats of the buffer that glReadPixels would read; - is standard output
    #[arg(short, long, value_name = "FILE", value_parser = output::file())]
    output: PathBuf,
    /// Describe the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    screenshot: Screenshot,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let path = args.output.as_path();
    let format = output::format_of(path, args.json)?;
    let mut context = args.server.required()?.connect()?.context(&args.context)?;
    let bar = progress::follow(&mut context, "reading");
    let picture = args.screenshot.take(&context, format)?;
    drop(bar);
    picture.save_compact(path)?;
    output::picture(context.info(), (picture.width(), picture.height()), Some(path), args.json)?;
    Ok(ExitCode::SUCCESS)
}
