//! GMRES (Saad and Schultz, 1986), with an estimate of how far a residual understates an error.

use std::array::from_fn;

use super::batch::{LANES, Lanes, ZEROS, add_product};
use super::least_squares::LeastSquares;
use super::vector::{Aligned, Real, dot, norm, update, update_lanes};

/// The most numbers that a basis holds: 1.5 GB.
const BASIS_NUMBERS: usize = 190_000_000;
/// Room for this many steps is made at once.
const USUAL_STEPS: usize = 16;

/// The most vectors in the basis for a system of this many unknowns.
pub fn basis_limit(unknowns: usize) -> usize {
    (BASIS_NUMBERS / unknowns).clamp(8, 400)
}

/// The working vectors of the method, kept from one cycle to the next.
pub struct Gmres<T = f64> {
    basis: Vec<Aligned<T>>,
    /// Ends a cycle early, even if more vectors would fit.
    pub most_steps: usize,
}

impl<T> Default for Gmres<T> {
    fn default() -> Self {
        Self { basis: Vec::with_capacity(USUAL_STEPS), most_steps: usize::MAX }
    }
}

/// How one cycle went.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub steps: usize,
    /// The 2-norm of the residual that is left.
    pub residual: f64,
    /// The least factor by which the operator shrank a vector of the basis' span. An error is
    /// about the residual over this.
    pub gap: f64,
}

impl<T: Real> Gmres<T> {
    /// Solves `A x = b` until the residual is at most `target` or the basis is full. `vector` holds
    /// `b` on entry and `x` on return; `apply(v, w)` sets `w = A v`.
    pub fn solve(
        &mut self,
        vector: &mut [T],
        target: f64,
        mut apply: impl FnMut(&[T], &mut [T]),
    ) -> Cycle {
        let limit = basis_limit(vector.len()).min(self.most_steps);
        let mut length = norm(vector);
        let (mut problem, mut steps) = (LeastSquares::new([length]), 0);
        while problem.residual[0].abs() > target && steps < limit {
            crate::interrupt::check();
            if self.basis.len() == steps {
                self.basis.push(Aligned::zeros(vector.len()));
            }
            let inverse = T::rounded(length.recip());
            update(&mut self.basis[steps], vector, |_, entry| entry * inverse);
            apply(&self.basis[steps], vector);
            for earlier in &self.basis[..=steps] {
                let overlap = dot(vector, earlier);
                problem.push([overlap]);
                let overlap = T::rounded(overlap);
                update(vector, earlier, |entry, earlier| entry - overlap * earlier);
            }
            length = norm(vector);
            if problem.end_column([length]) == [0.0] {
                break;
            }
            steps += 1;
        }
        vector.fill(T::default());
        for ([weight], direction) in problem.weights(steps).into_iter().zip(&self.basis) {
            let weight = T::rounded(weight);
            update(vector, direction, |entry, direction| entry + weight * direction);
        }
        Cycle { steps, residual: problem.residual[0].abs(), gap: problem.gap(steps)[0] }
    }
}

/// [`Gmres::solve`] on a small system in each lane, inside a [vectorised](super::vector::vectorised)
/// kernel. It gives their gaps. A lane that has met its target goes on with zeros, which change none of
/// its digits.
#[inline(always)]
pub fn solve_in_lanes(
    vector: &mut [Lanes],
    target: &Lanes,
    basis: &mut Aligned<f64>,
    mut apply: impl FnMut(&[Lanes], &mut [Lanes]),
) -> Lanes {
    const MOST_STEPS: usize = 40;
    let size = vector.len();
    let basis = basis.room(MOST_STEPS * size * LANES).as_chunks_mut::<LANES>().0;
    let mut length = norms(vector);
    let (mut problem, mut steps) = (LeastSquares::new(length), 0);
    while steps < MOST_STEPS {
        let is_open: [_; LANES] = from_fn(|lane| problem.residual[lane].abs() > target[lane]);
        if !is_open.contains(&true) {
            break;
        }
        let inverse: Lanes = from_fn(|lane| if is_open[lane] { length[lane].recip() } else { 0.0 });
        let direction = &mut basis[steps * size..][..size];
        update_lanes(direction, vector, |lane, _, entry| entry * inverse[lane]);
        apply(direction, vector);
        for earlier in basis.chunks_exact(size).take(steps + 1) {
            let overlap = dots(vector, earlier);
            problem.push(overlap);
            update_lanes(vector, earlier, |lane, entry, earlier| entry - overlap[lane] * earlier);
        }
        length = norms(vector);
        problem.end_column(length);
        steps += 1;
    }
    vector.fill(ZEROS);
    for (weight, direction) in problem.weights(steps).iter().zip(basis.chunks_exact(size)) {
        update_lanes(vector, direction, |lane, entry, direction| entry + weight[lane] * direction);
    }
    problem.gap(steps)
}

#[inline(always)]
fn dots(x: &[Lanes], y: &[Lanes]) -> Lanes {
    let mut sum = ZEROS;
    for (x, y) in x.iter().zip(y) {
        add_product(&mut sum, x, y);
    }
    sum
}

/// The 2-norm in each lane.
#[inline(always)]
pub fn norms(x: &[Lanes]) -> Lanes {
    let squares = dots(x, x);
    from_fn(|lane| squares[lane].sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_diagonal_system_and_sees_its_gap() {
        let diagonal = [1.0, 0.5, 0.5, 1e-4];
        let mut x = [1.0_f64; 4];
        let cycle = Gmres::default().solve(&mut x, 1e-10, |v, w| {
            (0..4).for_each(|i| w[i] = diagonal[i] * v[i]);
        });
        assert_eq!(cycle.steps, 3);
        assert!((0..4).all(|i| (x[i] * diagonal[i] - 1.0).abs() < 1e-10));
        assert!((cycle.gap / 1e-4 - 1.0).abs() < 1e-3);
    }
}
