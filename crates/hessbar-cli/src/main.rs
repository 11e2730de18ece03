//! The `hessbar` executable.

fn main() {}
