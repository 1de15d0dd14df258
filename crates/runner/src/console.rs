//! What the executable prints: plain lines, and the engine's events, with progress as a bar on a
//! terminal and as an occasional line in a log.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::engine::{Engine, Event, Progress};
use crate::signals;

const FIRST_LINE: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

/// Writes a line to standard error. Nothing is lost if that is closed, so it cannot fail.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// An engine that prints its events, and that a signal cancels while a watch lives.
pub fn engine() -> Engine {
    let meter = Mutex::new(None);
    let events = move |event| hear(&mut meter.lock().unwrap(), event);
    Engine::new().cancel(signals::cancel()).events(events)
}

fn hear(meter: &mut Option<Meter>, event: Event) {
    match (event, &meter) {
        (Event::Progress(progress), _) if progress.is_over() => *meter = None,
        (Event::Progress(progress), _) => meter.get_or_insert_with(Meter::new).show(progress),
        (Event::Warning(text) | Event::Trouble(text), Some(Meter::Bar(bar))) => {
            bar.suspend(|| say(format_args!("warning: {text}")));
        }
        (Event::Warning(text) | Event::Trouble(text), Some(Meter::Log { .. })) => {
            tracing::warn!("{text}")
        }
        (Event::Warning(text) | Event::Trouble(text), None) => say(format_args!("warning: {text}")),
        (Event::Note(text), Some(Meter::Bar(bar))) => {
            bar.suspend(|| say(format_args!("note: {text}")));
        }
        (Event::Note(text), _) => say(format_args!("note: {text}")),
        (Event::Started(text), _) => say(text),
    }
}

enum Meter {
    Bar(ProgressBar),
    Log { start: Instant, next_line: Duration },
}

impl Meter {
    fn new() -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let style =
                ProgressStyle::with_template("[{wide_bar}] {msg}").expect("a valid template");
            ProgressBar::new(1).with_style(style.progress_chars("=> "))
        });
        // A terminal too simple for a bar gets the lines.
        bar.filter(|bar| !bar.is_hidden()).map(Self::Bar).unwrap_or_else(|| {
            let log = tracing_subscriber::fmt().with_writer(io::stderr).with_target(false);
            let _ =
                tracing::subscriber::set_global_default(log.log_internal_errors(false).finish());
            Self::Log { start: Instant::now(), next_line: FIRST_LINE }
        })
    }

    fn show(&mut self, progress: Progress) {
        match self {
            Self::Bar(bar) => {
                bar.set_length(progress.total());
                bar.set_position(progress.done());
                bar.set_message(progress.to_string());
            }
            Self::Log { start, next_line } if start.elapsed() >= *next_line => {
                tracing::info!("{progress}");
                *next_line = start.elapsed() + start.elapsed().min(LONGEST_SILENCE);
            }
            Self::Log { .. } => {}
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Self::Bar(bar) = self {
            bar.finish_and_clear();
        }
    }
}
