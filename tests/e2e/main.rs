//! End-to-end tests against the real executable and driver, in one binary so that they link once.

mod api;
mod cli;
mod client;
mod commands;
mod deploy;
mod drivers;
mod pixels;
mod programs;
mod screenshots;
mod security;
mod service;
mod streaming;
