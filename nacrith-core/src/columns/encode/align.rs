//! Finds what one column last held at the times of another.

/// For each of `times`, the last of the `source` times before it, given to `value`. If there is
/// none, the default. Both lists are in order.
#[inline(always)]
pub fn align<T: Copy + Default>(
    source: &[u32],
    times: &[u32],
    value: impl Fn(usize) -> T,
) -> Vec<T> {
    let is_before = |row: usize, time: u32| source.get(row).is_some_and(|&other| other < time);
    let mut next = 0;
    let aligned = times.iter().map(|&time| {
        next += usize::from(is_before(next, time));
        if is_before(next, time) {
            let mut leap = 2;
            while is_before(next + leap, time) {
                leap *= 4;
            }
            next +=
                source[next..source.len().min(next + leap)].partition_point(|&other| other < time);
        }
        next.checked_sub(1).map_or(T::default(), &value)
    });
    aligned.collect()
}

/// About `count` of `items`, in a few runs that are spread over them.
pub fn sample<T: Copy>(items: &[T], count: usize, runs: usize) -> Vec<T> {
    if items.len() <= count {
        return items.to_vec();
    }
    let (part, run) = (items.len() / runs, count / runs);
    let middles = items.chunks_exact(part).map(|part| &part[(part.len() - run) / 2..][..run]);
    middles.collect::<Vec<_>>().concat()
}
