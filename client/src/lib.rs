//! OpenGL on another machine: the client of a telegl server.
