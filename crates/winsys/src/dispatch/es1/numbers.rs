//! The functions that take 16.16 fixed-point numbers, or floats where OpenGL has doubles.

use std::{array, ffi::c_void};

use telegl_client::gl::{self, entry::functions};
use telegl_commands::counts::{parameter_count, query_count};

const UNIT: f64 = 65536.0;

pub fn from_fixed(value: i32) -> f64 {
    f64::from(value) / UNIT
}

/// What the values of a parameter of fog, lights, materials, points or textures are scaled by. Enums and flags are not.
fn scale(name: u32) -> f64 {
    use gl::*;
    match name {
        FOG_MODE | GENERATE_MIPMAP | COORD_REPLACE | TEXTURE_ENV_MODE | TEXTURE_MAG_FILTER..=TEXTURE_WRAP_T => 1.0,
        RGB_SCALE => UNIT,
        COMBINE_RGB..=OPERAND2_ALPHA => 1.0,
        _ => UNIT,
    }
}

/// # Safety
/// `values` has `count` numbers, which is at most `N`.
unsafe fn read<T: Copy + Default, const N: usize>(values: *const T, count: usize) -> [T; N] {
    // SAFETY: the caller promises this.
    array::from_fn(|index| if index < count { unsafe { values.add(index).read_unaligned() } } else { T::default() })
}

/// # Safety
/// `to` has room for the values.
unsafe fn write<T>(to: *mut T, values: impl Iterator<Item = T>) {
    // SAFETY: the caller promises this.
    values.enumerate().for_each(|(index, value)| unsafe { to.add(index).write_unaligned(value) });
}

/// Gives a query's answer as fixed-point numbers. One that fails writes nothing.
///
/// # Safety
/// `to` has room for `count` numbers.
unsafe fn answer(to: *mut i32, count: usize, scale: f64, query: impl FnOnce(*mut f32)) {
    // A list, such as that of the compressed formats, is longer than a matrix.
    let mut values = [f32::NAN; 1024];
    query(values.as_mut_ptr());
    let values = values.into_iter().take(count).take_while(|value| !value.is_nan());
    // SAFETY: the caller promises this.
    unsafe { write(to, values.map(|value| (f64::from(value) * scale) as i32)) };
}

macro_rules! entry_points {
    ($($name:literal($($argument:ident: $ty:ty),*) $body:block)*) => {
        /// The function of this name, without any suffix.
        pub fn address(name: &str) -> Option<*const c_void> {
            match name {
                $($name => {
                    #[allow(unused_unsafe)]
                    unsafe extern "C" fn function($($argument: $ty),*) {
                        // SAFETY: the program's pointers keep GL's rules, and ours are to enough values.
                        unsafe { $body }
                    }
                    Some(function as _)
                })*
                _ => None,
            }
        }
    };
}

/// Calls a function, with the arguments after the semicolon converted from fixed point.
macro_rules! scalars {
    ($function:ident($($plain:expr),*; $($fixed:expr),*)) => {
        functions::$function($($plain,)* $(from_fixed($fixed) as _),*)
    };
}

/// Calls a function that sets a parameter, with one value or with a pointer to all.
macro_rules! set {
    ($function:ident($($target:expr)?; $name:expr, $value:expr)) => {
        functions::$function($($target,)? $name, (f64::from($value) / scale($name)) as f32)
    };
    ($function:ident($($target:expr)?; $name:expr; $values:expr)) => {{
        let values = read::<i32, 4>($values, parameter_count($name)).map(|it| (f64::from(it) / scale($name)) as f32);
        functions::$function($($target,)? $name, values.as_ptr())
    }};
}

macro_rules! get {
    ($function:ident($target:expr, $name:expr, $to:expr)) => {
        answer($to, parameter_count($name), scale($name), |values| functions::$function($target, $name, values))
    };
}

fn clip_plane(plane: u32) -> impl Iterator<Item = f64> {
    let mut equation = [f64::NAN; 4];
    // SAFETY: a plane has four values.
    unsafe { functions::get_clip_plane(plane, equation.as_mut_ptr()) };
    equation.into_iter().take_while(|value| !value.is_nan())
}

entry_points! {
    "glAlphaFuncx"(function: u32, reference: i32) { scalars!(alpha_func(function; reference)) }
    "glClearColorx"(r: i32, g: i32, b: i32, a: i32) { scalars!(clear_color(; r, g, b, a)) }
    "glClearDepthx"(depth: i32) { scalars!(clear_depth(; depth)) }
    "glColor4x"(r: i32, g: i32, b: i32, a: i32) { scalars!(color_4f(; r, g, b, a)) }
    "glDepthRangex"(near: i32, far: i32) { scalars!(depth_range(; near, far)) }
    "glFrustumx"(l: i32, r: i32, b: i32, t: i32, n: i32, f: i32) { scalars!(frustum(; l, r, b, t, n, f)) }
    "glLineWidthx"(width: i32) { scalars!(line_width(; width)) }
    "glMultiTexCoord4x"(unit: u32, s: i32, t: i32, r: i32, q: i32) { scalars!(multi_tex_coord_4f(unit; s, t, r, q)) }
    "glNormal3x"(x: i32, y: i32, z: i32) { scalars!(normal_3f(; x, y, z)) }
    "glOrthox"(l: i32, r: i32, b: i32, t: i32, n: i32, f: i32) { scalars!(ortho(; l, r, b, t, n, f)) }
    "glPointSizex"(size: i32) { scalars!(point_size(; size)) }
    "glPolygonOffsetx"(factor: i32, units: i32) { scalars!(polygon_offset(; factor, units)) }
    "glRotatex"(angle: i32, x: i32, y: i32, z: i32) { scalars!(rotatef(; angle, x, y, z)) }
    "glScalex"(x: i32, y: i32, z: i32) { scalars!(scalef(; x, y, z)) }
    "glTranslatex"(x: i32, y: i32, z: i32) { scalars!(translatef(; x, y, z)) }
    "glSampleCoveragex"(value: i32, invert: u8) { functions::sample_coverage(from_fixed(value) as f32, invert) }

    "glFogx"(name: u32, value: i32) { set!(fogf(; name, value)) }
    "glFogxv"(name: u32, values: *const i32) { set!(fogfv(; name; values)) }
    "glLightModelx"(name: u32, value: i32) { set!(light_modelf(; name, value)) }
    "glLightModelxv"(name: u32, values: *const i32) { set!(light_modelfv(; name; values)) }
    "glLightx"(light: u32, name: u32, value: i32) { set!(lightf(light; name, value)) }
    "glLightxv"(light: u32, name: u32, values: *const i32) { set!(lightfv(light; name; values)) }
    "glMaterialx"(face: u32, name: u32, value: i32) { set!(materialf(face; name, value)) }
    "glMaterialxv"(face: u32, name: u32, values: *const i32) { set!(materialfv(face; name; values)) }
    "glPointParameterx"(name: u32, value: i32) { set!(point_parameterf(; name, value)) }
    "glPointParameterxv"(name: u32, values: *const i32) { set!(point_parameterfv(; name; values)) }
    "glTexEnvx"(target: u32, name: u32, value: i32) { set!(tex_envf(target; name, value)) }
    "glTexEnvxv"(target: u32, name: u32, values: *const i32) { set!(tex_envfv(target; name; values)) }
    "glTexParameterx"(target: u32, name: u32, value: i32) { set!(tex_parameterf(target; name, value)) }
    "glTexParameterxv"(target: u32, name: u32, values: *const i32) { set!(tex_parameterfv(target; name; values)) }

    "glClipPlanex"(plane: u32, it: *const i32) { functions::clip_plane(plane, read::<_, 4>(it, 4).map(from_fixed).as_ptr()) }
    "glLoadMatrixx"(it: *const i32) { functions::load_matrixd(read::<_, 16>(it, 16).map(from_fixed).as_ptr()) }
    "glMultMatrixx"(it: *const i32) { functions::mult_matrixd(read::<_, 16>(it, 16).map(from_fixed).as_ptr()) }

    "glGetClipPlanex"(plane: u32, to: *mut i32) { write(to, clip_plane(plane).map(|it| (it * UNIT) as i32)) }
    "glGetFixedv"(name: u32, to: *mut i32) { answer(to, query_count(name), UNIT, |it| functions::get_floatv(name, it)) }
    "glGetLightxv"(light: u32, name: u32, to: *mut i32) { get!(get_lightfv(light, name, to)) }
    "glGetMaterialxv"(face: u32, name: u32, to: *mut i32) { get!(get_materialfv(face, name, to)) }
    "glGetTexEnvxv"(target: u32, name: u32, to: *mut i32) { get!(get_tex_envfv(target, name, to)) }
    "glGetTexParameterxv"(target: u32, name: u32, to: *mut i32) { get!(get_tex_parameterfv(target, name, to)) }

    "glClipPlanef"(plane: u32, it: *const f32) { functions::clip_plane(plane, read::<_, 4>(it, 4).map(f64::from).as_ptr()) }
    "glGetClipPlanef"(plane: u32, to: *mut f32) { write(to, clip_plane(plane).map(|it| it as f32)) }
    "glFrustumf"(l: f32, r: f32, b: f32, t: f32, n: f32, f: f32) {
        functions::frustum(l.into(), r.into(), b.into(), t.into(), n.into(), f.into())
    }
    "glOrthof"(l: f32, r: f32, b: f32, t: f32, n: f32, f: f32) {
        functions::ortho(l.into(), r.into(), b.into(), t.into(), n.into(), f.into())
    }
}
