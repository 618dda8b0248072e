//! One module for each subcommand, with its `Args` and its `run`.

pub mod check;
pub mod demo;
pub mod diff;
pub mod farm;
pub mod run;
pub mod completions;
pub mod draw;
pub mod info;
pub mod link;
pub mod ls;
pub mod manual;
pub mod serve;
pub mod shot;
