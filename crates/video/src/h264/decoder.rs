//! OpenH264's decoder, on the calling thread and with no error concealment.

use std::{ffi::c_int, ptr, slice};

use openh264_sys2::{self as sys, source::APILoader};

use super::{call, check};
use crate::{Decoder, Error, Yuv};

pub(crate) struct H264Decoder(*mut sys::ISVCDecoder);

// SAFETY: The decoder belongs to no thread, and only this value refers to it.
unsafe impl Send for H264Decoder {}

impl H264Decoder {
    pub fn new() -> Result<Self, Error> {
        let mut raw = ptr::null_mut();
        // SAFETY: It only writes the pointer.
        check("WelsCreateDecoder", unsafe { APILoader::WelsCreateDecoder(&mut raw) })?;
        let decoder = Self(raw);
        let parameters = sys::SDecodingParam { eEcActiveIdc: sys::ERROR_CON_DISABLE, ..Default::default() };
        let mut level = sys::WELS_LOG_QUIET;
        // SAFETY: The decoder exists and copies the parameters, and that option takes an `int`.
        unsafe {
            check("SetOption", call!(raw, SetOption, sys::DECODER_OPTION_TRACE_LEVEL, (&raw mut level).cast()))?;
            check("Initialize", call!(raw, Initialize, &parameters))?;
        }
        Ok(decoder)
    }
}

impl Decoder for H264Decoder {
    fn decode(&mut self, packet: &[u8], picture: &mut Yuv) -> Result<(), Error> {
        let length = c_int::try_from(packet.len()).map_err(|_| Error::Corrupt)?;
        let (mut planes, mut info) = ([ptr::null_mut::<u8>(); 3], sys::SBufferInfo::default());
        // SAFETY: The decoder is initialised, reads `length` bytes and writes three pointers.
        let state =
            unsafe { call!(self.0, DecodeFrameNoDelay, packet.as_ptr(), length, planes.as_mut_ptr(), &mut info) };
        if state != sys::dsErrorFree || info.iBufferStatus != 1 || planes.iter().any(|plane| plane.is_null()) {
            return Err(Error::Corrupt);
        }
        // SAFETY: The union has no other member.
        let layout = unsafe { info.UsrData.sSystemBuffer };
        let (width, height) = picture.coded_size();
        if (layout.iWidth as usize, layout.iHeight as usize) != (width, height) || width == 0 {
            return Err(Error::WrongSize { width: picture.size().0, height: picture.size().1 });
        }
        let [luma, chroma] = [(width, layout.iStride[0] as usize), (width / 2, layout.iStride[1] as usize)];
        for ((target, source), (width, stride)) in
            picture.planes_mut().into_iter().zip(planes).zip([luma, chroma, chroma])
        {
            for (y, row) in target.chunks_exact_mut(width).enumerate() {
                // SAFETY: The decoder's plane is 4:2:0 of the same size as ours, and stays until the next call.
                row.copy_from_slice(unsafe { slice::from_raw_parts(source.add(y * stride), width) });
            }
        }
        Ok(())
    }
}

impl Drop for H264Decoder {
    fn drop(&mut self) {
        // SAFETY: The decoder exists and is not used again. Its destructor uninitialises it.
        unsafe { APILoader::WelsDestroyDecoder(self.0) }
    }
}
