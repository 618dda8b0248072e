//! Evaluators' control points, whose number follows from orders and strides.

use telegl_commands::{
    counts::{EVALUATOR_ORDER_LIMIT, evaluator_components, evaluator_span},
    gl::*,
};

use crate::{
    driver::{first, marshal::Number},
    executor::{Executor, Fault, Outcome},
};

fn check_points(target: u32, axes: &[(i32, i32)], given: usize) -> Outcome {
    evaluator_components(target).ok_or_else(|| Fault::enumeration("the target is no evaluator"))?;
    match evaluator_span(target, axes) {
        None => Err(Fault::value("an order or a stride is out of range")),
        Some(needed) if given < needed => Err(Fault::operation(format!("it needs {needed} values, but has {given}"))),
        Some(_) => Ok(()),
    }
}

macro_rules! maps {
    ($($map_1:ident $map_2:ident $ty:ty;)*) => {
        impl Executor<'_> {$(
            pub fn $map_1(&mut self, target: u32, u1: $ty, u2: $ty, stride: i32, order: i32, points: &[$ty]) -> Outcome {
                check_points(target, &[(stride, order)], points.len())?;
                // SAFETY: it has every point.
                unsafe { self.gl.$map_1(target, u1, u2, stride, order, points.as_ptr()) };
                Ok(())
            }

            #[allow(clippy::too_many_arguments)]
            pub fn $map_2(
                &mut self, target: u32,
                u1: $ty, u2: $ty, ustride: i32, uorder: i32,
                v1: $ty, v2: $ty, vstride: i32, vorder: i32,
                points: &[$ty],
            ) -> Outcome {
                check_points(target, &[(ustride, uorder), (vstride, vorder)], points.len())?;
                // SAFETY: it has every point.
                unsafe { self.gl.$map_2(target, u1, u2, ustride, uorder, v1, v2, vstride, vorder, points.as_ptr()) };
                Ok(())
            }
        )*}
    };
}

maps! {
    map_1f map_2f f32;
    map_1d map_2d f64;
}

impl Executor<'_> {
    /// `ask` is given an array that holds the largest map that [`check_points`] lets through.
    fn get_evaluator<T: Number>(&mut self, target: u32, query: u32, ask: impl FnOnce(*mut T)) -> Outcome {
        let mut values = vec![T::default(); 4 * EVALUATOR_ORDER_LIMIT.pow(2) as usize];
        ask(values.as_mut_ptr());
        self.check()?;
        // SAFETY: the array is longer than any answer.
        let orders: [i32; 2] = first(|orders| unsafe { self.gl.get_mapiv(target, ORDER, orders) });
        let axes = if target < MAP2_COLOR_4 { 1 } else { 2 };
        values.truncate(match query {
            ORDER => axes,
            DOMAIN => 2 * axes,
            _ => evaluator_components(target).unwrap_or(0) * orders[..axes].iter().product::<i32>() as usize,
        });
        self.reply.values(&values);
        Ok(())
    }

    pub fn get_mapdv(&mut self, target: u32, query: u32) -> Outcome {
        let gl = self.gl;
        // SAFETY: see `get_evaluator`.
        self.get_evaluator(target, query, |values| unsafe { gl.get_mapdv(target, query, values) })
    }

    pub fn get_mapfv(&mut self, target: u32, query: u32) -> Outcome {
        let gl = self.gl;
        // SAFETY: see `get_evaluator`.
        self.get_evaluator(target, query, |values| unsafe { gl.get_mapfv(target, query, values) })
    }

    pub fn get_mapiv(&mut self, target: u32, query: u32) -> Outcome {
        let gl = self.gl;
        // SAFETY: see `get_evaluator`.
        self.get_evaluator(target, query, |values| unsafe { gl.get_mapiv(target, query, values) })
    }
}
