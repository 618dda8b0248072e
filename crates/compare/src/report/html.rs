//! The report as one HTML file that needs no other and fetches nothing.
//!
//! Each picture is in the file once. The three views are arrangements of the same elements, made by the style sheet.

use std::fmt::{self, Formatter};

use base64::display::Base64Display;
use base64::prelude::BASE64_STANDARD;

use super::views::{View, Views};
use super::{Entry, Markup, Report, Status};
use crate::run::Run;
use crate::summary::Summary;
use crate::tolerance::Region;

const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

impl Report {
    /// The report as a self-contained page. It has pictures if the check was told to keep them.
    pub fn to_html(&self) -> String {
        fmt::from_fn(|f| self.write_html(f)).to_string()
    }

    fn write_html(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (verdict, title) = (if self.is_green() { "green" } else { "red" }, self.title());
        let acceptable = self.entries.iter().any(|entry| entry.acceptable && !entry.accepted);
        let hint = match (acceptable, self.entries.iter().any(|entry| entry.run.is_some())) {
            (false, _) => "",
            (true, false) => ". To accept the changes, run again with <code>--update</code>",
            (true, true) => ". To accept the changes, give this run's folder to <code>telegl farm --accept</code>",
        };
        write!(
            f,
            r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title} · telegl</title>
<link rel="icon" href="data:,">
<style>{style}</style>
<header>
<h1 class="{verdict}">{title}</h1>
<p class="folders"><code>{new}</code> against <code>{baselines}</code>{hint}</p>
<nav>"#,
            style = include_str!("report.css"),
            new = Markup(&self.new.to_string_lossy()),
            baselines = Markup(&self.baselines.to_string_lossy()),
        )?;
        for (status, count) in self.counts().filter(|&(_, count)| count > 0) {
            write!(f, r#"<label class="chip {status}"><input type="checkbox" value="{status}" checked>"#)?;
            write!(f, "{count} {status}</label>")?;
        }
        writeln!(f, r#"<input type="search" placeholder="Filter by name" aria-label="Filter by name"></nav>"#)?;
        if let Some(files) = self.ignored_files() {
            writeln!(f, r#"<p class="note">Ignored {}</p>"#, Markup(&files))?;
        }
        if self.is_abridged {
            writeln!(f, r#"<p class="note">To keep this page small, later entries have no pictures.</p>"#)?;
        }
        writeln!(f, "</header>\n<main>")?;
        let (passed, others): (Vec<_>, Vec<_>) =
            self.entries.iter().enumerate().partition(|(_, entry)| entry.status == Status::Passed);
        others.into_iter().try_for_each(|(index, entry)| write_entry(f, index, entry))?;
        writeln!(f, r#"<section class="gallery" aria-label="Passed">"#)?;
        passed.into_iter().try_for_each(|(_, entry)| write_passed(f, entry))?;
        writeln!(f, "</section>\n</main>\n<script type=\"module\">{}</script>\n</html>", include_str!("report.js"))
    }
}

fn write_passed(f: &mut Formatter<'_>, entry: &Entry) -> fmt::Result {
    write!(f, r#"<article data-status="passed">"#)?;
    if let Some(view) = &entry.views.new {
        write!(f, r#"<div class="thumbnail"><img alt="" src="{}"></div>"#, source(view))?;
    }
    write!(f, "<h2>{}</h2><p>{}</p>", Markup(&entry.name), Markup(&entry.message))?;
    write_warnings(f, entry)?;
    writeln!(f, "</article>")
}

fn write_entry(f: &mut Formatter<'_>, index: usize, entry: &Entry) -> fmt::Result {
    let status = entry.status;
    write!(f, r#"<article data-status="{status}"><div class="title"><span class="chip {status}">{status}</span>"#)?;
    if entry.accepted {
        write!(f, r#"<span class="chip passed">accepted</span>"#)?;
    }
    write!(f, "<h2>{}</h2></div><p>{}</p>", Markup(&entry.name), Markup(&entry.message))?;
    write_warnings(f, entry)?;
    if let Some(summary) = &entry.comparison {
        for cause in &summary.likely_causes {
            write!(f, r#"<p class="warning">{}</p>"#, Markup(&cause.to_string()))?;
        }
    }
    let last_frame = entry.run.as_ref().and_then(|run| run.last_frame.as_ref()).map(ToString::to_string);
    let captions = ["baseline", last_frame.as_deref().unwrap_or("new"), "diff"];
    write_pictures(f, 2 * index, &entry.views, captions, entry.comparison.as_ref())?;
    entry.comparison.iter().try_for_each(|summary| write_figures(f, summary))?;
    if let Some(summary) = &entry.rerun_comparison {
        write!(f, "<h3>Between the two runs: {}</h3>", summary.headline())?;
        write_pictures(f, 2 * index + 1, &entry.rerun_views, ["first run", "second run", "diff"], Some(summary))?;
    }
    entry.run.iter().try_for_each(|run| write_run(f, run))?;
    writeln!(f, "</article>")
}

fn write_warnings(f: &mut Formatter<'_>, entry: &Entry) -> fmt::Result {
    entry.warnings.iter().try_for_each(|warning| write!(f, r#"<p class="warning">{}</p>"#, Markup(warning)))
}

/// One viewer, whose `index` is unique in the page. The captions are those of the baseline, the new picture and the diff.
fn write_pictures(
    f: &mut Formatter<'_>,
    index: usize,
    views: &Views,
    captions: [&str; 3],
    summary: Option<&Summary>,
) -> fmt::Result {
    let sizes = views.labelled().map(|(_, view)| (view.width, view.height));
    let Some((width, height)) = sizes.reduce(|a, b| (a.0.max(b.0), a.1.max(b.1))) else { return Ok(()) };
    let change = summary.filter(|summary| summary.same_size()).and_then(|s| s.failing_region);
    let close_up = change.map(|region| close_up(region, width, height)).filter(|&(zoom, ..)| zoom >= 1.5);

    write!(f, r#"<div class="viewer" style="--width:{width};--height:{height}"#)?;
    close_up.iter().try_for_each(|(zoom, left, top)| write!(f, ";--zoom:{zoom};--left:{left};--top:{top}"))?;
    write!(f, r#"">"#)?;
    if views.diff.is_some() {
        write!(f, r#"<div class="controls"><div class="tabs" role="radiogroup" aria-label="View">"#)?;
        for (view, label, state) in
            [("side", "Side by side", " checked"), ("slider", "Slider", ""), ("diff", "Diff", "")]
        {
            write!(f, r#"<label><input type="radio" name="view{index}" value="{view}"{state}>{label}</label>"#)?;
        }
        write!(f, "</div>")?;
        if close_up.is_some() {
            write!(f, r#"<label><input type="checkbox" class="zoom">Zoom to the change</label>"#)?;
        }
        write!(f, r#"<span class="legend">"#)?;
        for (colour, meaning) in [("f00", "fails"), ("ffbe00", "tolerated"), ("9bc3ff", "ignored"), ("c800c8", "size")]
        {
            write!(f, r#"<span><i style="background:#{colour}"></i>{meaning}</span>"#)?;
        }
        write!(f, "</span></div>")?;
    }
    write!(f, r#"<div class="figures">"#)?;
    for (label, view) in views.labelled() {
        let caption = captions[Views::LABELS.iter().position(|&it| it == label).unwrap_or_default()];
        let (width, height, note) = (view.width, view.height, if view.reduced { ", scaled down" } else { "" });
        write!(
            f,
            r#"<figure data-view="{label}"><figcaption>{caption} <span>{width}×{height}{note}</span></figcaption>"#
        )?;
        write!(f, r#"<div class="frame"><div class="stage">"#)?;
        write!(f, r#"<img alt="{caption}" style="--w:{width};--h:{height}" src="{}">"#, source(view))?;
        if let Some(Region { x, y, width, height }) = change.filter(|_| label == "diff" && close_up.is_some()) {
            write!(f, r#"<div class="change" style="--x:{x};--y:{y};--w:{width};--h:{height}"></div>"#)?;
        }
        write!(f, "</div></div></figure>")?;
    }
    if views.diff.is_some() {
        write!(
            f,
            r#"<input type="range" min="0" max="100" step="0.5" aria-label="Baseline on the left, new on the right">"#
        )?;
    }
    write!(f, "</div></div>")
}

/// The magnification that shows `region` with some room around it, and the share of the picture that is then off to
/// the left and off the top.
fn close_up(region: Region, width: u32, height: u32) -> (f64, f64, f64) {
    let fit = |part: u32, whole: u32| f64::from(whole) / (f64::from(part) * 1.25 + 24.0);
    let zoom = fit(region.width, width).min(fit(region.height, height)).max(1.0);
    let offset = |start: u32, part: u32, whole: u32| {
        ((f64::from(start) + f64::from(part) / 2.0) / f64::from(whole) - 0.5 / zoom).clamp(0.0, 1.0 - 1.0 / zoom)
    };
    (zoom, offset(region.x, region.width, width), offset(region.y, region.height, height))
}

fn source(view: &View) -> impl fmt::Display {
    fmt::from_fn(|f| write!(f, "data:image/png;base64,{}", Base64Display::new(&view.png, &BASE64_STANDARD)))
}

fn write_figures(f: &mut Formatter<'_>, summary: &Summary) -> fmt::Result {
    summary.extent().iter().try_for_each(|extent| write!(f, r#"<p class="extent">{extent}</p>"#))?;
    for (setting, steps) in summary.tables() {
        write!(f, r#"<div class="steps"><table><tr><th scope="row">at {setting}"#)?;
        steps.iter().try_for_each(|step| write!(f, "<td>{}", step.limit))?;
        write!(f, r#"<tr><th scope="row">pixels failing"#)?;
        for step in steps {
            let class = if step.pixels <= summary.allowed_pixels { "green" } else { "red" };
            write!(f, r#"<td class="{class}">{}"#, step.pixels)?;
        }
        write!(f, "</table></div>")?;
    }
    Ok(())
}

fn write_run(f: &mut Formatter<'_>, run: &Run) -> fmt::Result {
    write!(f, "<dl>")?;
    run.facts().try_for_each(|(label, text)| write!(f, "<dt>{label}<dd><code>{}</code>", Markup(&text)))?;
    write!(f, "</dl>")?;
    let open = if run.failure.is_some() { " open" } else { "" };
    let command = shlex::try_join(run.command.iter().map(String::as_str)).unwrap_or_else(|_| run.command.join(" "));
    write!(f, "<details{open}><summary><code>{}</code>", Markup(&command))?;
    write!(f, " <span>{:.1}&nbsp;s on {}", run.seconds, Markup(&run.server))?;
    if run.attempts > 1 {
        write!(f, ", attempt {}", run.attempts)?;
    }
    let output = if run.output.is_empty() { "(no output)" } else { &run.output };
    write!(f, "</span></summary><pre>{}</pre></details>", Markup(output))
}
