//! `telegl link`.

use std::{process::ExitCode, time::Duration};

use serde_json::json;

use crate::{output, server::ServerArgs};

/// Print a link that shows one context in a browser for a while, and allows nothing else
#[derive(clap::Args)]
pub struct Args {
    /// An id or a name from `telegl ls`
    context: String,
    /// How long the link works, such as 90s, 10m or 7d. It also ends with the context
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = lifetime)]
    ttl: Duration,
    /// Print a JSON object, with the token and the time at which it expires
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let link = args.server.required()?.connect()?.context(&args.context)?.view_link(args.ttl)?;
    if args.json {
        let expires = humantime::format_rfc3339_seconds(link.expires).to_string();
        output::json(&json!({ "url": link.url, "token": link.token, "expires": expires }))?;
    } else {
        output::line(&output::printable(&link.url))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn lifetime(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().map(Duration::from_secs).or_else(|_| humantime::parse_duration(text));
    time.ok().filter(|time| !time.is_zero()).ok_or("expected a time above zero, such as 90s, 10m or 7d")
}
