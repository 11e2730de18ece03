//! Seeded random numbers, so that every run can be repeated.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) type Random = Xoshiro256PlusPlus;

/// An independent stream of random numbers for each seed and index.
pub(crate) fn random_stream(seed: u64, index: usize) -> Random {
    Random::seed_from_u64(
        seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .wrapping_add(index as u64),
    )
}
