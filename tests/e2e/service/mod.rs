//! The RPCs and the workers behind them.
