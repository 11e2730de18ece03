//! Model files for hessbar: MPS, QPS, CPLEX LP and AMPL .nl.
//!
//! ```no_run
//! let model = hessbar_formats::read("portfolio.lp")?;
//! let settings = hessbar::Settings::new();
//! let solution = model.problem().clone().solve(&mut *model.objective(), settings)?;
//! for (name, value) in model.variable_names().iter().zip(&solution.x) {
//!     println!("{name} = {value}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draft;
mod format;
mod lp;
mod model;
mod mps;
mod nl;
mod reader;
mod warnings;

pub use hessbar_text::Error;
pub use model::Model;
pub use reader::{Reader, read};
