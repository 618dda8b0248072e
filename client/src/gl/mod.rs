//! The whole GL API, over the `Execute` stream.
