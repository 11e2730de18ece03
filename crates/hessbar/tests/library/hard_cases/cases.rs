//! The table. Each entry becomes a test.

use hessbar::Status;

use super::grid::Case;
use crate::models::function::{Function, dense, formula, of, separable, variable};
use crate::models::model::{Level, Model};
use crate::support::INF;

const FUNCTIONS: &[Level] = &[Level::Hessian, Level::Gradient, Level::Values];
const ALL: &[Level] = &[Level::Data, Level::Hessian, Level::Gradient, Level::Values];

macro_rules! cases {
    ($($(#[$attribute:meta])* $name:ident $case:block)+) => {$(
        $(#[$attribute])*
        #[test]
        fn $name() {
            $case.run();
        }
    )+};
}

/// The squared distance from a point.
fn distance(to: &'static [f64]) -> Function {
    separable(to.len(), move |j, x| (x - to[j]).square())
}

fn circle() -> Function {
    distance(&[0.0, 0.0]).plus(-1.0)
}

fn flat_quartic(start: f64) -> Case {
    let model = Model::from_start(&[start], of(|[x]| (x - 1.0).powf(4.0)).plus(1e-9));
    Case::minimum(model, &[1.0], &[1e-3])
}

fn saddle(constant: f64, within: f64) -> Case {
    let objective = of(|[x, y]| (x.square() - 1.0).square() + y.square());
    let model = Model::from_start(&[0.0, 0.0], objective.plus(constant));
    Case::minima(model, vec![vec![1.0, 0.0], vec![-1.0, 0.0]], &[within])
}

/// The minima of `0.1 x² + cos 3x` on [-10, 10]: the roots of `0.2 x = 3 sin 3x` near odd
/// multiples of π/3.
fn ripple_minima() -> Vec<f64> {
    let root = |k: i32| {
        let centre = f64::from(2 * k + 1) * std::f64::consts::FRAC_PI_3;
        (0..50).fold(centre, |x, _| centre - (x / 15.0).asin() / 3.0)
    };
    (-5..5).map(root).collect()
}

cases! {
    many_minima {
        let objective = separable(2, |_, x| x.square() * 0.1 + (x * 3.0).cos());
        let model = Model::from_start(&[8.0, 8.0], objective).bounds(-10.0, 10.0);
        let roots = ripple_minima();
        let pairs = roots.iter().flat_map(|&x| roots.iter().map(move |&y| vec![x, y]));
        Case::minima(model, pairs.collect(), &[1e-3])
    }

    flat_quartic_from_afar { flat_quartic(3.0) }

    flat_quartic_from_nearby { flat_quartic(1.01) }

    start_at_a_saddle { saddle(0.0, 1e-3) }

    start_at_a_saddle_under_a_large_constant { saddle(1e9, 1e-2) }

    value_that_is_the_rounding_of_a_row {
        // On the rows, the sum of the products is that of the squares of the second of each pair.
        let products = (0..4).map(|k| formula([variable(2 * k), variable(2 * k + 1)], |[x, y]| x * y));
        let objective = products.reduce(Function::and).unwrap();
        let mut model = Model::from_start(&[0.0; 8], objective).quadratic().bounds(-1.0, 1.0);
        for k in 0..4 {
            let mut row = [0.0; 8];
            (row[2 * k], row[2 * k + 1]) = (1.0, -1.0);
            model = model.row(1.0, &row, 1.0);
        }
        Case::minimum(model.row(4.0, &[1.0; 8], 4.0), &[1.0, 0.0].repeat(4), &[1e-6])
    }

    start_off_nearly_dependent_rows_under_an_offset {
        // The start misses the second row by 4e-14 of its terms, and so the optimum by 0.04.
        let least = &[1e6 + 0.2, 0.3, 0.5];
        let (first, second) = (1e6 + 1.0, 1e6 + 1.0 + 5e-7);
        let model = Model::from_start(&[1e6 + 0.16, 0.3, 0.54], distance(least))
            .row(first, &[1.0; 3], first)
            .row(second, &[1.0, 1.0, 1.0 + 1e-6], second);
        Case::minimum(model, least, &[1e-2]).may_stall(FUNCTIONS).without_idle_variants()
    }

    circulation_from_rounded_zeros {
        // The rows of a network are dependent. One cycle starts at a zero that is only rounded.
        let model = Model::from_start(&[1.0, 1.0, 1e-13, 1e-13], distance(&[3.0, 1.0, 2.0, 4.0]))
            .row(0.0, &[1.0, -1.0, 0.0, 0.0], 0.0)
            .row(0.0, &[-1.0, 1.0, 1.0, -1.0], 0.0)
            .row(0.0, &[0.0, 0.0, -1.0, 1.0], 0.0);
        Case::minimum(model.quadratic(), &[2.0, 2.0, 3.0, 3.0], &[1e-3])
    }

    start_at_a_maximum {
        let model = Model::from_start(&[0.25; 4], separable(4, |_, x| -x.square()));
        let vertices = (0..4).map(|i| (0..4).map(|j| f64::from(i == j)).collect());
        Case::minima(model.quadratic().simplex(), vertices.collect(), &[1e-4])
    }

    large_constant {
        let model = Model::from_start(&[0.2, 0.8], distance(&[0.9, 0.1]).plus(1e9));
        Case::minimum(model.quadratic().bounds(0.0, 1.0), &[0.9, 0.1], &[1e-2])
    }

    large_offset {
        let model = Model::new(2, distance(&[1e5 + 1.0, 1.0])).row(-INF, &[1.0, 1.0], 1e5 + 1.5);
        let model = Model { lower: vec![1e5, 0.0], ..model.quadratic() };
        Case::minimum(model, &[1e5 + 0.75, 0.75], &[1e-3])
    }

    // A start of 5e6 for y would lie where the function is flat to rounding.
    small_start_beside_a_large_one {
        let objective = of(|[x, y]| (x * 1e-9 - 2.0).square() + ((-y).exp() - 0.5).square());
        let model = Model::from_start(&[1e9, 1.0], objective).bounds(0.0, INF);
        Case::minimum(model, &[2e9, 2f64.ln()], &[1e6, 1e-3])
    }

    plateau_beyond_the_minimum {
        let objective = of(|[x, y]| ((-x).exp() - 0.5).square() + (y - 1000.0).square());
        let model = Model::from_start(&[-1.0, 1000.0], objective);
        Case::minimum(model, &[2f64.ln(), 1000.0], &[1e-3, 1e-2])
    }

    tiny_free_variable {
        let objective = of(|[x, y]| (x * 1e6 - 2.0).cosh() + (y - 2.0).cosh());
        Case::minimum(Model::from_start(&[1e-6, 1.0], objective), &[2e-6, 2.0], &[5e-9, 5e-3])
    }

    // Rounding moves the vertex by a millionth of its size.
    nearly_parallel_rows {
        let model = Model::new(2, dense(&[-1.0, 0.0])).quadratic().bounds(0.0, INF);
        let model = model.row(-INF, &[1.0, -1.0], 0.0).row(-INF, &[1e-10 - 1.0, 1.0], 1.0);
        Case::minimum(model, &[1e10, 1e10], &[1e7]).may_stall(ALL).without_idle_variants()
    }

    distant_minimum {
        let model = Model::from_start(&[0.0], of(|[x]| x * (x * 1e-18 - 2.0)));
        Case::minimum(model.quadratic(), &[1e18], &[1e15])
    }

    // y >= x², as a cone.
    distant_minimum_on_a_parabola {
        let entries = [variable(0).times(2.0), variable(1).plus(-1.0)];
        let model = Model::new(2, dense(&[-2.0, 1e-5])).cone(variable(1).plus(1.0), entries);
        Case::minimum(model.quadratic(), &[1e5, 1e10], &[3e2, 6e7]).may_stall(ALL)
    }

    steep_start {
        let model = Model::from_start(&[200.0, -300.0, 100.0], separable(3, |_, x| x.cosh()));
        Case::minimum(model.row(0.0, &[1.0; 3], 0.0), &[0.0; 3], &[5e-3])
            .may_stall(&[Level::Values])
    }

    narrow_box {
        let model = Model::from_start(&[0.0; 2], dense(&[1.0, 1.0])).bounds(0.0, 1e-145);
        Case::minimum(model.quadratic().row(0.0, &[1.0, -1.0], 0.0), &[0.0; 2], &[1e-145])
            .may_stall(ALL)
    }

    huge_bounds {
        let model = Model::from_start(&[0.0; 3], separable(3, |j, x| (x - j as f64).cosh()));
        let model = Model { lower: vec![-1e10, -1e20, -1e30], upper: vec![1e20, 1e10, INF], ..model };
        Case::minimum(model.row(6.0, &[1.0; 3], 6.0), &[1.0, 2.0, 3.0], &[5e-3])
    }

    huge_cost {
        let model = Model::new(3, dense(&[1e20, 3.0, 10.0])).quadratic().simplex();
        Case::minimum(model, &[0.0, 1.0, 0.0], &[1e-22, 1e-3, 1e-3]).may_stall(FUNCTIONS)
    }

    // Michaelis and Menten's rate law in mol/L, fitted to exact data from a start of ones.
    tiny_parameters {
        let miss = |i| {
            let s = 1e-6 * 1e3f64.powf(f64::from(i) / 11.0);
            of(move |[v, k]| (v * s / (k + s) - 2e-7 * s / (5e-5 + s)).square())
        };
        let model = Model::from_start(&[1.0, 1.0], (0..12).map(miss).sum::<Function>());
        Case::minimum(model.bounds(0.0, INF), &[2e-7, 5e-5], &[2e-9, 5e-7]).may_stall(FUNCTIONS)
    }

    bound_with_a_zero_multiplier {
        let model = Model::from_start(&[1.0, 3.0], distance(&[0.0, 1.0]));
        Case::minimum(model.quadratic().bounds(0.0, INF), &[0.0, 1.0], &[2e-3])
    }

    dependent_rows_and_no_interior {
        let model = Model::new(3, distance(&[1.0, 0.0, 1.0])).quadratic().simplex();
        let model = model.row(2.0, &[2.0; 3], 2.0).row(1.0, &[1.0, 1.0, 0.0], INF);
        Case::minimum(model, &[1.0, 0.0, 0.0], &[2e-3])
    }

    infinite_slope_at_the_bounds {
        let costs = [0.0, 1.0, 20.0];
        let model = Model::new(3, separable(3, move |j, x| x * (x.ln() + costs[j]))).simplex();
        let total: f64 = costs.iter().map(|cost| (-cost).exp()).sum();
        Case::minimum(model, &costs.map(|cost| (-cost).exp() / total), &[1e-3])
    }

    apex_of_a_cone {
        let model = Model::new(3, dense(&[1.0, 0.3, -0.4])).quadratic();
        let model = model.cone(variable(0).plus(-1.0), [variable(1), variable(2)]);
        Case::minimum(model, &[1.0, 0.0, 0.0], &[1e-3])
    }

    start_outside_a_disc {
        let model = Model::from_start(&[300.0, 400.0], dense(&[3.0, 4.0])).ball_as_inequality(1.0);
        Case::minimum(model.quadratic(), &[-0.6, -0.8], &[3e-3])
    }

    slow_descent_without_limit {
        let objective = distance(&[1.0]).and(dense(&[0.0, -1e-7]));
        let model = Model::from_start(&[0.0, 1.0], objective).quadratic().bounds(0.0, INF);
        Case::without_optimum(model, Status::Unbounded).may_stall(FUNCTIONS)
    }

    // Maratos's effect: near the answer a full step raises both the objective and the violation.
    full_step_along_a_circle {
        let objective = circle().times(2.0).and(dense(&[-1.0, 0.0]));
        let model = Model::from_start(&[0.8, 0.6], objective).equality(circle());
        Case::minimum(model.quadratic(), &[1.0, 0.0], &[2e-3])
    }

    equalities_with_dependent_gradients {
        let model = Model::from_start(&[2.0, -1.0], dense(&[3.0, 4.0])).quadratic();
        Case::minimum(model.equality(circle()).equality(circle().times(3.0)), &[-0.6, -0.8], &[3e-3])
    }

    start_where_an_equality_has_no_gradient {
        let model = Model::from_start(&[0.0, 0.0], distance(&[3.0, 4.0])).equality(circle());
        Case::minimum(model.quadratic(), &[0.6, 0.8], &[3e-3])
    }

    rows_that_miss_by_little {
        let model = Model::new(2, distance(&[0.0, 0.0])).quadratic().simplex();
        Case::without_optimum(model.row(1.0001, &[1.0, 1.0], INF), Status::Infeasible)
    }
}
