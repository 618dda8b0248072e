//! What only the compatibility profile has: immediate mode, display lists, attribute stacks, evaluators and feedback.

pub mod attributes;
pub mod elements;
mod evaluators;
pub mod feedback;
mod geometry;
mod immediate;
pub mod lists;
