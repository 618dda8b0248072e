//! H.264 through OpenH264's C interface. The safe crate over it cannot set a picture's quantizer.

mod decoder;
mod encoder;

pub(crate) use self::{decoder::H264Decoder, encoder::H264Encoder};
use crate::Error;

/// Calls a method of an OpenH264 object, which is a pointer to a pointer to its table of functions.
macro_rules! call {
    ($object:expr, $method:ident $(, $argument:expr)*) => {
        (**$object).$method.expect("OpenH264 has each of its methods")($object $(, $argument)*)
    };
}
use call;

fn check(call: &'static str, code: impl Into<i64>) -> Result<(), Error> {
    match code.into() {
        0 => Ok(()),
        code => Err(Error::Library { call, code }),
    }
}
