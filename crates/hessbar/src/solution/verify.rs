//! Rechecks a certificate that comes from elsewhere, such as a saved answer.

use super::Certificate;
use super::certificate::{prove_infeasible, prove_unbounded};
use crate::problem::values::expect_length;
use crate::{Error, Objective, Problem, Quadratic};

impl Problem {
    /// Whether a certificate proves its claim about this problem.
    ///
    /// Of an infeasible one only the rows' weights are read. A ray proves unboundedness only
    /// together with a feasible point, which [`Problem::check`] can confirm.
    ///
    /// # Errors
    /// If a size is wrong, or the claim rests on a function that is not given as data.
    pub fn check_certificate(
        &self,
        objective: &dyn Objective,
        certificate: &Certificate,
    ) -> Result<bool, Error> {
        self.validate()?;
        self.validate_objective(objective)?;
        let has_linear_rows_only = !self.is_curved();
        let proven = match (certificate, objective.as_quadratic()) {
            (Certificate::Infeasible(weights), _) => {
                expect_length("row weights", weights.rows.len(), self.row_count())?;
                let proven = prove_infeasible(self, &weights.rows).is_some();
                (proven || has_linear_rows_only).then_some(proven)
            }
            (Certificate::Unbounded(ray), Some(data)) if has_linear_rows_only => {
                expect_length("the ray", ray.len(), self.variable_count())?;
                let is_linear = data.hessian.entry_count() == 0;
                let proven = [data, &curvature_along(data, ray)]
                    .into_iter()
                    .any(|part| prove_unbounded(self, part, ray).is_some());
                (proven || is_linear).then_some(proven)
            }
            (Certificate::Unbounded(_), _) => None,
        };
        let cause =
            "a certificate that rests on a nonlinear function can be checked only by solving again";
        proven.ok_or_else(|| Error::Unsupported(cause.to_owned()))
    }
}

/// The linear function whose slope along `ray` is `rayᵀ Q ray`, which outgrows any linear part.
fn curvature_along(data: &Quadratic, ray: &[f64]) -> Quadratic {
    let mut product = vec![0.0; ray.len()];
    data.hessian.add_symmetric(ray, &mut product);
    Quadratic::linear(product)
}
