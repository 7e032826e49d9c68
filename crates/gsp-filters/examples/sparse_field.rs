//! A field on a large graph.

fn main() {}
