//! `kl1c repl`: reads queries, and runs each in a new process of the program, which is built once.

use std::ffi::OsString;
use std::fs;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use kl1_syntax::{ClauseScanner, Operators, read_term};
use kl1c::{Options, Source, query};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::cache::Cache;
use super::inputs::Input;
use super::program::{self, Nodes, Start};
use super::{cannot, messages, say};

const GREETING: &str = "End each query with a full stop. Ctrl-C stops one, and Ctrl-D leaves.";

struct Session<'a> {
    sources: Vec<Source>,
    program: PathBuf,
    arguments: &'a [OsString],
    /// Where the program finds the query.
    script: PathBuf,
    is_interrupted: Arc<AtomicBool>,
}

pub fn run(inputs: &[Input], options: &Options, arguments: &[OsString]) -> Result<()> {
    let sources: Vec<_> = inputs.iter().map(Input::source).collect();
    let compilation = query::compile_for_queries(&sources, options);
    messages::show(&compilation.diagnostics);
    let rust = compilation.rust.context("could not compile the program")?;
    let cache = Cache::open()?;
    let program = program::build(&rust, Start::Query, Nodes::Threads, &cache)?;
    let scratch = cache.scratch().with_context(|| cannot("write in", cache.root()))?;
    let script = scratch.path().join("query");
    let session = Session { sources, program, arguments, script, is_interrupted: Arc::default() };
    // Ctrl-C reaches both processes. It ends the query's, and must not end this one.
    signal_hook::flag::register(signal_hook::consts::SIGINT, session.is_interrupted.clone())?;

    let mut reader = Reader { editor: None, pending: String::new() };
    if io::stdin().is_terminal() {
        reader.editor = Some(DefaultEditor::new()?);
        say(GREETING);
    }
    while let Some(text) = reader.next_query()? {
        let query = text.trim().trim_start_matches("?-").trim_start();
        if query.trim_end_matches('.').trim_end() == "halt" {
            break;
        }
        session
            .ask(query, if reader.editor.is_some() { Stdio::inherit() } else { Stdio::null() })?;
    }
    Ok(())
}

impl Session<'_> {
    fn ask(&self, query: &str, input: Stdio) -> Result<()> {
        let instructions = match query::translate(&self.sources, query) {
            Ok(instructions) => instructions,
            Err(diagnostics) => {
                messages::show(&diagnostics);
                return Ok(());
            }
        };
        fs::write(&self.script, instructions).with_context(|| cannot("write", &self.script))?;
        self.is_interrupted.store(false, Ordering::SeqCst);
        let mut command = Command::new(&self.program);
        command.args(self.arguments).env("KL1_QUERY", &self.script).stdin(input);
        let status = command.status().with_context(|| cannot("run", &self.program))?;
        if self.is_interrupted.load(Ordering::SeqCst) {
            say("\ninterrupted");
        } else if !matches!(status.code(), Some(0 | 255)) {
            say(format_args!("the query ended with {status}"));
        }
        Ok(())
    }
}

/// Cuts the input into queries, each of which may take several lines or share one.
struct Reader {
    /// `None` if the input is not a terminal.
    editor: Option<DefaultEditor>,
    pending: String,
}

impl Reader {
    fn next_query(&mut self) -> Result<Option<String>> {
        let mut scanner = ClauseScanner::default();
        loop {
            if let Some(end) = scanner.find_end(self.pending.as_bytes()) {
                let end = (end..).find(|&end| self.pending.is_char_boundary(end)).unwrap_or(end);
                let text: String = self.pending.drain(..end).collect();
                let query = without_leading_comments(&text).to_owned();
                if let Some(editor) = &mut self.editor {
                    editor.add_history_entry(query.trim())?;
                }
                return Ok(Some(query));
            }
            let is_blank = self.is_blank();
            match self.read_line(if is_blank { "?- " } else { "|  " }) {
                Ok(line) => self.pending.extend([line.trim_end_matches(['\r', '\n']), "\n"]),
                Err(ReadlineError::Interrupted) => {
                    (self.pending, scanner) = Default::default();
                }
                Err(ReadlineError::Eof) if is_blank || self.editor.is_some() => return Ok(None),
                // The last query in a pipe may lack its full stop.
                Err(ReadlineError::Eof) => {
                    let text = std::mem::take(&mut self.pending);
                    return Ok(Some(format!("{}.", without_leading_comments(&text))));
                }
                Err(error) => return Err(error).context("cannot read a query"),
            }
        }
    }

    /// Whether only layout and comments are pending.
    fn is_blank(&self) -> bool {
        matches!(read_term(self.pending.as_bytes(), &Operators::default()), Ok(None))
    }

    fn read_line(&mut self, prompt: &str) -> rustyline::Result<String> {
        if let Some(editor) = &mut self.editor {
            return editor.readline(prompt);
        }
        let mut line = Vec::new();
        match io::stdin().lock().read_until(b'\n', &mut line)? {
            0 => Err(ReadlineError::Eof),
            _ => Ok(String::from_utf8_lossy(&line).into_owned()),
        }
    }
}

fn without_leading_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let line = text.strip_prefix('%').and_then(|rest| rest.split_once('\n'));
        match line.or_else(|| text.strip_prefix("/*")?.split_once("*/")) {
            Some((_, rest)) => text = rest,
            None => return text,
        }
    }
}
