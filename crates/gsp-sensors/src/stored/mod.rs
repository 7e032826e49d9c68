//! The stored forms of a model and of a stream's state.
//!
//! They are plain records, apart from the method's own types, so that the method can change while
//! they stay as they are. Every later release must still read each of them.

mod conversion;
mod model;
mod state;
mod version_1;
mod versions;

pub use state::StreamState;
