//! A camera that orbits the origin, with Z up.

use std::{collections::HashMap, f32::consts::TAU, time::Duration};

use glam::{
    Mat4, Vec2, Vec3,
    camera::rh::{proj::opengl::perspective, view::look_at_mat4},
    vec2, vec3,
};
use telegl_client::watch::{Event, PointerAction};

const HOME: View = View { yaw: -1.0, pitch: 0.36, distance: 4.1 };
/// In radians a second.
const SPIN: f32 = 0.2;
/// A drag over the picture's shorter side turns the scene this far.
const DRAG: f32 = TAU / 2.0;
const KEY_STEP: f32 = TAU / 72.0;
const WHEEL_PER_DOUBLING: f32 = 900.0;
/// The angle that the picture's height spans, unless it is narrower than the scene's shape.
const FIELD_OF_VIEW: f32 = 0.62;
const SCENE_ASPECT: f32 = 1.3;

/// Where the camera is.
#[derive(Clone, Copy, PartialEq)]
pub struct View {
    yaw: f32,
    pitch: f32,
    distance: f32,
}

impl View {
    pub fn eye(&self) -> Vec3 {
        vec3(self.yaw.cos() * self.pitch.cos(), self.yaw.sin() * self.pitch.cos(), self.pitch.sin()) * self.distance
    }

    /// From the world to clip space.
    pub fn matrix(&self, (width, height): (u32, u32)) -> Mat4 {
        let aspect = width as f32 / height as f32;
        let vertical = 2.0 * ((FIELD_OF_VIEW / 2.0).tan() / (aspect / SCENE_ASPECT).min(1.0)).atan();
        perspective(vertical, aspect, 0.1, 30.0) * look_at_mat4(self.eye(), vec3(0.0, 0.0, -0.1), Vec3::Z)
    }
}

pub struct Camera {
    view: View,
    spinning: bool,
    /// Where each viewer that is dragging last was.
    drags: HashMap<u64, Vec2>,
}

impl Camera {
    pub fn new(spinning: bool) -> Self {
        Self { view: HOME, spinning, drags: HashMap::new() }
    }

    pub fn view(&self) -> View {
        self.view
    }

    pub fn advance(&mut self, time: Duration) {
        if self.spinning && self.drags.is_empty() {
            self.turn(vec2(SPIN * time.as_secs_f32(), 0.0));
        }
    }

    /// Follows an event on a picture of this size.
    pub fn steer(&mut self, viewer: u64, event: &Event, (width, height): (u32, u32)) {
        match event {
            Event::Pointer(pointer) => {
                let place = vec2(pointer.x, pointer.y) / width.min(height) as f32;
                if let Some(last) = self.drags.remove(&viewer).filter(|_| pointer.action != PointerAction::Leave) {
                    self.turn((place - last) * DRAG);
                }
                if pointer.buttons != 0 {
                    self.drags.insert(viewer, place);
                }
            }
            Event::Wheel(wheel) => {
                self.view.distance =
                    (self.view.distance * (wheel.delta_y / WHEEL_PER_DOUBLING).exp2()).clamp(2.0, 12.0);
            }
            Event::Key(key) if key.down => match key.key.as_str() {
                "ArrowLeft" => self.turn(Vec2::NEG_X * KEY_STEP),
                "ArrowRight" => self.turn(Vec2::X * KEY_STEP),
                "ArrowUp" => self.turn(Vec2::NEG_Y * KEY_STEP),
                "ArrowDown" => self.turn(Vec2::Y * KEY_STEP),
                " " if !key.repeat => self.spinning = !self.spinning,
                "r" | "R" => self.view = HOME,
                _ => {}
            },
            _ => {}
        }
    }

    /// Turns the scene to the right and downwards, but never so far that the floor hides it.
    fn turn(&mut self, angles: Vec2) {
        self.view.yaw = (self.view.yaw - angles.x) % TAU;
        self.view.pitch = (self.view.pitch + angles.y).clamp(-0.05, 1.5);
    }
}
