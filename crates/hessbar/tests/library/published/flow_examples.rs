//! The examples of Alvarez and López (2010), section 5, and the runs of their tables.

use std::ops::ControlFlow;

use hessbar::{Affine, Error, Method, Problem, Quadratic, Settings, Solver};

/// A linear cost over a set that lies in the unit ball around `centre`.
pub struct Example {
    pub problem: Problem,
    pub cost: Vec<f64>,
    pub centre: Vec<f64>,
    pub optimum: f64,
}

/// The columns of tables 5.1 and 5.2: the method, and the power in its schedule.
pub const COLUMNS: [(Method, Option<f64>); 3] = [
    (Method::Gf, None),
    (Method::BarrierGf, Some(3.0)),
    (Method::BarrierGf, Some(1.0)),
];

/// Their rows: the size, the power of `size / 2` that is the step, and the published iterations.
pub const ROWS: [(usize, f64, [usize; 3]); 6] = [
    (10, 0.5, [825, 16, 190]),
    (100, 0.5, [1322, 188, 1277]),
    (1000, 0.5, [2577, 1959, 2483]),
    (10, 1.0, [367, 8, 60]),
    (100, 1.0, [186, 28, 50]),
    (1000, 1.0, [115, 91, 93]),
];

impl Example {
    fn new(problem: Problem, cost: Vec<f64>, centre: Vec<f64>, optimum: f64) -> Self {
        let middle = centre.clone();
        let problem = problem.inequality(move |x, gradient| {
            (0..x.len()).for_each(|j| gradient[j] = 2.0 * (x[j] - middle[j]));
            gradient
                .iter()
                .map(|slope| slope * slope / 4.0)
                .sum::<f64>()
                - 1.0
        });
        Self {
            problem,
            cost,
            centre,
            optimum,
        }
    }

    /// Example 5.1.
    pub fn orthant(size: usize) -> Self {
        let share = 1.0 / size as f64;
        let mut cost = vec![share; size];
        cost[0] = -share;
        let problem = Problem::new(size)
            .lower_bounds(0.0)
            .start((0.5 * share).sqrt());
        Self::new(problem, cost, vec![0.0; size], -share)
    }

    /// Example 5.2. The optimum is on the edge from the last vertex to the first.
    pub fn simplex() -> Self {
        let problem = Problem::new(3)
            .lower_bounds(0.0)
            .equality([1.0; 3], 1.0)
            .start([0.25, 0.25, 0.5]);
        Self::new(
            problem,
            vec![1.0, 3.0, 2.0],
            vec![0.0, 0.0, 1.0],
            2.0 - 0.5_f64.sqrt(),
        )
    }

    /// Example 5.3. The optimum is where the cone's edge meets the circle.
    pub fn cone() -> Self {
        let (limit, entry) = (Affine::new([1.0, 0.0], 0.0), Affine::new([0.0, 1.0], 0.0));
        let problem = Problem::new(2).cone([entry], limit).start([0.6, 0.2]);
        Self::new(problem, vec![1.0, -2.0], vec![0.0; 2], -0.5_f64.sqrt())
    }

    pub fn objective(&self) -> Quadratic {
        Quadratic::linear(self.cost.clone())
    }

    /// `-g(x)`.
    pub fn slack(&self, x: &[f64]) -> f64 {
        1.0 - x
            .iter()
            .zip(&self.centre)
            .map(|(x, centre)| (x - centre).powi(2))
            .sum::<f64>()
    }
}

/// The settings of a column, with this step.
pub fn fixed_step(step: f64, (method, decay): (Method, Option<f64>)) -> Settings {
    let settings = Settings::new().method(method).step_size(step);
    decay.into_iter().fold(settings, Settings::penalty_decay)
}

/// One cell of a table: the iterations until the objective is within 0.01 of the optimum, and how
/// many of them were shortened.
pub fn table_entry(
    size: usize,
    power: f64,
    column: (Method, Option<f64>),
) -> Result<[usize; 2], Error> {
    let (example, step) = (Example::orthant(size), (size as f64 / 2.0).powf(power));
    let mut shortened = 0;
    let mut solver = Solver::new(example.problem.clone(), fixed_step(step, column))?;
    let solution = solver.solve_with_callback(&mut example.objective(), |progress, x| {
        shortened += usize::from(progress.step_length < step);
        let inside = x.is_some_and(|x| example.slack(x) > 0.0);
        match inside && progress.objective < example.optimum + 0.01 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })?;
    Ok([solution.iterations, shortened])
}
