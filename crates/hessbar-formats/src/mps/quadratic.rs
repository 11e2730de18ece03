//! The sections that list Q in `½ xᵀQx`: QUADOBJ, QSECTION and QMATRIX.

use std::mem;

use hessbar_text::{Error, quoted};

use super::{Parser, Section};

pub(super) struct QuadraticEntry {
    row: usize,
    column: usize,
    value: f64,
    line: usize,
    /// It comes from a section that lists both triangles.
    mirrored: bool,
}

impl QuadraticEntry {
    fn place_in_lower_triangle(&self) -> (usize, usize) {
        (self.row.max(self.column), self.row.min(self.column))
    }
}

impl<'a> Parser<'a> {
    pub(super) fn read_quadratic(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let (pairs, []) = fields[1..].as_chunks() else {
            return Err(self.wrong_fields(fields, "two columns and a number"));
        };
        let row = self.declared_column(fields[0])?;
        for [name, value] in pairs {
            let (column, value) = (self.declared_column(name)?, self.coefficient(value)?);
            if value != 0.0 {
                let mirrored = self.section == Section::Matrix;
                self.quadratic.push(QuadraticEntry {
                    row,
                    column,
                    value,
                    line: self.line,
                    mirrored,
                });
            }
        }
        Ok(())
    }

    pub(super) fn finish_quadratic(&mut self) -> Result<(), Error> {
        let mut entries = mem::take(&mut self.quadratic);
        entries.sort_by_key(QuadraticEntry::place_in_lower_triangle);
        for group in
            entries.chunk_by(|a, b| a.place_in_lower_triangle() == b.place_in_lower_triangle())
        {
            self.add_quadratic_group(group)?;
        }
        Ok(())
    }

    /// `group` holds every entry that the file gives for one pair of columns.
    fn add_quadratic_group(&mut self, group: &[QuadraticEntry]) -> Result<(), Error> {
        let last = &group[group.len() - 1];
        let pair = || {
            let name = |column: usize| quoted(self.draft.variables[column].name);
            format!("{} and {}", name(last.row), name(last.column))
        };
        let needs_mirror = last.mirrored && last.row != last.column;
        let has_mirror = group.iter().any(|entry| entry.row != last.row);
        if has_mirror != needs_mirror {
            let cause = match has_mirror {
                true => {
                    "appear in both triangles, which is ambiguous: list one triangle, or name the section QMATRIX"
                }
                false => {
                    "appear in one triangle of QMATRIX, which is ambiguous: list both, or name the section QUADOBJ"
                }
            };
            return Err(self
                .text
                .error(last.line, format!("the columns {} {cause}", pair())));
        }
        let listings = if needs_mirror { 2 } else { 1 };
        if group.len() > listings {
            self.draft.warnings.add("quadratic repeat", last.line, || {
                format!(
                    "the quadratic entry of {} is repeated; the values were summed",
                    pair()
                )
            });
        }
        let sum: f64 = group.iter().map(|entry| entry.value).sum();
        self.draft
            .hessian
            .push((last.row, last.column, sum / listings as f64));
        Ok(())
    }
}
