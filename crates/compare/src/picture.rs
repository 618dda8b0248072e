//! A picture in memory, in the form in which it was stored or rendered.

use std::borrow::Cow;

use image::{DynamicImage, ImageBuffer, Pixel};
use serde::Serialize;

use crate::tolerance::Region;

/// What drew a picture. A PNG keeps it in the text chunks `GL_RENDERER` and `GL_VERSION`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Provenance {
    /// The context's `GL_RENDERER`.
    pub renderer: Option<String>,
    /// The driver's `GL_VERSION`. Pictures from telegl 0.1.0 have telegl's own here.
    pub version: Option<String>,
}

impl Provenance {
    /// The version, unless it is telegl's own, which says nothing of the driver.
    pub fn driver_version(&self) -> Option<&str> {
        self.version.as_deref().filter(|version| !version.split(' ').any(|word| word == "telegl"))
    }
}

/// Pixels with their top row first, and what drew them.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub(crate) image: DynamicImage,
    pub(crate) provenance: Provenance,
}

/// The samples of a picture, whatever its channels.
#[derive(Clone, Copy)]
pub(crate) enum Samples<'a> {
    U8(&'a [u8]),
    U16(&'a [u16]),
    F32(&'a [f32]),
}

impl Picture {
    /// A picture of tight RGBA rows with 8 bits a sample.
    ///
    /// # Panics
    /// If there are not exactly `4 × width × height` samples.
    pub fn from_rgba8(width: u32, height: u32, samples: Vec<u8>) -> Self {
        Self::new(DynamicImage::ImageRgba8(buffer(width, height, samples)))
    }

    /// A picture of tight RGBA rows with 16 bits a sample.
    ///
    /// # Panics
    /// If there are not exactly `4 × width × height` samples.
    pub fn from_rgba16(width: u32, height: u32, samples: Vec<u16>) -> Self {
        Self::new(DynamicImage::ImageRgba16(buffer(width, height, samples)))
    }

    /// A picture of tight RGBA rows of floats, which may lie outside 0 to 1.
    ///
    /// # Panics
    /// If there are not exactly `4 × width × height` samples.
    pub fn from_rgba32f(width: u32, height: u32, samples: Vec<f32>) -> Self {
        Self::new(DynamicImage::ImageRgba32F(buffer(width, height, samples)))
    }

    /// A grey picture with 8 bits a pixel, such as a stencil buffer.
    ///
    /// # Panics
    /// If there are not exactly `width × height` samples.
    pub fn from_gray8(width: u32, height: u32, samples: Vec<u8>) -> Self {
        Self::new(DynamicImage::ImageLuma8(buffer(width, height, samples)))
    }

    /// A grey picture with 16 bits a pixel, such as a depth buffer.
    ///
    /// # Panics
    /// If there are not exactly `width × height` samples.
    pub fn from_gray16(width: u32, height: u32, samples: Vec<u16>) -> Self {
        Self::new(DynamicImage::ImageLuma16(buffer(width, height, samples)))
    }

    pub(crate) fn new(image: DynamicImage) -> Self {
        Self { image, provenance: Provenance::default() }
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.image.width()
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.image.height()
    }

    /// What drew the picture, as far as is known.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Records the `GL_RENDERER` and `GL_VERSION` of the driver that drew the picture. An empty one is unknown.
    #[must_use]
    pub fn rendered_by(mut self, renderer: impl Into<String>, version: impl Into<String>) -> Self {
        let known = |text: String| Some(text).filter(|text| !text.is_empty());
        self.provenance = Provenance { renderer: known(renderer.into()), version: known(version.into()) };
        self
    }

    /// Reverses the order of the rows: GL's come bottom first, a file's top first.
    #[must_use]
    pub fn flipped(mut self) -> Self {
        self.image.apply_orientation(image::metadata::Orientation::FlipVertical);
        self
    }

    /// The part of the picture in `region`, or `None` if the region reaches outside it.
    pub fn cropped(&self, region: Region) -> Option<Self> {
        let Region { x, y, width, height } = region;
        let inside = x.checked_add(width)? <= self.width() && y.checked_add(height)? <= self.height();
        inside.then(|| Self { image: self.image.crop_imm(x, y, width, height), provenance: self.provenance.clone() })
    }

    /// Sets every alpha to one, which is how a window shows the picture.
    #[must_use]
    pub fn opaque(self) -> Self {
        self.map_alpha(Alpha::Opaque)
    }

    /// Divides each colour by its alpha. A pixel whose alpha is zero keeps its colour.
    #[must_use]
    pub fn unpremultiplied(self) -> Self {
        self.map_alpha(Alpha::Unpremultiply)
    }

    /// The pixels as tight RGBA rows with 8 bits a sample, rounded to the nearest.
    pub fn to_rgba8(&self) -> Cow<'_, [u8]> {
        match self.samples() {
            Samples::U8(samples) if self.channels() == 4 => Cow::Borrowed(samples),
            Samples::U8(samples) => expand(samples, self.channels(), u8::MAX, |s| s).into(),
            Samples::U16(samples) => {
                expand(samples, self.channels(), u8::MAX, |s| ((u32::from(s) + 128) / 257) as u8).into()
            }
            Samples::F32(samples) => expand(samples, self.channels(), u8::MAX, |s| (s * 255.0 + 0.5) as u8).into(),
        }
    }

    /// The pixels as tight RGBA rows with 16 bits a sample.
    pub fn to_rgba16(&self) -> Cow<'_, [u16]> {
        match self.samples() {
            Samples::U16(samples) if self.channels() == 4 => Cow::Borrowed(samples),
            Samples::U8(samples) => expand(samples, self.channels(), u16::MAX, |s| u16::from(s) * 257).into(),
            Samples::U16(samples) => expand(samples, self.channels(), u16::MAX, |s| s).into(),
            Samples::F32(samples) => expand(samples, self.channels(), u16::MAX, |s| (s * 65535.0 + 0.5) as u16).into(),
        }
    }

    /// The pixels as tight RGBA rows of floats. Integer samples are scaled to 0 to 1, with no change of gamma.
    pub fn to_rgba32f(&self) -> Cow<'_, [f32]> {
        match self.samples() {
            Samples::F32(samples) if self.channels() == 4 => Cow::Borrowed(samples),
            Samples::U8(samples) => expand(samples, self.channels(), 1.0, |s| f32::from(s) / 255.0).into(),
            Samples::U16(samples) => expand(samples, self.channels(), 1.0, |s| f32::from(s) / 65535.0).into(),
            Samples::F32(samples) => expand(samples, self.channels(), 1.0, |s| s).into(),
        }
    }

    /// The bits of one sample: 8, 16, or 32 for floats.
    pub fn bits_per_sample(&self) -> u32 {
        match self.samples() {
            Samples::U8(_) => 8,
            Samples::U16(_) => 16,
            Samples::F32(_) => 32,
        }
    }

    pub(crate) fn channels(&self) -> usize {
        self.image.color().channel_count().into()
    }

    pub(crate) fn samples(&self) -> Samples<'_> {
        if let Some(flat) = self.image.as_flat_samples_u16() {
            Samples::U16(flat.samples)
        } else if let Some(flat) = self.image.as_flat_samples_f32() {
            Samples::F32(flat.samples)
        } else {
            Samples::U8(self.image.as_bytes())
        }
    }

    fn map_alpha(mut self, alpha: Alpha) -> Self {
        let channels = self.channels();
        let divide8 = |c: u8, a: u8| divide(c.into(), a.into(), u8::MAX.into()) as u8;
        let divide16 = |c: u16, a: u16| divide(c.into(), a.into(), u16::MAX.into()) as u16;
        match &mut self.image {
            DynamicImage::ImageRgba8(image) => alpha.apply(image, channels, u8::MAX, divide8),
            DynamicImage::ImageLumaA8(image) => alpha.apply(image, channels, u8::MAX, divide8),
            DynamicImage::ImageRgba16(image) => alpha.apply(image, channels, u16::MAX, divide16),
            DynamicImage::ImageLumaA16(image) => alpha.apply(image, channels, u16::MAX, divide16),
            DynamicImage::ImageRgba32F(image) => alpha.apply(image, channels, 1.0, |c, a| c / a),
            _ => {}
        }
        self
    }
}

#[derive(Clone, Copy)]
enum Alpha {
    Opaque,
    Unpremultiply,
}

impl Alpha {
    fn apply<T: Copy + Default + PartialEq>(self, samples: &mut [T], channels: usize, one: T, divide: fn(T, T) -> T) {
        for pixel in samples.chunks_exact_mut(channels) {
            let Some((alpha, colour)) = pixel.split_last_mut() else { continue };
            match self {
                Self::Opaque => *alpha = one,
                Self::Unpremultiply if *alpha == one || *alpha == T::default() => {}
                Self::Unpremultiply => colour.iter_mut().for_each(|sample| *sample = divide(*sample, *alpha)),
            }
        }
    }
}

fn divide(colour: u32, alpha: u32, one: u32) -> u32 {
    ((colour * one + alpha / 2) / alpha).min(one)
}

fn buffer<P: Pixel>(width: u32, height: u32, samples: Vec<P::Subpixel>) -> ImageBuffer<P, Vec<P::Subpixel>> {
    let needed = u128::from(width) * u128::from(height) * u128::from(P::CHANNEL_COUNT);
    assert_eq!(samples.len() as u128, needed, "the number of samples of a {width}×{height} picture");
    ImageBuffer::from_raw(width, height, samples).expect("the length was checked")
}

/// Grey, grey with alpha, RGB or RGBA, as RGBA.
pub(crate) fn expand<S: Copy, T: Copy>(samples: &[S], channels: usize, one: T, to: impl Fn(S) -> T) -> Vec<T> {
    let pixels: Vec<[T; 4]> = match channels {
        1 => samples.iter().map(|&g| [to(g), to(g), to(g), one]).collect(),
        2 => samples.as_chunks().0.iter().map(|&[g, a]| [to(g), to(g), to(g), to(a)]).collect(),
        3 => samples.as_chunks().0.iter().map(|&[r, g, b]| [to(r), to(g), to(b), one]).collect(),
        _ => return samples.iter().map(|&sample| to(sample)).collect(),
    };
    pixels.into_flattened()
}
