//! OpenH264's encoder, on the calling thread and with its own rate control off.

use std::{ffi::c_int, ptr, slice};

use openh264_sys2::{self as sys, source::APILoader};

use super::{call, check};
use crate::{Encoder, Error, Packet, Yuv};

/// Only the level in the stream's header depends on it.
const FRAME_RATE: f32 = 30.0;

pub(crate) struct H264Encoder {
    raw: *mut sys::ISVCEncoder,
    parameters: sys::SEncParamExt,
    size: (u32, u32),
}

// SAFETY: The encoder belongs to no thread, and only this value refers to it.
unsafe impl Send for H264Encoder {}

impl H264Encoder {
    pub fn new(size: (u32, u32)) -> Result<Self, Error> {
        let mut raw = ptr::null_mut();
        // SAFETY: It only writes the pointer.
        check("WelsCreateSVCEncoder", unsafe { APILoader::WelsCreateSVCEncoder(&mut raw) })?;
        let mut encoder = Self { raw, parameters: sys::SEncParamExt::default(), size };
        let mut level = sys::WELS_LOG_QUIET;
        // SAFETY: The encoder exists, and that option takes an `int`.
        unsafe {
            check("SetOption", call!(raw, SetOption, sys::ENCODER_OPTION_TRACE_LEVEL, (&raw mut level).cast()))?;
            check("GetDefaultParams", call!(raw, GetDefaultParams, &mut encoder.parameters))?;
        }
        configure(&mut encoder.parameters, size);
        // SAFETY: The encoder exists, and copies the parameters.
        check("InitializeExt", unsafe { call!(raw, InitializeExt, &encoder.parameters) })?;
        Ok(encoder)
    }
}

fn configure(parameters: &mut sys::SEncParamExt, size: (u32, u32)) {
    let [width, height] = [size.0, size.1].map(|side| side.next_multiple_of(2) as c_int);
    *parameters = sys::SEncParamExt {
        iUsageType: sys::CAMERA_VIDEO_REAL_TIME,
        iPicWidth: width,
        iPicHeight: height,
        fMaxFrameRate: FRAME_RATE,
        iRCMode: sys::RC_OFF_MODE,
        // On rendered pictures the higher settings take more time and save no bytes.
        iComplexityMode: sys::LOW_COMPLEXITY,
        iMultipleThreadIdc: 1,
        iNumRefFrame: 1,
        uiIntraPeriod: 0,
        eSpsPpsIdStrategy: sys::CONSTANT_ID,
        bEnableFrameSkip: false,
        bEnableAdaptiveQuant: false,
        bEnableBackgroundDetection: false,
        bEnableSceneChangeDetect: false,
        ..*parameters
    };
    parameters.sSpatialLayers[0] = sys::SSpatialLayerConfig {
        iVideoWidth: width,
        iVideoHeight: height,
        fFrameRate: FRAME_RATE,
        uiProfileIdc: sys::PRO_BASELINE,
        bVideoSignalTypePresent: true,
        bColorDescriptionPresent: true,
        bFullRange: false,
        uiColorPrimaries: sys::CP_BT709 as u8,
        // sRGB's curve, so that a browser shows the values as they are.
        uiTransferCharacteristics: sys::TRC_IEC61966_2_1 as u8,
        uiColorMatrix: sys::CM_BT709 as u8,
        ..parameters.sSpatialLayers[0]
    };
}

impl Encoder for H264Encoder {
    fn encode(&mut self, picture: &Yuv, quantizer: u8, key: bool) -> Result<Packet, Error> {
        if picture.size() != self.size {
            return Err(Error::WrongSize { width: self.size.0, height: self.size.1 });
        }
        self.parameters.sSpatialLayers[0].iDLayerQp = quantizer.min(51).into();
        let (width, height) = (self.parameters.iPicWidth, self.parameters.iPicHeight);
        let [luma, blue, red] = picture.planes().map(|plane| plane.as_ptr().cast_mut());
        let source = sys::SSourcePicture {
            iColorFormat: sys::videoFormatI420 as c_int,
            iStride: [width, width / 2, width / 2, 0],
            pData: [luma, blue, red, ptr::null_mut()],
            iPicWidth: width,
            iPicHeight: height,
            ..Default::default()
        };
        let (mut output, mut data) = (sys::SFrameBSInfo::default(), Vec::new());
        // SAFETY: The encoder is initialised. The option takes these parameters. The planes have the sizes that `source` gives,
        // and are only read. Each layer's pointers lead to as much as its counts say, until the next call.
        unsafe {
            let parameters = (&raw mut self.parameters).cast();
            check("SetOption", call!(self.raw, SetOption, sys::ENCODER_OPTION_SVC_ENCODE_PARAM_EXT, parameters))?;
            if key {
                check("ForceIntraFrame", call!(self.raw, ForceIntraFrame, true))?;
            }
            let code = call!(self.raw, EncodeFrame, &source, &mut output);
            if code == sys::cmMallocMemeError as c_int {
                // It has uninitialised itself.
                *self = Self::new(self.size)?;
                return Err(Error::Overflow);
            }
            check("EncodeFrame", code)?;
            for layer in output.sLayerInfo[..output.iLayerNum as usize].iter().filter(|layer| layer.iNalCount > 0) {
                let length: c_int =
                    slice::from_raw_parts(layer.pNalLengthInByte, layer.iNalCount as usize).iter().sum();
                data.extend_from_slice(slice::from_raw_parts(layer.pBsBuf, length as usize));
            }
        }
        if data.is_empty() {
            return Err(Error::Library { call: "EncodeFrame", code: output.eFrameType.into() });
        }
        Ok(Packet { data: data.into(), key: output.eFrameType == sys::videoFrameTypeIDR })
    }
}

impl Drop for H264Encoder {
    fn drop(&mut self) {
        // SAFETY: The encoder exists and is not used again. Its destructor uninitialises it.
        unsafe { APILoader::WelsDestroySVCEncoder(self.raw) }
    }
}
