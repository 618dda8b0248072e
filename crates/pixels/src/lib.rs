//! OpenGL's pixel formats, layouts, validation and conversion.
