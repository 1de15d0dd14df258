//! Finds the zero of a rising function, by its own steps where they help and by halving otherwise.

/// Enough to halve any bracket that occurs down to the precision of `f64`.
const MOST_STEPS: usize = 400;

/// What the function says about a point.
pub(super) enum Probe<T> {
    /// The point is near enough, and this is the answer.
    Found(T),
    /// The function has this `value` here, and its zero seems to lie at `next`.
    Missed { value: f64, next: f64 },
}

/// Searches from `guess`, between `low` and `high`. `None` if `probe` fails or is never content.
pub(super) fn find<T>(
    (mut low, mut high): (f64, f64),
    guess: f64,
    mut probe: impl FnMut(f64) -> Option<Probe<T>>,
) -> Option<T> {
    let mut point = guess.max(low).min(high);
    let mut earlier_steps = [f64::INFINITY; 2];
    for _ in 0..MOST_STEPS {
        let (value, next) = match probe(point)? {
            Probe::Found(answer) => return Some(answer),
            Probe::Missed { value, next } => (value, next),
        };
        *(if value < 0.0 { &mut low } else { &mut high }) = point;
        let helps = low < next && next < high && (next - point).abs() < 0.5 * earlier_steps[0];
        let next = if helps { next } else { 0.5 * (low + high) };
        earlier_steps = [earlier_steps[1], (next - point).abs()];
        point = next;
    }
    None
}
