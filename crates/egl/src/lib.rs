//! A libglvnd EGL vendor library that renders on a telegl server.
//!
//! It holds EGL's objects and rules. GL's entry points and the protocol are the client crate's. A handle is a number
//! that is looked up and never reused, so a stale or made-up one is an EGL error and not a crash.

// The library's file name is libglvnd's convention.
#![allow(non_snake_case)]

mod absent;
mod boundary;
mod clock;
mod config;
mod context;
mod current;
mod debug;
mod device;
mod display;
mod evidence;
mod fence;
mod gl;
mod launcher;
mod process;
mod remote;
mod surface;
mod vendor;
mod x11;
