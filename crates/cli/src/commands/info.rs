//! `telegl info`.

use std::{collections::BTreeMap, process::ExitCode};

use serde_json::{Value, json};
use telegl_client::proto::Device;

use crate::{output, server::ServerArgs};

/// Show the devices, versions and limits of a server, or why GL cannot start on this machine
#[derive(clap::Args)]
pub struct Args {
    /// Print a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    server: ServerArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let info = args.server.start()?.connect()?.server_info()?;
    let limits = BTreeMap::from_iter(info.limits);
    if args.json {
        let devices: Value = info.devices.iter().map(to_json).collect();
        output::json(&json!({ "version": info.version, "devices": devices, "limits": limits }))?;
    } else {
        output::line(&format!("telegl server {}\n", output::printable(&info.version)))?;
        let heading = ["DEVICE", "KIND", "IN USE", "RENDERER", "DRIVER", "LARGEST", "SAMPLES"];
        output::table(heading, info.devices.into_iter().map(to_row))?;
        output::line("")?;
        let limits = limits.into_iter().map(|(flag, value)| [flag, value.to_string()]);
        output::table(["LIMIT", "BYTES, SECONDS OR COUNT"], limits)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn to_row(device: Device) -> [String; 7] {
    [
        device.name,
        if device.software { "software" } else { "GPU" }.into(),
        if device.in_use { "yes" } else { "no" }.into(),
        device.renderer,
        device.driver_version,
        format!("{}x{}", device.max_width, device.max_height),
        device.max_samples.to_string(),
    ]
}

fn to_json(device: &Device) -> Value {
    json!({
        "name": device.name,
        "renderer": device.renderer,
        "vendor": device.vendor,
        "driver_version": device.driver_version,
        "software": device.software,
        "in_use": device.in_use,
        "max_width": device.max_width,
        "max_height": device.max_height,
        "max_samples": device.max_samples,
    })
}
