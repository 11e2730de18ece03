//! Damaged files give an error or a valid model, and never a panic.

use hessbar_formats::Reader;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::seeded;
use crate::{lp, mps};

const INSERTIONS: &[&str] = &[
    "",
    " ",
    "\n",
    "\r",
    "\t",
    "\0",
    "*",
    "$",
    "\\",
    "[",
    "]",
    ":",
    "-",
    "^",
    "=",
    ".",
    "é",
    "\u{feff}",
    "inf",
    "1e400",
    "-1e19",
    "nan",
    "x",
    "RHS",
    "'MARKER'",
    "\nENDATA\n",
    "\nend\n",
    "\nbin\n",
];

fn samples() -> impl Strategy<Value = &'static str> {
    select(&[mps::SAMPLE, mps::FIXED, lp::SAMPLE][..])
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn mutated_files(sample in samples(), edits in prop::collection::vec((any::<Index>(), 0..6usize, select(INSERTIONS)), 1..5)) {
        let mut bytes = sample.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        match Reader::new().relax_integrality(true).read_bytes("m", bytes) {
            Ok(model) => {
                prop_assert_eq!(model.problem().validate(), Ok(()));
                let ones = vec![1.0; model.variable_names().len()];
                prop_assert!(crate::support::objective_at(&model, &ones).is_finite());
            }
            Err(error) => prop_assert!(error.file() == "m" && !error.cause().is_empty()),
        }
    }
}

#[test]
fn a_truncated_file_is_never_read_in_silence() {
    for sample in [mps::SAMPLE, mps::FIXED, lp::SAMPLE] {
        for length in 0..sample.trim_end().len() {
            let model = Reader::new().read_bytes("m", &sample.as_bytes()[..length]);
            assert!(
                model.is_err() || model.is_ok_and(|model| !model.warnings().is_empty()),
                "{length} of\n{sample}"
            );
        }
    }
}

/// Recursion would overflow the stack here, and a quadratic reader would not finish.
#[test]
fn very_long_lines() {
    let count = 200_000;
    let terms: String = (0..count).map(|j| format!("+x{j}")).collect();
    let model = crate::support::read(&format!(
        "min {terms}\nst {} {terms} >= 1\nend",
        "-".repeat(count)
    ));
    assert_eq!(
        model
            .problem()
            .row_entries()
            .filter(|entry| entry.2 == 1.0)
            .count(),
        count
    );
    crate::support::assert_refused(
        &format!("min {}", "[".repeat(count)),
        "m:1: expected a variable",
    );
}
