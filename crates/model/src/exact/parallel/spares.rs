//! Working vectors that are kept between slots. Fresh ones of this size come from the operating
//! system page by page, which takes longer than the slot itself.

use std::sync::{Mutex, PoisonError};

pub struct Spares<T>(Mutex<Vec<Vec<T>>>);

impl<T: Copy + From<f64>> Spares<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// Lends `work` a vector of this length, which holds whatever its last user left.
    pub fn lend(&self, length: usize, work: impl FnOnce(&mut [T])) {
        let shelf = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = {
            let mut shelf = shelf();
            let place = shelf.iter().position(|vector| vector.len() == length);
            place.map(|place| shelf.swap_remove(place))
        };
        let mut vector = kept.unwrap_or_else(|| vec![T::from(0.0); length]);
        work(&mut vector);
        shelf().push(vector);
    }
}
