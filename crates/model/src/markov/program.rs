//! Arithmetic that is planned once, and then run on many sets of numbers, one in each vector lane.
//!
//! A *program* is a list of steps on numbered cells, with no branches. Each step is `a · b + c` or
//! `a / b`. A lane's digits depend on its own inputs alone, however many lanes run beside it.

use std::array::from_fn;
use std::cell::RefCell;

use super::batch::{LANES, Lanes};
use super::vector::{Aligned, Real, fusing};

/// A number that a program will have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(u32);

pub const ZERO: Cell = Cell(0);
pub const ONE: Cell = Cell(1);
const CONSTANTS: [f64; 2] = [0.0, 1.0];

/// The most numbers that a program holds at once. As a power of two, it spares each step its checks.
const MOST_CELLS: usize = 1 << 12;

/// Writes a program down.
pub struct Planner {
    inputs: usize,
    /// `a`, `b`, and `c` unless it is a division. Each makes a new cell.
    steps: Vec<(Cell, Cell, Option<Cell>)>,
}

impl Planner {
    /// With the cells of so many inputs.
    pub fn new(inputs: usize) -> (Self, Vec<Cell>) {
        let cells = (0..inputs).map(|input| Cell((CONSTANTS.len() + input) as u32));
        (Self { inputs, steps: Vec::new() }, cells.collect())
    }

    fn first_made(&self) -> usize {
        CONSTANTS.len() + self.inputs
    }

    fn step(&mut self, a: Cell, b: Cell, c: Option<Cell>) -> Cell {
        self.steps.push((a, b, c));
        Cell((self.first_made() + self.steps.len() - 1) as u32)
    }

    /// `a · b + c`.
    pub fn mul_add(&mut self, a: Cell, b: Cell, c: Cell) -> Cell {
        match (a, b, c) {
            (ZERO, ..) | (_, ZERO, _) => c,
            (ONE, other, ZERO) | (other, ONE, ZERO) => other,
            _ => self.step(a, b, Some(c)),
        }
    }

    pub fn mul(&mut self, a: Cell, b: Cell) -> Cell {
        self.mul_add(a, b, ZERO)
    }

    pub fn reciprocal(&mut self, a: Cell) -> Cell {
        self.step(ONE, a, None)
    }

    /// The sum of the pairs' products.
    pub fn dot(&mut self, pairs: impl IntoIterator<Item = (Cell, Cell)>) -> Cell {
        pairs.into_iter().fold(ZERO, |sum, (a, b)| self.mul_add(a, b, sum))
    }

    pub fn sum(&mut self, cells: impl IntoIterator<Item = Cell>) -> Cell {
        self.dot(cells.into_iter().map(|cell| (cell, ONE)))
    }

    /// The program that gives these outputs. It leaves out the steps that they do not need, and uses a
    /// cell again once no later step reads it. `None` if that still takes too many.
    pub fn finish(&self, outputs: &[Cell]) -> Option<Program> {
        let first = self.first_made();
        let reads = |&(a, b, c): &(Cell, Cell, Option<Cell>)| {
            [a, b, c.unwrap_or(ZERO)].map(|it| it.0 as usize)
        };
        let mut last_read = vec![None; first + self.steps.len()];
        outputs.iter().for_each(|cell| last_read[cell.0 as usize] = Some(usize::MAX));
        for (index, step) in self.steps.iter().enumerate().rev() {
            if last_read[first + index].is_some() {
                reads(step).into_iter().for_each(|cell| _ = last_read[cell].get_or_insert(index));
            }
        }
        let mut places = Vec::from_iter(0..last_read.len());
        let (mut free, mut used, mut steps) = (Vec::new(), first, Vec::new());
        for (index, step) in self.steps.iter().enumerate() {
            if last_read[first + index].is_none() {
                continue;
            }
            for cell in reads(step).into_iter().filter(|&cell| cell >= first) {
                free.extend(last_read[cell].take_if(|last| *last == index).map(|_| places[cell]));
            }
            places[first + index] = free.pop().unwrap_or(used);
            used = used.max(places[first + index] + 1);
            let [a, b, c] = reads(step).map(|cell| places[cell] as u16);
            steps.push([places[first + index] as u16, a, b, step.2.map_or(DIVIDES, |_| c)]);
        }
        let outputs = outputs.iter().map(|cell| places[cell.0 as usize]).collect();
        (used <= MOST_CELLS).then_some(Program { steps, outputs })
    }
}

/// The `c` of a division.
const DIVIDES: u16 = u16::MAX;

pub struct Program {
    /// The cell that each step writes, and its `a`, `b` and `c`.
    steps: Vec<[u16; 4]>,
    outputs: Vec<usize>,
}

/// A step waits for the one before it, so each is taken for this many runs at once.
const RUNS: usize = 4;

impl Program {
    /// Runs it for each of `varied`, which are its first inputs, with the `fixed` ones after those.
    /// Gives the outputs, run after run.
    pub fn run<const N: usize>(
        &self,
        varied: &[[Lanes; N]],
        fixed: &[Lanes],
        outputs: &mut [Lanes],
    ) {
        thread_local!(static ROOM: RefCell<Aligned<f64>> = RefCell::default());
        ROOM.with_borrow_mut(|room| {
            let cells = room.room(MOST_CELLS * RUNS * LANES).as_chunks_mut().0.as_chunks_mut().0;
            let outputs = outputs.chunks_mut(RUNS * self.outputs.len());
            fusing(
                #[inline(always)]
                |fused| {
                    let first_varied = CONSTANTS.len();
                    cells[..first_varied].copy_from_slice(&CONSTANTS.map(|it| [[it; LANES]; RUNS]));
                    for (cell, &input) in cells[first_varied + N..].iter_mut().zip(fixed) {
                        *cell = [input; RUNS];
                    }
                    for (varied, outputs) in varied.chunks(RUNS).zip(outputs) {
                        for (input, cell) in cells[first_varied..][..N].iter_mut().enumerate() {
                            *cell = from_fn(|run| varied[run.min(varied.len() - 1)][input]);
                        }
                        take_steps(&self.steps, cells, fused);
                        for (run, outputs) in outputs.chunks_mut(self.outputs.len()).enumerate() {
                            for (output, &cell) in outputs.iter_mut().zip(&self.outputs) {
                                *output = cells[cell][run];
                            }
                        }
                    }
                },
            );
        });
    }

    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }
}

#[inline(always)]
fn take_steps(steps: &[[u16; 4]], cells: &mut [[Lanes; RUNS]], fused: bool) {
    let (cells, place) = (&mut cells[..MOST_CELLS], |cell: u16| usize::from(cell) % MOST_CELLS);
    for &[to, a, b, c] in steps {
        // Most steps have a 0 or a 1, which need not be fetched.
        let [to, a, other, addend] = [to, a, b, c].map(place);
        if c == DIVIDES {
            combine(cells, to, [a, other], |[a, b]| a / b);
        } else if Cell(c.into()) == ZERO {
            combine(cells, to, [a, other], |[a, b]| a * b);
        } else if Cell(b.into()) == ONE {
            combine(cells, to, [a, addend], |[a, c]| a + c);
        } else {
            combine(cells, to, [a, other, addend], |[a, b, c]| c.plus_product(a, b, fused));
        }
    }
}

#[inline(always)]
fn combine<const N: usize>(
    cells: &mut [[Lanes; RUNS]],
    to: usize,
    from: [usize; N],
    step: impl Fn([f64; N]) -> f64,
) {
    let mut result = [[0.0; LANES]; RUNS];
    for (run, result) in result.iter_mut().enumerate() {
        for (lane, result) in result.iter_mut().enumerate() {
            *result = step(from_fn(|operand| cells[from[operand]][run][lane]));
        }
    }
    cells[to] = result;
}
