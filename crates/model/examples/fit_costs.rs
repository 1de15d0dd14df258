//! Times a few hundred jobs on one thread, and fits the constants of the cost formulas again.
//!
//! It prints how far today's formulas are off for each route, and each constant beside its refitted
//! value. Run it on an idle machine. Routes that are named as arguments are the only ones timed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::BTreeMap;
use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use sensweep_model::costs::{Trial, refit};
use sensweep_model::{Band, Inputs, Job, Parameter, Value};

/// So many jobs are timed for each route, of those that promise to take at most so long.
const JOBS_PER_ROUTE: usize = 60;
const MOST_SECONDS: f64 = 2.0;
const DRAWS: usize = 20_000;
/// A quick job is solved again for this long, and its best time counts.
const LEAST_SECONDS: f64 = 0.02;
/// Less memory than this is not compared, since no limit is set so low.
const LEAST_BYTES: f64 = 1e6;

/// The system's allocator, with a count of the bytes in use and of their peak.
struct Counting([AtomicUsize; 2]);

#[global_allocator]
static MEMORY: Counting = Counting([AtomicUsize::new(0), AtomicUsize::new(0)]);

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let [used, peak] = &self.0;
        peak.fetch_max(used.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.0[0].fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn varied_job(generator: &mut Xoshiro256PlusPlus) -> Result<Job, Box<dyn Error>> {
    let mut between = |least: f64, most: f64| {
        least * (most / least).powf((generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64)
    };
    let mut inputs = Inputs::new();
    let algorithm = Parameter::Algorithm.choices()[between(1.0, 32.0).log2() as usize];
    inputs.set(Parameter::Algorithm, Value::Name(algorithm))?;
    inputs.set(Parameter::SensingTime, Value::Slots(between(0.05, 0.4)))?;
    let (channels, pace) = (between(1.0, 257.0).floor(), between(1e-4, 0.3));
    let mut settings = vec![
        (Parameter::Channels, channels),
        (Parameter::Stages, between(1.0, 7.0).floor()),
        (Parameter::PuArrival, pace * between(0.3, 3.0)),
        (Parameter::PuDeparture, pace),
    ];
    if between(1.0, 4.0) > 2.0 {
        settings.push((Parameter::Buffer, between(1.0, 500.0).floor() - 1.0));
        settings.push((Parameter::SuArrival, between(0.01, 0.5)));
        settings.push((Parameter::SuDeparture, between(0.01, 0.5)));
    }
    for (parameter, value) in settings {
        inputs.set(parameter, Value::Real(value))?;
    }
    if between(1.0, 8.0) < 2.0 {
        let departures = (0..channels as usize).map(|_| pace * between(0.3, 3.0)).collect();
        inputs.set_band(Band::builder("varied").list(Parameter::PuDeparture, departures).build()?);
    }
    Ok(inputs.job())
}

/// The seconds and the peak bytes of a solve; `None` if it gives no answer.
fn measure(trial: &Trial) -> Option<(f64, f64)> {
    let [used, peak] = &MEMORY.0;
    let (before, began, mut best) = (used.load(Relaxed), Instant::now(), f64::INFINITY);
    peak.store(before, Relaxed);
    while began.elapsed().as_secs_f64() < LEAST_SECONDS {
        let start = Instant::now();
        trial.solve().then_some(())?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    Some((best, (peak.load(Relaxed) - before) as f64))
}

/// The least, the median and the greatest.
fn spread(mut ratios: Vec<f64>) -> String {
    ratios.sort_by(f64::total_cmp);
    let places = [0, ratios.len() / 2, ratios.len().saturating_sub(1)];
    let picked = places.iter().filter_map(|&place| ratios.get(place));
    picked.map(|ratio| format!("{ratio:.2}")).collect::<Vec<_>>().join(", ")
}

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let named: Vec<String> = std::env::args().skip(1).collect();
    let (mut generator, mut timed) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    let mut ratios = BTreeMap::<&str, [Vec<f64>; 2]>::new();
    for tolerance in [1e-8, 1e-8, 1e-6, 1e-4].into_iter().cycle().take(DRAWS) {
        let Some(trial) = Trial::new(&varied_job(&mut generator)?, tolerance) else { continue };
        let (seconds, bytes) = trial.predicted();
        if seconds > MOST_SECONDS
            || !(named.is_empty() || named.iter().any(|it| it == trial.route()))
        {
            continue;
        }
        let [times, memories] = ratios.entry(trial.route()).or_default();
        if times.len() < JOBS_PER_ROUTE
            && let Some((time, memory)) = measure(&trial)
        {
            times.push(time / seconds);
            memories.extend((memory.max(bytes) > LEAST_BYTES).then_some(memory / bytes));
            timed.push((trial, time));
        }
    }
    println!("Measured over predicted: the least, the median and the greatest.\n");
    println!("| Route | Jobs | Time | Memory |\n|---|--:|--:|--:|");
    for (route, [times, memories]) in ratios {
        println!("| {route} | {} | {} | {} |", times.len(), spread(times), spread(memories));
    }
    println!("\n| Constant | Today | Refitted |\n|---|--:|--:|");
    for (name, today, refitted) in refit(&timed) {
        println!("| `{name}` | {today:.1e} | {refitted:.1e} |");
    }
    Ok(())
}
