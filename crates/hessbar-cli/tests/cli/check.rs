use serde_json::json;

use crate::support::*;

const VERSION_1: &str = include_str!("../data/glass_answer_v1.json");
const CONCAVE: &str = "min x - [ x^2 ] / 2\nst x - y >= 3\nend";

fn solved(model: &str) -> Folder {
    let folder = Folder::with_model(model);
    folder.run("solve model --json a.json");
    folder
}

#[test]
fn every_kind_of_claim_is_confirmed() {
    let equilibrium = include_str!("../../../../examples/equilibrium.nl");
    for model in [GLASS, PORTFOLIO, CLIQUE, equilibrium] {
        solved(model)
            .run("check model a.json")
            .shows(0, "Confirmed: the point is feasible and meets");
    }
    solved(INFEASIBLE)
        .run("check model a.json")
        .shows(0, "Confirmed: the model is infeasible");
    for model in [UNBOUNDED, CONCAVE] {
        solved(model)
            .run("check model a.json")
            .shows(0, "Confirmed: the model is unbounded");
    }
}

#[test]
fn a_certificate_does_not_survive_the_mending_of_its_model() {
    for (model, old, new) in [
        (INFEASIBLE, ">= 5", ">= 3"),
        (UNBOUNDED, "z <= 1", "z <= 1\n y <= 1e9"),
        (CONCAVE, "x - [", "x + ["),
    ] {
        let folder = solved(model);
        folder.write("model", &model.replace(old, new));
        folder.run("check model a.json").shows(1, "Not confirmed");
    }
}

#[test]
fn answers_from_elsewhere_are_judged_on_their_numbers() {
    let folder = Folder::with_model(GLASS);
    let duals = [0.0, 1.5, 1.0];
    for (answer, code, message) in [
        (json!({"x": [2, 6], "row_duals": duals}), 0, "Objective 36"),
        (json!({"x": [2, 6]}), 1, "without row_duals"),
        (
            json!({"x": [2, 5], "row_duals": duals, "status": "optimal"}),
            1,
            "does not meet the KKT conditions",
        ),
        (
            json!({"x": [3, 6], "row_duals": duals}),
            1,
            "row \"assembly\" is 21, beyond its limit 18",
        ),
        (
            json!({"x": [2, null], "row_duals": duals}),
            1,
            "the point is not feasible",
        ),
        (
            json!({"x": [2, 6], "row_duals": duals, "objective": 37}),
            1,
            "states the objective 37, but its point gives 36",
        ),
        (
            json!({"x": [2, 6], "status": "infeasible"}),
            1,
            "holds no certificate",
        ),
        (
            json!({"x": [2]}),
            2,
            "<stdin>: x: 1 entries given where 2 are needed",
        ),
        (
            json!({"x": [2, 6], "variable_names": ["windows", "doors"]}),
            2,
            "belongs to another model",
        ),
        (
            json!({"y": []}),
            2,
            "<stdin>:1: not a valid answer in JSON: missing field `x`",
        ),
    ] {
        folder
            .run_with_input("check model -", &answer.to_string())
            .shows(code, message);
    }
}

#[test]
fn version_1_stays_readable_and_keeps_its_keys() {
    let folder = solved(GLASS);
    folder.write("stored.json", VERSION_1);
    folder.run("check model stored.json").shows(0, "Confirmed");
    let (stored, written) = (folder.json("stored.json"), folder.json("a.json"));
    assert!(
        stored
            .as_object()
            .unwrap()
            .keys()
            .all(|key| written.get(key).is_some())
    );
    folder
        .run_with_input("check model -", r#"{"format_version": 2, "x": "other"}"#)
        .shows(2, "format version 2");
}

#[test]
fn a_tiny_objective_does_not_excuse_a_poor_point() {
    let folder = solved("min 1e-9 x^2 + 1e-9 y^2\nst x + y = 1\nend");
    folder.run("check model a.json").shows(0, "Confirmed");
    folder
        .run_with_input("check model -", r#"{"x": [0.9, 0.1], "row_duals": [1e-9]}"#)
        .shows(1, "does not meet the KKT conditions");
}
