//! `telegl doctor`.

mod checks;
mod examine;
mod script;

use std::{env::consts::ARCH, fs, io, process::ExitCode};

use serde_json::{Value, json};
use telegl_server::Survey;
use telegl_worker::{
    model::{Description, DeviceFault},
    sandbox::Features,
};

use self::examine::{FRAME, Findings};
use crate::output;

/// Test each device of this machine, and print a report that can be pasted into a bug
///
/// For each device it shows the driver's versions, runs the server's self-test and some forty exact pixel checks inside
/// the sandbox, lists what the sandbox refuses the driver, and times reading frames. It exits with 1 if it finds a
/// fault. The TELEGL_* variables of `serve` apply.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  telegl doctor
  telegl doctor --device renderD128 --json")]
pub struct Args {
    /// Test only this device, as `serve` would take it; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    device: Vec<String>,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut survey = telegl_server::survey().unwrap_or_else(|error| Survey {
        devices: Vec::new(),
        faults: vec![DeviceFault { device: "EGL".into(), reason: error.to_string() }],
    });
    let defaults = survey.choose(&[]).unwrap_or_default();
    if !args.device.is_empty() {
        let chosen = survey.choose(&args.device)?;
        survey.devices.retain(|it| chosen.contains(&it.device.name));
        survey.faults.clear();
    }
    let (version, features) = (env!("CARGO_PKG_VERSION"), Features::detect());
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default().trim().to_owned();
    let say = |text: String| if args.json { Ok(()) } else { output::line(&text) };
    let missing = features.missing().join(" and ");
    let sandbox = if missing.is_empty() { "Landlock and seccomp".into() } else { format!("no {missing}") };
    say(format!("telegl {version} on Linux {kernel} ({ARCH}), with {sandbox}"))?;

    let (mut faults, mut devices) = (survey.faults.len(), Vec::new());
    for DeviceFault { device, reason } in &survey.faults {
        say(format!("\n{}\n  FAULT       {}", output::printable(device), output::printable(reason)))?;
    }
    for description in &survey.devices {
        let (findings, is_default) = (Findings::of(description), defaults.contains(&description.device.name));
        faults += findings.faults();
        if args.json {
            devices.push(to_json(description, &findings, is_default));
        } else {
            print_device(description, &findings, is_default)?;
        }
    }
    say(match faults {
        0 => "\nno faults".into(),
        1 => "\n1 fault".into(),
        _ => format!("\n{faults} faults"),
    })?;
    if args.json {
        output::json(&json!({
            "version": version,
            "kernel": kernel,
            "architecture": ARCH,
            "sandbox": features,
            "devices": devices,
            "device_faults": survey.faults,
            "faults": faults,
        }))?;
    }
    Ok(if faults == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn to_json(description: &Description, findings: &Findings, is_default: bool) -> Value {
    let extra = json!({ "used_by_default": is_default, "warnings": description.warnings() });
    let parts = [json!(description.device), json!(description), extra, json!(findings)];
    let fields = parts.iter().filter_map(Value::as_object).flatten().filter(|(name, _)| *name != "device");
    Value::Object(fields.map(|(name, value)| (name.clone(), value.clone())).collect())
}

fn print_device(description: &Description, findings: &Findings, is_default: bool) -> io::Result<()> {
    let device = &description.device;
    let row = |label: &str, text: &str| output::line(&format!("  {label:10}  {}", output::printable(text)));
    let (kind, usage) = (if device.software { "software" } else { "GPU" }, if is_default { "" } else { "not " });
    output::line(&format!("\n{} ({kind}, {usage}used by default)", output::printable(&device.name)))?;
    row("renderer", &format!("{}, by {}", device.renderer, device.vendor))?;
    row("driver", &device.driver_version)?;
    if description.video_memory > 0 {
        row("memory", &format!("{} MiB", description.video_memory >> 20))?;
    }
    let samples = match device.max_samples {
        0 => "none multisampled".into(),
        most => format!("{most} samples"),
    };
    row("surfaces", &format!("up to {}×{}, {samples}", device.max_width, device.max_height))?;
    description.workarounds.iter().try_for_each(|workaround| row("workaround", workaround))?;
    description.warnings().into_iter().try_for_each(|warning| row("warning", warning))?;

    match &findings.self_test_fault {
        Some(fault) => row("FAULT", fault)?,
        None => {
            row("self-test", "passed")?;
            let passed = findings.checks.iter().filter(|verdict| verdict.fault.is_none()).count();
            row("pixels", &format!("{passed} of {} checks passed", findings.checks.len()))?;
        }
    }
    for verdict in &findings.checks {
        verdict.fault.iter().try_for_each(|fault| row("FAULT", &format!("{}: {fault}", verdict.name)))?;
    }
    match &findings.refusals_unknown {
        Some(_) if findings.refusals_unknown == findings.self_test_fault => {}
        Some(reason) => row("sandbox", &format!("its refusals are not known: {reason}"))?,
        None if findings.refusals.is_empty() => row("sandbox", "refuses nothing that the driver tries")?,
        None => findings.refusals.iter().try_for_each(|refusal| row("sandbox", &format!("refuses to {refusal}")))?,
    }
    findings.readback_milliseconds.map_or(Ok(()), |time| {
        let megabytes = f64::from(4 * FRAME.0 * FRAME.1) / 1e6;
        row("readback", &format!("{time:.1} ms for {}×{}, {:.0} MB/s", FRAME.0, FRAME.1, megabytes / time * 1e3))
    })
}
