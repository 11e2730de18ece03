//! CPLEX LP files, with quadratic objectives.

mod constraints;
mod expression;
mod lexer;
mod section;

use std::fmt::Display;

use hessbar_text::{Error, Text, quoted};

use crate::Model;
use crate::draft::{Draft, sense_named};
use expression::Extent;
use lexer::{Kind, Lexer, Token};
use section::Section;

const NO_PARENTHESES: &str = "LP files have no parentheses or functions, so multiply the terms out";
const NO_TERMINATORS: &str =
    "a row ends with its line, and numbers have a decimal point and no commas";

/// Whether the text begins as an LP file does.
pub(crate) fn opens_file(text: &Text) -> bool {
    sense_named(Lexer::new(text.as_str()).next_token().text).is_some()
}

pub(crate) fn read(text: &Text, relax_integrality: bool) -> Result<Model, Error> {
    let mut lexer = Lexer::new(text.as_str());
    let token = lexer.next_token();
    let mut parser = Parser {
        text,
        lexer,
        token,
        section: Section::Objective,
        draft: Draft::new(text, relax_integrality),
    };
    parser.read_objective()?;
    parser.read_sections()?;
    parser.draft.finish()
}

struct Parser<'a> {
    text: &'a Text,
    lexer: Lexer<'a>,
    /// The next token, which is not yet consumed.
    token: Token<'a>,
    section: Section,
    draft: Draft<'a>,
}

impl<'a> Parser<'a> {
    fn read_objective(&mut self) -> Result<(), Error> {
        self.draft.sense =
            sense_named(self.token.text).ok_or_else(|| self.expected("Minimize or Maximize"))?;
        self.advance();
        if self.keyword().is_none() {
            self.label();
        }
        if self.keyword().is_some() || self.token.kind == Kind::End {
            return Ok(());
        }
        let line = self.token.line;
        let objective = self.sum(Extent::Lines)?;
        if let Some(line) = objective.undivided_brackets {
            self.draft.warnings.add("brackets", line, || {
                "no / 2 follows the brackets, so their terms were not halved".to_owned()
            });
        }
        self.draft.constant = self.draft.coefficient(objective.constant, line)?;
        self.draft.cost = objective.linear;
        // In ½ xᵀQx a square's coefficient is half its entry, and a product's is the entry itself.
        let entries = objective
            .quadratic
            .into_iter()
            .map(|(i, j, value)| (i, j, if i == j { 2.0 * value } else { value }));
        self.draft.hessian = entries.collect();
        Ok(())
    }

    fn read_sections(&mut self) -> Result<(), Error> {
        while self.token.kind != Kind::End {
            if let Some((section, length)) = self.keyword().filter(|_| self.section != Section::End)
            {
                (0..length).for_each(|_| self.advance());
                self.section = section;
                continue;
            }
            match self.section {
                Section::Objective => {
                    return Err(self.expected("+, - or a line that begins with Subject To"));
                }
                Section::Rows => self.read_row()?,
                Section::Bounds => self.read_bound()?,
                Section::Integers | Section::Binaries => {
                    self.read_integer(self.section == Section::Binaries)?
                }
                Section::Unsupported(feature) => {
                    return Err(self.error(format!("{feature} are not supported")));
                }
                Section::End => return Err(self.expected("nothing but comments after End")),
            }
        }
        if self.section != Section::End {
            self.draft.warnings.add("end", self.token.line, || {
                "the file does not close with End; it may have been cut short".to_owned()
            });
        }
        Ok(())
    }

    fn advance(&mut self) {
        self.token = self.lexer.next_token();
    }

    /// Consumes a symbol, if it comes next.
    fn accept(&mut self, symbol: char) -> bool {
        let found = self.token.kind == Kind::Symbol(symbol);
        if found {
            self.advance();
        }
        found
    }

    /// Consumes a label, if one comes next.
    fn label(&mut self) -> Option<&'a str> {
        let label = (self.token.kind == Kind::Label).then_some(self.token.text)?;
        self.advance();
        Some(label)
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.token.kind {
            Kind::End => "the end of the file".to_owned(),
            _ => quoted(self.token.text),
        };
        let hint = match self.token.kind {
            Kind::Symbol('→') => return self.error("indicator constraints are not supported"),
            _ if self.token.text == "#" => "; a comment begins with a backslash".to_owned(),
            Kind::Symbol('(' | ')' | '/') => format!("; {NO_PARENTHESES}"),
            Kind::Symbol(',' | ';') => format!("; {NO_TERMINATORS}"),
            Kind::Number(_) if what.starts_with('+') => {
                "; a name cannot begin with a digit".to_owned()
            }
            _ => String::new(),
        };
        self.error(format!("expected {what} but found {found}{hint}"))
    }

    fn error(&self, cause: impl Display) -> Error {
        self.text.error(self.token.line, cause)
    }
}
