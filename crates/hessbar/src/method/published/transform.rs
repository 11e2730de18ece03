//! The monotonely transformed direction, (29) of Tseng, Bomze and Schachinger (2011).

use hessbar_linalg::vector;

use super::Halt;
use super::simplices::{Simplices, log_sum_exp};
use super::state::State;
use crate::Status;
use crate::settings::Transform;

const NOT_FINITE: Halt = Halt(
    Status::Stalled,
    "The transform is not finite at the payoffs here.",
);

/// Replaces the direction by the one that follows ψ of the payoffs. The metric is factored.
pub(super) fn redirect(
    transform: &Transform,
    simplices: &Simplices,
    state: &mut State<'_, '_>,
) -> Result<(), Halt> {
    match transform {
        Transform::Custom(psi) => {
            for (force, gradient) in state.force.iter_mut().zip(&state.point.gradient) {
                *force = psi(-gradient);
            }
        }
        Transform::Exponential { rate } => exponentiate(*rate, simplices, state),
    }
    state.project();
    vector::all_finite(&state.direction)
        .then_some(())
        .ok_or(NOT_FINITE)
}

/// Sets the force to `(ψ / its weighted mean - 1) / rate`, which cannot overflow.
///
/// Each simplex may have a ψ of its own (lemma 4), so the scaling changes none of the theory.
fn exponentiate(rate: f64, simplices: &Simplices, state: &mut State<'_, '_>) {
    let exponent = |j: usize| -rate * state.reduced_cost[j];
    let weight = |j: usize| 1.0 / state.diagonal[j];
    for (members, _) in simplices.iter() {
        let total: f64 = members.clone().map(weight).sum();
        let log_mean = log_sum_exp(members.clone().map(|j| (weight(j) / total, exponent(j))));
        for j in members {
            state.force[j] = (exponent(j) - log_mean).exp_m1() / rate;
        }
    }
}
