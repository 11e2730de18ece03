//! Left-looking factorisation of the panels (Ng and Peyton, 1993). A finished panel holds D on its
//! diagonal and L below.

use pulp::{Arch, Simd, WithSimd};

use super::batch::Batch;
use super::kernel::{GROUP, Packing, Source, Target, subtract_product};
use super::layout::{Layout, Panel};
use super::pivot::PivotRule;
use super::stop::Poll;

/// One thread's working memory.
#[derive(Debug, Clone, Default)]
pub(super) struct Scratch {
    /// The place of each row in the panel being updated.
    places: Vec<u32>,
    target_rows: Vec<u32>,
    batch: Batch,
    packing: Packing,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Self {
        let Some(widest) = layout.panels.iter().map(|panel| panel.width).max() else {
            return Self::default();
        };
        Self {
            places: vec![0; layout.order.len()],
            target_rows: vec![0; layout.tallest],
            batch: Batch::new(layout.tallest),
            packing: Packing::new(widest),
        }
    }
}

/// What all panels of one factorisation share.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub layout: &'a Layout,
    pub floors: &'a [f64],
    pub rule: PivotRule,
    pub poll: &'a Poll<'a>,
}

impl Job<'_> {
    /// Factors the panels in order and returns the number of replaced pivots.
    pub fn factor_all(self, values: &mut [f64], scratch: &mut Scratch) -> usize {
        let panels = &self.layout.panels;
        let mut replaced = 0;
        for (index, panel) in panels.iter().enumerate() {
            let (done, rest) = values.split_at_mut(panel.value_start);
            let own = &mut rest[..panel.values().len()];
            replaced += self.factor(
                index,
                own,
                &|source| &done[panels[source].values()],
                scratch,
            );
        }
        replaced
    }

    /// Updates and factors one panel; `finished` gives the values of an earlier one.
    pub fn factor<'v>(
        self,
        index: usize,
        own: &mut [f64],
        finished: &dyn Fn(usize) -> &'v [f64],
        scratch: &mut Scratch,
    ) -> usize {
        if !self.poll.allows(self.layout.panels[index].work) {
            return 0;
        }
        Arch::new().dispatch(PanelTask {
            job: self,
            index,
            own,
            finished,
            scratch,
        })
    }
}

struct PanelTask<'a, 'v> {
    job: Job<'a>,
    index: usize,
    own: &'a mut [f64],
    finished: &'a dyn Fn(usize) -> &'v [f64],
    scratch: &'a mut Scratch,
}

impl WithSimd for PanelTask<'_, '_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> usize {
        let panel = self.job.layout.panels[self.index];
        self.gather_updates(simd, &panel);
        self.factor_own_columns(simd, &panel)
    }
}

impl PanelTask<'_, '_> {
    #[inline(always)]
    fn gather_updates<S: Simd>(&mut self, simd: S, panel: &Panel) {
        let (layout, scratch) = (self.job.layout, &mut *self.scratch);
        for (place, &row) in layout.rows_of(panel).iter().enumerate() {
            scratch.places[row as usize] = place as u32;
        }
        for update in layout.updates_of(self.index) {
            let from = &layout.panels[update.source as usize];
            let rows = &layout.rows_of(from)[update.start as usize..];
            for (place, &row) in scratch.target_rows.iter_mut().zip(rows) {
                *place = scratch.places[row as usize];
            }
            let source = Source {
                values: (self.finished)(update.source as usize),
                stride: from.stride,
                width: from.width,
                height: from.height,
                first_pivot: 0,
                start: update.start as usize,
                count: update.count as usize,
            };
            let mut target = Target {
                values: self.own,
                stride: panel.stride,
                first_pivot: 0,
                rows: &scratch.target_rows[..rows.len()],
            };
            if Batch::suits(source, panel) {
                for k in 0..source.width {
                    if scratch.batch.push(source, k, &target) {
                        scratch
                            .batch
                            .subtract(simd, &mut target, &mut scratch.packing);
                    }
                }
            } else if from.width == 1 {
                subtract_column(source, &mut target);
            } else {
                subtract_product::<S, false>(simd, source, &mut target, &mut scratch.packing);
            }
        }
        let mut target = Target {
            values: self.own,
            stride: panel.stride,
            first_pivot: 0,
            rows: &[],
        };
        scratch
            .batch
            .subtract(simd, &mut target, &mut scratch.packing);
    }

    /// Recursive halving, unrolled: after group g, the last 2ᵏ groups update the next 2ᵏ, where
    /// 2ᵏ is the largest power of two that divides g.
    #[inline(always)]
    fn factor_own_columns<S: Simd>(&mut self, simd: S, panel: &Panel) -> usize {
        let mut replaced = 0;
        for first in (0..panel.width).step_by(GROUP) {
            let (done, rest) = self.own.split_at_mut(first * panel.stride);
            if first > 0 {
                let span = 1 << first.trailing_zeros();
                let source = Source {
                    values: &done[(first - span) * panel.stride..],
                    stride: panel.stride,
                    width: span,
                    height: panel.stride,
                    first_pivot: first - span,
                    start: first,
                    count: span.min(panel.width - first),
                };
                let mut target = Target {
                    values: rest,
                    stride: panel.stride,
                    first_pivot: first,
                    rows: &[],
                };
                subtract_product::<S, true>(simd, source, &mut target, &mut self.scratch.packing);
            }
            let (floors, rule) = (&self.job.floors[panel.first + first..], self.job.rule);
            replaced += match panel.width - first {
                1 => factor_group::<1>(rest, panel, first, floors, rule),
                2 => factor_group::<2>(rest, panel, first, floors, rule),
                3 => factor_group::<3>(rest, panel, first, floors, rule),
                _ => factor_group::<GROUP>(rest, panel, first, floors, rule),
            };
        }
        replaced
    }
}

/// The update by a single column, which has no sums to keep in registers.
#[inline(always)]
fn subtract_column(source: Source<'_>, target: &mut Target<'_>) {
    let entries = &source.values[source.start..source.height];
    for j in 0..source.count {
        let weight = entries[j] * source.values[0];
        let column = &mut target.values[target.rows[j] as usize * target.stride..];
        for (&row, entry) in target.rows[j..].iter().zip(&entries[j..]) {
            column[row as usize] -= entry * weight;
        }
    }
}

/// Factors `W` fully updated columns whose pivots start in row `first`.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "the indices run across several arrays"
)]
fn factor_group<const W: usize>(
    values: &mut [f64],
    panel: &Panel,
    first: usize,
    floors: &[f64],
    rule: PivotRule,
) -> usize {
    let end = panel.height.next_multiple_of(GROUP);
    let mut rest = values;
    let columns: [&mut [[f64; GROUP]]; W] = std::array::from_fn(|_| {
        let (column, later) = std::mem::take(&mut rest).split_at_mut(panel.stride);
        rest = later;
        column[first..end].as_chunks_mut().0
    });
    let mut replaced = 0;
    let mut inverses = [0.0; W];
    let mut corner: [[f64; GROUP]; W] = std::array::from_fn(|j| columns[j][0]);
    for j in 0..W {
        let unscaled = corner[j];
        corner[j][j] = rule.accept(unscaled[j], floors[j], &mut replaced);
        inverses[j] = 1.0 / corner[j][j];
        for i in j + 1..GROUP {
            corner[j][i] *= inverses[j];
            for k in j + 1..W.min(i + 1) {
                corner[k][i] -= corner[j][i] * unscaled[k];
            }
        }
        columns[j][0] = corner[j];
    }
    for chunk in 1..(end - first) / GROUP {
        let mut rows: [[f64; GROUP]; W] = std::array::from_fn(|j| columns[j][chunk]);
        for j in 0..W {
            for k in j + 1..W {
                rows[k] = std::array::from_fn(|i| rows[k][i] - rows[j][i] * corner[j][k]);
            }
            columns[j][chunk] = rows[j].map(|entry| entry * inverses[j]);
        }
    }
    replaced
}
