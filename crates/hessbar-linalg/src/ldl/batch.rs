//! Gathers the updates of narrow panels into one dense product.
//!
//! A narrow update spends its time on scattering its result. Scattering its columns instead, into
//! the target's rows, moves far fewer entries, and the product then needs no indices.

use pulp::Simd;

use super::kernel::{GROUP, Packing, Source, Target, subtract_product};
use super::layout::{LANES, Panel};

/// The columns that are subtracted together.
pub(super) const CAPACITY: usize = 2 * LANES;
/// The time of moving an entry through an index, and of setting up an update, in multiplications.
const MOVE_COST: usize = 16;
const UPDATE_COST: usize = 500;

/// Columns of L in the rows of one target, each followed by room for the pivots.
#[derive(Debug, Clone, Default)]
pub(super) struct Batch {
    /// Zero between two batches.
    storage: Vec<f64>,
    width: usize,
    /// The first target column that is reached, and the one after the last.
    reach: [usize; 2],
}

impl Batch {
    pub fn new(tallest: usize) -> Self {
        Self {
            storage: vec![0.0; CAPACITY * (tallest + CAPACITY) + LANES],
            ..Self::default()
        }
    }

    /// Whether the update fills enough of the panel to make up for the zeros that are multiplied.
    #[inline(always)]
    pub fn suits(source: Source<'_>, panel: &Panel) -> bool {
        let rows = source.height - source.start;
        let scattered = source.count * (rows - source.count / 2);
        let dense = (panel.width + GROUP) * (panel.stride - panel.width / 2);
        let batched = source.width * (dense + MOVE_COST * rows);
        batched < (source.width + MOVE_COST) * scattered + UPDATE_COST
    }

    /// Adds column `k` of the source. True if the batch is then full.
    #[inline(always)]
    pub fn push(&mut self, source: Source<'_>, k: usize, target: &Target<'_>) -> bool {
        let (width, stride) = (self.width, target.stride + CAPACITY);
        let (given, column) = (
            &source.values[k * source.stride..],
            &mut self.values()[width * stride..],
        );
        for (&row, &entry) in target.rows.iter().zip(&given[source.start..]) {
            column[row as usize] = entry;
        }
        column[target.stride + width] = given[k];
        let [first, end] = [
            target.rows[0] as usize,
            target.rows[source.count - 1] as usize + 1,
        ];
        self.reach = match width {
            0 => [first, end],
            _ => [first.min(self.reach[0]), end.max(self.reach[1])],
        };
        self.width += 1;
        self.width == CAPACITY
    }

    /// Applies the columns to the target that they were gathered for, and empties the batch.
    #[inline(always)]
    pub fn subtract<S: Simd>(&mut self, simd: S, target: &mut Target<'_>, packing: &mut Packing) {
        let (width, [start, end]) = (std::mem::take(&mut self.width), self.reach);
        if width == 0 {
            return;
        }
        let stride = target.stride + CAPACITY;
        let values = &mut self.values()[..width * stride];
        let source = Source {
            values,
            stride,
            width,
            height: target.stride,
            first_pivot: target.stride,
            start,
            count: end - start,
        };
        subtract_product::<S, true>(simd, source, target, packing);
        values.fill(0.0);
    }

    /// The storage from its first cache line on.
    #[inline(always)]
    fn values(&mut self) -> &mut [f64] {
        let skip = self.storage.as_ptr().align_offset(8 * LANES).min(LANES);
        &mut self.storage[skip..]
    }
}
