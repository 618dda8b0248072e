//! The unsigned floats of `GL_UNSIGNED_INT_10F_11F_11F_REV` and `GL_UNSIGNED_INT_5_9_9_9_REV`.

/// Each has five bits of exponent, with this bias.
const BIAS: i32 = 15;
const SHARED_MANTISSA_BITS: i32 = 9;

/// Exactly 2 to a power.
fn two_to(power: i32) -> f64 {
    f64::from_bits(((power + 1023) as u64) << 52)
}

/// The base-2 logarithm of a positive number, rounded down.
fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7FF) as i32 - 1023
}

/// Reads a float of 11 or 10 bits, which is a half float without its sign and its last bits.
pub(super) fn decode(field: u32, bits: u32) -> f64 {
    half::f16::from_bits((field << (15 - bits)) as u16).into()
}

/// The nearest float of 11 or 10 bits. OpenGL 3.3, sections 2.1.3 and 2.1.4: finite values stay finite.
pub(super) fn encode(value: f64, bits: u32) -> u32 {
    let mantissa_bits = bits - 5;
    let infinity = 31 << mantissa_bits;
    match value {
        _ if value.is_nan() => infinity | 1,
        f64::INFINITY => infinity,
        ..=0.0 => 0,
        _ => {
            // A mantissa that rounds up to the next power of two carries into the exponent.
            let exponent = exponent(value).clamp(1 - BIAS, BIAS);
            let mantissa = (value * two_to(mantissa_bits as i32 - exponent)).round_ties_even() as u32;
            (((exponent + BIAS - 1) as u32) << mantissa_bits).saturating_add(mantissa).min(infinity - 1)
        }
    }
}

/// Reads one component of a pixel with a shared exponent.
pub(super) fn decode_shared(mantissa: u32, exponent: u32) -> f64 {
    f64::from(mantissa) * two_to(exponent as i32 - BIAS - SHARED_MANTISSA_BITS)
}

/// Packs a colour with a shared exponent, as in OpenGL 3.3, section 3.8.3.
pub(super) fn encode_shared(rgb: [f64; 3]) -> u32 {
    let rgb = rgb.map(|c| if c > 0.0 { c.min(decode_shared(511, 31)) } else { 0.0 });
    let largest = rgb.into_iter().fold(0.0, f64::max);
    let mantissa = |c: f64, shared: i32| (c * two_to(BIAS + SHARED_MANTISSA_BITS - shared) + 0.5) as u32;
    let shared = exponent(largest).max(-BIAS - 1) + 1 + BIAS;
    let shared = shared + i32::from(mantissa(largest, shared) == 1 << SHARED_MANTISSA_BITS);
    let [r, g, b] = rgb.map(|c| mantissa(c, shared));
    r | g << 9 | b << 18 | (shared as u32) << 27
}
