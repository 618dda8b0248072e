//! Choosing the kernels for a conversion.

use super::kernel::{Affine, Kernel, Origin, Shuffle};
use crate::convert::{convert_generally, fields};
use crate::format::Channel;
use crate::{Pipeline, PixelFormat, Type};

/// The pixels that go through all the kernels together, while they are in the first-level cache.
const BATCH: usize = 1024;

/// A chain of kernels. Between two of them a pixel takes at most four bytes.
#[derive(Debug)]
pub(crate) struct Plan(Vec<Kernel>);

impl Plan {
    /// The plan for a conversion, if the kernels can do it exactly.
    pub fn new(from: PixelFormat, to: PixelFormat, pipeline: Pipeline) -> Option<Self> {
        let (source, target) = (from.format(), to.format());
        let all_bytes = |pixel| fields(pixel).all(|field| field.unsigned_bytes().is_some_and(|bytes| bytes.len() == 1));
        if !source.is_color() || source.is_integer() || !all_bytes(from) {
            return None;
        }
        let transfers = pipeline.transfer.alters(source);
        let sums = target.channels().contains(&Channel::L) && !source.channels().contains(&Channel::L);
        let floats = to.ty() == Type::Float;
        // Kernels pass bytes to each other, which would round a transfer's result early, and clamp a sum.
        if sums && (transfers || (floats && !pipeline.clamp)) {
            return None;
        }

        let mut rgba = Channel::RGBA.map(|channel| {
            let bytes = source.source_of(channel).and_then(|component| fields(from).nth(component)?.unsigned_bytes());
            let missing = Origin::Constant(if channel == Channel::A { u8::MAX } else { 0 });
            bytes.map_or(missing, |bytes| Origin::Byte(bytes.start))
        });
        let mut size = from.bits() / 8;
        let whole_bytes = floats || fields(to).all(|field| field.unsigned_bytes().is_some());
        if !whole_bytes || (transfers && !all_bytes(to)) {
            let independent = !target.channels().contains(&Channel::L) && to.ty() != Type::UnsignedInt5999Rev;
            return independent
                .then(|| Self(vec![Kernel::Shuffle(Shuffle::new(size, &rgba)), pack_kernel(to, pipeline)]));
        }
        let mut kernels = Vec::new();
        if transfers || sums {
            kernels.push(Kernel::Shuffle(Shuffle::new(size, &rgba)));
            kernels.push(if sums { Kernel::Luminance } else { transfer_kernel(pipeline) });
            (rgba, size) = (std::array::from_fn(Origin::Byte), 4);
        }

        let packed = if floats { PixelFormat::of(target, Type::UnsignedByte) } else { to };
        let mut origins = vec![Origin::Constant(0); packed.bits() / 8];
        for (field, channel) in fields(packed).zip(target.channels()) {
            let plane = Channel::RGBA.iter().position(|plane| plane == channel).unwrap_or(0);
            origins[field.unsigned_bytes()?].fill(rgba[plane]);
        }
        kernels.push(Kernel::Shuffle(Shuffle::new(size, &origins)));
        kernels.extend(floats.then_some(Kernel::Floats(target.components())));
        kernels.retain(|kernel| !matches!(kernel, Kernel::Shuffle(shuffle) if shuffle.is_identity()));
        Some(Self(kernels))
    }

    /// Converts all of `source` into all of `target`.
    pub fn run(&self, source: &[u8], target: &mut [u8]) {
        let (first, middle, last) = match &self.0[..] {
            [] => return target.copy_from_slice(source),
            [only] => return only.run(source, target),
            [first, middle @ .., last] => (first, middle, last),
        };
        let (from, to) = (first.sizes().0, last.sizes().1);
        let [mut held, mut spare] = [&mut [0; 4 * BATCH], &mut [0; 4 * BATCH]];
        for (source, target) in source.chunks(BATCH * from).zip(target.chunks_mut(BATCH * to)) {
            let pixels = source.len() / from;
            first.run(source, &mut held[..pixels * first.sizes().1]);
            for kernel in middle {
                let (from, to) = kernel.sizes();
                kernel.run(&held[..pixels * from], &mut spare[..pixels * to]);
                std::mem::swap(&mut held, &mut spare);
            }
            last.run(&held[..pixels * last.sizes().0], target);
        }
    }
}

/// The kernel from RGBA bytes to a format each of whose fields depends on one channel. It holds the general path's
/// answer for every byte.
fn pack_kernel(to: PixelFormat, pipeline: Pipeline) -> Kernel {
    let ramp: [[u8; 4]; 256] = std::array::from_fn(|value| [value as u8; 4]);
    let size = to.bits() / 8;
    let (mut answers, mut tables) = (vec![0; ramp.len() * size], Box::new([[0; 256]; 4]));
    convert_generally(PixelFormat::RGBA8, to, pipeline, ramp.len(), ramp.as_flattened(), &mut answers);
    for (field, channel) in fields(to).zip(to.format().channels()) {
        let mask = field.bits_in_pixel();
        for (entry, answer) in tables[*channel as usize].iter_mut().zip(answers.chunks_exact(size)) {
            let mut pixel = [0; 16];
            pixel[..size].copy_from_slice(answer);
            *entry = u128::from_ne_bytes(pixel) & mask;
        }
    }
    Kernel::Pack(tables, size)
}

/// The kernel for pixel transfer between RGBA bytes. The general path is asked about every byte: arithmetic in single
/// precision is used if it agrees on all of them, and a table of the answers otherwise.
fn transfer_kernel(pipeline: Pipeline) -> Kernel {
    let ramp: [[u8; 4]; 256] = std::array::from_fn(|value| [value as u8; 4]);
    let (mut table, mut trial) = (Box::new(ramp), ramp);
    let rgba = PixelFormat::RGBA8;
    convert_generally(rgba, rgba, pipeline, ramp.len(), ramp.as_flattened(), table.as_flattened_mut());

    let color = pipeline.transfer.color;
    let affine = Affine { scale: color.map(|it| it.scale), offset: color.map(|it| it.bias * 255.0 + 0.5) };
    let affine = Kernel::Affine(affine);
    affine.run(ramp.as_flattened(), trial.as_flattened_mut());
    if trial == *table { affine } else { Kernel::Lookup(table) }
}
