//! Live frames and the viewer.
