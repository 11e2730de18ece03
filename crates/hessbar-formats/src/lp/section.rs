//! The sections of an LP file, and the keywords that open them.

use super::Parser;
use super::lexer::{Kind, Token};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Objective,
    Rows,
    Bounds,
    Integers,
    Binaries,
    /// Refused, by this description, as soon as it holds anything.
    Unsupported(&'static str),
    End,
}

const SEMI_CONTINUOUS: Section = Section::Unsupported("semi-continuous variables");

/// Longer keywords come before their prefixes.
const KEYWORDS: &[(&[&str], Section)] = &[
    (&["subject", "to"], Section::Rows),
    (&["such", "that"], Section::Rows),
    (&["st"], Section::Rows),
    (&["st."], Section::Rows),
    (&["s.t."], Section::Rows),
    (&["s.t"], Section::Rows),
    (&["lazy", "constraints"], Section::Rows),
    (&["user", "cuts"], Section::Unsupported("user cuts")),
    (
        &["general", "constraints"],
        Section::Unsupported("general constraints"),
    ),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["generals"], Section::Integers),
    (&["general"], Section::Integers),
    (&["gen"], Section::Integers),
    (&["integers"], Section::Integers),
    (&["integer"], Section::Integers),
    (&["int"], Section::Integers),
    (&["binaries"], Section::Binaries),
    (&["binary"], Section::Binaries),
    (&["bin"], Section::Binaries),
    (&["semi", "-", "continuous"], SEMI_CONTINUOUS),
    (&["semis"], SEMI_CONTINUOUS),
    (&["semi"], SEMI_CONTINUOUS),
    (&["sos"], Section::Unsupported("special ordered sets (SOS)")),
    (
        &["pwlobj"],
        Section::Unsupported("piecewise linear objectives (PWLObj)"),
    ),
    (&["end"], Section::End),
];

impl Parser<'_> {
    /// The section that opens here, and the number of tokens in its keyword.
    pub(super) fn keyword(&self) -> Option<(Section, usize)> {
        if !self.token.starts_line || !matches!(self.token.kind, Kind::Name | Kind::Label) {
            return None;
        }
        KEYWORDS.iter().find_map(|&(words, section)| {
            let (mut last, mut ahead) = (self.token, self.lexer.clone());
            for (position, word) in words.iter().enumerate() {
                if position > 0 {
                    last = ahead.next_token();
                }
                word.eq_ignore_ascii_case(last.text).then_some(())?;
            }
            let next = ahead.next_token();
            (words.len() > 1 || self.is_keyword_before(section, last, next))
                .then_some((section, words.len()))
        })
    }

    /// A variable or a row may be named `bin`, `end` or `st`. What follows on its line tells.
    fn is_keyword_before(&self, section: Section, word: Token<'_>, next: Token<'_>) -> bool {
        match (section, next.kind) {
            (Section::Rows, _) => self.section == Section::Objective,
            _ if next.starts_line => true,
            _ if word.kind == Kind::Label => false,
            (Section::End, _) => false,
            (_, Kind::Name) => !next.text.eq_ignore_ascii_case("free"),
            (_, kind) => matches!(kind, Kind::Number(_) | Kind::Label),
        }
    }
}
