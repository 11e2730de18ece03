//! The options of `hessbar traffic`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use hessbar_traffic::Problem;

const EXAMPLES: &str = "\
A LINK is FROM-TO, its link_id, or, in a file without ids, its number counted from 1.

Examples:
  hessbar traffic net.tntp trips.tntp --csv flows.csv
  hessbar traffic link.csv demand.csv --nodes node.csv --report city.html
  hessbar traffic net.tntp trips.tntp --principle both        the price of anarchy
  hessbar traffic net.tntp cars.tntp --class truck=trucks.csv,car-equivalent=2.5
  hessbar traffic net.tntp trips.tntp --save base.paths
  hessbar traffic net.tntp trips.tntp --start base.paths --close 10-15";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Arguments {
    /// The links: TNTP or CSV, gzipped or not
    #[arg(value_name = "NET")]
    pub(super) network: PathBuf,
    /// The trips of cars: TNTP or CSV, gzipped or not
    #[arg(required_unless_present = "classes")]
    pub(super) trips: Option<PathBuf>,
    /// Node coordinates for the report's map, and GMNS zones and centroids
    #[arg(long, value_name = "PATH")]
    pub(super) nodes: Option<PathBuf>,
    /// Add a class of vehicles; after the path may come ,car-equivalent=F ,toll-factor=F and ,distance-factor=F
    #[arg(long = "class", value_name = "NAME=PATH", value_parser = ClassOption::parse)]
    pub(super) classes: Vec<ClassOption>,
    /// What to find
    #[arg(long, value_enum, default_value_t = Principles::User)]
    pub(super) principle: Principles,
    /// Stop at this gap: total cost over shortest-path cost, less one [default: 1e-8]
    #[arg(long, value_name = "G", default_value_t = Problem::DEFAULT_GAP, hide_default_value = true, value_parser = amount)]
    pub(super) gap: f64,
    /// The time that a unit of toll is worth [default: the file's <TOLL FACTOR>, or 0]
    #[arg(long, value_name = "F", value_parser = amount)]
    pub(super) toll_factor: Option<f64>,
    /// The time that a unit of length is worth [default: the file's <DISTANCE FACTOR>, or 0]
    #[arg(long, value_name = "F", value_parser = amount)]
    pub(super) distance_factor: Option<f64>,
    /// Keep paths from running through lower-numbered nodes [default: the file's <FIRST THRU NODE>]
    #[arg(long, value_name = "NODE")]
    pub(super) first_thru_node: Option<u64>,
    /// The number of threads, which does not change the result; 0 is one a core
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) threads: usize,
    /// Stop after this long, with feasible flows and their true gap
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub(super) time_limit: Option<Duration>,
    /// Stop after this many iterations; 0 gives the all-or-nothing assignment
    #[arg(long, value_name = "N")]
    pub(super) iteration_limit: Option<usize>,
    /// Show no progress
    #[arg(short, long)]
    pub(super) quiet: bool,
    #[command(flatten, next_help_heading = "Scenarios")]
    pub(super) scenario: Scenario,
    #[command(flatten, next_help_heading = "Outputs (- is standard output)")]
    pub(super) outputs: Outputs,
}

#[derive(clap::Args)]
pub(super) struct Scenario {
    /// Close a link in its own direction; may be repeated
    #[arg(long, value_name = "LINK")]
    pub close: Vec<String>,
    /// Change a link's capacity; may be repeated
    #[arg(long, value_name = "LINK=VALUE", value_parser = link_value)]
    pub capacity: Vec<(String, f64)>,
    /// Change a link's toll; may be repeated
    #[arg(long, value_name = "LINK=VALUE", value_parser = link_value)]
    pub toll: Vec<(String, f64)>,
    /// Multiply all trips by this
    #[arg(long, value_name = "F", value_parser = amount)]
    pub demand_factor: Option<f64>,
    /// Start from the path flows that --save wrote
    #[arg(long, value_name = "PATH")]
    pub start: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// The status, the gap and the link flows as JSON
    #[arg(long, value_name = "PATH")]
    pub json: Option<PathBuf>,
    /// Each link's flow, time, cost and volume over capacity as CSV
    #[arg(long, value_name = "PATH")]
    pub csv: Option<PathBuf>,
    /// Each class's flow and cost on each link as CSV
    #[arg(long, value_name = "PATH")]
    pub class_flows: Option<PathBuf>,
    /// Link flows and costs in TNTP's flow format
    #[arg(long, value_name = "PATH")]
    pub tntp: Option<PathBuf>,
    /// Each path in use, with its flow and cost, as CSV
    #[arg(long, value_name = "PATH")]
    pub paths: Option<PathBuf>,
    /// The cost, time, length and toll between all zones as CSV
    #[arg(long, value_name = "PATH")]
    pub skims: Option<PathBuf>,
    /// Choose a link for --selected; may be repeated
    #[arg(long, value_name = "LINK", requires = "selected")]
    pub select: Vec<String>,
    /// The trips of each pair through each chosen link as CSV
    #[arg(long, value_name = "PATH", requires = "select")]
    pub selected: Option<PathBuf>,
    /// The path flows, for a later --start
    #[arg(long, value_name = "PATH")]
    pub save: Option<PathBuf>,
    /// A report as one HTML page
    #[arg(long, value_name = "PATH")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Principles {
    /// The user equilibrium
    User,
    /// The system optimum
    System,
    /// The user equilibrium, and its price of anarchy against the system optimum
    Both,
}

/// One `--class`.
#[derive(Clone, Default)]
pub(super) struct ClassOption {
    pub name: String,
    pub path: PathBuf,
    pub car_equivalent: Option<f64>,
    pub toll_factor: Option<f64>,
    pub distance_factor: Option<f64>,
}

impl ClassOption {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, mut rest) = text
            .split_once('=')
            .filter(|(name, _)| !name.is_empty())
            .ok_or("expected NAME=PATH, such as truck=trucks.csv")?;
        let mut class = Self {
            name: name.to_owned(),
            ..Self::default()
        };
        while let Some((before, (key, value))) = rest
            .rsplit_once(',')
            .and_then(|(before, last)| Some((before, last.split_once('=')?)))
        {
            let setting = match key.trim().replace('_', "-").as_str() {
                "car-equivalent" | "pce" => &mut class.car_equivalent,
                "toll-factor" => &mut class.toll_factor,
                "distance-factor" => &mut class.distance_factor,
                _ => {
                    return Err(format!(
                        "{key:?} is none of car-equivalent, toll-factor and distance-factor"
                    ));
                }
            };
            *setting = Some(amount(value).map_err(|rule| format!("{key} {rule}"))?);
            rest = before;
        }
        class.path = rest.into();
        Ok(class)
    }
}

impl Arguments {
    /// The cars of TRIPS, and then each `--class`.
    pub(super) fn all_classes(&self) -> Vec<ClassOption> {
        let cars = self.trips.iter().map(|path| ClassOption {
            name: "car".into(),
            path: path.clone(),
            ..ClassOption::default()
        });
        cars.chain(self.classes.iter().cloned()).collect()
    }

    /// The files that no output may replace. Saved path flows may be.
    pub(super) fn inputs(&self) -> Vec<&Path> {
        let others = self
            .classes
            .iter()
            .map(|class| &class.path)
            .chain(&self.trips)
            .chain(&self.nodes);
        others
            .chain([&self.network])
            .map(PathBuf::as_path)
            .collect()
    }
}

impl Outputs {
    pub fn all(&self) -> [&Option<PathBuf>; 9] {
        [
            &self.json,
            &self.csv,
            &self.class_flows,
            &self.tntp,
            &self.paths,
            &self.skims,
            &self.selected,
            &self.save,
            &self.report,
        ]
    }
}

fn amount(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0);
    value.ok_or_else(|| "must be a number that is finite and not negative".to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = if text == "inf" {
        f64::MAX
    } else {
        amount(text)?
    };
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn link_value(text: &str) -> Result<(String, f64), String> {
    let parts = text
        .rsplit_once('=')
        .and_then(|(link, value)| Some((link.to_owned(), value.trim().parse().ok()?)));
    parts.ok_or_else(|| "expected LINK=VALUE, such as 10-15=1800".to_owned())
}
