//! Robust estimation where each reading depends on few states.
