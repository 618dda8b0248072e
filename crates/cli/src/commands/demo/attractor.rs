//! A path on Lorenz's attractor, as a tube.

use std::iter;

use glam::{Vec3, vec3};

const POINTS: usize = 4400;
const RADIUS: f32 = 0.015;
/// How many points it takes at each end to reach that radius.
const TAPER: f32 = 16.0;
/// Lorenz's coordinates of the world's origin, and their units in one of the world's.
const CENTRE: Vec3 = vec3(0.0, 0.0, 25.0);
const SCALE: f32 = 22.0;

/// A point of the path, the direction there, the speed on a scale from 0 to 1, and the tube's radius.
pub type Vertex = [f32; 8];

fn velocity(p: Vec3) -> Vec3 {
    vec3(10.0 * (p.y - p.x), p.x * (28.0 - p.z) - p.y, p.x * p.y - 8.0 / 3.0 * p.z)
}

/// One step of the classic Runge-Kutta method. Fast curves take shorter ones, or their corners would show.
fn next(p: Vec3) -> Vec3 {
    let a = velocity(p);
    let step = 1.6 / (a.length() + 80.0);
    let b = velocity(p + a * step / 2.0);
    let c = velocity(p + b * step / 2.0);
    let d = velocity(p + c * step);
    p + (a + 2.0 * (b + c) + d) * step / 6.0
}

/// One triangle strip that holds each point twice. The vertex shader moves the two apart.
pub fn tube() -> Vec<Vertex> {
    let path = iter::successors(Some(vec3(-6.0, -7.0, 23.0)), |p| Some(next(*p))).take(POINTS);
    let vertices = path.enumerate().map(|(index, point)| {
        let (centre, (along, speed)) = ((point - CENTRE) / SCALE, velocity(point).normalize_and_length());
        let radius = RADIUS * (index.min(POINTS - 1 - index) as f32 / TAPER).min(1.0);
        [centre.x, centre.y, centre.z, along.x, along.y, along.z, (speed / 220.0).min(1.0), radius]
    });
    vertices.flat_map(|vertex| [vertex; 2]).collect()
}
