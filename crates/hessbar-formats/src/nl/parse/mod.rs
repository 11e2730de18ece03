//! Reads the segments of an .nl file (Gay 2005, "Writing .nl Files").

mod expression;
mod header;
mod scanner;

use std::collections::HashMap;

use hessbar::Sense;
use hessbar_text::{Error, quoted};

use super::graph::{Builder, Value};
pub(super) use header::Header;
use scanner::{Encoding, Scanner};

/// Limits from this size on are infinite, as in the other model files.
const INFINITE: f64 = 1e20;

/// Nodes and edges are numbered in 32 bits, with room for their derivatives.
const MOST_EDGES: usize = 200_000_000;

/// A row or an objective: an expression plus linear terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    pub expression: Option<Value>,
    pub linear: Option<Vec<(usize, f64)>>,
}

impl Body {
    /// The sum of both parts.
    pub fn value(self, builder: &mut Builder) -> Value {
        let linear = self.linear.into_iter().flatten();
        let terms = linear.map(|(variable, a)| Value::Scaled(1.0, variable).times(a));
        builder.sum(terms.chain(self.expression))
    }
}

/// All that a file states.
pub(super) struct Parser<'a> {
    scanner: Scanner<'a>,
    defined: HashMap<usize, Value>,
    pub header: Header,
    pub builder: Builder,
    pub rows: Vec<Body>,
    pub objectives: Vec<Body>,
    /// The sense of the first objective.
    pub sense: Sense,
    pub bounds: Vec<(f64, f64)>,
    pub row_limits: Vec<(f64, f64)>,
    pub start: Option<Vec<f64>>,
    /// The first row that is a complementarity condition.
    pub complementarity: Option<usize>,
    /// Whether the text stops in mid-line, so that its last number may lack digits.
    pub ends_abruptly: bool,
}

impl<'a> Parser<'a> {
    pub fn read(name: &'a str, bytes: &'a [u8]) -> Result<Self, Error> {
        let mut scanner = Scanner::new(name, bytes);
        let header = Header::read(&mut scanner, bytes.len())?;
        let is_text = scanner.encoding == Encoding::Text;
        let mut parser = Self {
            scanner,
            defined: HashMap::new(),
            builder: Builder::new(header.variables),
            rows: vec![Body::default(); header.rows],
            objectives: vec![Body::default(); header.objectives],
            header,
            sense: Sense::Minimize,
            bounds: Vec::new(),
            row_limits: Vec::new(),
            start: None,
            complementarity: None,
            ends_abruptly: is_text && !bytes.last().is_some_and(u8::is_ascii_whitespace),
        };
        while parser.scanner.has_record() {
            parser.segment()?;
        }
        parser.expect_complete()?;
        Ok(parser)
    }

    fn segment(&mut self) -> Result<(), Error> {
        let what = "a segment's letter";
        match self.scanner.key(what)? {
            key @ (b'C' | b'O') => self.nonlinear_part(key),
            key @ (b'J' | b'G') => self.linear_part(key),
            b'V' => self.defined_variable(),
            key @ (b'b' | b'r') => self.limits(key),
            b'x' => self.primal_start(),
            b'd' => self.entries("a row", self.header.rows).map(drop),
            b'k' => self.column_counts(),
            b'S' => self.suffix(),
            b'F' => Err(self.imported_function()?),
            b'L' => Err(self.unsupported("a logical constraint")),
            other => Err(self.scanner.mismatch(what, &[other])),
        }
    }

    /// The number of the row or objective that a segment belongs to.
    fn owner(&mut self, key: u8) -> Result<usize, Error> {
        match key {
            b'C' | b'J' => self.scanner.index("a row", self.header.rows),
            _ => self.scanner.index("an objective", self.header.objectives),
        }
    }

    fn body(&mut self, key: u8, index: usize) -> &mut Body {
        match key {
            b'C' | b'J' => &mut self.rows[index],
            _ => &mut self.objectives[index],
        }
    }

    fn repeated(&self, segment: String) -> Error {
        self.scanner.fault(format!("segment {segment} comes twice"))
    }

    fn nonlinear_part(&mut self, key: u8) -> Result<(), Error> {
        let index = self.owner(key)?;
        if self.body(key, index).expression.is_some() {
            return Err(self.repeated(format!("{}{index}", key as char)));
        }
        if key == b'O' && self.scanner.count("the objective's sense")? != 0 && index == 0 {
            self.sense = Sense::Maximize;
        }
        self.scanner.end_record()?;
        self.body(key, index).expression = Some(self.expression()?);
        Ok(())
    }

    fn linear_part(&mut self, key: u8) -> Result<(), Error> {
        let index = self.owner(key)?;
        if self.body(key, index).linear.is_some() {
            return Err(self.repeated(format!("{}{index}", key as char)));
        }
        self.body(key, index).linear = Some(self.entries("a variable", self.header.variables)?);
        Ok(())
    }

    /// Ends the record, and reads `count` more with `item`.
    fn list<T>(
        &mut self,
        count: usize,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        self.scanner.end_record()?;
        let mut items = Vec::new();
        for _ in 0..count {
            self.scanner.has_record();
            items.push(item(self)?);
            self.scanner.end_record()?;
        }
        Ok(items)
    }

    /// A count, and then that many pairs of an index and a number.
    fn entries(&mut self, thing: &str, limit: usize) -> Result<Vec<(usize, f64)>, Error> {
        let count = self.scanner.count("the number of entries")?;
        self.list(count, |Self { scanner, .. }| {
            Ok((scanner.index(thing, limit)?, scanner.number("a number")?))
        })
    }

    fn defined_variable(&mut self) -> Result<(), Error> {
        let index = self.scanner.count("a defined variable's number")?;
        if index < self.header.variables || self.defined.contains_key(&index) {
            return Err(self.scanner.fault(format!("v{index} exists already")));
        }
        let count = self.scanner.count("the number of linear terms")?;
        self.scanner.count("the defined variable's use")?;
        let mut terms = self.list(count, |parser| {
            let variable = parser.variable()?;
            Ok(variable.times(parser.scanner.number("a coefficient")?))
        })?;
        terms.push(self.expression()?);
        self.defined.insert(index, self.builder.sum(terms));
        Ok(())
    }

    fn limits(&mut self, key: u8) -> Result<(), Error> {
        let (known, count) = match key {
            b'b' => (&self.bounds, self.header.variables),
            _ => (&self.row_limits, self.header.rows),
        };
        if !known.is_empty() {
            return Err(self.repeated((key as char).to_string()));
        }
        let mut indices = 0..count;
        let limits = self.list(count, |parser| {
            parser.pair_of_limits(indices.next().filter(|_| key == b'r'))
        })?;
        match key {
            b'b' => self.bounds = limits,
            _ => self.row_limits = limits,
        }
        Ok(())
    }

    fn pair_of_limits(&mut self, row: Option<usize>) -> Result<(f64, f64), Error> {
        let what = "a kind of limit from 0 to 4";
        let kind = self.scanner.key(what)?;
        let mut limit = || self.scanner.limit("a limit");
        let (lower, upper) = match (kind, row) {
            (b'0', _) => (limit()?, limit()?),
            (b'1', _) => (-INFINITE, limit()?),
            (b'2', _) => (limit()?, INFINITE),
            (b'3', _) => (-INFINITE, INFINITE),
            (b'4', _) => limit().map(|value| (value, value))?,
            (b'5', Some(row)) => {
                self.scanner.count("a kind of complementarity")?;
                self.scanner.count("a variable's number")?;
                self.complementarity.get_or_insert(row);
                (-INFINITE, INFINITE)
            }
            _ => return Err(self.scanner.mismatch(what, &[kind])),
        };
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            let cause = format!("no number lies between the limits {lower} and {upper}");
            return Err(self.scanner.fault(cause));
        }
        Ok((
            if lower <= -INFINITE {
                f64::NEG_INFINITY
            } else {
                lower
            },
            if upper >= INFINITE {
                f64::INFINITY
            } else {
                upper
            },
        ))
    }

    fn primal_start(&mut self) -> Result<(), Error> {
        let count = self.header.variables;
        for (variable, value) in self.entries("a variable", count)? {
            self.start.get_or_insert_with(|| vec![0.0; count])[variable] = value;
        }
        Ok(())
    }

    /// The running counts of the columns' entries, which the rows' entries imply.
    fn column_counts(&mut self) -> Result<(), Error> {
        let count = self.scanner.count("the number of columns")?;
        let read = |parser: &mut Self| parser.scanner.count("a count of entries").map(drop);
        self.list(count, read).map(drop)
    }

    /// Checks a suffix. Only those of special ordered sets change the model.
    fn suffix(&mut self) -> Result<(), Error> {
        /// The bit of a suffix's kind that marks real values; the two below it name the owner.
        const REAL: usize = 4;
        let kind = self.scanner.count("a suffix's kind")?;
        let count = self.scanner.count("the number of entries")?;
        let name = self.scanner.name("a suffix's name")?;
        if count > 0 && matches!(name.as_str(), "sosno" | "sos") {
            return Err(self.unsupported(&format!("a special ordered set (suffix {name:?})")));
        }
        let (thing, limit) = [
            ("a variable", self.header.variables),
            ("a row", self.header.rows),
            ("an objective", self.header.objectives),
            ("a problem", 1),
        ][kind % REAL];
        let entry = |Self { scanner, .. }: &mut Self| {
            scanner.index(thing, limit)?;
            match kind & REAL {
                0 => scanner.integer("an integer").map(drop),
                _ => scanner.limit("a number").map(drop),
            }
        };
        self.list(count, entry).map(drop)
    }

    /// The refusal of an imported function, with its name.
    fn imported_function(&mut self) -> Result<Error, Error> {
        for what in ["a function's number", "its kind", "its number of arguments"] {
            self.scanner.integer(what)?;
        }
        let name = self.scanner.name("a function's name")?;
        Ok(self.unsupported(&format!("the imported function {}", quoted(&name))))
    }

    /// Holds the file to its header, since a file cut between two segments is otherwise valid.
    fn expect_complete(&self) -> Result<(), Error> {
        let header = &self.header;
        let expressions = |bodies: &[Body]| bodies.iter().flat_map(|b| b.expression).count();
        let entries = |bodies: &[Body]| bodies.iter().flat_map(|b| &b.linear).flatten().count();
        let (rows, objectives) = (&self.rows, &self.objectives);
        for (what, found, declared) in [
            ("rows (C)", expressions(rows), header.rows),
            ("objectives (O)", expressions(objectives), header.objectives),
            ("row limits (r)", self.row_limits.len(), header.rows),
            ("bounds (b)", self.bounds.len(), header.variables),
            ("row entries (J)", entries(rows), header.row_entries),
            (
                "objective entries (G)",
                entries(objectives),
                header.objective_entries,
            ),
        ] {
            if found != declared {
                let cause = format!(
                    "the header declares {declared} {what}, and the file has {found}: \
                     it was cut short or is damaged"
                );
                return Err(self.scanner.file_fault(cause));
            }
        }
        let size = self.builder.graph().arguments.len() + header.row_entries + header.variables;
        if size > MOST_EDGES {
            let cause = format!("the model has {size} operands, and the limit is {MOST_EDGES}");
            return Err(self.scanner.file_fault(cause));
        }
        Ok(())
    }
}
