//! The pattern of the augmented matrix, and the order in which to eliminate it.
//!
//! Eliminating every variable before any row forms the normal equations, so the choice between
//! them, partial elimination and the augmented system is only a choice of order.

use hessbar_linalg::SparseMatrix;
use hessbar_linalg::ldl::{Graph, Ordering, Pattern};

use crate::threads::Threads;

/// No column this short counts as dense.
const SHORT_COLUMN: f64 = 40.0;
/// A column this many times longer than the mean would fill the normal equations.
const DENSE_RATIO: f64 = 10.0;
/// With less fill than this for each entry, a second ordering costs more than it could save.
const FILL_WORTH_A_SECOND_TRY: f64 = 4.0;
/// The normal equations need less regularisation, so the other order must be this much cheaper.
const REQUIRED_SAVING: f64 = 0.7;
/// Past this many products for each entry, even forming the normal equations may be a waste.
const COSTLY_PRODUCTS: f64 = 100.0;

/// The entries of the rows, then those of the Hessian off its diagonal. Variables come first.
pub(super) fn pattern(rows: &SparseMatrix, hessian: Option<&SparseMatrix>) -> Pattern {
    let columns = rows.column_count();
    let mut pairs =
        Vec::with_capacity(rows.entry_count() + hessian.map_or(0, SparseMatrix::entry_count));
    for i in 0..rows.row_count() {
        pairs.extend(rows.row(i).0.iter().map(|&j| [(columns + i) as u32, j]));
    }
    if let Some(hessian) = hessian {
        for i in 0..hessian.row_count() as u32 {
            let others = hessian.row(i as usize).0.iter().filter(|&&j| j != i);
            pairs.extend(others.map(|&j| [i, j]));
        }
    }
    let size = columns + rows.row_count();
    Pattern { size, pairs }
}

/// The order with rows first is taken if its cost is under `rows_first` times that of the usual one.
///
/// Once the threads are told to stop, no further order is tried for a heavy factor.
pub(super) fn choose_order(
    pattern: &Pattern,
    rows: &SparseMatrix,
    rows_first: f64,
    threads: &Threads,
) -> Ordering {
    let (graph, lengths) = (Graph::new(pattern), separable_lengths(pattern, rows));
    let is_final = |ordering: &Ordering| ordering.wants_threads() && threads.should_stop();
    let usual = cheapest_order(&graph, &lengths, (pattern, rows), (threads, is_final));
    if is_final(&usual) {
        return usual;
    }
    let other = (rows_first > 0.0).then(|| with_rows_first(&usual, &graph, &lengths, rows));
    let other = other
        .flatten()
        .filter(|other| other.cost() < rows_first * usual.cost());
    other.unwrap_or(usual).amalgamated(&graph)
}

fn cheapest_order(
    graph: &Graph,
    lengths: &[f64],
    (pattern, rows): (&Pattern, &SparseMatrix),
    (threads, is_final): (&Threads, impl Fn(&Ordering) -> bool),
) -> Ordering {
    let dissected = |ordering: Ordering, first: &[bool]| match ordering.wants_threads() {
        true => threads.install(|count| ordering.or_dissection_on(graph, first, count)),
        false => ordering.or_dissection(graph, first),
    };
    let up_to = |limit: f64| -> Vec<bool> { lengths.iter().map(|&l| l <= limit).collect() };
    let mean_length = rows.entry_count() as f64 / rows.column_count().max(1) as f64;
    let dense_from = SHORT_COLUMN.max(DENSE_RATIO * mean_length);
    let (sparse_columns, singletons) = (up_to(dense_from), up_to(1.0));

    let entries = (pattern.pairs.len() + pattern.size) as f64;
    let eliminated = lengths.iter().filter(|&&length| length <= dense_from);
    let products: f64 = eliminated.map(|length| 0.5 * length * length).sum();
    let order = |first: &[bool]| Ordering::minimum_fill(graph, first);
    let mut augmented = None;
    if products > COSTLY_PRODUCTS * entries {
        let ordering = order(&singletons);
        if ordering.multiplications() < products {
            return dissected(ordering, &singletons);
        }
        augmented = Some(ordering);
    }
    let normal = order(&sparse_columns);
    if is_final(&normal) {
        return normal;
    }
    if normal.entries() > FILL_WORTH_A_SECOND_TRY * entries && sparse_columns != singletons {
        augmented = augmented.or_else(|| Some(order(&singletons)));
    }
    let (best, first) =
        match augmented.filter(|other| other.cost() < REQUIRED_SAVING * normal.cost()) {
            Some(ordering) => (ordering, singletons),
            None => (normal, sparse_columns),
        };
    if is_final(&best) {
        best
    } else {
        dissected(best, &first)
    }
}

/// An order that eliminates each long column after those of its rows that have a short one. A
/// variable with little curvature otherwise drowns all that its rows receive from the others.
fn with_rows_first(
    usual: &Ordering,
    graph: &Graph,
    lengths: &[f64],
    rows: &SparseMatrix,
) -> Option<Ordering> {
    /// Slacks, and those of small cones, are no longer than this.
    const LONGEST_SLACK: f64 = 4.0;
    let mut late: Vec<bool> = lengths
        .iter()
        .map(|&length| length > LONGEST_SLACK)
        .collect();
    late[rows.column_count()..].fill(false);
    let mut awaited = vec![false; rows.column_count()];
    awaited.extend((0..rows.row_count()).map(|i| rows.entries(i).any(|(j, _)| !late[j])));
    (late.contains(&true)).then(|| usual.postponing(graph, &late, &awaited))
}

/// The length of each column that the Hessian couples to no other; infinite for all other nodes.
fn separable_lengths(pattern: &Pattern, rows: &SparseMatrix) -> Vec<f64> {
    let mut lengths = vec![0.0; pattern.size];
    lengths[rows.column_count()..].fill(f64::INFINITY);
    for &column in rows.indices() {
        lengths[column as usize] += 1.0;
    }
    for &coupled in pattern.pairs[rows.entry_count()..].as_flattened() {
        lengths[coupled as usize] = f64::INFINITY;
    }
    lengths
}
