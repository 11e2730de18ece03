use crate::support::*;

#[test]
fn help_has_examples_and_slips_get_suggestions() {
    let folder = Folder::with_model(GLASS);
    for command in ["", "solve", "check"] {
        folder.run(&format!("{command} --help")).shows(0, "Example");
    }
    folder.run("").shows(2, "Usage");
    folder.run("slove model").shows(2, "'solve'");
    folder.run("model").shows(2, "hessbar solve model");
    folder
        .run("solve model --time-limt 3")
        .shows(2, "'--time-limit'");
    folder
        .run("solve model --method newtn")
        .shows(2, "it must be one of auto");
    folder
        .run("solve model --tol -1")
        .shows(2, "option tol is \"-1\"");
}

#[test]
fn bad_input_writes_nothing() {
    let folder = Folder::with_model("min x\nst\n x y >= 1\nend");
    folder.write("a.json", "earlier");
    folder
        .run("solve model --json a.json")
        .shows(2, "error: model:3: expected");
    folder
        .run("solve absent.mps --json a.json")
        .shows(2, "error: absent.mps: cannot read");
    assert_eq!(folder.read("a.json"), "earlier");
}

#[test]
fn bad_outputs_are_refused_before_the_solve() {
    let folder = Folder::with_model(GLASS);
    for (flags, message) in [
        ("--json absent/a.json", "its folder does not exist"),
        ("--json .", "it is a folder"),
        ("--csv ./model", "would overwrite an input"),
        ("--json - --csv -", "two outputs would go to the same place"),
    ] {
        assert!(
            folder
                .run(&format!("solve model {flags}"))
                .shows(2, message)
                .stdout
                .is_empty()
        );
    }
    assert_eq!(folder.read("model"), GLASS);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with_model("");
    let mut child = folder.command("solve - --json -").spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), GLASS.as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
}
