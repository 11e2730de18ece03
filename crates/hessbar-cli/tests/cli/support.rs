//! A scratch folder in which to run the executable.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const PORTFOLIO: &str = include_str!("../../../../examples/portfolio.lp");
pub const CLIQUE: &str = include_str!("../../../../examples/clique.lp");

/// Wyndor Glass, of Hillier and Lieberman: 36 at (2, 6), with the prices 0, 1.5 and 1.
pub const GLASS: &str = "\
Maximize
 3 doors + 5 windows
Subject To
 frames: doors <= 4
 sashes: 2 windows <= 12
 assembly: 3 doors + 2 windows <= 18
End";

pub const INFEASIBLE: &str = "min x + y + z\nst\n demand: x + y >= 5\n spare: y + z <= 9\n supply: x <= 1\nbounds\n y <= 2\nend";
pub const UNBOUNDED: &str = "max x + y + z\nst\n tie: x - 2 y = 1\nbounds\n z <= 1\nend";

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// With `content` in the file `model`.
    pub fn with_model(content: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("model", content);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hessbar"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.run_with_input(arguments, "")
    }

    pub fn run_with_input(&self, arguments: &str, input: &str) -> Output {
        let mut child = self.command(arguments).spawn().unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output {
            code: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }
}

impl Output {
    /// Asserts the exit code, and a text on either stream, whatever the spacing.
    #[track_caller]
    pub fn shows(&self, code: i32, text: &str) -> &Self {
        let words: Vec<&str> = self
            .stdout
            .split_whitespace()
            .chain(self.stderr.split_whitespace())
            .collect();
        assert!(
            self.code == code && words.join(" ").contains(text),
            "{}\n{}\n{}",
            self.code,
            self.stdout,
            self.stderr
        );
        self
    }
}

#[track_caller]
pub fn assert_near(found: &Value, expected: &[f64]) {
    let found: Vec<f64> = match found {
        Value::Array(_) => serde_json::from_value(found.clone()).unwrap(),
        _ => vec![found.as_f64().unwrap()],
    };
    let is_near =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-6 * (1.0 + expected.abs());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}, not {expected:?}"
    );
}
