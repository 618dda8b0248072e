//! GL commands, by name and encoded.
