//! The `Execute` stream of a session.
