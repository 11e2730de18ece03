//! Seeded cone programs with a planted optimum or ray, in variables of very different units.

use hessbar::{Affine, Certificate, Problem, Quadratic, Settings, Status};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::curved::{constant, variable};
use crate::support::assert_close;

const SIZE: usize = 6;
const ENTRIES: usize = 3;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Draws data in plain units, and states them in others.
struct Planter {
    random: Xoshiro256PlusPlus,
    units: Vec<f64>,
}

impl Planter {
    fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let unit = |_| 10f64.powf(random.random_range(-3.0..3.0));
        let units = (0..SIZE).map(unit).collect();
        Self { random, units }
    }

    fn draw(&mut self, count: usize) -> Vec<f64> {
        let entry = |_| self.random.random_range(-1.0..1.0);
        (0..count).map(entry).collect()
    }

    fn restate(&self, row: &[f64]) -> Vec<f64> {
        row.iter().zip(&self.units).map(|(a, u)| a * u).collect()
    }

    /// The function with this row that has `value` at `x`.
    fn through(&self, row: &[f64], x: &[f64], value: f64) -> Affine {
        Affine::new(self.restate(row), value - dot(row, x))
    }
}

#[test]
fn a_planted_optimum_is_found_in_tens_of_iterations() {
    for seed in 0..200 {
        let mut planter = Planter::new(seed);
        let (x, mut cost) = (planter.draw(SIZE), vec![0.0; SIZE]);
        let mut problem = Problem::new(SIZE);
        // Each cone has x on its surface, and the dual (‖tail‖, -tail) faces it.
        for _ in 0..3 {
            let tail = planter.draw(ENTRIES);
            let values = [&[dot(&tail, &tail).sqrt()][..], &tail].concat();
            let mut entries = Vec::new();
            for (k, value) in values.into_iter().enumerate() {
                let (row, dual) = (planter.draw(SIZE), if k == 0 { value } else { -value });
                (0..SIZE).for_each(|j| cost[j] += dual * row[j]);
                entries.push(planter.through(&row, &x, value));
            }
            let limit = entries.remove(0);
            problem = problem.cone(entries, limit);
        }
        let mut objective = Quadratic::linear(planter.restate(&cost));
        let solution = problem.solve(&mut objective, Settings::new()).unwrap();
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{seed}: {}",
            solution.message
        );
        assert!(solution.iterations < 80, "{seed}: {}", solution.iterations);
        assert!((solution.objective - dot(&cost, &x)).abs() < 1e-6, "{seed}");
    }
}

/// The ray must leave every entry of the cone unchanged, which no iterate does to nine digits.
#[test]
fn a_ray_along_a_cylinder_is_proven() {
    for seed in 0..50 {
        let mut planter = Planter::new(seed);
        let x = planter.draw(SIZE);
        let rows: Vec<_> = (0..ENTRIES).map(|_| planter.draw(SIZE)).collect();
        let entries = rows.iter().map(|row| planter.through(row, &x, 0.0));
        let problem = Problem::new(SIZE).cone(entries, constant(1.0));
        let cost = planter.draw(SIZE);
        let mut objective = Quadratic::linear(planter.restate(&cost));
        let solution = problem
            .clone()
            .solve(&mut objective, Settings::new())
            .unwrap();
        let Some(proof @ Certificate::Unbounded(ray)) = &solution.certificate else {
            panic!("{seed}: {}", solution.message);
        };
        let ray = planter.restate(ray);
        let length = dot(&ray, &ray).sqrt();
        assert!(dot(&cost, &ray) < 0.0);
        assert!(rows.iter().all(|row| dot(row, &ray).abs() < 1e-8 * length));
        assert!(problem.check_certificate(&objective, proof).unwrap());
    }
}

#[test]
fn a_certificate_does_not_survive_the_mending_of_its_cone() {
    let mut cost = Quadratic::linear([-1.0, 0.0]);
    let solve = |problem: Problem, cost: &mut Quadratic| problem.solve(cost, Settings::new());
    let disc = |radius| {
        let beyond_two = Problem::new(2).at_least([1.0, 1.0], 2.0);
        beyond_two.cone([variable(0), variable(1)], constant(radius))
    };
    let strip = |j| Problem::new(2).cone([variable(j)], constant(1.0));
    for (flawed, mended) in [(disc(1.4), disc(1.42)), (strip(1), strip(0))] {
        let proof = solve(flawed.clone(), &mut cost)
            .unwrap()
            .certificate
            .unwrap();
        assert!(flawed.check_certificate(&cost, &proof).unwrap());
        assert!(!mended.check_certificate(&cost, &proof).unwrap());
    }
}

#[test]
fn a_distant_boundary_is_not_taken_for_a_ray() {
    let mut cost = Quadratic::linear([-1.0, 0.0]);
    let cone = Problem::new(2).cone([Affine::new([1e-12, 0.0], 0.0), variable(1)], constant(1.0));
    let function = Problem::new(2).inequality(|x, gradient| {
        gradient.copy_from_slice(&[2e-24 * x[0], 2.0 * x[1]]);
        1e-24 * x[0] * x[0] + x[1] * x[1] - 1.0
    });
    for problem in [cone, function] {
        let solution = problem.solve(&mut cost, Settings::new()).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
        assert_close(solution.objective, -1e12, 1e-6);
    }
}
