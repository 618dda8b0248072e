//! `telegl ls`.

use std::{process::ExitCode, time::Duration};

use serde_json::{Value, json};
use telegl_client::proto::{Context, Profile};

use crate::{
    output,
    server::{NAME_A_SERVER, ServerArgs},
};

/// List the live contexts
#[derive(clap::Args)]
pub struct Args {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let contexts = match args.server.named() {
        Some(server) => server.connect()?.list_contexts()?,
        None => {
            output::remark(format_args!("telegl: {NAME_A_SERVER}"));
            Vec::new()
        }
    };
    if args.json {
        output::json(&contexts.iter().map(to_json).collect())?;
    } else {
        output::table(["ID", "NAME", "SIZE", "PROFILE", "AGE", "IDLE", "RENDERER"], contexts.into_iter().map(to_row))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn to_row(context: Context) -> [String; 7] {
    let time = |seconds| humantime::format_duration(Duration::from_secs(seconds)).to_string().replace(' ', "");
    let size = format!("{}x{}", context.width, context.height);
    let profile = profile(&context).into();
    let (age, idle) = (time(context.age_seconds), time(context.idle_seconds));
    let name = if context.name.is_empty() { "-".into() } else { context.name };
    [context.context_id, name, size, profile, age, idle, context.renderer]
}

fn to_json(context: &Context) -> Value {
    json!({
        "id": context.context_id,
        "name": context.name,
        "width": context.width,
        "height": context.height,
        "profile": profile(context),
        "color_index": context.color_index,
        "depth_bits": context.depth_bits,
        "stencil_bits": context.stencil_bits,
        "samples": context.samples,
        "double_buffered": context.double_buffered,
        "renderer": context.renderer,
        "version": context.version,
        "age_seconds": context.age_seconds,
        "idle_seconds": context.idle_seconds,
    })
}

fn profile(context: &Context) -> &'static str {
    match context.profile() {
        Profile::Unspecified | Profile::Compatibility => "compatibility",
        Profile::Classic => "classic",
        Profile::Core => "core",
        Profile::Es => "es",
    }
}
