use super::coarsen::Weighted;
use super::dissection::dissection;
use super::factor::{Entries, Ldl};
use super::graph::{Graph, Pattern};
use super::ordering::Ordering;
use super::pivot::PivotRule;
use super::separator::Separation;
use super::stop::Stopped;

const EXACT: PivotRule = PivotRule {
    enforce_signs: false,
    boost: 1.0,
};

/// A fixed sequence in [0, 1).
fn noise(state: &mut u64) -> f64 {
    *state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
    (*state >> 11) as f64 / (1u64 << 53) as f64
}

fn random_pattern(size: usize, pairs: usize, state: &mut u64) -> Pattern {
    let mut index = || (noise(state) * size as f64) as u32;
    let pairs = (0..pairs).map(|_| [index(), index()]);
    Pattern {
        size,
        pairs: pairs.filter(|[i, j]| i != j).collect(),
    }
}

fn grid(side: u32) -> Pattern {
    let size = side * side;
    let across = (0..size).filter(|i| i % side > 0).map(|i| [i, i - 1]);
    Pattern {
        size: size as usize,
        pairs: across.chain((side..size).map(|i| [i, i - side])).collect(),
    }
}

/// Solves a diagonally dominant system of mixed signs whose solution is known.
fn solve_known_system(pattern: &Pattern, threads: usize) -> Vec<f64> {
    let (size, mut state) = (pattern.size, 7);
    let off_diagonal: Vec<f64> = (pattern.pairs.iter())
        .map(|_| noise(&mut state) - 0.5)
        .collect();
    let expected: Vec<f64> = (0..size).map(|_| noise(&mut state)).collect();
    let (mut diagonal, mut vector) = (vec![1.0; size], vec![0.0; size]);
    for (pair, value) in pattern.pairs.iter().zip(&off_diagonal) {
        for (i, j) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            diagonal[i as usize] += value.abs();
            vector[i as usize] += value * expected[j as usize];
        }
    }
    diagonal.iter_mut().step_by(3).for_each(|d| *d = -*d);
    (0..size).for_each(|i| vector[i] += diagonal[i] * expected[i]);

    let (graph, first) = (Graph::new(pattern), vec![false; size]);
    let ordering = Ordering::minimum_fill(&graph, &first).or_dissection(&graph, &first);
    let mut ldl = Ldl::new(pattern, &ordering.amalgamated(&graph), threads).unwrap();
    let entries = Entries {
        off_diagonal: &off_diagonal,
        diagonal: &diagonal,
        floors: &vec![1e-12; size],
    };
    for _ in 0..2 {
        assert_eq!(ldl.factor(entries, EXACT, &|| false), Ok(0));
    }
    assert_eq!(ldl.negative_pivots(), size.div_ceil(3));
    ldl.solve(&mut vector);
    for (found, expected) in vector.iter().zip(&expected) {
        assert!((found - expected).abs() < 1e-11, "{found} for {expected}");
    }
    vector
}

#[test]
fn solves_random_systems_of_every_density() {
    let mut state = 1;
    for size in [0, 1, 2, 5, 13, 14, 27, 60, 131, 300] {
        for pairs_per_row in [0, 1, 2, 4, 10, 80] {
            solve_known_system(&random_pattern(size, size * pairs_per_row, &mut state), 1);
        }
    }
}

#[test]
fn solves_systems_with_a_dense_rectangle() {
    let mut state = 5;
    for (short, share) in [(9, 1.0), (20, 0.9), (45, 0.6)] {
        let all = (short..400).flat_map(|i| (0..short).map(move |j| [i, j]));
        let pairs = all.filter(|_| noise(&mut state) < share).collect();
        solve_known_system(&Pattern { size: 400, pairs }, 1);
    }
}

#[test]
fn threads_do_not_change_a_single_bit() {
    for pattern in [grid(150), random_pattern(1500, 6000, &mut 3)] {
        assert_eq!(
            solve_known_system(&pattern, 1),
            solve_known_system(&pattern, 3)
        );
    }
}

#[test]
fn a_long_factorisation_stops_when_asked() {
    let pattern = random_pattern(1500, 6000, &mut 3);
    let ordering = Ordering::minimum_fill(&Graph::new(&pattern), &[false; 1500]);
    let entries = Entries {
        off_diagonal: &vec![1e-3; pattern.pairs.len()],
        diagonal: &[1.0; 1500],
        floors: &[1e-12; 1500],
    };
    for threads in [1, 2] {
        let mut ldl = Ldl::new(&pattern, &ordering, threads).unwrap();
        assert_eq!(ldl.factor(entries, EXACT, &|| true), Err(Stopped));
        assert_eq!(ldl.factor(entries, EXACT, &|| false), Ok(0));
    }
}

#[test]
fn a_vanishing_pivot_is_replaced_with_the_sign_of_its_floor() {
    // [1 1; 1 1] is singular.
    let pattern = Pattern {
        size: 2,
        pairs: vec![[0, 1]],
    };
    let ordering = Ordering::minimum_fill(&Graph::new(&pattern), &[true, false]);
    let mut ldl = Ldl::new(&pattern, &ordering, 1).unwrap();
    let entries = Entries {
        off_diagonal: &[1.0],
        diagonal: &[1.0, 1.0],
        floors: &[1e-8, -1e-8],
    };
    assert_eq!(ldl.factor(entries, EXACT, &|| false), Ok(1));
    assert_eq!(ldl.negative_pivots(), 1);
}

/// A tree always has a node with one neighbour, whose elimination adds no entry.
#[test]
fn trees_are_ordered_without_fill() {
    let mut state = 9;
    for size in [2, 63, 64, 65, 400] {
        let edge = |i: u32| [i, (noise(&mut state) * f64::from(i)) as u32];
        let pairs = (1..size as u32).map(edge).collect();
        let graph = Graph::new(&Pattern { size, pairs });
        let ordering = Ordering::minimum_fill(&graph, &vec![false; size]);
        assert_eq!(ordering.entries(), (2 * size - 1) as f64);
    }
}

/// A diagonal splits a square grid into halves, and no separator has fewer nodes than a side.
#[test]
fn a_grid_is_split_along_a_line() {
    let side = 60;
    let grid = Weighted::new(Graph::new(&grid(side)));
    let Separation { sides, weights } = Separation::new(&grid);
    let is_apart = |node: usize| {
        grid.graph
            .of(node)
            .iter()
            .all(|&other| sides[other as usize] + sides[node] != 1)
    };
    assert!((0..sides.len()).all(is_apart));
    assert!(weights[2] <= side + side / 5, "{weights:?}");
    assert!(3 * weights[0].min(weights[1]) > side * side, "{weights:?}");
}

#[test]
fn dissection_orders_every_node_once_on_any_threads() {
    let (size, mut state) = (900, 4);
    let star = Pattern {
        size,
        pairs: (1..size as u32).map(|i| [0, i]).collect(),
    };
    let random = [0, 300, 2000, 400_000].map(|pairs| random_pattern(size, pairs, &mut state));
    for pattern in random.into_iter().chain([star, grid(30)]) {
        let nodes = Vec::from_iter(0..size as u32);
        let graph = Graph::new(&pattern).reduced_to(&nodes);
        let mut order = dissection(graph.clone(), false);
        assert_eq!(order, dissection(graph, true));
        order.sort_unstable();
        assert_eq!(order, nodes);
    }
}
