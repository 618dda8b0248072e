//! Tenants, limits and faults.
