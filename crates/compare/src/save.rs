//! Writing PNG and EXR. The same picture always gives the same bytes: no file holds a date.

use std::borrow::Cow;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};

use exr::prelude::{AttributeValue, Encoding, Image, SpecificChannels, Text, Vec2, WritableImage};
use png::Compression;

use crate::picture::{Picture, Samples};

pub(crate) const RENDERER_KEY: &str = "GL_RENDERER";
pub(crate) const VERSION_KEY: &str = "GL_VERSION";

/// A kind of file that a picture can be saved as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// PNG, with 8 bits a sample if the picture has 8, and otherwise 16.
    Png,
    /// OpenEXR, with 32-bit floats.
    Exr,
}

/// Why a picture was not saved. Whatever was at the path is still there.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SaveError {
    /// The file's name asks for a format that is not written.
    #[error("cannot write {}: the name must end in .png or .exr", .0.display())]
    UnknownExtension(PathBuf),
    /// The picture could not be encoded, or the file not written.
    #[error("cannot write {}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
}

impl FileFormat {
    /// The format that a file's name asks for. A name with no extension, such as `/dev/stdout`, gets PNG.
    pub fn of(path: &Path) -> Result<Self, SaveError> {
        match path.extension() {
            None => Ok(Self::Png),
            Some(extension) if extension.eq_ignore_ascii_case("png") => Ok(Self::Png),
            Some(extension) if extension.eq_ignore_ascii_case("exr") => Ok(Self::Exr),
            Some(_) => Err(SaveError::UnknownExtension(path.to_owned())),
        }
    }
}

impl Picture {
    /// Saves the picture atomically, in the format that the name asks for.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        self.save_with(path.as_ref(), Compression::Fast)
    }

    /// Like [`Picture::save`], for a picture that may become a baseline and stay in a repository for ever. It is slower,
    /// and a PNG of a rendered scene is several times smaller.
    pub fn save_compact(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        self.save_with(path.as_ref(), Compression::Balanced)
    }

    fn save_with(&self, path: &Path, compression: Compression) -> Result<(), SaveError> {
        self.encode_with(FileFormat::of(path)?, compression)
            .and_then(|bytes| crate::write_atomically(path, &bytes))
            .map_err(|cause| SaveError::Io { path: path.to_owned(), cause })
    }

    /// The bytes of the picture's file. Neither format can hold a picture of no pixels.
    pub fn encode(&self, format: FileFormat) -> io::Result<Vec<u8>> {
        self.encode_with(format, Compression::Fast)
    }

    fn encode_with(&self, format: FileFormat, compression: Compression) -> io::Result<Vec<u8>> {
        if self.width() == 0 || self.height() == 0 {
            return Err(io::Error::other(format!("a {}×{} picture has no pixels", self.width(), self.height())));
        }
        match format {
            FileFormat::Png => self.encode_png(compression).map_err(io::Error::other),
            FileFormat::Exr => self.encode_exr().map_err(io::Error::other),
        }
    }

    fn texts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [(RENDERER_KEY, &self.provenance.renderer), (VERSION_KEY, &self.provenance.version)]
            .into_iter()
            .filter_map(|(key, text)| Some((key, text.as_deref()?)))
    }

    fn encode_png(&self, compression: Compression) -> Result<Vec<u8>, png::EncodingError> {
        let big_endian = |samples: &[u16]| samples.iter().flat_map(|sample| sample.to_be_bytes()).collect();
        let (depth, channels, data): (_, _, Cow<[u8]>) = match self.samples() {
            Samples::U8(samples) => (png::BitDepth::Eight, self.channels(), samples.into()),
            Samples::U16(samples) => (png::BitDepth::Sixteen, self.channels(), big_endian(samples)),
            Samples::F32(_) => (png::BitDepth::Sixteen, 4, big_endian(&self.to_rgba16())),
        };
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width(), self.height());
        encoder.set_depth(depth);
        encoder.set_color(match channels {
            1 => png::ColorType::Grayscale,
            2 => png::ColorType::GrayscaleAlpha,
            3 => png::ColorType::Rgb,
            _ => png::ColorType::Rgba,
        });
        encoder.set_compression(compression);
        for (key, text) in self.texts() {
            if text.is_ascii() {
                encoder.add_text_chunk(key.into(), text.into())?;
            } else {
                encoder.add_itxt_chunk(key.into(), text.into())?;
            }
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&data)?;
        writer.finish()?;
        Ok(bytes)
    }

    fn encode_exr(&self) -> exr::error::Result<Vec<u8>> {
        let (width, height) = (self.width() as usize, self.height() as usize);
        let samples = self.to_rgba32f();
        let pixels = samples.as_chunks::<4>().0;
        let channels = SpecificChannels::rgba(|Vec2(x, y)| <(f32, f32, f32, f32)>::from(pixels[y * width + x]));
        let mut image = Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, channels);
        // One attribute holds both texts, because the order in which several are written is not fixed.
        let texts: Vec<_> = self.texts().map(|(key, text)| format!("{key}={text}")).collect();
        if !texts.is_empty() {
            let texts = texts.iter().map(|text| Text::from_slice_unchecked(text.as_bytes())).collect();
            image.layer_data.attributes.other.insert(EXR_ATTRIBUTE.into(), AttributeValue::TextVector(texts));
        }
        let mut bytes = Vec::new();
        image.write().non_parallel().to_buffered(Cursor::new(&mut bytes))?;
        Ok(bytes)
    }
}

/// The EXR attribute that holds the provenance, as a list of `KEY=text`.
pub(crate) const EXR_ATTRIBUTE: &str = "telegl";
