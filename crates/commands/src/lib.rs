//! The OpenGL command table of telegl, its wire encoding and its size rules.
