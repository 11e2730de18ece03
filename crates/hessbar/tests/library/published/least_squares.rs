//! The nine sums of squares from Moré, Garbow and Hillstrom (1981) that Tseng, Bomze and
//! Schachinger (2011) minimise on the simplex.

use hessbar::Problem;

pub const SIZE: usize = 1000;

pub struct LeastSquares {
    pub name: &'static str,
    pub function: fn(&[f64], &mut [f64]) -> f64,
    /// The residual at which the paper stops.
    pub stop_residual: f64,
}

pub const FUNCTIONS: [LeastSquares; 9] = [
    entry("ER", extended_rosenbrock, 1e-6),
    entry("DBV", discrete_boundary_value, 1e-4),
    entry("BT", broyden_tridiagonal, 1e-3),
    entry("TRIG", trigonometric, 1e-6),
    entry("BAL", brown_almost_linear, 1e-6),
    entry("EPS", extended_powell_singular, 1e-3),
    entry("VD", variably_dimensioned, 1e-6),
    entry("LR1", linear_rank_one, 1e-6),
    entry("LR1Z", linear_rank_one_with_zeros, 1e-7),
];

const fn entry(
    name: &'static str,
    function: fn(&[f64], &mut [f64]) -> f64,
    stop_residual: f64,
) -> LeastSquares {
    LeastSquares {
        name,
        function,
        stop_residual,
    }
}

/// The unit simplex, with its centre as the start.
pub fn simplex() -> Problem {
    Problem::new(SIZE)
        .lower_bounds(0.0)
        .equality(vec![1.0; SIZE], 1.0)
        .start(1.0 / SIZE as f64)
}

fn extended_rosenbrock(x: &[f64], gradient: &mut [f64]) -> f64 {
    let pair = |(x, g): (&[f64], &mut [f64])| {
        let (valley, offset) = (10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]);
        g[0] = -40.0 * x[0] * valley - 2.0 * offset;
        g[1] = 20.0 * valley;
        valley * valley + offset * offset
    };
    x.chunks(2).zip(gradient.chunks_mut(2)).map(pair).sum()
}

/// The residuals are `own(i, xᵢ) - xᵢ₋₁ - next xᵢ₊₁`; `own` also gives its derivative.
fn tridiagonal(
    x: &[f64],
    gradient: &mut [f64],
    next: f64,
    own: impl Fn(usize, f64) -> (f64, f64),
) -> f64 {
    gradient.fill(0.0);
    let mut total = 0.0;
    for i in 0..x.len() {
        let (value, slope) = own(i, x[i]);
        let before = if i > 0 { x[i - 1] } else { 0.0 };
        let residual = value - before - next * x.get(i + 1).unwrap_or(&0.0);
        total += residual * residual;
        gradient[i] += 2.0 * residual * slope;
        if i > 0 {
            gradient[i - 1] -= 2.0 * residual;
        }
        if i + 1 < x.len() {
            gradient[i + 1] -= 2.0 * residual * next;
        }
    }
    total
}

fn discrete_boundary_value(x: &[f64], gradient: &mut [f64]) -> f64 {
    let h = 1.0 / (x.len() + 1) as f64;
    tridiagonal(x, gradient, 1.0, |i, x| {
        let base = x + (i + 1) as f64 * h + 1.0;
        (
            2.0 * x + 0.5 * h * h * base.powi(3),
            2.0 + 1.5 * h * h * base * base,
        )
    })
}

fn broyden_tridiagonal(x: &[f64], gradient: &mut [f64]) -> f64 {
    tridiagonal(x, gradient, 2.0, |_, x| {
        ((3.0 - 2.0 * x) * x + 1.0, 3.0 - 4.0 * x)
    })
}

fn trigonometric(x: &[f64], gradient: &mut [f64]) -> f64 {
    // 1 - cos x, without the cancellation.
    let versine = |x: f64| 2.0 * (0.5 * x).sin().powi(2);
    let common: f64 = x.iter().map(|&x| versine(x)).sum();
    let residual = |i: usize| common + (i + 1) as f64 * versine(x[i]) - x[i].sin();
    let residuals: Vec<f64> = (0..x.len()).map(residual).collect();
    let sum: f64 = residuals.iter().sum();
    for (i, slope) in gradient.iter_mut().enumerate() {
        let (sin, cos) = x[i].sin_cos();
        *slope = 2.0 * (sum * sin + residuals[i] * ((i + 1) as f64 * sin - cos));
    }
    residuals.iter().map(|r| r * r).sum()
}

fn brown_almost_linear(x: &[f64], gradient: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let common = x.iter().sum::<f64>() - (x.len() + 1) as f64;
    let product: f64 = x.iter().product();
    let residuals = x[..last].iter().map(|x| x + common);
    let sum: f64 = residuals.clone().sum();
    for (i, slope) in gradient.iter_mut().enumerate() {
        let own = if i < last { x[i] + common } else { 0.0 };
        *slope = 2.0 * (sum + own + (product - 1.0) * product / x[i]);
    }
    residuals.map(|r| r * r).sum::<f64>() + (product - 1.0).powi(2)
}

fn extended_powell_singular(x: &[f64], gradient: &mut [f64]) -> f64 {
    let block = |(x, g): (&[f64], &mut [f64])| {
        let [a, b, c, d] = [
            x[0] + 10.0 * x[1],
            x[2] - x[3],
            x[1] - 2.0 * x[2],
            x[0] - x[3],
        ];
        g[0] = 2.0 * a + 40.0 * d.powi(3);
        g[1] = 20.0 * a + 4.0 * c.powi(3);
        g[2] = 10.0 * b - 8.0 * c.powi(3);
        g[3] = -10.0 * b - 40.0 * d.powi(3);
        a * a + 5.0 * b * b + c.powi(4) + 10.0 * d.powi(4)
    };
    x.chunks(4).zip(gradient.chunks_mut(4)).map(block).sum()
}

fn variably_dimensioned(x: &[f64], gradient: &mut [f64]) -> f64 {
    let s: f64 = (1..).zip(x).map(|(j, x)| j as f64 * (x - 1.0)).sum();
    for (j, slope) in gradient.iter_mut().enumerate() {
        *slope = 2.0 * (x[j] - 1.0) + (j + 1) as f64 * (2.0 * s + 4.0 * s.powi(3));
    }
    x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>() + s * s + s.powi(4)
}

/// The residuals are `i s - 1` for i up to `count`, where `s = Σ j xⱼ` and j counts from `first`.
fn rank_one(x: &[f64], gradient: &mut [f64], first: usize, count: usize) -> f64 {
    let s: f64 = (first..).zip(x).map(|(j, x)| j as f64 * x).sum();
    let residuals = (1..=count).map(|i| (i as f64, i as f64 * s - 1.0));
    let slope: f64 = residuals.clone().map(|(i, r)| 2.0 * i * r).sum();
    (first..)
        .zip(gradient)
        .for_each(|(j, g)| *g = j as f64 * slope);
    residuals.map(|(_, r)| r * r).sum()
}

fn linear_rank_one(x: &[f64], gradient: &mut [f64]) -> f64 {
    rank_one(x, gradient, 1, x.len())
}

fn linear_rank_one_with_zeros(x: &[f64], gradient: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    gradient.fill(0.0);
    2.0 + rank_one(&x[1..last], &mut gradient[1..last], 2, last - 1)
}
