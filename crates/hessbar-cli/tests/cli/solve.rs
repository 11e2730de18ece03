use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_answer_is_in_the_sense_and_order_of_the_file() {
    let folder = Folder::with_model(GLASS);
    let output = folder.run("solve model --json a.json --csv a.csv");
    output.shows(0, "optimal (global").shows(
        0,
        "row sashes <= 12 1.5 row assembly <= 18 1 Nonzero variables",
    );
    assert!(output.stderr.contains("iter") && !output.stdout.contains("iter "));

    let answer = folder.json("a.json");
    assert_eq!(
        [
            &answer["format_version"],
            &answer["status"],
            &answer["global"]
        ],
        [&json!(1), &json!("optimal"), &json!(true)]
    );
    assert_eq!(answer["variable_names"], json!(["doors", "windows"]));
    assert_near(&answer["objective"], &[36.0]);
    assert_near(&answer["x"], &[2.0, 6.0]);
    assert_near(&answer["row_duals"], &[0.0, 1.5, 1.0]);
    assert_near(&answer["bound_duals"], &[0.0, 0.0]);

    let table = folder.read("a.csv");
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(rows[0], ["kind", "name", "value", "lower", "upper", "dual"]);
    assert_eq!(rows[1][..2], ["objective", "optimal"]);
    let [kind, name, value, lower, upper, dual] = rows[5][..] else {
        panic!("{table}")
    };
    assert_eq!([kind, name, lower, upper], ["row", "sashes", "", "12.0"]);
    assert_near(
        &json!([value, dual].map(|cell| cell.parse::<f64>().unwrap())),
        &[12.0, 1.5],
    );
}

#[test]
fn the_portfolio_agrees_with_highs_in_a_pipeline() {
    let output = Folder::with_model("").run_with_input("solve - --json - --quiet", PORTFOLIO);
    assert_eq!((output.code, output.stderr.as_str()), (0, ""));
    let answer: Value = serde_json::from_str(&output.stdout).unwrap();
    assert_near(&answer["objective"], &[70.552_923_69]);
    assert_near(&answer["row_duals"], &[-161.833_276, 55.132_575, 0.0, 0.0]);
}

/// The example's generator found the clique number, 7, by enumeration.
#[test]
fn starts_find_the_largest_clique() {
    let folder = Folder::with_model(CLIQUE);
    folder
        .run("solve model")
        .shows(0, "optimal (local; --starts");
    folder
        .run("solve model --starts 200 --json a.json")
        .shows(0, "(local, the best of 200 starts)")
        .shows(0, "Distinct optima");
    let answer = folder.json("a.json");
    assert_near(&answer["objective"], &[1.0 - 1.0 / 14.0]);
    assert_eq!(answer["global"], false);
    assert!(answer["optima"].as_array().unwrap().len() > 1);
}

#[test]
fn an_infeasible_model_names_its_conflict() {
    let folder = Folder::with_model(INFEASIBLE);
    folder.run("solve model --json a.json").shows(
        1,
        "row demand x + y >= 5 row supply x <= 1 variable y y <= 2",
    );
    let answer = folder.json("a.json");
    assert_eq!(answer["status"], "infeasible");
    assert_eq!(answer["conflict"].as_array().unwrap().len(), 3);
    assert_eq!(
        answer["conflict"][2],
        json!({"kind": "variable", "index": 1, "name": "y", "side": "upper", "limit": 2.0})
    );
}

#[test]
fn an_unbounded_model_names_its_ray() {
    let folder = Folder::with_model(UNBOUNDED);
    folder
        .run("solve model --json a.json")
        .shows(1, "name direction x 1 y 0.5");
    let answer = folder.json("a.json");
    assert_eq!(
        (&answer["status"], answer["ray"].as_array().unwrap().len()),
        (&json!("unbounded"), 2)
    );
}

#[test]
fn every_output_is_written_at_a_limit() {
    for model in [PORTFOLIO, CLIQUE] {
        for (flag, status) in [
            ("--iteration-limit 1", "iteration_limit"),
            ("--time-limit 0", "time_limit"),
        ] {
            let folder = Folder::with_model(model);
            folder
                .run(&format!(
                    "solve model {flag} --json a.json --csv a.csv --report a.html"
                ))
                .shows(1, "limit");
            assert_eq!(folder.json("a.json")["status"], status);
            assert!(
                folder.read("a.csv").contains(status)
                    && folder.read("a.html").ends_with("</html>\n")
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_a_feasible_answer() {
    use std::io::{BufRead, BufReader};

    let folder = Folder::with_model(CLIQUE);
    let mut child = folder
        .command("solve model --starts 100000000 --time-limit 60 --json a.json")
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("best objective")));
    let signal = std::process::Command::new("sh")
        .arg("-c")
        .arg(format!("kill -INT {}", child.id()))
        .status();
    assert!(signal.unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let answer = folder.json("a.json");
    assert_eq!(answer["status"], "interrupted");
    let total: f64 = answer["x"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(Value::as_f64)
        .sum();
    assert_near(&json!(total), &[1.0]);
}

#[test]
fn integrality_is_relaxed_on_request() {
    let folder = Folder::with_model("max x\nst 2 x <= 3\ngeneral x\nend");
    folder
        .run("solve model")
        .shows(2, "error: model:3: variable \"x\" is integer");
    folder
        .run("solve model --relax-integrality --json a.json")
        .shows(0, "warning: model:3:");
    assert_near(&folder.json("a.json")["x"], &[1.5]);
}
