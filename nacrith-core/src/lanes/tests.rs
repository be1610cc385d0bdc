use std::array::from_fn;

use super::*;

/// Runs every operation on seeded operands, and lists the bits of the results.
struct EveryOperation(u64);

impl Kernel for EveryOperation {
    type Output = Vec<(&'static str, [u32; LANES])>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let mut rng = fastrand::Rng::with_seed(self.0);
        let vectors: [V; LANES] = from_fn(|_| V::load(&from_fn(|_| rng.f32() * 200.0 - 100.0)));
        let [a, b, ..] = vectors;
        let positive = a.max(V::splat(0.25));
        let halves = V::load_i16(&from_fn(|_| rng.i16(..))) * V::splat(1.5);
        let weights: Vec<i8> = (0..2048).map(|_| rng.i8(..)).collect();
        let input: Vec<u8> = (0..64).map(|_| rng.u8(..128)).collect();
        let totals = (positive * V::splat(1000.0)).cumulate();
        let floats = [
            ("arithmetic", (a + b) * a / positive - b),
            ("min", a.min(b)),
            ("max", a.max(b)),
            ("sum", a.sum()),
            ("sums", V::sums(&vectors)),
            ("log2", positive.log2()),
            ("exp2", a.exp2()),
            ("load_i32", V::load_i32(&from_fn(|_| rng.i32(..)))),
            ("expand", V::expand(rng.u16(..), &from_fn(|_| rng.u8(..)))),
            ("tally", V::tally(&from_fn(|_| rng.u16(..)), rng.u16(..))),
            ("dot", V::dot(&weights, 4 * rng.usize(1..=LANES), &input)),
            ("extreme dot", V::dot(&[-128; 1024], 64, &[127; 64])),
        ];
        let mut results = floats.map(|(name, v)| (name, v.to_array().map(f32::to_bits))).to_vec();
        results.extend([
            ("cumulate", totals),
            ("rank", [V::rank(&totals, totals[rng.usize(..LANES)] - rng.u32(..2)) as u32; LANES]),
            ("to_i16", halves.to_i16().map(|lane| lane as u32)),
            ("to_u8", positive.to_u8().map(u32::from)),
            ("matches", [u32::from(V::matches(&from_fn(|_| rng.u16(..4)), 2)); LANES]),
        ]);
        results
    }
}

#[test]
fn every_unit_gives_the_portable_bits() {
    for seed in 0..500 {
        let expected = Unit(Kind::Portable).run(EveryOperation(seed));
        for unit in Unit::available() {
            for (found, expected) in unit.run(EveryOperation(seed)).iter().zip(&expected) {
                assert_eq!(found, expected, "{} with seed {seed}", unit.name());
            }
        }
    }
}
