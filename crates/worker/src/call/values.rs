//! Numbers between JSON's one type and C's many.

use super::signature::{Scalar, enum_value};
use crate::model::Value;

/// A number, or enum names joined by `|`. A string also carries the integers that a double cannot.
fn parse(text: &str) -> Result<Exact, String> {
    let part = |part: &str| {
        let number =
            part.strip_prefix("0x").map_or_else(|| part.parse().ok(), |hex| i128::from_str_radix(hex, 16).ok());
        number
            .or_else(|| enum_value(part).map(i128::from))
            .ok_or_else(|| format!("there is no enum {:?}", shortened(part)))
    };
    match text.parse() {
        Ok(float) if text.contains('.') => Ok(Exact::Float(float)),
        _ => text.split('|').try_fold(0, |bits, name| Ok(bits | part(name.trim())?)).map(Exact::Integer),
    }
}

/// Enough of a client's text to recognise it by.
pub(super) fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(80)]
}

#[derive(Clone, Copy)]
enum Exact {
    Float(f64),
    Integer(i128),
}

fn put(scalar: Scalar, number: Exact, out: &mut Vec<u8>) -> Result<(), String> {
    let (float, integer) = match number {
        Exact::Float(float) => (float, (float.fract() == 0.0).then_some(float as i128)),
        Exact::Integer(integer) => (integer as f64, Some(integer)),
    };
    match scalar {
        Scalar::F32 => out.extend((float as f32).to_le_bytes()),
        Scalar::F64 => out.extend(float.to_le_bytes()),
        Scalar::Bool => out.push((float != 0.0).into()),
        _ => {
            // As in C, -1 may stand for all ones, and an enum or a mask for a signed number.
            let bits = 8 * scalar.size();
            let integer = integer.map(|it| if it == 1 << 64 { it - 1 } else { it });
            let integer = integer.filter(|it| (-1 << (bits - 1)..1 << bits).contains(it));
            let integer = integer.ok_or_else(|| format!("{float} is no {bits}-bit integer"))?;
            out.extend(&integer.to_le_bytes()[..scalar.size()]);
        }
    }
    Ok(())
}

/// The bytes of one number.
pub(super) fn number(scalar: Scalar, value: &Value) -> Result<Vec<u8>, String> {
    match value {
        Value::Numbers(_) | Value::Texts(_) | Value::Null => Err("it must be a number or an enum's name".into()),
        _ => list(scalar, value),
    }
}

/// The bytes of a list of numbers. One number is a list of one.
pub(super) fn list(scalar: Scalar, value: &Value) -> Result<Vec<u8>, String> {
    let mut out = Vec::new();
    match value {
        Value::Null => {}
        Value::Bool(value) => put(scalar, Exact::Integer((*value).into()), &mut out)?,
        Value::Number(value) => put(scalar, Exact::Float(*value), &mut out)?,
        Value::Text(text) => put(scalar, parse(text)?, &mut out)?,
        Value::Numbers(values) => values.iter().try_for_each(|value| put(scalar, Exact::Float(*value), &mut out))?,
        Value::Texts(texts) => texts.iter().try_for_each(|text| put(scalar, parse(text)?, &mut out))?,
    }
    Ok(out)
}

/// The numbers in a result.
pub(super) fn read(scalar: Scalar, bytes: &[u8]) -> Vec<f64> {
    let one = |bytes: &[u8]| {
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * bytes.len();
        match scalar {
            Scalar::F32 => f32::from_bits(bits as u32).into(),
            Scalar::F64 => f64::from_bits(bits),
            Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    };
    bytes.chunks_exact(scalar.size()).map(one).collect()
}
