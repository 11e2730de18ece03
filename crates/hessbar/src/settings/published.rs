//! The options of the papers' methods.

use std::fmt;
use std::sync::Arc;

use super::{Method, Settings, StepRule, invalid};
use crate::metric::kernel::Function;
use crate::{Error, Kernel};

/// Each is unset until the user sets it, so that one given to the wrong method can be reported.
#[derive(Clone, Debug, Default)]
pub(crate) struct Published {
    /// None, one for all variables, or one for each.
    pub kernels: Option<Vec<Kernel>>,
    pub beta: Option<f64>,
    pub lipschitz: Option<f64>,
    pub step_rule: Option<StepRule>,
    pub step_size: Option<f64>,
    pub armijo_decrease: Option<f64>,
    pub armijo_shrink: Option<f64>,
    pub transform: Option<Transform>,
    pub stop_residual: Option<f64>,
    pub sigma: Option<f64>,
    pub flow_time: Option<f64>,
    pub flow_tolerance: Option<f64>,
    pub penalty: Option<f64>,
    pub penalty_decay: Option<f64>,
    pub proximal_error: Option<f64>,
}

/// The increasing function ψ of Tseng, Bomze and Schachinger (2011), section 7.
#[derive(Clone)]
pub(crate) enum Transform {
    Exponential { rate: f64 },
    Custom(Function),
}

impl fmt::Debug for Transform {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exponential { rate } => write!(formatter, "exp:{rate}"),
            Self::Custom(_) => formatter.write_str("custom"),
        }
    }
}

/// The options of the papers' methods. It is an error to give one to a method that does not use it.
impl Settings {
    /// The kernel of every variable and inequality row. It turns [`Method::Auto`] into
    /// [`Method::Hba`]. The default is [`Kernel::gibbs`], or [`Kernel::burg`] for affine scaling.
    pub fn kernel(self, kernel: Kernel) -> Self {
        self.kernels([kernel])
    }

    /// One kernel for each variable. Inequality rows keep the default.
    pub fn kernels(mut self, kernels: impl IntoIterator<Item = Kernel>) -> Self {
        self.published.kernels = Some(kernels.into_iter().collect());
        self
    }

    /// Adds `β I` to the kernels' metric. The default is zero.
    pub fn beta(mut self, beta: f64) -> Self {
        self.published.beta = Some(beta);
        self
    }

    /// The gradient's Lipschitz constant L. With a positive β, each search begins at `2β/L`.
    pub fn lipschitz(mut self, lipschitz: f64) -> Self {
        self.published.lipschitz = Some(lipschitz);
        self
    }

    /// How the length of a step is found.
    pub fn step_rule(mut self, rule: StepRule) -> Self {
        self.published.step_rule = Some(rule);
        self
    }

    /// The step that each search tries first, if it is feasible; also that of [`StepRule::Fixed`].
    ///
    /// It is the fixed time step of the methods of Alvarez and López, which otherwise choose their own.
    pub fn step_size(mut self, size: f64) -> Self {
        self.published.step_size = Some(size);
        self
    }

    /// The share of the predicted decrease that Armijo's rule asks for. The default is 0.1.
    pub fn armijo_decrease(mut self, share: f64) -> Self {
        self.published.armijo_decrease = Some(share);
        self
    }

    /// The factor by which Armijo's rule shortens a step that failed. The default is 0.5.
    pub fn armijo_shrink(mut self, factor: f64) -> Self {
        self.published.armijo_shrink = Some(factor);
        self
    }

    /// On a product of simplices, follows `exp(rate × payoff)` in place of each payoff.
    ///
    /// The payoffs are the gradient when maximising, and its negative when minimising.
    pub fn exponential_transform(mut self, rate: f64) -> Self {
        self.published.transform = Some(Transform::Exponential { rate });
        self
    }

    /// Like [`Settings::exponential_transform`], with any strictly increasing function.
    pub fn transform(mut self, psi: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        self.published.transform = Some(Transform::Custom(Arc::new(psi)));
        self
    }

    /// Stops by the paper's own rule, when its absolute residual is this small. The status is
    /// optimal only if the recheck agrees.
    ///
    /// The residual is `‖min{distance to the bound, reduced cost}‖₂`, or for potential reduction
    /// the duality gap.
    pub fn stop_residual(mut self, residual: f64) -> Self {
        self.published.stop_residual = Some(residual);
        self
    }

    /// The centring σ of potential reduction, from 0 to below 1. The default is 0.2.
    pub fn sigma(mut self, sigma: f64) -> Self {
        self.published.sigma = Some(sigma);
        self
    }

    /// The time at which a flow ends, if it has not come to rest before.
    pub fn flow_time(mut self, time: f64) -> Self {
        self.published.flow_time = Some(time);
        self
    }

    /// The relative error allowed in one step along the flow. The default is 1e-6.
    pub fn flow_tolerance(mut self, tolerance: f64) -> Self {
        self.published.flow_tolerance = Some(tolerance);
        self
    }

    /// The factor in the schedule `r(t) = penalty / (t + 10)^decay` of the inequalities' penalty
    /// `-r Σ 1/g`. The default is one.
    pub fn penalty(mut self, factor: f64) -> Self {
        self.published.penalty = Some(factor);
        self
    }

    /// The power in the schedule of [`Settings::penalty`]. The default is three.
    pub fn penalty_decay(mut self, decay: f64) -> Self {
        self.published.penalty_decay = Some(decay);
        self
    }

    /// The error allowed in the first proximal step, in the objective's units. Step `k` is allowed
    /// this over `k²`. The default is far below the tolerance.
    pub fn proximal_error(mut self, error: f64) -> Self {
        self.published.proximal_error = Some(error);
        self
    }

    /// The method, once a kernel has had its say.
    pub(crate) fn chosen_method(&self) -> Method {
        match self.method {
            Method::Auto if self.published.kernels.is_some() => Method::Hba,
            method => method,
        }
    }
}

impl Published {
    /// Checks each value on its own.
    pub fn validate(&self) -> Result<(), Error> {
        type Range = (fn(f64) -> bool, &'static str);
        const POSITIVE: Range = (|x| x > 0.0 && x.is_finite(), "a number above 0");
        const NOT_NEGATIVE: Range = (|x| x >= 0.0 && x.is_finite(), "a number, zero or more");
        const SHARE: Range = (|x| x > 0.0 && x < 1.0, "a number between 0 and 1");
        const CENTRING: Range = (|x| (0.0..1.0).contains(&x), "a number from 0 to below 1");
        let rate = match self.transform {
            Some(Transform::Exponential { rate }) => Some(rate),
            _ => None,
        };
        for (name, value, (holds, rule)) in [
            ("beta", self.beta, NOT_NEGATIVE),
            ("lipschitz", self.lipschitz, POSITIVE),
            ("step_size", self.step_size, POSITIVE),
            ("armijo_decrease", self.armijo_decrease, SHARE),
            ("armijo_shrink", self.armijo_shrink, SHARE),
            ("transform's rate", rate, POSITIVE),
            ("stop_residual", self.stop_residual, POSITIVE),
            ("sigma", self.sigma, CENTRING),
            ("flow_time", self.flow_time, POSITIVE),
            ("flow_tol", self.flow_tolerance, SHARE),
            ("penalty", self.penalty, POSITIVE),
            ("penalty_decay", self.penalty_decay, POSITIVE),
            ("proximal_error", self.proximal_error, POSITIVE),
        ] {
            if let Some(value) = value.filter(|&value| !holds(value)) {
                return Err(invalid(name, value, rule));
            }
        }
        self.kernels.iter().flatten().try_for_each(Kernel::validate)
    }

    /// Refuses an option that `method` would ignore.
    pub fn applies(&self, method: Method) -> Result<(), Error> {
        use Method::{
            AffineScaling, Flow, Hba, LotkaVolterra, MirrorDescent, PotentialReduction,
            RegularizedNewton, Replicator,
        };
        let first_order = [Hba, LotkaVolterra, Replicator, AffineScaling];
        let stepping = [&first_order[..], &[RegularizedNewton, MirrorDescent]].concat();
        let with_kernel = [&stepping[..], &[Flow]].concat();
        let searching = [&stepping[..], &[PotentialReduction]].concat();
        let all = [&searching[..], &[Flow]].concat();
        let penalised = [Method::BarrierGf, Method::BarrierProximal];
        let curved = [&[Method::Gf][..], &penalised].concat();
        let options: &[(&str, bool, &[Method])] = &[
            (
                "kernel",
                self.kernels.is_some(),
                &[&with_kernel[..], &curved].concat(),
            ),
            ("beta", self.beta.is_some(), &with_kernel),
            ("lipschitz", self.lipschitz.is_some(), &stepping),
            ("step_rule", self.step_rule.is_some(), &stepping),
            (
                "step_size",
                self.step_size.is_some(),
                &[&searching[..], &curved].concat(),
            ),
            (
                "armijo_decrease",
                self.armijo_decrease.is_some(),
                &searching,
            ),
            ("armijo_shrink", self.armijo_shrink.is_some(), &searching),
            ("transform", self.transform.is_some(), &first_order),
            ("stop_residual", self.stop_residual.is_some(), &all),
            ("sigma", self.sigma.is_some(), &[PotentialReduction]),
            ("flow_time", self.flow_time.is_some(), &[Flow]),
            ("flow_tol", self.flow_tolerance.is_some(), &[Flow]),
            ("penalty", self.penalty.is_some(), &penalised),
            ("penalty_decay", self.penalty_decay.is_some(), &penalised),
            (
                "proximal_error",
                self.proximal_error.is_some(),
                &[Method::BarrierProximal],
            ),
        ];
        for &(name, given, users) in options {
            if given && !users.contains(&method) {
                let users: Vec<String> = users.iter().map(Method::to_string).collect();
                return Err(Error::InvalidSetting(format!(
                    "option {name} does not apply to method {method}; it is for {}",
                    users.join(", ")
                )));
            }
        }
        Ok(())
    }
}
