//! AC power flow and state estimation.
