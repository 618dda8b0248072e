//! Every format with every type, under seeded store and transfer state, against the bare driver.
//!
//! Where the image lies must agree to the bit. Indices must be equal. A colour or a depth may differ by one step of the
//! coarser of its type and the buffer, because GL leaves rounding open.
//!
//! Each fault of Mesa 22.3.6 is named where it is stepped around. `docs/pixels.md` lists them, and other tests hold
//! telegl to the right answers.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use telegl_client::Command;
use telegl_commands::gl;
use telegl_pixels::{Conversion, Format, Layout, Packing, Pipeline, PixelFormat, PixelStore, Profile, Type};
use telegl_tests::noise;

use super::local::Local;
use super::script::{Scripted, floats};

const WIDTH: i32 = 24;
const HEIGHT: i32 = 16;
const ROUNDS: u64 = 6;
const DEPTH_STENCIL: PixelFormat = PixelFormat::of(Format::DepthStencil, Type::UnsignedInt248);

/// The same calls, made through telegl and on the driver.
struct Pair {
    remote: Scripted,
    local: Local,
    store: PixelStore,
    /// Remote calls that wait to share a request.
    queued: Vec<Command>,
    random: StdRng,
}

impl Pair {
    fn new(seed: u64) -> Self {
        let (mut remote, local) = (Scripted::sized(WIDTH as u32, HEIGHT as u32), Local::new(WIDTH, HEIGHT));
        remote.run("DepthFunc ALWAYS");
        local.set("glDepthFunc", gl::ALWAYS);
        local.set("glDisable", gl::DITHER);
        Self { remote, local, store: PixelStore::default(), queued: Vec::new(), random: StdRng::seed_from_u64(seed) }
    }

    fn pixel_store(&mut self, pname: u32, value: i32) {
        self.store.set(Profile::Compatibility, pname, value).unwrap();
        self.local.pixel_store(pname, value);
        self.queued.push(Command::new("glPixelStorei").arg(pname).arg(value));
    }

    fn pixel_transfer(&mut self, pname: u32, value: f32) {
        self.local.pixel_transfer(pname, value);
        self.queued.push(Command::new("glPixelTransferf").arg(pname).arg(value));
    }

    fn depth_test(&mut self, on: bool) {
        let name = if on { "glEnable" } else { "glDisable" };
        self.local.set(name, gl::DEPTH_TEST);
        self.queued.push(Command::new(name).arg(gl::DEPTH_TEST));
    }

    /// Sets the six parameters that start with `GL_PACK_SWAP_BYTES` or `GL_UNPACK_SWAP_BYTES`.
    fn set_store(&mut self, first: u32, values: [i32; 6]) {
        (first..).zip(values).for_each(|(pname, value)| self.pixel_store(pname, value));
    }

    /// Swapping, bit order, row length, skipped rows, skipped pixels and alignment.
    fn random_store(&mut self, width: i32) -> [i32; 6] {
        let random = &mut self.random;
        let skip_pixels = random.random_range(0..11) * random.random_range(0..2);
        let row_length = (width + skip_pixels + random.random_range(0..5)) * random.random_range(0..2);
        let [swap, lsb_first, skip_rows, alignment] = [2, 2, 3, 4].map(|choices| random.random_range(0..choices));
        [swap, lsb_first, row_length, skip_rows, skip_pixels, 1 << alignment]
    }

    fn reset(&mut self) {
        for first in [gl::PACK_SWAP_BYTES, gl::UNPACK_SWAP_BYTES] {
            self.set_store(first, [0, 0, 0, 0, 0, 1]);
        }
        for scale in [gl::RED_SCALE, gl::GREEN_SCALE, gl::BLUE_SCALE, gl::ALPHA_SCALE, gl::DEPTH_SCALE] {
            self.pixel_transfer(scale, 1.0);
            self.pixel_transfer(scale + 1, 0.0);
        }
        (gl::MAP_COLOR..=gl::INDEX_OFFSET).for_each(|pname| self.pixel_transfer(pname, 0.0));
    }

    /// New maps, and two times in three a transfer: arithmetic, or else the maps. Rounding at the edge between two
    /// entries of a colour map has no bound, so those are never used after a scale.
    fn random_transfer(&mut self, drawn: Option<PixelFormat>) {
        for map in gl::PIXEL_MAP_S_TO_S..=gl::PIXEL_MAP_A_TO_A {
            let unit = if map == gl::PIXEL_MAP_S_TO_S { 1.0 } else { 255.0 };
            let size = *[2, 4, 16].choose(&mut self.random).unwrap();
            let values: Vec<_> = (0..size).map(|_| f32::from(self.random.random::<u8>()) / unit).collect();
            self.local.pixel_map(map, &values);
            self.queued.push(Command::new("glPixelMapfv").arg(map).arg(size).list(values));
        }
        match self.random.random_range(0..3) {
            0 => return,
            // Fault: it scales and biases the colours that drawn indices become.
            _ if drawn.is_some_and(|pixel| pixel.format() == Format::ColorIndex) => return,
            // Fault: it takes the wrong entry of a colour map when it draws.
            1 => self.pixel_transfer(gl::MAP_COLOR, drawn.is_none().into()),
            _ => {
                for scale in [gl::RED_SCALE, gl::GREEN_SCALE, gl::BLUE_SCALE, gl::ALPHA_SCALE, gl::DEPTH_SCALE] {
                    let values = [self.random.random_range(-0.5..1.0), self.random.random_range(-0.2..0.5)];
                    (scale..).zip(values).for_each(|(pname, value)| self.pixel_transfer(pname, value));
                }
            }
        }
        for (pname, range) in [(gl::MAP_STENCIL, 0..2), (gl::INDEX_SHIFT, -2..3), (gl::INDEX_OFFSET, 0..9)] {
            let value = self.random.random_range(range);
            // Fault: it neither shifts nor offsets the indices that it draws, nor maps those that are unsigned bytes.
            let ignored = drawn.is_some_and(|pixel| pname != gl::MAP_STENCIL || pixel.ty() == Type::UnsignedByte);
            self.pixel_transfer(pname, if ignored { 0.0 } else { value as f32 });
        }
    }

    fn draw(&mut self, size: [i32; 2], pixel: PixelFormat, data: &[u8]) {
        let (format, ty) = (pixel.format().to_gl(), pixel.ty().to_gl());
        assert_eq!(Layout::new(pixel, size[0], size[1], &self.store.unpack).unwrap().span(), data.len());
        // SAFETY: `data` has the image's span.
        unsafe { self.local.draw_pixels(size, format, ty, data) };
        self.queued.push(Command::new("glDrawPixels").args(size).args([format, ty]).data(data.to_vec()));
    }

    fn fill_with_noise(&mut self) {
        self.reset();
        self.depth_test(true);
        for pixel in [DEPTH_STENCIL, PixelFormat::RGBA8] {
            let data = noise(self.random.random(), 4 * (WIDTH * HEIGHT) as usize);
            self.draw([WIDTH, HEIGHT], pixel, &data);
            self.depth_test(false);
        }
    }

    /// Reads on both sides, and tells how they differ by more than `tolerance`.
    fn compare(&mut self, rectangle: [i32; 4], pixel: PixelFormat, tolerance: f32) -> Option<String> {
        let (format, ty) = (pixel.format().to_gl(), pixel.ty().to_gl());
        let layout = Layout::new(pixel, rectangle[2], rectangle[3], &self.store.pack).unwrap();
        self.queued.push(Command::new("glReadPixels").args(rectangle).args([format, ty]));
        let results = self.remote.context.call(self.queued.drain(..)).unwrap();
        assert_eq!(results.iter().find_map(|result| result.gl_error.as_ref()), None);
        let ours = &results.last().unwrap().data;
        assert_eq!(ours.len(), layout.span());
        let mut theirs = vec![0; layout.span()];
        // SAFETY: `theirs` has the image's span.
        unsafe { self.local.read_pixels(rectangle, format, ty, &mut theirs) };

        let [ours, theirs] = [&ours[..], &theirs].map(|memory| {
            let (rows, mut alone) = (layout.gather(memory).unwrap(), vec![0; memory.len()]);
            layout.scatter_all().write(&mut alone, &rows);
            assert!(alone == memory, "{layout:?} has bytes outside the image");
            values(&layout, &rows)
        });
        let differs = |&(&ours, &theirs): &(&f32, &f32)| match (pixel.format(), pixel.ty()) {
            // Fault: it keeps 8 bits of a shifted stencil index, whatever the type.
            (Format::StencilIndex, _) => ours % 256.0 != theirs,
            (Format::DepthStencil, _) => (ours - theirs).abs() > tolerance * 1.01,
            // Fault: after transfer, 1 overflows a 32-bit integer.
            (_, Type::Int | Type::UnsignedInt) if ours == 1.0 && theirs <= 0.0 => false,
            // Fault: after transfer, it does not clamp colours of a signed or float type.
            _ => (ours - theirs.clamp(0.0, 1.0)).abs() > tolerance * 1.01,
        };
        ours.iter().zip(&theirs).find(differs).map(|(ours, theirs)| format!("{ours}, but the driver has {theirs}"))
    }
}

/// The components of tight rows as numbers: indices whole, and the rest from 0 to 1.
fn values(layout: &Layout, rows: &[u8]) -> Vec<f32> {
    let (from, format) = (layout.pixel(), layout.pixel().format());
    let to = PixelFormat::of(
        format,
        if from.format() == Format::DepthStencil { Type::Float32UnsignedInt248Rev } else { Type::Float },
    );
    let mut converted = vec![0; to.row_size(layout.width()) as usize * layout.height() as usize];
    Conversion::new(from, to, Pipeline::PLAIN, 0).run(layout.width(), rows, &mut converted);
    let mut values = floats(&converted);
    if format == Format::DepthStencil {
        values.iter_mut().skip(1).step_by(2).for_each(|stencil| *stencil = stencil.to_bits() as f32);
    }
    values
}

/// The step of a type's coarsest field.
fn step(ty: Type) -> f32 {
    use Type::*;
    match ty {
        UnsignedByte332 | UnsignedByte233Rev | UnsignedInt1010102 | UnsignedInt2101010Rev => 1.0 / 3.0,
        UnsignedShort5551 | UnsignedShort1555Rev => 1.0,
        UnsignedShort4444 | UnsignedShort4444Rev => 1.0 / 15.0,
        UnsignedShort565 | UnsignedShort565Rev => 1.0 / 31.0,
        UnsignedInt10F11F11FRev => 1.0 / 64.0,
        Byte => 1.0 / 127.0,
        UnsignedByte | UnsignedInt8888 | UnsignedInt8888Rev | UnsignedInt5999Rev => 1.0 / 255.0,
        HalfFloat => 1.0 / 1024.0,
        Short | UnsignedShort => 1.0 / 32767.0,
        _ => 1e-6,
    }
}

/// Every pair that a normalised framebuffer exchanges, less one. Fault: on that the driver never returns.
fn pairs() -> impl Iterator<Item = PixelFormat> {
    let endless = PixelFormat::of(Format::StencilIndex, Type::Bitmap);
    PixelFormat::all(Profile::Compatibility).filter(move |pixel| !pixel.format().is_integer() && *pixel != endless)
}

/// Random pixels. Those of a float type are made from shorts, so that they are numbers.
fn random_image(seed: u64, layout: &Layout) -> Vec<u8> {
    let (pixel, mut memory) = (layout.pixel(), noise(seed, layout.span()));
    if pixel.ty().is_float() || pixel.ty() == Type::Float32UnsignedInt248Rev {
        let from = PixelFormat::new(pixel.format(), Type::UnsignedShort).unwrap_or(DEPTH_STENCIL);
        let plain = Layout::new(from, layout.width() as i32, layout.height() as i32, &Packing::TIGHT).unwrap();
        let mut rows = vec![0; layout.tight_size()];
        Conversion::new(from, pixel, Pipeline::PLAIN, 0).run(layout.width(), &noise(seed, plain.span()), &mut rows);
        layout.scatter_all().write(&mut memory, &rows);
    }
    memory
}

#[test]
fn reads_agree_with_the_driver() {
    let (mut pair, mut differences) = (Pair::new(1), Vec::new());
    for pixel in pairs().filter(|pixel| pixel.format() != Format::ColorIndex) {
        pair.fill_with_noise();
        for _ in 0..ROUNDS {
            let rectangle = [-3..8, -3..8, 4..24, 4..16].map(|range| pair.random.random_range(range));
            let mut store = pair.random_store(rectangle[2]);
            // Fault: it does not swap the bytes of this type.
            store[0] &= i32::from(pixel.ty() != Type::Float32UnsignedInt248Rev);
            pair.reset();
            pair.set_store(gl::PACK_SWAP_BYTES, store);
            pair.random_transfer(None);
            let difference = pair.compare(rectangle, pixel, step(pixel.ty()));
            differences.extend(difference.map(|it| format!("{pixel}, {rectangle:?}, store {store:?}: {it}")));
        }
    }
    assert!(differences.is_empty(), "{} reads differ:\n{}", differences.len(), differences.join("\n"));
}

#[test]
fn draws_agree_with_the_driver() {
    let (mut pair, mut differences) = (Pair::new(2), Vec::new());
    for pixel in pairs() {
        for _ in 0..ROUNDS {
            pair.fill_with_noise();
            let mut size = [1..WIDTH + 4, 1..HEIGHT + 4].map(|range| pair.random.random_range(range));
            let mut store = pair.random_store(size[0]);
            if store[0] == 1 {
                // Fault: it swaps bytes wrongly in skipped or padded rows, and not at all for one type.
                store = [i32::from(pixel != DEPTH_STENCIL), 0, 0, 0, 0, 1];
            }
            if pixel.format() == Format::ColorIndex {
                // Fault: it takes colour indices for one long row, also when it has clipped them.
                (size[0], store) =
                    ((size[0] as u32).next_multiple_of(8).min(WIDTH as u32) as i32, [0, store[1], 0, 0, 0, 1]);
            }
            pair.set_store(gl::UNPACK_SWAP_BYTES, store);
            pair.random_transfer(Some(pixel));
            // With the depth test, colours too become fragments.
            let depth_test = pixel.format().has_depth() || pair.random.random();
            pair.depth_test(depth_test);
            let layout = Layout::new(pixel, size[0], size[1], &pair.store.unpack).unwrap();
            let image = random_image(pair.random.random(), &layout);
            pair.draw(size, pixel, &image);

            pair.reset();
            let depth_step = if pixel.format().has_depth() { step(pixel.ty()) } else { 1e-6 };
            for (plane, tolerance) in [(PixelFormat::RGBA8, 1.0 / 255.0), (DEPTH_STENCIL, depth_step)] {
                let difference = pair.compare([0, 0, WIDTH, HEIGHT], plane, tolerance);
                differences.extend(difference.map(|it| format!("{pixel}, {size:?}, store {store:?}, {plane}: {it}")));
            }
        }
    }
    assert!(differences.is_empty(), "{} draws differ:\n{}", differences.len(), differences.join("\n"));
}
