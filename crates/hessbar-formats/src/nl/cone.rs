//! Recognises the rows that are second-order cones.
//!
//! The root of a sum of squares has no derivative at its minimum, and a sum of squares less a
//! square or a product is not convex. As cones, all three are solved to full accuracy.

use hessbar::{Affine, Problem};

use super::graph::{Combination, Graph, Operation, Shape, Unary};

/// The row `‖entries‖ <= limit`.
#[derive(Clone, Debug)]
pub(super) struct Cone {
    entries: Vec<Combination>,
    limit: Combination,
    /// Whether the file states it as `‖entries‖² - limit² <= 0`.
    squared: bool,
}

impl Cone {
    /// The cone that `node <= 0` states, if it is one.
    pub fn recognise(graph: &Graph, shapes: &[Shape], node: usize) -> Option<Self> {
        let sum = graph.combine(&[(node, 1.0)]);
        Self::from_norm(graph, &sum).or_else(|| Self::from_squares(graph, shapes, &sum))
    }

    /// `w √(sum of squares) + affine <= 0`.
    fn from_norm(graph: &Graph, sum: &Combination) -> Option<Self> {
        let (linear, others): (Vec<_>, Vec<_>) =
            (sum.terms.iter()).partition(|term| graph.operation(term.0) == Operation::Variable);
        let [(root, weight)] = others[..] else {
            return None;
        };
        if graph.operation(root) != Operation::Unary(Unary::Sqrt) || weight <= 0.0 {
            return None;
        }
        let squares = graph.combine(&[(graph.argument(root, 0), weight * weight)]);
        Some(Self {
            entries: roots(graph, &squares.terms, squares.constant)?,
            limit: Combination {
                constant: -sum.constant,
                terms: linear.iter().map(|&(j, a)| (j, -a)).collect(),
            },
            squared: false,
        })
    }

    /// `sum of squares - w u v <= 0`, with `u` and `v` affine, perhaps equal, and of one sign.
    fn from_squares(graph: &Graph, shapes: &[Shape], sum: &Combination) -> Option<Self> {
        let (negative, squares): (Vec<_>, Vec<_>) = sum.terms.iter().partition(|t| t.1 < 0.0);
        let [(product, weight)] = negative[..] else {
            return None;
        };
        let (u, v) = graph.factors(product)?;
        let both = |holds: fn(&Shape) -> bool| {
            [u, v]
                .iter()
                .all(|&k| graph.is_affine(k) && holds(&shapes[k]))
        };
        let sign = (both(|shape| shape.least >= 0.0).then_some(1.0))
            .or(both(|shape| shape.most <= 0.0).then_some(-1.0))?;
        let half = sign * (-weight).sqrt() / 2.0;
        let mut entries = roots(graph, &squares, sum.constant)?;
        // u v = ((u + v) / 2)² - ((u - v) / 2)²
        if u != v {
            entries.push(graph.combine(&[(u, half), (v, -half)]));
        }
        Some(Self {
            entries,
            limit: graph.combine(&[(u, half), (v, half)]),
            squared: true,
        })
    }

    pub fn add_to(&self, problem: Problem) -> Problem {
        let affine = |sum: &Combination| Affine::new(&sum.terms, sum.constant);
        problem.cone(self.entries.iter().map(affine), affine(&self.limit))
    }

    /// The multiplier of the row as the file states it, from that of the cone's limit.
    pub fn row_dual(&self, limit_dual: f64, x: &[f64]) -> f64 {
        // On the cone's surface, ∇(‖e‖² - t²) = 2t ∇(‖e‖ - t). At its tip there is no multiplier.
        let factor = if self.squared {
            2.0 * self.limit.value(x)
        } else {
            1.0
        };
        if factor > 0.0 {
            -limit_dual / factor
        } else {
            0.0
        }
    }
}

/// The affine functions whose squares add up to the terms and the constant, if there are such.
fn roots(graph: &Graph, terms: &[(usize, f64)], constant: f64) -> Option<Vec<Combination>> {
    let root = |&(node, weight): &(usize, f64)| {
        let (a, b) = graph.factors(node)?;
        (a == b && graph.is_affine(a) && weight >= 0.0)
            .then(|| graph.combine(&[(a, weight.sqrt())]))
    };
    let mut roots: Vec<_> = terms.iter().map(root).collect::<Option<_>>()?;
    if constant > 0.0 {
        roots.push(Combination {
            constant: constant.sqrt(),
            terms: Vec::new(),
        });
    }
    (constant >= 0.0).then_some(roots)
}
