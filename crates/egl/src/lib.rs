//! A libglvnd vendor library that renders on a telegl server. The one file serves as `libEGL_telegl.so` and as
//! `libGLX_telegl.so.0`, so that a process which uses both has one current context.
//!
//! This crate holds EGL's ABI, handles and attribute rules, over `telegl-winsys`. A handle is a number that is looked up and
//! never reused, so a stale or made-up one is an EGL error and not a crash.

// The library's file name is libglvnd's convention.
#![allow(non_snake_case)]

mod api;
mod boundary;
mod clock;
mod config;
mod context;
mod display;
mod error;
mod glvnd;
mod surface;
mod vendor;

// Its entry point is exported beside ours.
use telegl_glx as _;
