//! Fleets and their operation.
