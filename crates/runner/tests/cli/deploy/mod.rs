//! `submit`, `init` and `completions`.
