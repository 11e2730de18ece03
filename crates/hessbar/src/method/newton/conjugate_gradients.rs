//! Conjugate gradients with the function's own Hessian products, preconditioned by the factored
//! metric (Gould, Hribar and Nocedal, 2001).
//!
//! They refine a direction, test what a model says is left to gain, and find negative curvature.

use hessbar_linalg::vector;
use rand::RngExt;

use super::model::Newton;
use crate::form::boundary::distance_to_boundary;
use crate::method::state::State;
use crate::metric::{KktRhs, Step};
use crate::random::random_stream;

/// The most steps when a product is a sparse one or the user's, and when it takes a gradient.
const MOST_PRODUCTS: usize = 50;
const MOST_DIFFERENCES: usize = 10;
/// The range of the step of a gradient's difference, in lengths.
const DIFFERENCE_STEPS: [f64; 2] = [1e-9, 1e-5];
/// A direction is refined until this share of its squared residual is left.
const REFINED: f64 = 1e-3;

/// How a run of conjugate gradients ended.
struct Iterated {
    /// The decrease of the quadratic, doubled, as the predictor's decrement is.
    decrement: f64,
    steps: usize,
    /// The last search direction, which the correction's step holds, curves downward.
    is_indefinite: bool,
}

impl<'a> Newton<'a> {
    /// Replaces the direction by the solution with the true Hessian.
    pub(super) fn refine_direction(&mut self, state: &mut State<'a>) -> f64 {
        self.make_room();
        let rhs = self.rhs.with_rows(&state.current.residual);
        self.metric.kkt.extend_dual(rhs, &mut self.krylov[0]);
        // The part that returns to the constraints is small, and keeps the model's curvature.
        let returning = KktRhs {
            dual: &[],
            complementarity: &[],
            ..rhs
        };
        let mut solution = std::mem::take(&mut self.direction.step);
        match vector::max_norm(rhs.rows).max(vector::max_norm(rhs.linearization_error)) > 0.0 {
            true => self.metric.solve_extended(returning, &mut solution),
            false => solution.clear(),
        }
        let iterated = self.iterate(state, REFINED, &mut solution);
        match iterated.steps {
            0 => (self.metric).solve(self.rhs.with_rows(&state.current.residual), &mut solution),
            _ => self.metric.kkt.recover_cone_duals(&mut solution),
        }
        self.direction.step = solution;
        iterated.decrement
    }

    /// Sets the direction to one of negative curvature, if conjugate gradients from a random
    /// right-hand side meet one. They do as soon as their Krylov space holds it.
    pub(super) fn find_negative_curvature(&mut self, state: &mut State<'a>) -> bool {
        self.make_room();
        let (mut random, size) = (random_stream(0, 0), state.form.structural);
        self.krylov[0].fill(0.0);
        for (entry, length) in self.krylov[0][..size]
            .iter_mut()
            .zip(&state.scale().lengths)
        {
            *entry = (random.random::<f64>() - 0.5) / length;
        }
        // One downward direction among n holds about 1/n of the first residual, and never shrinks.
        let mut step = std::mem::take(&mut self.direction.step);
        let is_indefinite = self
            .iterate(state, 1e-3 / size as f64, &mut step)
            .is_indefinite;
        step.dual.fill(0.0);
        step.primal.copy_from_slice(&self.krylov[1]);
        self.direction.step = step;
        is_indefinite
    }

    fn make_room(&mut self) {
        self.krylov.resize(3, Vec::new());
        let size = self.predictor.step.primal.len();
        self.krylov
            .iter_mut()
            .for_each(|vector| vector.resize(size, 0.0));
    }

    /// Adds to `solution` until the squared residual, the first Krylov vector, has fallen to `share`.
    fn iterate(&mut self, state: &mut State<'a>, share: f64, solution: &mut Step) -> Iterated {
        let mut krylov = std::mem::take(&mut self.krylov);
        let mut iterated = Iterated {
            decrement: 0.0,
            steps: 0,
            is_indefinite: false,
        };
        let is_cheap = self.has_cheap_products(state);
        let most = if is_cheap {
            MOST_PRODUCTS
        } else {
            MOST_DIFFERENCES
        };
        let (mut first, mut previous) = (None, f64::INFINITY);
        if let [residual, search, product] = &mut krylov[..] {
            search.fill(0.0);
            for _ in 0..=most.min(state.form.structural) {
                let solved = &mut self.correction.step;
                self.metric.solve_extended(KktRhs::of(residual), solved);
                self.metric
                    .kkt
                    .rows
                    .add_transposed(1.0, &solved.dual, residual);
                vector::add_scaled(1.0, &solved.dual, &mut solution.dual);
                let norm = vector::dot(residual, &solved.primal);
                let is_spent = norm <= share * *first.get_or_insert(norm) || norm.is_nan();
                if is_spent || iterated.steps == most || state.evaluator.limits.reached().is_some()
                {
                    break;
                }
                vector::update(search, [&solved.primal], |old, [new]| {
                    new + norm / previous * old
                });
                previous = norm;
                if !self.hessian_product(state, search, norm, product) {
                    break;
                }
                self.metric.add_barrier_product(search, product);
                let curvature = vector::dot(search, product);
                if curvature <= 0.0 {
                    iterated.is_indefinite = true;
                    break;
                }
                vector::add_scaled(norm / curvature, search, &mut solution.primal);
                vector::add_scaled(-norm / curvature, product, residual);
                iterated.decrement += norm * norm / curvature;
                iterated.steps += 1;
            }
        }
        self.krylov = krylov;
        iterated
    }

    /// Whether a product needs no call of a gradient.
    fn has_cheap_products(&self, state: &State<'a>) -> bool {
        let objective = &state.evaluator.objective;
        let is_given =
            self.metric.lagrangian.has_objective() || objective.user.has_hessian_product();
        is_given
            && objective.residual_count.is_none()
            && self.metric.lagrangian.unknown().is_empty()
    }

    /// Overwrites `product` with the Lagrangian's Hessian times `direction`, along which the metric
    /// has about this `curvature`.
    fn hessian_product(
        &self,
        state: &mut State<'a>,
        direction: &[f64],
        curvature: f64,
        product: &mut [f64],
    ) -> bool {
        let (lagrangian, size) = (&self.metric.lagrangian, state.form.len());
        product.fill(0.0);
        let (direction, product) = (&direction[..size], &mut product[..size]);
        let objective = &mut state.evaluator.objective;
        let is_given = objective.residual_count.is_none()
            && lagrangian.unknown().is_empty()
            && (lagrangian.has_objective()
                || objective.hessian_product(&state.current.v, direction, product));
        if is_given {
            lagrangian.matrix.add_symmetric(direction, product);
            return true;
        }
        let norm = state.scale().norm(direction);
        let lengthening = state.evaluator.noise.excess().sqrt()
            * if state.evaluator.has_gradient() {
                1.0
            } else {
                100.0
            };
        let [shortest, longest] =
            DIFFERENCE_STEPS.map(|step| (lengthening * step).min(0.01) / norm);
        let mut length = (self.probe_gain(state) / curvature)
            .sqrt()
            .max(shortest)
            .min(longest);
        length = length.min(0.5 * distance_to_boundary(state.form, &state.current.v, direction));
        for _ in 0..MOST_DIFFERENCES {
            if state.attempt(direction, length) && state.differentiate() {
                let (from, to) = (&state.current, &state.trial);
                vector::update(product, [&to.gradient, &from.gradient], |_, [to, from]| {
                    to - from
                });
                for (k, z) in state.multipliers[..state.layout.sides.len()]
                    .iter()
                    .enumerate()
                {
                    from.constraints.jacobian.add_row(k, *z, product);
                    to.constraints.jacobian.add_row(k, -z, product);
                }
                vector::scale(1.0 / length, product);
                return true;
            }
            length *= 0.25;
        }
        false
    }
}
