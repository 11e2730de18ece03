//! Compares hessbar's orderings with those of the crates feral-amf and feral-metis.
//!
//! Run `cargo run --release --bin orderings` in this folder. For each matrix it prints the
//! milliseconds of each ordering, and the entries of its factor.

use factorisation_benchmark::{best_time, matrices};
use feral_amf::{AmfOptions, CscPattern};
use feral_metis::MetisOptions;
use hessbar_linalg::ldl::{Graph, Ordering, Pattern};

/// The starts and the sorted rows of both triangles' columns.
fn columns(pattern: &Pattern) -> (Vec<i32>, Vec<i32>) {
    let mut lists = vec![Vec::new(); pattern.size];
    for &[i, j] in &pattern.pairs {
        lists[i as usize].push(j as i32);
        lists[j as usize].push(i as i32);
    }
    let mut starts = vec![0];
    for list in &mut lists {
        list.sort_unstable();
        list.dedup();
        starts.push(starts[starts.len() - 1] + list.len() as i32);
    }
    (starts, lists.concat())
}

/// The time of `order`, which includes finding the shape of its factor, and that factor's entries.
fn measure(order: impl Fn() -> Ordering) -> String {
    let mut entries = 0.0;
    let seconds = best_time(|| entries = order().entries());
    format!("{:.2} | {entries}", 1e3 * seconds)
}

fn main() {
    println!(
        "| matrix | minimum fill | entries | feral-amf | entries | or dissection | entries | feral-metis | entries |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for kkt in matrices::all() {
        let (graph, none) = (Graph::new(&kkt.pattern), vec![false; kkt.pattern.size]);
        let (starts, rows) = columns(&kkt.pattern);
        let pattern = CscPattern::new(kkt.pattern.size, &starts, &rows).expect("a valid pattern");
        let given = |order: Vec<i32>| {
            Ordering::given(&graph, order.into_iter().map(|node| node as u32).collect())
        };
        let fill = Ordering::minimum_fill(&graph, &none);
        let cells = [
            measure(|| Ordering::minimum_fill(&graph, &none)),
            measure(|| {
                given(
                    feral_amf::amf_order_opts(&pattern, &AmfOptions::default())
                        .expect("an order")
                        .0,
                )
            }),
            measure(|| fill.clone().or_dissection(&graph, &none)),
            measure(|| {
                given(
                    feral_metis::metis_order_full(&pattern, &MetisOptions::default())
                        .expect("an order")
                        .0,
                )
            }),
        ];
        println!("| {} | {} |", kkt.name, cells.join(" | "));
    }
}
