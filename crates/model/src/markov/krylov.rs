//! GMRES (Saad and Schultz, 1986), with an estimate of how far a residual understates an error.

use super::vector::{Aligned, Real, dot, norm, update};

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
        // The QR factors of the Hessenberg matrix, by Givens rotations, and the rotated `b`.
        let mut triangle = Triangle(Vec::with_capacity(USUAL_STEPS * USUAL_STEPS / 2));
        let mut rotations: Vec<(f64, f64)> = Vec::with_capacity(USUAL_STEPS);
        let mut rotated = Vec::with_capacity(USUAL_STEPS);
        rotated.push(length);
        let mut steps = 0;
        while rotated[steps].abs() > target && steps < limit {
            crate::interrupt::check();
            if self.basis.len() == steps {
                self.basis.push(Aligned::zeros(vector.len()));
            }
            let inverse = T::rounded(length.recip());
            update(&mut self.basis[steps], vector, |_, entry| entry * inverse);
            apply(&self.basis[steps], vector);
            for earlier in &self.basis[..=steps] {
                let overlap = dot(vector, earlier);
                triangle.0.push(overlap);
                let overlap = T::rounded(overlap);
                update(vector, earlier, |entry, earlier| entry - overlap * earlier);
            }
            length = norm(vector);
            let column = &mut triangle.0[Triangle::start(steps)..];
            for (i, &(cos, sin)) in rotations.iter().enumerate() {
                let (a, b) = (column[i], column[i + 1]);
                (column[i], column[i + 1]) = (cos * a + sin * b, cos * b - sin * a);
            }
            let diagonal = (column[steps] * column[steps] + length * length).sqrt();
            if !diagonal.is_normal() {
                break;
            }
            let (cos, sin) = (column[steps] / diagonal, length / diagonal);
            column[steps] = diagonal;
            rotated.push(-sin * rotated[steps]);
            rotated[steps] *= cos;
            rotations.push((cos, sin));
            steps += 1;
        }
        let residual = rotated[steps].abs();
        triangle.back_substitute(&mut rotated[..steps]);
        vector.fill(T::default());
        for (weight, direction) in rotated.into_iter().map(T::rounded).zip(&self.basis[..steps]) {
            update(vector, direction, |entry, direction| entry + weight * direction);
        }
        Cycle { steps, residual, gap: triangle.least_singular_value(steps) }
    }
}

/// An upper triangular matrix `R`, one column after another.
struct Triangle(Vec<f64>);

impl Triangle {
    fn start(column: usize) -> usize {
        column * (column + 1) / 2
    }

    fn column(&self, j: usize) -> &[f64] {
        &self.0[Self::start(j)..Self::start(j + 1)]
    }

    /// Solves `R x = b` in place, with as many columns as `b` is long.
    fn back_substitute(&self, b: &mut [f64]) {
        for j in (0..b.len()).rev() {
            let column = self.column(j);
            let x = b[j] / column[j];
            b.iter_mut().zip(&column[..j]).for_each(|(b, entry)| *b -= x * entry);
            b[j] = x;
        }
    }

    /// Two rounds of inverse iteration on `RᵀR`. With no columns there is no evidence, and it is 1.
    fn least_singular_value(&self, columns: usize) -> f64 {
        let mut x = vec![1.0; columns];
        let mut growth = 1.0;
        for _ in 0..2.min(columns) {
            let before = norm(&x);
            for j in 0..columns {
                let column = self.column(j);
                let known: f64 = column[..j].iter().zip(&x).map(|(entry, x)| entry * x).sum();
                x[j] = (x[j] - known) / column[j];
            }
            self.back_substitute(&mut x);
            growth = norm(&x) / before;
        }
        if growth.is_finite() { growth.sqrt().recip() } else { 0.0 }
    }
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
