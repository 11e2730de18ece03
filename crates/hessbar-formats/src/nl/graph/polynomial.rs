//! Multiplies out sums, and recognises linear and quadratic functions.

use std::collections::BTreeMap;

use hessbar::Quadratic;

use super::{Binary, Graph, Operation, Unary};

/// A matrix may take this many entries for each edge of the graph, and [`FREE_ENTRIES`] more.
/// Beyond that the products are of long sums, and far cheaper as they stand.
const ENTRIES_PER_EDGE: usize = 16;
const FREE_ENTRIES: usize = 200_000;

/// Multiplying out `(x - c)²` leaves a rounding error of `c²` times 1e-16 in a value that may be
/// zero. Up to this sum of such constants, the error stays well below any tolerance.
const LARGEST_EXPANDED_CONSTANT: f64 = 1e6;

/// A constant plus weighted nodes, none of which is a sum. A node may occur more than once.
#[derive(Clone, Debug, Default)]
pub(in crate::nl) struct Combination {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Combination {
    pub fn is_finite(&self) -> bool {
        self.constant.is_finite() && self.terms.iter().all(|term| term.1.is_finite())
    }

    /// The value at `x`, if all terms are variables.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(j, a)| a * x[j]).sum::<f64>()
    }
}

impl Graph {
    /// The weighted sum of the given nodes, with all sums directly below them opened.
    pub fn combine(&self, terms: &[(usize, f64)]) -> Combination {
        let mut combination = Combination::default();
        self.combine_into(terms, &mut combination);
        combination
    }

    /// Overwrites `out` as [`Self::combine`] does, and returns the number of edges followed.
    pub fn combine_into(&self, terms: &[(usize, f64)], out: &mut Combination) -> usize {
        out.constant = 0.0;
        out.terms.clear();
        // Opening the latest sum first opens each once, however many paths lead to it.
        let mut closed = BTreeMap::new();
        let mut followed = 0;
        let mut open = |node: usize, weight: f64, closed: &mut BTreeMap<usize, f64>| {
            if self.operation(node) != Operation::Sum {
                return out.terms.push((node, weight));
            }
            out.constant += weight * self.nodes[node].constant;
            followed += self.edges(node).len();
            out.terms.reserve(self.edges(node).len());
            for (argument, factor) in self.terms(node) {
                match self.operation(argument) {
                    Operation::Sum => *closed.entry(argument).or_default() += weight * factor,
                    _ => out.terms.push((argument, weight * factor)),
                }
            }
        };
        for &(node, weight) in terms {
            open(node, weight, &mut closed);
        }
        while let Some((node, weight)) = closed.pop_last() {
            open(node, weight, &mut closed);
        }
        followed
    }

    /// The two factors of a product or a square.
    pub fn factors(&self, node: usize) -> Option<(usize, usize)> {
        let last = match self.operation(node) {
            Operation::Unary(Unary::Square) => 0,
            Operation::Binary(Binary::Product) => 1,
            _ => return None,
        };
        Some((self.argument(node, 0), self.argument(node, last)))
    }

    /// The node as a matrix and a vector, if it is quadratic and loses nothing in that form.
    pub fn quadratic(&self, node: usize) -> Option<Quadratic> {
        if self.nodes[node].degree > 2 {
            return None;
        }
        let sum = self.combine(&[(node, 1.0)]);
        let mut cost = vec![0.0; self.variable_count];
        let mut entries = Vec::with_capacity(sum.terms.len());
        let (mut constant, mut cancelling) = (sum.constant, 0.0);
        let mut budget = FREE_ENTRIES + ENTRIES_PER_EDGE * self.arguments.len();
        let (mut left, mut right) = (Combination::default(), Combination::default());
        for (term, weight) in sum.terms {
            let Some((a, b)) = self.factors(term) else {
                cost[term] += weight;
                continue;
            };
            if a.max(b) < self.variable_count {
                entries.push(monomial(a, b, weight));
                continue;
            }
            let followed = self.combine_into(&[(a, weight)], &mut left)
                + self.combine_into(&[(b, 1.0)], &mut right);
            budget = budget.checked_sub(followed + left.terms.len() * right.terms.len())?;
            multiply_out(&left, &right, a == b, &mut cost, &mut entries);
            constant += left.constant * right.constant;
            cancelling += (left.constant * right.constant).abs();
        }
        (cancelling <= LARGEST_EXPANDED_CONSTANT)
            .then(|| Quadratic::linear(cost).constant(constant).hessian(entries))
    }
}

/// The Hessian's entry for `weight · xᵢ xⱼ`.
fn monomial(i: usize, j: usize, weight: f64) -> (usize, usize, f64) {
    (i, j, if i == j { 2.0 * weight } else { weight })
}

/// Adds the linear and quadratic terms of `left · right`. In a square, each pair occurs twice.
fn multiply_out(
    left: &Combination,
    right: &Combination,
    square: bool,
    cost: &mut [f64],
    entries: &mut Vec<(usize, usize, f64)>,
) {
    for &(j, b) in &right.terms {
        cost[j] += left.constant * b;
    }
    for (position, &(i, a)) in left.terms.iter().enumerate() {
        cost[i] += a * right.constant;
        if square {
            let earlier = right.terms[..position].iter();
            entries.extend(earlier.map(|&(j, b)| monomial(i, j, 2.0 * a * b)));
            entries.push(monomial(i, i, a * right.terms[position].1));
        } else {
            entries.extend(right.terms.iter().map(|&(j, b)| monomial(i, j, a * b)));
        }
    }
}
