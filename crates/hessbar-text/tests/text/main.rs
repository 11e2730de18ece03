//! Files as people, Windows and spreadsheets save them.

mod decoding;
mod output;
mod tables;
