//! The sections of an MPS file, and the lines that open them.

use super::fields::has_number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    /// One triangle of Q.
    Triangle,
    /// Both triangles of Q.
    Matrix,
    /// Refused, by this description, as soon as it holds a line.
    Unsupported(&'static str),
    End,
}

pub(super) const QUADRATIC_CONSTRAINTS: Section =
    Section::Unsupported("quadratic constraints (QCMATRIX, or QSECTION on a row)");

const KEYWORDS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::RightSides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::Matrix),
    ("QCMATRIX", QUADRATIC_CONSTRAINTS),
    ("CSECTION", Section::Unsupported("cones (CSECTION)")),
    ("SOS", Section::Unsupported("special ordered sets (SOS)")),
    ("SETS", Section::Unsupported("special ordered sets (SETS)")),
    (
        "INDICATORS",
        Section::Unsupported("indicator constraints (INDICATORS)"),
    ),
    (
        "GENCONS",
        Section::Unsupported("general constraints (GENCONS)"),
    ),
    (
        "PWLOBJ",
        Section::Unsupported("piecewise linear objectives (PWLOBJ)"),
    ),
    ("USERCUTS", Section::Unsupported("cuts (USERCUTS)")),
    ("ENDATA", Section::End),
];

impl Section {
    pub fn named(word: &str) -> Option<Self> {
        KEYWORDS
            .iter()
            .find(|(keyword, _)| keyword.eq_ignore_ascii_case(word))
            .map(|entry| entry.1)
    }

    /// Whether its lines hold names of rows or columns.
    pub fn has_names(self) -> bool {
        !matches!(
            self,
            Self::Name | Self::Sense | Self::ObjectiveName | Self::End
        )
    }

    /// The section that a line opens after this one.
    ///
    /// Indentation alone cannot tell: people indent keywords, leave data flush, and name a set RHS.
    pub fn opened_by(self, fields: &[&str]) -> Option<Self> {
        let section = Self::named(fields[0])?;
        // These headers name a row or a cone, and the name may be a number.
        let names_a_row = matches!(fields, ["QSECTION" | "QCMATRIX", _] | ["CSECTION", _, _, _]);
        (!self.has_names() || !has_number(fields) || names_a_row).then_some(section)
    }
}
