//! Image files and their comparison, for screenshot tests.
