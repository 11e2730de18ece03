//! Table 1 of Tseng, Bomze and Schachinger (2011), and the default method on the same functions.

use hessbar::{Error, Kernel, Settings, Solution};

use crate::least_squares::{FUNCTIONS, simplex};

const GAMMAS: [f64; 6] = [0.5, 0.8, 0.9, 1.0, 1.1, 1.2];

/// Iterations/evaluations and the objective, for each function and γ. † marks a run that rounding ended.
#[rustfmt::skip]
const PUBLISHED: [[&str; 6]; 9] = [
    ["6/7, 498.002", "5/6, 498.002", "5/6, 498.002", "7/8, 498.002", "8/9, 498.002", "10/11, 498.002"],
    ["117/352, 4.5e-8", "99/299, 4.9e-8", "107/323, 4.7e-8", "146/440, 4.5e-8", "191/575, 4.3e-8", "240/722, 4.0e-8"],
    ["3893/3894, 999.030", "9146/27409, 999.031", "38124/114346, 999.033", "17559/52665, 999.055", "83209/249222, 999.077", "527757/1.58e6, 999.081"],
    ["41/121, 1.1e-6", "39/115, 9.5e-7", "73/214, 9.0e-7", "95/271, 9.7e-7", "52/143, 8.8e-7", "86/223, 1.1e-6"],
    ["†6/63, 9.98998e8", "†8/84, 9.98998e8", "6/7, 9.98998e8", "7/8, 9.98998e8", "†9/94, 9.98998e8", "8/9, 9.98998e8"],
    ["120/313, 1.3e-6", "424/1269, 1.3e-6", "644/1929, 2.4e-6", "987/2958, 3.9e-6", "870/2608, 5.9e-6", "1963/5887, 8.0e-6"],
    ["†17503/17505, 6.22504e22", "22/74, 6.22504e22", "19/43, 6.22504e22", "19/46, 6.22504e22", "20/86, 6.22504e22", "18/50, 6.22504e22"],
    ["†30595/30624, 3.32834e8", "20/21, 3.32834e8", "19/20, 3.32834e8", "19/20, 3.32839e8", "19/20, 3.32911e8", "20/21, 3.33481e8"],
    ["†3454/3538, 251.125", "†21/88, 251.125", "†34/129, 251.125", "†25/102, 251.125", "†30/119, 251.125", "†65/224, 251.125"],
];

pub fn published_method() -> Result<String, Error> {
    let mut table =
        "| function | γ | published | measured | status |\n|---|---|---|---|---|\n".to_owned();
    for (case, published) in FUNCTIONS.iter().zip(PUBLISHED) {
        for (gamma, published) in GAMMAS.into_iter().zip(published) {
            let settings = Settings::new()
                .kernel(Kernel::gamma(gamma))
                .stop_residual(case.stop_residual)
                .iteration_limit(1_000_000);
            let solution = simplex().solve(&mut { case.function }, settings)?;
            let name = if gamma == GAMMAS[0] { case.name } else { "" };
            table += &format!(
                "| {name} | {gamma} | {published} | {} |\n",
                figures(&solution)
            );
        }
    }
    Ok(table)
}

pub fn default_method() -> Result<String, Error> {
    let mut table =
        "| function | published, γ = 0.8 | default method | status |\n|---|---|---|---|\n"
            .to_owned();
    for (case, published) in FUNCTIONS.iter().zip(PUBLISHED) {
        let solution = simplex().solve(&mut { case.function }, Settings::new().tolerance(1e-6))?;
        table += &format!(
            "| {} | {} | {} |\n",
            case.name,
            published[1],
            figures(&solution)
        );
    }
    Ok(table)
}

/// With the paper's digits, and then the status.
fn figures(solution: &Solution) -> String {
    let objective = match solution.objective {
        small if small < 1.0 => format!("{small:.1e}"),
        large if large > 1e4 => format!("{large:.5e}"),
        moderate => format!("{moderate:.3}"),
    };
    format!(
        "{}/{}, {objective} | {}",
        solution.iterations, solution.evaluations, solution.status
    )
}
