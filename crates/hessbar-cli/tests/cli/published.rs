//! The papers' methods, chosen from the command line.

use crate::support::*;

const SIMPLEX: &str = "min a + 2 b\nst\n total: a + b = 1\nend";

#[test]
fn each_method_takes_its_options_as_flags() {
    for (model, optimum, method, options) in [
        (
            GLASS,
            36.0,
            "hba",
            "--kernel gamma:0.8 --beta 0.1 --step-rule exact",
        ),
        (
            GLASS,
            36.0,
            "affine-scaling",
            "--armijo-decrease 1e-4 --armijo-shrink 0.3",
        ),
        (GLASS, 36.0, "regularized-newton", "--beta 0.1"),
        (GLASS, 36.0, "mirror-descent", "--kernel gibbs,burg"),
        (GLASS, 36.0, "flow", "--flow-tol 1e-5"),
        (
            GLASS,
            36.0,
            "potential-reduction",
            "--sigma 0.5 --step-size 1",
        ),
        (GLASS, 36.0, "gf", "--kernel gibbs"),
        (GLASS, 36.0, "b-gf", "--penalty 2 --penalty-decay 2"),
        (GLASS, 36.0, "barrier-proximal", "--proximal-error 1e-8"),
        (SIMPLEX, 1.0, "replicator", "--transform exp:2"),
        (SIMPLEX, 1.0, "replicator", "--step-rule classical"),
        (
            "min - 4 a + [ 2 a^2 ] / 2\nst\nend",
            -4.0,
            "lotka-volterra",
            "--beta 1 --lipschitz 2",
        ),
    ] {
        let folder = Folder::with_model(model);
        let command = format!("solve model --json a.json --method {method} {options}");
        folder.run(&command).shows(0, "optimal");
        let answer = folder.json("a.json");
        assert_eq!(answer["method"], method);
        assert_near(&answer["objective"], &[optimum]);
    }
}

#[test]
fn the_trajectory_of_a_flow_is_a_table_from_its_start_to_its_end() {
    let folder = Folder::with_model(SIMPLEX);
    let command = "solve model --method flow --flow-time 4 --trajectory path.csv";
    folder.run(command).shows(1, "flow_time");
    let table = folder.read("path.csv");
    let (header, lines) = table.split_once('\n').unwrap();
    assert_eq!(header, "iteration,time,objective,a,b");
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = lines.lines().map(numbers).collect();
    assert!(rows[0][1] == 0.0 && (rows[rows.len() - 1][1] - 4.0).abs() < 1e-12);
    for row in rows {
        let logistic = 1.0 / (1.0 + (-row[1]).exp());
        assert!((row[3] - logistic).abs() < 1e-6, "{row:?}");
    }
}

#[test]
fn a_trajectory_without_feasible_iterates_is_explained() {
    let folder = Folder::with_model(GLASS);
    folder
        .run("solve model --trajectory path.csv")
        .shows(0, "--method feasible");
}
