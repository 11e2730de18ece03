//! Times hessbar's sparse LDLᵀ beside faer's, in the same order of elimination.
//!
//! Run `cargo run --release` in this folder. It prints faer's time over hessbar's, for the faster of
//! faer's supernodal and simplicial factorisations, and fails if the two solutions differ.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};
use hessbar_linalg::ldl::{Entries, Graph, Ldl, Ordering, PivotRule};

use factorisation_benchmark::best_time;
use factorisation_benchmark::matrices::{self, Kkt};

/// Beyond this many multiplications a simplicial factorisation takes long and has no chance.
const MOST_SIMPLICIAL_WORK: f64 = 1e8;

/// The seconds of a factorisation and of a solve, and the solution for a right side of ones.
struct Timing {
    factor: f64,
    solve: f64,
    solution: Vec<f64>,
}

fn with_hessbar(kkt: &Kkt, ordering: &Ordering, threads: usize) -> (Timing, Vec<u32>) {
    let threads = if ordering.wants_threads() { threads } else { 1 };
    let mut ldl = Ldl::new(&kkt.pattern, ordering, threads).expect("the factor fits");
    let floors: Vec<f64> = kkt.diagonal.iter().map(|d| 1e-12 * d).collect();
    let entries = Entries {
        off_diagonal: &kkt.off_diagonal,
        diagonal: &kkt.diagonal,
        floors: &floors,
    };
    let rule = PivotRule {
        enforce_signs: true,
        boost: 1.0,
    };
    let factor = best_time(|| assert_eq!(ldl.factor(entries, rule, &|| false), Ok(0)));
    let mut solution = vec![0.0; kkt.pattern.size];
    let solve = best_time(|| {
        solution.fill(1.0);
        ldl.solve(&mut solution);
    });
    (
        Timing {
            factor,
            solve,
            solution,
        },
        ldl.order().to_vec(),
    )
}

fn with_faer(kkt: &Kkt, order: &[u32], threshold: SupernodalThreshold, threads: usize) -> Timing {
    let size = kkt.pattern.size;
    let pairs = kkt.pattern.pairs.iter().zip(&kkt.off_diagonal);
    let triplets: Vec<Triplet<u32, u32, f64>> = (pairs.map(|(&[i, j], &a)| Triplet::new(j, i, a)))
        .chain(
            (0..)
                .zip(&kkt.diagonal)
                .map(|(i, &d)| Triplet::new(i, i, d)),
        )
        .collect();
    let matrix = SparseColMat::try_new_from_triplets(size, size, &triplets).expect("valid entries");
    let mut position = vec![0; size];
    (0..)
        .zip(order)
        .for_each(|(at, &node)| position[node as usize] = at);
    let ordering = SymmetricOrdering::Custom(PermRef::new_checked(order, &position, size));
    let parameters = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: threshold,
        ..Default::default()
    };
    let symbolic =
        factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, ordering, parameters)
            .expect("the factor fits");

    let par = if threads > 1 {
        Par::rayon(threads)
    } else {
        Par::Seq
    };
    let needs = symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default());
    let mut memory = MemBuffer::new(needs.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
    let (stack, mut values) = (MemStack::new(&mut memory), vec![0.0; symbolic.len_val()]);
    let factor = best_time(|| {
        let (exact, tuning) = (Default::default(), Default::default());
        let done = symbolic.factorize_numeric_ldlt(
            &mut values,
            matrix.as_ref(),
            Side::Upper,
            exact,
            par,
            stack,
            tuning,
        );
        done.expect("no zero pivot");
    });
    let mut solution = vec![0.0; size];
    let solve = best_time(|| {
        solution.fill(1.0);
        let column = MatMut::from_column_major_slice_mut(&mut solution, size, 1);
        LdltRef::new(&symbolic, &values).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            stack,
        );
    });
    Timing {
        factor,
        solve,
        solution,
    }
}

/// Hessbar's timing, and faer's best for the factorisation and for the solve.
fn compare(kkt: &Kkt, ordering: &Ordering, threads: usize) -> (Timing, [f64; 2]) {
    let (ours, order) = with_hessbar(kkt, ordering, threads);
    let kinds = [
        SupernodalThreshold::FORCE_SUPERNODAL,
        SupernodalThreshold::FORCE_SIMPLICIAL,
    ];
    let count = 1 + usize::from(ordering.multiplications() < MOST_SIMPLICIAL_WORK);
    let mut best = [f64::INFINITY; 2];
    for kind in kinds.into_iter().take(count) {
        let theirs = with_faer(kkt, &order, kind, threads);
        let mut pairs = ours.solution.iter().zip(&theirs.solution);
        assert!(
            pairs.all(|(a, b)| (a - b).abs() <= 1e-7 * (1.0 + a.abs())),
            "{} differs",
            kkt.name
        );
        best = [best[0].min(theirs.factor), best[1].min(theirs.solve)];
    }
    (ours, best)
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build();
    let pool = pool.expect("two threads");
    println!(
        "| matrix | factor's entries | factor, ms | faer | on two threads, ms | faer | solve, ms | faer |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for kkt in matrices::all() {
        let graph = Graph::new(&kkt.pattern);
        let first: Vec<bool> = (0..kkt.pattern.size).map(|j| j < kkt.variables).collect();
        let ordering = Ordering::minimum_fill(&graph, &first).or_dissection(&graph, &first);
        let (entries, ordering) = (ordering.entries(), ordering.amalgamated(&graph));
        let (one, faer_one) = compare(&kkt, &ordering, 1);
        let (two, faer_two) = pool.install(|| compare(&kkt, &ordering, 2));
        let cells = [
            (one.factor, faer_one[0]),
            (two.factor, faer_two[0]),
            (one.solve, faer_one[1]),
        ];
        let cells =
            cells.map(|(ours, theirs)| format!("{:.3} | {:.2}x", 1e3 * ours, theirs / ours));
        println!("| {} | {entries} | {} |", kkt.name, cells.join(" | "));
    }
}
