use super::*;

/// Every operation on seeded lanes, many of them at their limits.
struct Everything(u64);

impl Kernel for Everything {
    type Output = (Vec<Lanes16>, usize, u16);

    #[inline(always)]
    fn run<R: Row>(self) -> Self::Output {
        let rng = &mut fastrand::Rng::with_seed(self.0);
        let mut lane =
            |_| [i16::MIN, -1, 0, i16::MAX].get(rng.usize(..12)).copied().unwrap_or(rng.i16(..));
        let (a, b): (Lanes16, Lanes16) =
            (std::array::from_fn(&mut lane), std::array::from_fn(lane));
        let rate = R::load(&b.map(|lane| lane.max(-i16::MAX)));
        let mut rising = a.map(|lane| lane & i16::MAX);
        rising.sort_unstable();
        rising[0] = -1;
        let target = [rng.i16(0..), rising[rng.usize(1..LANES)]][rng.usize(..2)];
        let (boosts, flags) = R::boosts(b[0] as u16, &rng.u128(..).to_le_bytes());

        let (first, a, b) = (R::first(a[0]), R::load(&a), R::load(&b));
        let sums = [a.add(b), a.sub(b), a.saturating_add(b), a.running_sums()];
        let products = [a.mul_low(b), a.mul_rounded(rate), a.mul_fixed(rng.u32(..))];
        let others = [first, a.largest(), a.exp2_negated(), boosts];
        let rows = sums.into_iter().chain(products).chain(others).map(R::to_array);
        (rows.collect(), R::load(&rising).rank(target as u16), flags)
    }
}

#[test]
fn every_vector_unit_gives_the_portable_bits() {
    for unit in crate::lanes::Unit::for_tests() {
        for seed in 0..5000 {
            let expected = Everything(seed).run::<portable::Portable>();
            assert_eq!(run_on(unit, Everything(seed)), expected, "{} at {seed}", unit.name());
        }
    }
}
