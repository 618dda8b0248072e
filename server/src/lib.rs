//! The telegl server: RPC services, sessions and the supervision of their workers.
//!
//! It never loads a GL driver, and trusts nothing that a worker sends or shares.

#![forbid(unsafe_code)]
#![allow(dead_code, unused_imports)]

mod config;
mod error;

pub use config::Config;
pub use error::Error;

/// Serves until a signal ends it. `ready` is given each address's URL once calls can be made.
pub fn serve(config: Config, ready: impl FnMut(&str)) -> Result<(), Error> {
    let _ = (config.resolve(None)?, ready);
    unimplemented!()
}

/// Lists the devices that can render, GPUs first, from a child process.
pub fn devices() -> Result<Vec<telegl_proto::v1::Device>, Error> {
    unimplemented!()
}
