//! The hessbar command.
