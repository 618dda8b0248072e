//! Watching the frames and the input of a context.
