//! `submit`, `init` and `completions`. `make test-cluster` tries `submit` on a real Slurm too.

mod cluster;
mod resubmitting;
mod starting;
mod submitting;
mod waiting;

#[track_caller]
fn assert_has(text: &str, phrase: &str) {
    assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
}
