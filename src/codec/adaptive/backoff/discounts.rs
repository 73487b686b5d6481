//! Interpolated discounting, of which Kneser-Ney and Witten-Bell are cases: a state's weights as
//! a function of small whole counts.
//!
//! With counts c that sum to Z, a discount D(c) for c = 1, 2 and more, and q a symbol's
//! probability in the back-off state: b = sum of D(c) / Z, and p = (c - D(c)) / Z + b q.

#[derive(Clone, Copy)]
pub struct Discounts(pub [f64; 3]);

/// A state's probabilities as its weights give them.
#[derive(Clone, Default)]
pub struct Observed {
    /// b, or 0 for a state that does not back off.
    pub backoff: f64,
    /// p and q of each arc.
    pub arcs: Vec<(f64, f64)>,
    pub continuations: Vec<u32>,
}

const MAX_COUNT: f64 = (1 << 30) as f64;

#[inline(always)]
pub fn class(count: u32) -> usize {
    count.clamp(1, 3) as usize - 1
}

impl Discounts {
    #[inline(always)]
    fn of(&self, count: u32) -> f64 {
        self.0[class(count)]
    }

    /// 1 / Z, and b.
    #[inline(always)]
    pub fn normalise(&self, counts: &[u32]) -> (f64, f64) {
        let (total, discounted) = counts.iter().fold((0, 0.0), |(total, discounted), &count| {
            (total + u64::from(count), discounted + self.of(count))
        });
        let scale = 1.0 / total as f64;
        (scale, discounted * scale)
    }

    #[inline(always)]
    pub fn probability(&self, count: u32, scale: f64, backoff: f64, lower: f64) -> f64 {
        (f64::from(count) - self.of(count)) * scale + backoff * lower
    }

    /// Whether `counts` give the state's probabilities, to a relative `tolerance`.
    #[inline]
    pub fn explain(&self, state: &Observed, counts: &[u32], tolerance: f64) -> bool {
        let (scale, backoff) = self.normalise(counts);
        let close = |predicted: f64, actual: f64| (predicted - actual).abs() <= tolerance * actual;
        (state.backoff == 0.0 || close(backoff, state.backoff))
            && counts.iter().zip(&state.arcs).all(|(&count, &(p, q))| {
                count > 0 && close(self.probability(count, scale, backoff, q), p)
            })
    }

    /// Looks for counts that explain the state.
    pub fn solve(&self, state: &Observed, tolerance: f64, counts: &mut Vec<u32>) -> bool {
        let own_share = |&(p, q): &(f64, f64)| p - state.backoff * q;
        let smallest = state.arcs.iter().map(own_share).fold(f64::INFINITY, f64::min);
        if state.backoff == 0.0 || smallest < -tolerance || state.arcs.is_empty() {
            return false;
        }
        let [one, two, three] = [1, 2, 3].map(|count| f64::from(count) - self.of(count));
        let count_for = |total: f64, counts: &mut Vec<u32>| {
            counts.clear();
            counts.extend(state.arcs.iter().map(|arc| match own_share(arc) * total {
                share if share < (one + two) / 2.0 => 1,
                share if share < (two + three) / 2.0 => 2,
                share => ((share + self.of(3) + 0.5).min(MAX_COUNT) as u32).max(3),
            }));
        };
        let all_large = state.arcs.len() as f64 * self.of(3) / state.backoff;
        let totals = [one / smallest, two / smallest, all_large];
        totals.into_iter().any(|total| {
            // A rough total sorts the counts into classes, and from those b gives a precise one.
            count_for(total, counts);
            if state.arcs.len() > 8 {
                count_for(
                    counts.iter().map(|&count| self.of(count)).sum::<f64>() / state.backoff,
                    counts,
                );
            }
            self.explain(state, counts, tolerance)
        })
    }
}
