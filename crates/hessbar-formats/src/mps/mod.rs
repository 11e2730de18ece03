//! MPS and QPS files.

mod bounds;
mod fields;
mod quadratic;
mod rows;
mod section;

use std::collections::HashMap;
use std::fmt::Display;

use hessbar::Sense;
use hessbar_text::{Error, Text, parse_number, quoted};

use crate::Model;
use crate::draft::Draft;
use fields::Layout;
use quadratic::QuadraticEntry;
use rows::DeclaredRow;
use section::Section;

/// Whether an MPS file may begin with this word.
pub(crate) fn opens_file(word: &str) -> bool {
    matches!(
        Section::named(word),
        Some(Section::Name | Section::Sense | Section::ObjectiveName | Section::Rows)
    )
}

/// Only names with spaces need the fixed layout, and they make the free reading fail.
pub(crate) fn read(text: &Text, relax_integrality: bool) -> Result<Model, Error> {
    let attempt = |layout| {
        let mut parser = Parser::new(text, layout, relax_integrality);
        parser
            .read_lines()
            .map_err(|error| (parser.line, error))
            .map(|()| parser)
    };
    let parser = attempt(Layout::Free).or_else(|free| {
        // The layout that got further is the one that was meant.
        attempt(Layout::Fixed).map_err(|fixed| if fixed.0 > free.0 { fixed.1 } else { free.1 })
    })?;
    parser.finish()
}

struct Parser<'a> {
    text: &'a Text,
    layout: Layout,
    line: usize,
    section: Section,
    draft: Draft<'a>,
    rows: Vec<DeclaredRow<'a>>,
    row_indices: HashMap<&'a str, usize>,
    /// The row that OBJNAME chose, if any.
    objective_name: Option<&'a str>,
    objective: Option<usize>,
    /// The set that counts in RHS, RANGES and BOUNDS.
    first_sets: Vec<(Section, &'a str)>,
    within_integer_markers: bool,
    marked_integers: Vec<usize>,
    /// The column that the last line of COLUMNS was about.
    column: Option<usize>,
    quadratic: Vec<QuadraticEntry>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a Text, layout: Layout, relax_integrality: bool) -> Self {
        Self {
            text,
            layout,
            line: 0,
            section: Section::Name,
            draft: Draft::new(text, relax_integrality),
            rows: Vec::new(),
            row_indices: HashMap::new(),
            objective_name: None,
            objective: None,
            first_sets: Vec::new(),
            within_integer_markers: false,
            marked_integers: Vec::new(),
            column: None,
            quadratic: Vec::new(),
        }
    }

    fn read_lines(&mut self) -> Result<(), Error> {
        let mut fields = Vec::new();
        for (number, line) in self.text.lines() {
            self.line = number;
            fields::split_free(line, &mut fields);
            if fields::is_comment(line, &fields) {
                self.note_sense_in_comment(line);
            } else if let Some(section) = self.section.opened_by(&fields) {
                self.open(section, line.trim()[fields[0].len()..].trim())?;
            } else if self.section != Section::End {
                if self.layout == Layout::Fixed
                    && self.section.has_names()
                    && !fields::split_fixed(line, &mut fields)
                {
                    return Err(self.error(
                        "the line does not keep to the fixed columns, which names with spaces need",
                    ));
                }
                self.read_fields(self.without_comment(&fields))?;
            }
        }
        match self.section {
            Section::End => Ok(()),
            _ => Err(self.error("the file ends without ENDATA; it may have been cut short")),
        }
    }

    fn open(&mut self, section: Section, argument: &'a str) -> Result<(), Error> {
        // Some writers append the quadratic part after ENDATA, under a NAME of its own.
        if self.section == Section::End {
            match section {
                Section::Name | Section::End => return Ok(()),
                Section::Triangle | Section::Matrix => {}
                _ => return Err(self.error("a section follows ENDATA; a file holds one model")),
            }
        }
        self.section = section;
        match (section, argument.split_ascii_whitespace().next()) {
            (Section::Name, _) => self.draft.name = argument,
            (_, Some(word)) if word.starts_with(['$', '*']) => {}
            (Section::Sense | Section::ObjectiveName, Some(word)) => self.read_fields(&[word])?,
            (Section::Triangle | Section::Matrix, Some(_)) if self.is_constraint(argument) => {
                self.section = section::QUADRATIC_CONSTRAINTS;
            }
            _ => {}
        }
        Ok(())
    }

    fn read_fields(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        match (self.section, fields) {
            (Section::Sense, [word]) => self.draft.sense = self.sense(word)?,
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Unsupported(feature), _) => {
                return Err(self.error(format!("{feature} are not supported")));
            }
            (Section::Name | Section::Sense | Section::ObjectiveName | Section::End, _)
            | (_, [_]) => {
                let word = quoted(fields[0]);
                return Err(self.error(format!(
                    "{word} is neither a section, such as ROWS, nor a whole line of data"
                )));
            }
            (Section::Rows, _) => self.declare_row(fields)?,
            (Section::Columns, _) => self.read_column(fields)?,
            (Section::RightSides | Section::Ranges, _) => self.read_row_limits(fields)?,
            (Section::Bounds, _) => self.read_bound(fields)?,
            (Section::Triangle | Section::Matrix, _) => self.read_quadratic(fields)?,
        }
        Ok(())
    }

    fn sense(&self, word: &str) -> Result<Sense, Error> {
        crate::draft::sense_named(word).ok_or_else(|| {
            self.error(format!(
                "OBJSENSE is {}; it must be MIN or MAX",
                quoted(word)
            ))
        })
    }

    /// PuLP records the sense in a comment, which solvers do not act on.
    fn note_sense_in_comment(&mut self, line: &str) {
        if line.starts_with("*SENSE:Max") && !self.text.as_str().contains("OBJSENSE") {
            self.draft.warnings.add("sense", self.line, || {
                "a comment does not set the sense, so the model was minimised; add the line OBJSENSE MAX".to_owned()
            });
        }
    }

    /// From the third field on, `$` or `*` starts a comment, unless it starts a declared name.
    fn without_comment<'f>(&self, fields: &'f [&'a str]) -> &'f [&'a str] {
        let is_name = |field| {
            self.row_indices.contains_key(field) || self.draft.find_variable(field).is_some()
        };
        let first = if self.section.has_names() { 2 } else { 1 };
        let comment = (first..fields.len())
            .find(|&at| fields[at].starts_with(['$', '*']) && !is_name(fields[at]));
        &fields[..comment.unwrap_or(fields.len())]
    }

    /// Whether a line of this set counts. Only the section's first set does, and lines with none.
    fn set_counts(&mut self, set: Option<&'a str>) -> bool {
        let Some(set) = set else { return true };
        let Some(&(_, first)) = self.first_sets.iter().find(|known| known.0 == self.section) else {
            self.first_sets.push((self.section, set));
            return true;
        };
        if set != first {
            self.draft.warnings.add("set", self.line, || {
                format!(
                    "the set {} was ignored, since only the first, {}, counts",
                    quoted(set),
                    quoted(first)
                )
            });
        }
        set == first
    }

    fn number(&self, field: &str) -> Result<f64, Error> {
        parse_number(field).ok_or_else(|| {
            let hint = if field.contains(',') {
                "; write it with a decimal point and no commas"
            } else {
                ""
            };
            self.error(format!("{} is not a number{hint}", quoted(field)))
        })
    }

    fn coefficient(&self, field: &str) -> Result<f64, Error> {
        self.draft.coefficient(self.number(field)?, self.line)
    }

    fn declared_column(&self, name: &str) -> Result<usize, Error> {
        let found = self.draft.find_variable(name);
        found.ok_or_else(|| {
            self.error(format!(
                "column {} is not declared in COLUMNS",
                quoted(name)
            ))
        })
    }

    fn wrong_fields(&self, fields: &[&str], expected: &str) -> Error {
        self.error(format!(
            "the line has {} fields; expected {expected}",
            fields.len()
        ))
    }

    fn error(&self, cause: impl Display) -> Error {
        self.text.error(self.line, cause)
    }

    fn finish(mut self) -> Result<Model, Error> {
        self.finish_rows()?;
        self.finish_marked_integers();
        self.finish_quadratic()?;
        self.draft.finish()
    }
}
