//! Limited-memory BFGS in the compact form of Byrd, Nocedal and Schnabel (1994).
//!
//! The model is `B = B₀ - W M⁻¹ Wᵀ` with `W = [B₀S, Y]`. With `P` the projection in the diagonal
//! metric `barrier + B₀`, Woodbury's identity gives the projection in `barrier + B` as
//! `P + P W K⁻¹ Wᵀ P`, where `K = M - Wᵀ P W` has two rows for each pair.

use std::sync::Arc;

use hessbar_linalg::SparseMatrix;
use hessbar_linalg::dense::{self, BLOCK};
use hessbar_linalg::vector::{self, PIECE};

use super::initial_hessian::{InitialHessian, Secant};
use super::kkt::{Kkt, Step};
use super::woodbury::{Pair, Responses};
use crate::form::StandardForm;
use crate::projection::{Projection, WrongInertia};
use crate::settings::Curvature;

/// Easy problems end before the memory has grown, and never pay for more than this.
const FIRST_MEMORY: usize = 5;
/// A secant whose step and change are closer to orthogonal than this shows no curvature.
const LEAST_COSINE: f64 = 1e-10;
/// Where the function is flat or concave the model softens by this factor each step.
const SOFTENING: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct LimitedMemory {
    rows: Arc<SparseMatrix>,
    curvature: Curvature,
    base: InitialHessian,
    /// The first `count` are in use, oldest first. The one after them is scratch space.
    pairs: Vec<Pair>,
    count: usize,
    observed: usize,
    /// `1 / (barrier + B₀)`.
    inverse: Vec<f64>,
    work: Vec<f64>,
    /// For each column `w` of `W`: `A H₀⁻¹ w`, and its row duals.
    loads: Vec<f64>,
    load_duals: Vec<f64>,
    row_work: Vec<f64>,
    /// The factors of `K`.
    middle: Vec<f64>,
    pivots: Vec<usize>,
    coefficients: Vec<f64>,
    /// `None` where the metric with `B₀` is diagonal.
    general: Option<Responses>,
}

/// More pairs save evaluations, but an iteration's cost grows with their square.
fn most_pairs(form: &StandardForm, solve_cost: usize) -> usize {
    let cost = |pairs: usize| {
        pairs * pairs * form.len() / 8 + 2 * pairs * (form.rows.entry_count() + solve_cost)
    };
    const BUDGET: usize = 60_000;
    (FIRST_MEMORY..=24)
        .rev()
        .find(|&pairs| cost(pairs) <= BUDGET)
        .unwrap_or(FIRST_MEMORY)
}

/// The only row, if it holds all `size` structural variables, as that of a simplex does.
fn budget_row(rows: &SparseMatrix, size: usize) -> Option<&[f64]> {
    let (first, run) = (rows.row_count() == 1).then(|| rows.run(0))?;
    (first == 0 && run.len() >= size).then_some(run)
}

impl LimitedMemory {
    pub fn new(form: &StandardForm, curvature: Curvature, kkt: &Kkt, is_diagonal: bool) -> Self {
        let solve_cost = kkt.projection.solve_cost();
        let memory = match curvature {
            Curvature::Spectral | Curvature::None => 0,
            _ => most_pairs(form, solve_cost),
        };
        let pair = |_| Pair {
            step: vec![0.0; form.structural],
            change: vec![0.0; form.structural],
            overlaps: vec![0.0; memory],
        };
        Self {
            rows: form.rows.clone(),
            curvature,
            base: InitialHessian::new(form),
            pairs: (0..memory.max(1)).map(pair).collect(),
            count: 0,
            observed: 0,
            inverse: vec![0.0; form.len()],
            work: vec![0.0; form.len()],
            loads: vec![0.0; 2 * memory * form.row_count()],
            load_duals: vec![0.0; 2 * memory * form.row_count()],
            row_work: vec![0.0; form.row_count()],
            middle: vec![0.0; 4 * memory * memory],
            pivots: vec![0; 2 * memory],
            coefficients: vec![0.0; 2 * memory],
            general: (!is_diagonal).then(|| Responses::new(kkt, form.structural, memory)),
        }
    }

    pub fn reset(&mut self, guess: &[f64], lengths: &[f64]) {
        // With no curvature wanted, a trace of it still gives free variables a metric.
        let share = if self.curvature == Curvature::None {
            1e-6
        } else {
            1.0
        };
        self.base.reset(guess, lengths);
        self.base.scale(share);
        (self.count, self.observed) = (0, 0);
    }

    /// Overwrites `diagonal` with `B₀`.
    pub fn initial_hessian(&self, diagonal: &mut [f64]) {
        diagonal.copy_from_slice(&self.base.values);
        if let Some(Responses { nonlinear, .. }) = &self.general {
            vector::update(
                &mut diagonal[..nonlinear.len()],
                [nonlinear],
                |base, [used]| base * used,
            );
        }
    }

    pub fn regularize(&mut self) {
        if std::mem::take(&mut self.count) == 0 {
            self.base.scale(100.0);
        }
    }

    /// Learns from the step between two points. `secant` writes it and its change of gradient.
    pub fn observe(
        &mut self,
        form: &StandardForm,
        [from, to]: [&[f64]; 2],
        secant: impl FnOnce(&mut [f64], &mut [f64]),
        overshot: bool,
    ) {
        if self.curvature == Curvature::None {
            return;
        }
        self.observed += 1;
        let memory = (self.pivots.len() / 2).min(FIRST_MEMORY + self.observed / 2);
        self.forget((self.count + 1).saturating_sub(memory.max(1)));
        let (older, newer) = self.pairs.split_at_mut(self.count);
        let Pair {
            step,
            change,
            overlaps,
        } = &mut newer[0];
        secant(step, change);
        if let Some(Responses { nonlinear, .. }) = &mut self.general {
            let kept = f64::from(self.observed > 1);
            vector::update(nonlinear, [change], |seen, [y]| {
                if y == 0.0 { kept * seen } else { 1.0 }
            });
            vector::update(step, [nonlinear], |s, [used]| s * used);
        }
        let (product, terms) = vector::dot_and_magnitude(step, change);
        if !(product > LEAST_COSINE * terms && product.is_normal()) {
            self.base.scale(SOFTENING);
            self.forget(self.count.div_ceil(2));
            return;
        }
        overlaps.fill(0.0);
        for span in vector::spans(step.len(), PIECE) {
            vector::scale(product.sqrt().recip(), &mut step[span.clone()]);
            vector::scale(product.sqrt().recip(), &mut change[span.clone()]);
            let older_step = |k: usize| &older[k].step[span.clone()];
            dense::add_dots(
                &change[span.clone()],
                older_step,
                &mut overlaps[..older.len()],
            );
        }

        let secant = Secant {
            step,
            change,
            inverse_metric: &self.inverse[..change.len()],
            from,
            to,
            overshot,
        };
        self.base.fit(form, secant);

        if self.base.is_enough() || memory == 0 {
            self.count = 0;
            return;
        }

        self.count += 1;
    }

    /// Drops the oldest pairs.
    fn forget(&mut self, oldest: usize) {
        if oldest > 0 {
            self.pairs[..self.count].rotate_left(oldest);
            self.count -= oldest;
            self.pairs[..self.count]
                .iter_mut()
                .for_each(|pair| pair.overlaps.copy_within(oldest.., 0));
        }
    }

    /// Factors the diagonal metric and the model.
    pub fn factor_diagonal(
        &mut self,
        barrier: &[f64],
        projection: &mut Projection,
    ) -> Result<(), WrongInertia> {
        vector::update(
            &mut self.inverse,
            [barrier, &self.base.values],
            |_, [barrier, base]| 1.0 / (barrier + base),
        );
        projection.factor_by_inverse(&self.inverse, &mut self.work)?;
        if self.count > 0 {
            self.assemble_diagonal_part(barrier);
            self.add_row_part(projection);
            self.factor_middle();
        }
        Ok(())
    }

    /// Factors the model, once `kkt` is factored with `B₀`.
    pub fn factor_general(&mut self, kkt: &mut Kkt) {
        let inputs = [&self.base.values[..], &kkt.diagonal];
        vector::update(&mut self.inverse, inputs, |_, [base, h]| 1.0 / h.max(base));
        if let Some(general) = self.general.as_mut().filter(|_| self.count > 0) {
            general.assemble(
                kkt,
                &self.pairs[..self.count],
                &self.base.values,
                &mut self.middle,
            );
            self.factor_middle();
        }
    }

    /// Factors `K` from its lower triangle, or drops the pairs if it is singular.
    fn factor_middle(&mut self) {
        let order = 2 * self.count;
        for i in 0..order {
            (0..i).for_each(|j| self.middle[j * order + i] = self.middle[i * order + j]);
        }
        if !dense::factor_lu(&mut self.middle, &mut self.pivots[..order]) {
            self.count = 0;
        }
    }

    /// The lower triangle of `M - Wᵀ H₀⁻¹ W`, arranged so that nothing cancels where the barrier is weak.
    ///
    /// With `T = barrier / H₀` its blocks are `Sᵀ B₀ T S`, `Yᵀ T S - Rᵀ` and `-I - Yᵀ H₀⁻¹ Y`,
    /// where `R` is the upper triangle of `Sᵀ Y`. The same pass fills the loads of a [`budget_row`].
    fn assemble_diagonal_part(&mut self, barrier: &[f64]) {
        let (count, order) = (self.count, 2 * self.count);
        let pairs = &self.pairs[..count];
        let middle = &mut self.middle[..order * order];
        middle.fill(0.0);
        let mut buffer = [0.0; BLOCK];
        let budget = budget_row(&self.rows, pairs[0].step.len());
        if budget.is_some() {
            self.loads.fill(0.0);
        }
        for span in vector::spans(pairs[0].step.len(), BLOCK) {
            let step = |k: usize| &pairs[k].step[span.clone()];
            let change = |k: usize| &pairs[k].change[span.clone()];
            let (weights, inverse) = (&mut buffer[..span.len()], &self.inverse[span.clone()]);
            if let Some(row) = budget {
                // Its loads are summed here, while the pairs are in the cache.
                let (of_steps, of_changes) = self.loads[..order].split_at_mut(count);
                vector::update(weights, [&row[span.clone()], inverse], |_, [a, inverse]| {
                    a * inverse
                });
                dense::add_dots(weights, change, of_changes);
                vector::update(
                    weights,
                    [&self.base.values[span.clone()]],
                    |weight, [base]| weight * base,
                );
                dense::add_dots(weights, step, of_steps);
            }
            vector::update(weights, [inverse], |_, [inverse]| -inverse);
            dense::add_weighted_products(
                weights,
                (0..count).map(change),
                change,
                |i| i + 1,
                &mut middle[count * order + count..],
                order,
            );
            if vector::max_norm(&barrier[span.clone()]) > 0.0 {
                vector::update(
                    weights,
                    [inverse, &barrier[span.clone()]],
                    |_, [inverse, barrier]| inverse * barrier,
                );
                dense::add_weighted_products(
                    weights,
                    (0..count).map(change),
                    step,
                    |_| count,
                    &mut middle[count * order..],
                    order,
                );
                vector::update(
                    weights,
                    [&self.base.values[span.clone()]],
                    |tightness, [base]| tightness * base,
                );
                dense::add_weighted_products(
                    weights,
                    (0..count).map(step),
                    step,
                    |i| i + 1,
                    middle,
                    order,
                );
            }
        }
        for (k, pair) in pairs.iter().enumerate() {
            let row = &mut middle[(count + k) * order..];
            vector::add_scaled(-1.0, &pair.overlaps[..k], &mut row[..k]);
            row[k] -= 1.0;
            row[count + k] -= 1.0;
        }
    }

    /// Adds `Uᵀ (A H₀⁻¹ Aᵀ)⁻¹ U` with `U = A H₀⁻¹ W`.
    fn add_row_part(&mut self, projection: &mut Projection) {
        let (order, height) = (2 * self.count, self.row_work.len());
        if height == 0 {
            return;
        }
        if budget_row(&self.rows, self.pairs[0].step.len()).is_none() {
            self.fill_loads();
        }
        for column in 0..order {
            let span = column * height..(column + 1) * height;
            let duals = &mut self.load_duals[span.clone()];
            duals.copy_from_slice(&self.loads[span]);
            projection.solve_rows(duals);
            for (other, load) in self.loads.chunks_exact(height).take(column + 1).enumerate() {
                self.middle[column * order + other] += vector::dot(load, duals);
            }
        }
    }

    /// Sets `loads` to the columns of `A H₀⁻¹ W`.
    fn fill_loads(&mut self) {
        let Self {
            rows,
            base,
            inverse,
            work,
            loads,
            ..
        } = self;
        let (pairs, height) = (&self.pairs[..self.count], self.row_work.len());
        let size = pairs[0].step.len();
        let (of_steps, of_changes) =
            loads[..2 * pairs.len() * height].split_at_mut(pairs.len() * height);
        work[size..].fill(0.0);
        for (k, pair) in pairs.iter().enumerate() {
            vector::update(
                &mut work[..size],
                [&pair.step, &base.values, inverse],
                |_, [s, base, inverse]| s * base * inverse,
            );
            rows.multiply(work, &mut of_steps[k * height..]);
            vector::update(
                &mut work[..size],
                [&pair.change, inverse],
                |_, [y, inverse]| y * inverse,
            );
            rows.multiply(work, &mut of_changes[k * height..]);
        }
    }

    /// Solves `(barrier + B) d - Aᵀ y = top`, `A d = bottom`.
    pub fn solve(
        &mut self,
        projection: &mut Projection,
        top: &[f64],
        bottom: &[f64],
        step: &mut Step,
    ) {
        let (direction, duals) = (&mut step.primal, &mut step.dual);
        let (pairs, order) = (&self.pairs[..self.count], 2 * self.count);
        if self.count == 0 || self.general.is_some() {
            projection.solve(top, bottom, direction, duals);
            if let Some(general) = self.general.as_ref().filter(|_| order > 0) {
                let factors = (&self.middle[..], &self.pivots[..order]);
                general.correct(factors, &mut self.coefficients[..order], step);
            }
            return;
        }
        let (size, height) = (pairs[0].step.len(), self.row_work.len());
        let coefficients = &mut self.coefficients[..order];
        coefficients.fill(0.0);
        let (of_steps, of_changes) = coefficients.split_at_mut(self.count);

        // Wᵀ d₀ for the diagonal metric's direction d₀ = H₀⁻¹ (top + Aᵀ y₀).
        let (budget, mut reached) = (budget_row(&self.rows, top.len()), 0.0);
        for span in vector::spans(size, PIECE) {
            // A budget row is summed here, and then one piece of room serves for all.
            let first = if budget.is_some() { 0 } else { span.start };
            let (free, weighted) = (
                &mut self.work[first..][..span.len()],
                &mut direction[..span.len()],
            );
            vector::update(
                free,
                [&top[span.clone()], &self.inverse[span.clone()]],
                |_, [top, inverse]| top * inverse,
            );
            vector::update(
                weighted,
                [free, &self.base.values[span.clone()]],
                |_, [free, base]| free * base,
            );
            dense::add_dots(weighted, |k| &pairs[k].step[span.clone()], of_steps);
            dense::add_dots(free, |k| &pairs[k].change[span.clone()], of_changes);
            reached += budget.map_or(0.0, |row| vector::dot(free, &row[span]));
        }
        vector::update(
            &mut self.work[size..],
            [&top[size..], &self.inverse[size..]],
            |_, [top, inverse]| top * inverse,
        );
        if height > 0 {
            match budget {
                Some(row) => {
                    self.row_work[0] = reached + vector::dot(&row[size..], &self.work[size..])
                }
                None => self.rows.multiply(&self.work, &mut self.row_work),
            }
            vector::update(&mut self.row_work, [bottom], |reached, [wanted]| {
                wanted - reached
            });
            for (coefficient, load_duals) in coefficients
                .iter_mut()
                .zip(self.load_duals.chunks_exact(height))
            {
                *coefficient += vector::dot(load_duals, &self.row_work);
            }
        }
        dense::solve_lu(&self.middle, &self.pivots[..order], coefficients);

        self.work[size..].copy_from_slice(&top[size..]);
        for span in vector::spans(size, PIECE) {
            let work = &mut self.work[span.clone()];
            work.fill(0.0);
            dense::add_combination(
                &coefficients[..self.count],
                |k| &pairs[k].step[span.clone()],
                work,
            );
            vector::update(
                work,
                [&self.base.values[span.clone()], &top[span.clone()]],
                |sum, [base, top]| top + base * sum,
            );
            dense::add_combination(
                &coefficients[self.count..],
                |k| &pairs[k].change[span.clone()],
                work,
            );
        }
        projection.solve(&self.work, bottom, direction, duals);
    }
}
