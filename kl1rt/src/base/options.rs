//! The run-time options of a built program.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Contexts, Embedding, ReductionLimits, StackSize, TraceSink};

/// Each node is a thread, and far more would exhaust the system before they did any good.
pub(crate) const MOST_NODES: usize = 1024;

pub(crate) const USAGE: &str = "\
options, which come before the program's own arguments:
  -h SIZE    the least size of the nursery, in words (32k, 2m)
  -H SIZE    the most live data, in words
  -a RATIO   the share of the heap that may be live before it grows (0.5)
  -g         report the time spent collecting
  -p N       the number of nodes (one for each core if the program uses @node, unless it
             was built with klic's options and no -dp)
  -t         trace the goals: step by step on a terminal, or else as a log
  --trace-commands FILE
             as -t, with the tracer's commands read from a file
  -s         count the reductions and suspensions of each predicate
  --shuffle SEED
             run goals in a random order, which is the same for the same seed
  -v         show the runtime's version
  --stats    report the work, the messages and the idle time of each node
  --timeline FILE
             write a trace of when each node worked, for Perfetto
  --simulate SEED
             delay messages and move goals between nodes, to test the runtime
  --stress   collect after every step, to test the runtime
  --help     show this
  --         end the options";

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub nursery_bytes: usize,
    pub most_heap_bytes: usize,
    pub live_ratio: f64,
    /// The number of nodes. By default one for each core if the program uses `@node`, and else one.
    pub nodes: Option<NonZeroUsize>,
    /// Only the host API sets these.
    pub most_reductions: Option<ReductionLimits>,
    /// Present if the run is a call from Rust, which must leave its process as it found it.
    pub embedding: Option<Arc<Embedding>>,
    pub stack_size: StackSize,
    /// For the Rust functions that the program calls. Only the host API sets them.
    pub contexts: Contexts,
    /// Whether the node is a process of an MPI job.
    pub is_rank: bool,
    pub show_stats: bool,
    pub counts_predicates: bool,
    pub trace: bool,
    /// Commands for the tracer, which it reads instead of the terminal.
    pub trace_commands: Option<Vec<u8>>,
    /// Where the trace of a call from Rust goes, instead of standard error.
    pub trace_sink: Option<TraceSink>,
    pub shuffle: Option<u64>,
    pub timeline: Option<PathBuf>,
    /// The seed of a simulated run.
    pub simulation: Option<u64>,
    pub time_collections: bool,
    pub show_version: bool,
    pub show_help: bool,
    pub stress: bool,
    /// What is left for the program itself.
    pub arguments: Vec<OsString>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            nursery_bytes: 2 << 20,
            most_heap_bytes: usize::MAX,
            live_ratio: 0.5,
            nodes: None,
            most_reductions: None,
            embedding: None,
            stack_size: StackSize::Large,
            contexts: Contexts::default(),
            is_rank: false,
            show_stats: false,
            counts_predicates: false,
            trace: false,
            trace_commands: None,
            trace_sink: None,
            shuffle: None,
            timeline: None,
            simulation: None,
            time_collections: false,
            show_version: false,
            show_help: false,
            stress: false,
            arguments: Vec::new(),
        }
    }
}

impl Options {
    pub(crate) fn needs_debugger(&self) -> bool {
        self.trace || self.counts_predicates || self.shuffle.is_some()
    }

    pub(crate) fn parse(words: impl IntoIterator<Item = OsString>) -> Result<Self, String> {
        let mut options = Self::default();
        let mut words = words.into_iter().peekable();
        while let Some(word) = words.next_if(|it| it.len() > 1 && it.as_encoded_bytes()[0] == b'-')
        {
            let word = word.to_string_lossy();
            let is_long = word.starts_with("--") || word.starts_with("-deadlock");
            let (flag, attached) =
                word.split_at_checked(2).filter(|_| !is_long).unwrap_or((&word, ""));
            let mut value = || match attached {
                "" => words
                    .next()
                    .map(|it| it.to_string_lossy().into_owned())
                    .ok_or(format!("{flag} needs a value")),
                _ => Ok(attached.to_owned()),
            };
            let bad = |value: &str| format!("{flag} cannot be `{value}`");
            match flag {
                "--" => break,
                "-h" => {
                    options.nursery_bytes =
                        value().and_then(|it| bytes(&it).ok_or(bad(&it)))?.max(512 << 10)
                }
                "-H" => {
                    options.most_heap_bytes = value().and_then(|it| bytes(&it).ok_or(bad(&it)))?
                }
                "-a" => {
                    let text = value()?;
                    let ratio = text.parse().ok().filter(|&it| 0.0 < it && it < 1.0);
                    options.live_ratio = ratio.ok_or(bad(&text))?;
                }
                "-p" => {
                    let text = value()?;
                    let nodes =
                        text.parse().ok().filter(|it: &NonZeroUsize| it.get() <= MOST_NODES);
                    options.nodes =
                        Some(nodes.ok_or(format!("{}: it is from 1 to {MOST_NODES}", bad(&text)))?);
                }
                "-t" if attached.is_empty() => options.trace = true,
                "--trace-commands" => {
                    let path = value()?;
                    let text =
                        std::fs::read(&path).map_err(|it| format!("cannot read `{path}`: {it}"))?;
                    (options.trace, options.trace_commands) = (true, Some(text));
                }
                "-s" if attached.is_empty() => options.counts_predicates = true,
                "--shuffle" => {
                    let text = value()?;
                    options.shuffle = Some(text.parse().map_err(|_| bad(&text))?);
                }
                "--stats" => options.show_stats = true,
                "--timeline" => {
                    options.timeline = Some(words.next().ok_or("--timeline needs a value")?.into())
                }
                "--simulate" => {
                    let text = value()?;
                    options.simulation = Some(text.parse().map_err(|_| bad(&text))?);
                }
                // These tune parts of KLIC that have no counterpart here.
                "-i" | "-deadlock-detection-interval" => drop(value()?),
                "-g" if attached.is_empty() => options.time_collections = true,
                "-v" if attached.is_empty() => options.show_version = true,
                "--help" => options.show_help = true,
                "--stress" => options.stress = true,
                _ => return Err(format!("unknown option `{word}`")),
            }
        }
        options.arguments = words.collect();
        Ok(options)
    }
}

/// A number of words, with an optional `k` or `m`, in bytes.
fn bytes(text: &str) -> Option<usize> {
    let (digits, shift) = match text.as_bytes().last()? {
        b'k' | b'K' => (&text[..text.len() - 1], 10),
        b'm' | b'M' => (&text[..text.len() - 1], 20),
        _ => (text, 0),
    };
    digits.parse::<usize>().ok()?.checked_mul(8 << shift).filter(|&bytes| bytes < 1 << 48)
}

#[cfg(test)]
mod tests {
    use super::Options;

    fn parse(line: &str) -> Result<Options, String> {
        Options::parse(line.split_whitespace().map(Into::into))
    }

    #[test]
    fn options_end_at_the_first_plain_word_or_at_two_dashes() {
        assert_eq!(parse("-h 1m -g file -x").unwrap().arguments, ["file", "-x"]);
        assert_eq!(parse("-g -- -h -").unwrap().arguments, ["-h", "-"]);
    }

    #[test]
    fn sizes_are_in_words() {
        let options = parse("-h2m -H 300k").unwrap();
        assert_eq!((options.nursery_bytes, options.most_heap_bytes), (16 << 20, 2400 << 10));
    }

    #[test]
    fn bad_options_are_named() {
        assert_eq!(parse("-x").unwrap_err(), "unknown option `-x`");
        assert_eq!(parse("-h").unwrap_err(), "-h needs a value");
        assert_eq!(parse("-a 1.5").unwrap_err(), "-a cannot be `1.5`");
    }
}
