//! Finds what one column last held at the times of another.

/// For each of `times`, `value` of the item at the last of the `source` times before it. If there is
/// none, the default. Both lists of times are in order.
#[inline(always)]
pub fn align<S: Copy, T: Copy + Default>(
    source: &[u32],
    items: &[S],
    times: &[u32],
    value: impl Fn(S) -> T,
) -> Vec<T> {
    const RUN: usize = 16;
    let is_before = |row: usize, time: u32| source.get(row).is_some_and(|&other| other < time);
    let advance = |mut next: usize, time: u32| {
        next += usize::from(is_before(next, time));
        if is_before(next, time) {
            let mut leap = 2;
            while is_before(next + leap, time) {
                leap *= 4;
            }
            next +=
                source[next..source.len().min(next + leap)].partition_point(|&other| other < time);
        }
        next
    };
    let (mut aligned, mut next) = (Vec::with_capacity(times.len()), 0);
    for times in times.chunks(RUN) {
        // Columns of one table take turns, which can be checked for a whole run at once.
        if let (Some(others), Ok(times)) =
            (source[next..].first_chunk::<{ RUN + 1 }>(), <&[u32; RUN]>::try_from(times))
            && (0..RUN).fold(true, |all, at| {
                all & (others[at] < times[at]) & (times[at] <= others[at + 1])
            })
        {
            aligned.extend(items[next..next + RUN].iter().map(|&item| value(item)));
            next += RUN;
            continue;
        }
        for &time in times {
            next = advance(next, time);
            aligned.push(next.checked_sub(1).map_or(T::default(), |row| value(items[row])));
        }
    }
    aligned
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
