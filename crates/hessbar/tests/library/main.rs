//! The library as its users see it.

mod allocation;
mod bad_input;
mod closed_forms;
mod cones;
mod curved;
mod feasibility;
mod linear_quadratic;
mod multistart;
mod no_gradient;
mod published;
mod resolving;
mod stopping;
mod support;
