//! Values against the standard library, and derivatives against differences and closed forms.

use super::*;

/// Holds the gradient, the Hessian and its products to central differences.
fn check_derivatives(objective: &mut dyn Objective, x: &[f64], what: &str) {
    const STEP: f64 = 1e-6;
    let (exact, second) = (gradient(objective, x).1, hessian(objective, x));
    for (j, row) in second.chunks(x.len()).enumerate() {
        let unit: Vec<f64> = (0..x.len()).map(|k| f64::from(k == j)).collect();
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let moved: Vec<f64> = x.iter().zip(&unit).map(|(x, d)| x + step * d).collect();
            gradient(objective, &moved)
        });
        let slope = |a: &f64, b: &f64| (a - b) / (2.0 * STEP);
        assert_close(&exact[j..=j], &[slope(&ahead.0, &behind.0)], 1e-6, what);
        let change: Vec<f64> = ahead
            .1
            .iter()
            .zip(&behind.1)
            .map(|(a, b)| slope(a, b))
            .collect();
        assert_close(row, &change, 1e-6, what);
        let mut product = vec![f64::NAN; x.len()];
        if objective.hessian_product(x, &unit, &mut product) {
            assert_close(&product, row, 1e-12, what);
        }
    }
}

#[test]
fn every_operator_has_its_value_and_derivatives() {
    let (a, b) = (0.3f64, 1.7f64);
    for (expression, expected) in [
        ("o1 v0 o1 v1 v0", 2.0 * a - b),
        ("o3 o2 n3 v0 o2 n2 v1", 1.5 * a / b),
        ("o3 n3 o2 n2 v1", 1.5 / b),
        ("o3 v0 v0", 1.0),
        ("o5 v0 v1", a.powf(b)),
        ("o5 v0 v0", a.powf(a)),
        ("o5 n2.5 v1", 2.5f64.powf(b)),
        ("o5 n0 v1", 0.0),
        ("o5 v1 n2.85", b.powf(2.85)),
        ("o5 o16 v1 n-3", -b.powi(-3)),
        ("o5 o16 v1 s21", -b.powi(21)),
        ("o76 v1 l4", b.powi(4)),
        ("o77 o2 n3 v1", 9.0 * b * b),
        ("o78 n2 v0", a.exp2()),
        ("o6 o44 v1 v0", b.exp() - a),
        ("o6 v0 v1", 0.0),
        ("o11 3 v1 o41 v0 n1", a.sin()),
        ("o12 3 v0 o44 v1 n1", b.exp()),
        ("o15 o43 v0", -a.ln()),
        ("o37 v0", a.tanh()),
        ("o38 v0", a.tan()),
        ("o39 v0", a.sqrt()),
        ("o40 v0", a.sinh()),
        ("o41 v0", a.sin()),
        ("o42 v0", a.log10()),
        ("o43 v0", a.ln()),
        ("o44 v0", a.exp()),
        ("o45 v0", a.cosh()),
        ("o46 v0", a.cos()),
        ("o47 v0", a.atanh()),
        ("o48 v0 o16 v1", a.atan2(-b)),
        ("o49 v0", a.atan()),
        ("o50 v0", a.asinh()),
        ("o51 v0", a.asin()),
        ("o52 v1", b.acosh()),
        ("o53 v0", a.acos()),
        ("o35 o21 o22 v0 v1 o23 v0 n0.5 o44 v0 v1", a.exp()),
        ("o35 o20 o29 v0 v1 o28 v0 n0.5 v0 o44 v1", b.exp()),
        ("o35 o70 3 o30 v0 v1 o34 o24 v0 v1 n1 v0 v1", a),
    ] {
        let mut function = objective(&[FREE; 2], expression);
        assert_close(
            &[gradient(&mut *function, &[a, b]).0],
            &[expected],
            1e-14,
            expression,
        );
        check_derivatives(&mut *function, &[a, b], expression);
    }
}

#[test]
fn random_expressions_agree_with_differences() {
    let mut random = Random(1);
    for _ in 0..1500 {
        // A repeated part makes the graph more than a tree.
        let (shared, other) = (random.expression(4), random.expression(5));
        let expression = format!("o54 3 o2 {shared} v1 o41 {shared} {other}");
        check_derivatives(
            &mut *objective(&[FREE; 3], &expression),
            &random.point(),
            &expression,
        );
    }
}

#[test]
fn an_undefined_branch_counts_only_when_taken() {
    let mut function = objective(&[FREE], "o35 o29 v0 n0 o2 v0 o39 v0 o5 v0 n4");
    assert_eq!(gradient(&mut *function, &[-1.0]), (1.0, vec![-4.0]));
    assert_eq!(hessian(&mut *function, &[-1.0]), [12.0]);
    assert_eq!(gradient(&mut *function, &[4.0]), (8.0, vec![3.0]));
    for undefined in ["o43 v0", "o12 2 n0 o39 v0", "o35 o29 o39 v0 n1 n1 n2"] {
        assert!(
            gradient(&mut *objective(&[FREE], undefined), &[-1.0])
                .0
                .is_nan()
        );
    }
}

#[test]
fn powers_have_their_limits_at_zero() {
    let mut function = objective(&[FREE], "o0 o5 o15 v0 n2.85 o5 v0 n3");
    assert_eq!(gradient(&mut *function, &[0.0]), (0.0, vec![0.0]));
    assert_eq!(hessian(&mut *function, &[0.0]), [0.0]);
}

#[test]
fn a_quadratic_becomes_a_matrix() {
    // 3 (x - 2y + x + 1)² + (x + 2)(y - 1)
    let expression = "o0 o2 n3 o5 o54 4 v0 o2 n-2 v1 v0 n1 n2 o2 o0 v0 n2 o1 v1 n1";
    let mut function = objective(&[FREE; 2], expression);
    assert!(function.as_quadratic().is_some());
    assert_eq!(
        gradient(&mut *function, &[0.0; 2]),
        (1.0, vec![11.0, -10.0])
    );
    assert_eq!(
        hessian(&mut *function, &[0.0; 2]),
        [24.0, -23.0, -23.0, 24.0]
    );
}

#[test]
fn a_dense_quadratic_beside_other_terms_keeps_derivatives_and_convexity() {
    let count = 16;
    for (diagonal, convex) in [(1.0, true), (0.9, false)] {
        // (Σ x)² term by term, with the diagonal as given, plus 3 + exp(x₀ + x₁).
        let term = |i, j| format!("o2 o2 n{} v{i} v{j} ", if i == j { diagonal } else { 1.0 });
        let terms: String = (0..count * count)
            .map(|k| term(k / count, k % count))
            .collect();
        let expression = format!("o54 {} {terms}n3 o44 o0 v0 v1", count * count + 2);
        let mut function = objective(&vec![FREE; count], &expression);
        let expected = 60.0 + 4.0 * diagonal + 3.0 + 1f64.exp();
        let x = vec![0.5; count];
        assert_close(
            &[gradient(&mut *function, &x).0],
            &[expected],
            1e-14,
            "value",
        );
        check_derivatives(&mut *function.fork().unwrap(), &x, "split");
        assert_eq!(
            (function.is_convex(), function.is_concave()),
            (convex, false)
        );
    }
}

#[test]
fn an_infinite_derivative_stays_with_its_variable() {
    let mut function = objective(&["4 0", FREE], "o5 o0 o39 v0 v1 n3");
    assert_eq!(
        gradient(&mut *function, &[0.0, 2.0]),
        (8.0, vec![f64::INFINITY, 12.0])
    );
    assert_eq!(hessian(&mut *function, &[0.0, 2.0])[3], 12.0);
    let mut product = [0.0; 2];
    function.hessian_product(&[0.0, 2.0], &[0.0, 1.0], &mut product);
    assert_eq!(product[1], 12.0);
}

#[test]
fn a_residual_that_would_cancel_is_not_multiplied_out() {
    let mut function = objective(&[FREE], "o5 o1 v0 n1e9 n2");
    assert_eq!(gradient(&mut *function, &[1e9 + 0.5]), (0.25, vec![1.0]));
}

#[test]
fn the_square_of_a_long_sum_stays_sparse() {
    let count = 20_000;
    let terms: String = (0..count).map(|j| format!("v{j} ")).collect();
    let mut function = objective(&vec![FREE; count], &format!("o5 o54 {count} {terms}n2"));
    assert!(function.as_quadratic().is_none() && function.is_convex());
    assert_eq!(
        gradient(&mut *function, &vec![1.0; count]),
        (4e8, vec![4e4; count])
    );
    assert_eq!(function.hessian_pattern(), None);
}

#[test]
fn deep_nesting_needs_no_deep_stack() {
    let depth = 100_000;
    let expression = "o0 v0 o15 ".repeat(depth) + "o5 v0 n3";
    let mut function = objective(&[FREE], &expression);
    let depth = depth as f64;
    assert_eq!(
        gradient(&mut *function, &[1.0]),
        (depth + 1.0, vec![depth + 3.0])
    );
    assert_eq!(hessian(&mut *function, &[1.0]), [6.0]);
}

#[test]
fn a_fork_computes_the_same_on_another_thread() {
    let function = objective(&[FREE; 2], "o2 v0 o44 v1");
    let mut fork = function.fork().unwrap();
    let found = std::thread::scope(|s| s.spawn(move || hessian(&mut *fork, &[2.0, 0.0])).join());
    assert_eq!(found.unwrap(), [0.0, 1.0, 1.0, 2.0]);
}
