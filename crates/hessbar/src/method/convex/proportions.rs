//! A natural length for each variable, so that a step does not depend on the variables' units.

use std::ops::Range;

use hessbar_linalg::{SparseMatrix, vector};

use crate::evaluate::constraints::Blocks;
use crate::prepare::typical_size;

/// A rough balance is enough.
const PASSES: usize = 4;

/// The variables' lengths beside each other, with a geometric mean near one.
pub(super) struct Proportions(pub Vec<f64>);

impl Proportions {
    /// Those that bring the entries of each row, and of each cone, closest together by ratio.
    ///
    /// The inequalities have no say, since their slopes at one point may vanish by chance.
    pub fn balancing(rows: &SparseMatrix, blocks: &Blocks, jacobian: &SparseMatrix) -> Self {
        let logarithms = |matrix: &SparseMatrix, group: Range<usize>| -> Vec<(usize, f64)> {
            let entries = group.flat_map(|i| matrix.entries(i));
            let nonzero = entries.filter(|(_, a)| a.is_normal());
            nonzero.map(|(j, a)| (j, a.abs().ln())).collect()
        };
        let groups: Vec<_> = (0..rows.row_count())
            .map(|i| logarithms(rows, i..i + 1))
            .chain(blocks.cones().map(|block| logarithms(jacobian, block)))
            .collect();
        let mut exponents = vec![0.0; rows.column_count()];
        let (mut sums, mut counts) = (exponents.clone(), exponents.clone());
        groups.iter().flatten().for_each(|&(j, _)| counts[j] += 1.0);
        for _ in 0..PASSES {
            sums.fill(0.0);
            for group in &groups {
                let total: f64 = group.iter().map(|&(j, a)| a + exponents[j]).sum();
                let mean = total / group.len() as f64;
                group.iter().for_each(|&(j, a)| sums[j] += mean - a);
            }
            vector::update(&mut exponents, [&sums, &counts], |_, [sum, count]| {
                sum / count.max(1.0)
            });
        }
        Self(exponents.into_iter().map(f64::exp).collect())
    }

    /// The mean of `x` over the proportions: the factor that turns them into lengths.
    pub fn size_of(&self, x: &[f64]) -> f64 {
        let relative: Vec<f64> = x.iter().zip(&self.0).map(|(x, unit)| x / unit).collect();
        typical_size(&relative)
    }
}
