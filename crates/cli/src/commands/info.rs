//! `telegl info`.

use std::{collections::BTreeMap, process::ExitCode};

use serde_json::{Value, json};
use telegl_client::proto::{Device, DeviceFault};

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
        let fault = |fault: &DeviceFault| json!({ "device": fault.device, "reason": fault.reason });
        let faults: Value = info.device_faults.iter().map(fault).collect();
        output::json(
            &json!({ "version": info.version, "devices": devices, "device_faults": faults, "limits": limits }),
        )?;
    } else {
        output::line(&format!("telegl server {}\n", output::printable(&info.version)))?;
        let heading = ["DEVICE", "KIND", "IN USE", "RENDERER", "DRIVER", "LARGEST", "SAMPLES"];
        output::table(heading, info.devices.into_iter().map(to_row))?;
        for DeviceFault { device, reason } in info.device_faults {
            output::line(&output::printable(&format!("warning: {device} cannot be used: {reason}")))?;
        }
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
