//! Tiles, deltas and image codecs for telegl's frame streams.
