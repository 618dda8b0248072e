//! Pixel layouts under any pixel-store state, and the copies and conversions that trust them.

#![no_main]

use libfuzzer_sys::{
    arbitrary::{Result, Unstructured},
    fuzz_target,
};
use telegl_pixels::{
    Conversion, Format, Layout, Map, MapType, Pipeline, PixelBuffer, PixelFormat, PixelMaps, PixelStore, Profile,
    Transfer, Type,
};

const PROFILE: Profile = Profile::Compatibility;
/// Larger images are only measured.
const MAX_BYTES: usize = 8 << 10;

fuzz_target!(|input: &[u8]| image(&mut Unstructured::new(input)).unwrap_or(()));

/// Mostly small, so that images fit, and sometimes anything.
fn number(input: &mut Unstructured) -> Result<i32> {
    match input.arbitrary::<u8>()? {
        small @ ..=250 => Ok(i32::from(small) % 40),
        _ => input.arbitrary(),
    }
}

fn pixel_format(input: &mut Unstructured) -> Result<Option<PixelFormat>> {
    Ok(PixelFormat::new(*input.choose(Format::ALL)?, *input.choose(Type::ALL)?).ok())
}

fn image(input: &mut Unstructured) -> Result<()> {
    let Some(pixel) = pixel_format(input)? else { return Ok(()) };
    let mut store = PixelStore::default();
    let names: Vec<_> = store.parameters(PROFILE).map(|(pname, _)| pname).collect();
    for _ in 0..input.int_in_range(0..=8)? {
        store.set(PROFILE, *input.choose(&names)?, number(input)?).ok();
    }
    let Ok(layout) = Layout::volume(pixel, number(input)?, number(input)?, number(input)?, &store.unpack) else {
        return Ok(());
    };
    let rows = if layout.tight_size() == 0 { 0 } else { layout.height() as usize * layout.depth() as usize };
    for row in [0, rows / 2, rows.saturating_sub(1)].into_iter().filter(|&row| row < rows) {
        assert!(layout.row_offset(row) + layout.row_size() <= layout.span(), "row {row} leaves {layout:?}");
    }
    let (size, offset) = input.arbitrary()?;
    if layout.span() > 0 && layout.check_pixel_buffer(PixelBuffer { size, mapped: false }, offset).is_ok() {
        assert!(u128::from(offset) + layout.span() as u128 <= size.into());
    }
    let region =
        layout.clip(input.arbitrary::<i8>()?.into(), number(input)?, number(input)? as u32, input.arbitrary()?);
    let mut scatter = layout.scatter(region).expect("a clipped region lies in its image");
    if layout.span().max(layout.tight_size()) > MAX_BYTES {
        return Ok(());
    }

    let (seed, step) = (input.arbitrary::<[u8; 13]>()?, input.int_in_range(1..=200)?);
    let memory: Vec<_> = seed.into_iter().cycle().take(layout.span()).collect();
    assert!(memory.split_last().is_none_or(|(_, short)| layout.gather(short).is_err()));
    let tight = layout.gather(&memory).unwrap();
    let (mut copy, mut whole) = (memory.clone(), layout.scatter_all());
    tight.chunks(step).for_each(|piece| assert_eq!(whole.write(&mut copy, piece), piece.len()));
    assert!(whole.remaining() == 0 && copy == memory, "{layout:?} does not put back what it took");
    scatter.write(&mut copy, &tight);
    assert_eq!(scatter.remaining(), 0);
    convert(input, &layout, &tight)
}

/// The vector paths give what the general one does.
fn convert(input: &mut Unstructured, layout: &Layout, tight: &[u8]) -> Result<()> {
    let (from, Some(to)) = (layout.pixel(), pixel_format(input)?) else { return Ok(()) };
    let (source, target) = (from.format(), to.format());
    let gives_colors = source.is_color() || source == Format::ColorIndex;
    if tight.is_empty()
        || source != target && !(gives_colors && target.is_color() && source.is_integer() == target.is_integer())
    {
        return Ok(());
    }
    let (mut transfer, mut maps) = (Transfer::IDENTITY, PixelMaps::INITIAL);
    for _ in 0..input.int_in_range(0..=4)? {
        transfer.set(PROFILE, input.int_in_range(0x0D10..=0x0D1F)?, input.arbitrary::<f32>()?.into()).ok();
    }
    for _ in 0..input.int_in_range(0..=2)? {
        maps.set(*input.choose(Map::ALL)?, number(input)?, MapType::Float, tight).ok();
    }
    let pipeline = Pipeline { profile: PROFILE, transfer: &transfer, maps: &maps, clamp: input.arbitrary()? };
    let size = tight.len() / layout.row_size() * to.row_size(layout.width()) as usize;
    let [general, vector] = [(0, 0x00), (usize::MAX, 0xff)].map(|(pixels, stale)| {
        let mut converted = vec![stale; size];
        Conversion::new(from, to, pipeline, pixels).run(layout.width(), tight, &mut converted);
        converted
    });
    assert!(general == vector, "{from} to {to} under {transfer:?}");
    Ok(())
}
