//! The scaled problem that the iterations see: `min c·x + ½ x·Q x` with `A x = b`, bounds and cones.
//!
//! Variables are ordered as boxed, bounded below, free, conic; one bounded only above is negated. The
//! lower bounds and the upper bounds then each belong to a leading range of the variables, and
//! every pass over them is a plain vector loop.

use std::ops::Range;

use hessbar_linalg::{SparseMatrix, vector};

use super::iterate::{Iterate, collect, spread};
use super::presolve::{Limits, Reduced};
use super::scaling::{equilibrate, power_of_two_near};

use super::lifting::Lifting;
use crate::cone::ConeKind;
use crate::convexity::diagonal_entry;

const ABSENT: u32 = u32::MAX;

pub(super) struct Standard {
    pub rows: SparseMatrix,
    /// The transpose of `rows`.
    pub columns: SparseMatrix,
    pub rhs: Vec<f64>,
    pub cost: Vec<f64>,
    /// The diagonal of Q.
    pub curvature: Vec<f64>,
    /// The rest of Q, each pair in one triangle.
    pub couplings: Option<SparseMatrix>,
    pub is_linear: bool,
    /// The lower bounds, then the negated upper bounds.
    pub limits: Vec<f64>,
    pub lower_count: usize,
    /// The cones, which take the variables from `cone_start` on.
    pub cones: Vec<(ConeKind, usize)>,
    pub cone_start: usize,
    /// The point of the cones that is its own dual on the central path.
    pub centre: Vec<f64>,
    /// The barrier's parameter: the number of bounds, and the cones' degrees.
    pub degree: usize,
    constant: f64,
    /// The objective here is this multiple of the original one, less the constant.
    pub objective_scale: f64,
    /// An original variable is its scale times the one here.
    pub column_scales: Vec<f64>,
    /// A row here is its scale times the original one.
    pub row_scales: Vec<f64>,
    /// Original indices; the slack of row `i` counts as variable `n + i`.
    column_origins: Vec<u32>,
    row_origins: Vec<u32>,
}

impl Standard {
    /// `hessian` is the lower triangle of the original Q, and `sign` its factor.
    pub fn new(reduced: &Reduced, lifting: &Lifting, hessian: &SparseMatrix, sign: f64) -> Self {
        let row_origins: Vec<u32> = (0..reduced.row_kept.len() as u32)
            .filter(|&i| reduced.row_kept[i as usize])
            .collect();
        let (column_origins, [boxed_count, lower_count]) =
            order_columns(reduced, lifting, &row_origins);
        let (size, cones) = (column_origins.len(), &lifting.shapes);
        let centre = |&(kind, size): &(ConeKind, usize)| {
            (kind.centre().into_iter().chain(std::iter::repeat(0.0))).take(size)
        };
        let mut standard = Self {
            rows: SparseMatrix::new(0),
            columns: gather_columns(reduced, &column_origins, &row_origins),
            rhs: Vec::new(),
            cost: vec![0.0; size],
            curvature: vec![0.0; size],
            couplings: None,
            is_linear: true,
            limits: vec![0.0; lower_count + boxed_count],
            lower_count,
            cones: cones.clone(),
            cone_start: size - lifting.entries.len(),
            centre: cones.iter().flat_map(centre).collect(),
            degree: lower_count
                + boxed_count
                + cones.iter().map(|cone| cone.0.degree()).sum::<usize>(),
            constant: 0.0,
            objective_scale: 1.0,
            column_scales: Vec::new(),
            row_scales: Vec::new(),
            column_origins,
            row_origins,
        };
        let entries = (standard.cone_start..).zip(&lifting.entries);
        for (j, &(_, coefficient)) in entries.clone() {
            let span = standard.columns.span(j);
            (standard.columns.values_mut()[span].iter_mut()).for_each(|a| *a /= coefficient);
        }
        standard.scale_matrix(reduced, hessian);
        entries.for_each(|(j, &(_, coefficient))| standard.column_scales[j] /= coefficient);
        standard.set_limits(reduced);
        standard.set_objective(reduced, hessian, sign);
        standard
    }

    pub fn size(&self) -> usize {
        self.cost.len()
    }

    /// Each cone's kind, and its place among the cones' entries.
    pub fn cone_spans(&self) -> impl Iterator<Item = (ConeKind, Range<usize>)> + Clone {
        self.cones.iter().scan(0, |end, &(kind, size)| {
            *end += size;
            Some((kind, *end - size..*end))
        })
    }

    /// Whether the other form has the same variables, rows, kinds of bounds and pattern of Q.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let same_couplings = match (&self.couplings, &other.couplings) {
            (Some(a), Some(b)) => a.starts() == b.starts() && a.indices() == b.indices(),
            (a, b) => a.is_none() && b.is_none(),
        };
        same_couplings
            && (self.lower_count, self.limits.len()) == (other.lower_count, other.limits.len())
            && self.row_origins == other.row_origins
            && self.column_origins == other.column_origins
            && self.column_scales == other.column_scales
            && self.rows == other.rows
    }

    /// Scales the variables' columns, then gives each slack its entry of size one.
    fn scale_matrix(&mut self, reduced: &Reduced, hessian: &SparseMatrix) {
        let diagonal = |&j: &u32| diagonal_entry(hessian, j as usize).abs();
        let mut curvature: Vec<f64> = self.column_origins.iter().map(diagonal).collect();
        let largest = vector::max_norm(&curvature).max(f64::MIN_POSITIVE);
        vector::update(&mut curvature, [], |q, []| q / largest);
        let start = self.cone_start;
        let groups = self
            .cone_spans()
            .map(|(_, span)| start + span.start..start + span.end);
        let scaling = equilibrate(&self.columns, &curvature, groups);
        (self.row_scales, self.column_scales) = (scaling.rows, scaling.columns);
        for (j, &origin) in self.column_origins.iter().enumerate() {
            let span = self.columns.span(j);
            if origin as usize >= reduced.bounds.len() {
                self.column_scales[j] = 1.0 / self.row_scales[self.columns.row(j).0[0] as usize];
                self.columns.values_mut()[span.start] = -1.0;
            }
            let [lower, upper] = bounds_of(reduced, origin);
            if lower.is_infinite() && upper.is_finite() {
                self.column_scales[j] *= -1.0;
            }
            for k in span {
                let factor = self.row_scales[self.columns.indices()[k] as usize];
                self.columns.values_mut()[k] *= factor * self.column_scales[j];
            }
        }
        self.rows = self.columns.transpose();
    }

    fn set_limits(&mut self, reduced: &Reduced) {
        let rows = self.row_origins.iter().zip(&self.row_scales);
        self.rhs = rows
            .map(|(&i, scale)| scale * anchor(reduced.row_limits[i as usize]))
            .collect();
        let (lowers, uppers) = self.limits.split_at_mut(self.lower_count);
        for (j, limit) in lowers.iter_mut().enumerate() {
            let [lower, upper] = bounds_of(reduced, self.column_origins[j]);
            let scale = self.column_scales[j];
            *limit = if scale > 0.0 { lower } else { upper } / scale;
            if let Some(limit) = uppers.get_mut(j) {
                *limit = -upper / scale;
            }
        }
    }

    fn set_objective(&mut self, reduced: &Reduced, hessian: &SparseMatrix, sign: f64) {
        let mut cost = reduced.cost.clone();
        self.constant = reduced.constant;
        if hessian.entry_count() > 0 {
            self.gather_hessian(hessian, sign);
            if reduced.fixed.iter().any(|&value| value != 0.0) {
                let mut hessian_times_x = vec![0.0; cost.len()];
                hessian.add_symmetric(&reduced.fixed, &mut hessian_times_x);
                self.constant += 0.5 * sign * vector::dot(&hessian_times_x, &reduced.fixed);
                vector::add_scaled(sign, &hessian_times_x, &mut cost);
            }
        }
        for (j, &origin) in self.column_origins.iter().enumerate() {
            self.cost[j] = cost.get(origin as usize).unwrap_or(&0.0) * self.column_scales[j];
        }
        let size = vector::max_norm(&self.cost).max(vector::max_norm(&self.curvature));
        self.objective_scale = match size.is_normal() {
            true => 1.0 / power_of_two_near(size),
            false => 1.0,
        };
        vector::scale(self.objective_scale, &mut self.cost);
        vector::scale(self.objective_scale, &mut self.curvature);
        if let Some(couplings) = &mut self.couplings {
            vector::scale(self.objective_scale, couplings.values_mut());
        }
    }

    fn gather_hessian(&mut self, hessian: &SparseMatrix, sign: f64) {
        let places = places(&self.column_origins, hessian.row_count());
        let mut couplings =
            SparseMatrix::with_capacity(self.size(), self.size(), hessian.entry_count());
        for (j, &origin) in self.column_origins.iter().enumerate() {
            let origin = origin as usize;
            if origin >= hessian.row_count() {
                couplings.push_row([]);
                continue;
            }
            let (scales, factor) = (&self.column_scales, sign * self.column_scales[j]);
            self.curvature[j] = diagonal_entry(hessian, origin) * factor * scales[j];
            let others = hessian.entries(origin);
            let kept = others.filter(|&(k, _)| k != origin && places[k] != ABSENT);
            couplings.push_row(kept.map(|(k, value)| {
                let place = places[k] as usize;
                (place, value * factor * scales[place])
            }));
        }
        self.couplings = (couplings.entry_count() > 0).then_some(couplings);
        self.is_linear = self.couplings.is_none() && vector::max_norm(&self.curvature) == 0.0;
    }

    pub fn original_objective(&self, objective: f64) -> f64 {
        self.constant + objective / self.objective_scale
    }

    /// `product = Q x`.
    pub fn multiply_hessian(&self, x: &[f64], product: &mut [f64]) {
        vector::update(product, [&self.curvature, x], |_, [q, x]| q * x);
        if let Some(couplings) = &self.couplings {
            couplings.add_symmetric(x, product);
        }
    }

    /// An optimum of another form of the same problem, without cones, in this form. `original` is
    /// the same point in the problem's variables, and gives those that the other form lacks.
    pub fn carry_over(&self, (other, point): (&Self, &Iterate), original: &[f64]) -> Iterate {
        let mut carried = Iterate::zeros(self);
        let (count, last_row) = (original.len(), self.row_origins.last());
        let row_count = last_row.map_or(0, |&i| i as usize + 1);
        let ratio = self.objective_scale / other.objective_scale;
        let rows = places(&other.row_origins, row_count);
        for (i, &origin) in self.row_origins.iter().enumerate() {
            if let Some(y) = point.y.get(rows[origin as usize] as usize) {
                let old_scale = other.row_scales[rows[origin as usize] as usize];
                carried.y[i] = ratio * y * old_scale / self.row_scales[i];
            }
        }
        let columns = places(&other.column_origins, count + row_count);
        let (mut duals, mut reduced_costs) = (vec![0.0; other.size()], vec![0.0; self.size()]);
        collect(other, [&point.z], |[z]| z, &mut duals);
        for (j, &origin) in self.column_origins.iter().enumerate() {
            let (old, scale) = (columns[origin as usize] as usize, self.column_scales[j]);
            carried.x[j] = original.get(origin as usize).unwrap_or(&0.0) / scale;
            if let Some(dual) = duals.get(old) {
                reduced_costs[j] = ratio * dual * scale / other.column_scales[old];
            }
        }
        for j in (0..self.size()).filter(|&j| self.column_origins[j] as usize >= count) {
            for (i, a) in self.columns.entries(j) {
                carried.x[j] = (self.rhs[i] - self.rows.row_dot(i, &carried.x)) / a;
            }
        }
        spread(self, &carried.x, &mut carried.t);
        vector::update(&mut carried.t, [&self.limits], |x, [limit]| {
            (x - limit).max(0.0)
        });
        spread(self, &reduced_costs, &mut carried.z);
        vector::update(&mut carried.z, [], |z, []| z.max(0.0));
        carried
    }

    /// Writes a point or a direction in the original variables; removed ones become zero.
    pub fn unscale_variables(&self, x: &[f64], original: &mut [f64]) {
        original.fill(0.0);
        for ((&origin, x), scale) in self.column_origins.iter().zip(x).zip(&self.column_scales) {
            if let Some(entry) = original.get_mut(origin as usize) {
                *entry = x * scale;
            }
        }
    }

    /// The duals of the cones' original entries.
    pub fn unscale_cone_duals(&self, z: &[f64], lifting: &Lifting) -> Vec<f64> {
        let factors = lifting
            .entries
            .iter()
            .zip(&self.column_scales[self.cone_start..]);
        let unscale = |(z, (entry, scale)): (&f64, (&(usize, f64), &f64))| {
            z / (entry.1 * scale * self.objective_scale)
        };
        z.iter().zip(factors).map(unscale).collect()
    }

    /// Writes the duals of the original rows; removed ones become zero.
    pub fn unscale_duals(&self, y: &[f64], original: &mut [f64]) {
        original.fill(0.0);
        for ((&origin, y), scale) in self.row_origins.iter().zip(y).zip(&self.row_scales) {
            original[origin as usize] = y * scale / self.objective_scale;
        }
    }
}

/// The limit from which a row's slack is measured: the smaller one, which loses fewer digits.
fn anchor([lower, upper]: Limits) -> f64 {
    if lower.abs() <= upper.abs() {
        lower
    } else {
        upper
    }
}

fn bounds_of(reduced: &Reduced, origin: u32) -> Limits {
    match (origin as usize).checked_sub(reduced.bounds.len()) {
        None => reduced.bounds[origin as usize],
        Some(row) => reduced.row_limits[row].map(|limit| limit - anchor(reduced.row_limits[row])),
    }
}

/// The variables and slacks by their number of bounds, and how many have two and at least one.
fn order_columns(
    reduced: &Reduced,
    lifting: &Lifting,
    row_origins: &[u32],
) -> (Vec<u32>, [usize; 2]) {
    let mut is_linear = reduced.column_kept.clone();
    lifting
        .entries
        .iter()
        .for_each(|&(j, _)| is_linear[j] = false);
    let count = reduced.bounds.len() as u32;
    let variables = (0..count).filter(|&j| is_linear[j as usize]);
    let slacks = row_origins.iter().filter_map(|&i| {
        let [lower, upper] = reduced.row_limits[i as usize];
        (lower < upper).then_some(count + i)
    });
    let mut classes: [Vec<u32>; 4] = Default::default();
    classes[3].extend(lifting.entries.iter().map(|&(j, _)| j as u32));
    for origin in variables.chain(slacks) {
        let [lower, upper] = bounds_of(reduced, origin);
        classes[usize::from(lower.is_infinite()) + usize::from(upper.is_infinite())].push(origin);
    }
    let counts = [classes[0].len(), classes[0].len() + classes[1].len()];
    (classes.concat(), counts)
}

/// The kept part of the matrix, by columns. A slack's entry is zero for now, to stay out of the scaling.
fn gather_columns(reduced: &Reduced, origins: &[u32], row_origins: &[u32]) -> SparseMatrix {
    let places = places(row_origins, reduced.row_kept.len());
    let entries = reduced.columns.entry_count() + row_origins.len();
    let mut columns = SparseMatrix::with_capacity(row_origins.len(), origins.len(), entries);
    for &origin in origins {
        match (origin as usize).checked_sub(reduced.bounds.len()) {
            Some(row) => columns.push_row([(places[row] as usize, 0.0)]),
            None => {
                let entries = reduced.columns.entries(origin as usize);
                let kept = entries.filter(|&(i, _)| places[i] != ABSENT);
                columns.push_row(kept.map(|(i, a)| (places[i] as usize, a)));
            }
        }
    }
    columns
}

/// Where each of the first `count` original indices went.
fn places(origins: &[u32], count: usize) -> Vec<u32> {
    let mut places = vec![ABSENT; count];
    for (place, &origin) in origins.iter().enumerate() {
        if let Some(entry) = places.get_mut(origin as usize) {
            *entry = place as u32;
        }
    }
    places
}
