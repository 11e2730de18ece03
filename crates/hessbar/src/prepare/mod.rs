//! From the problem as stated to the form that the methods work on, and back.
