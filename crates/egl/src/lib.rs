//! A libglvnd EGL vendor library that renders on a telegl server.
