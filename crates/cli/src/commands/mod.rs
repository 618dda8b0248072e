//! One module for each subcommand, with its `Args` and its `run`.

pub mod check;
pub mod completions;
pub mod demo;
pub mod diff;
pub mod doctor;
pub mod draw;
pub mod farm;
pub mod info;
pub mod link;
pub mod ls;
pub mod manual;
pub mod run;
pub mod serve;
pub mod shot;
