//! The equilibrium on the paths that are held.

use std::time::Instant;

use super::bundles::Bundles;
use super::loads::Loads;
use super::step::{Prices, balance};
use super::tune;
use crate::lists::Lists;

pub(super) fn balance_all(
    bundles: &Bundles,
    flows: &mut Lists<f64>,
    loads: &mut Loads,
    target: f64,
    deadline: Option<Instant>,
) {
    let mut prices = Prices::new();
    let count = flows.len();
    let mut excesses = vec![0.0; count];
    let mut negligible = 0.0;
    let omega = tune("OMEGA", 1.0);
    let inner = tune("INNER", 4.0) as usize;
    let frac = tune("FRAC", 0.5);
    let mut sweeps = 0;
    let (mut since, mut cg, mut last) = (0, 0, f64::INFINITY);
    let mut work = 0;
    let mut total = 0.0;
    for _ in 0..tune("SWEEPS", 100.0) as usize {
        sweeps += 1;
        for bundle in 0..count {
            excesses[bundle] = balance(
                bundles.shape(bundle),
                flows.get_mut(bundle),
                loads,
                &mut prices,
                negligible,
                omega,
            );
        }
        work += count;
        loads.refresh();
        total = excesses.iter().sum();
        if total <= target || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            break;
        }
        negligible = 0.01 * total / count as f64;
        since += 1;
        if since >= tune("EVERY", 3.0) as usize && total > tune("SLOW", 0.7) * last {
            cg += super::newton::step(
                bundles,
                flows,
                loads,
                total / flows.items.iter().sum::<f64>(),
            );
            since = 0;
            continue;
        }
        last = total;
        let worst: Vec<usize> = (0..count)
            .filter(|&bundle| excesses[bundle] > frac * total / count as f64)
            .collect();
        for _ in 0..inner {
            work += worst.len();
            for &bundle in &worst {
                balance(
                    bundles.shape(bundle),
                    flows.get_mut(bundle),
                    loads,
                    &mut prices,
                    negligible,
                    omega,
                );
            }
        }
    }
    loads.refresh();
    if tune("TRACE", 0.0) > 0.0 {
        eprintln!(
            "   bundles {count} alts {} sweeps {sweeps} work {work} cg {cg} reached {:.2}",
            flows.items.len(),
            total / target
        );
    }
}
