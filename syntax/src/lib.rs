//! Reads KL1 text into terms, for the compiler and for the runtime's `gett`.
//!
//! This library serves `kl1c` and `kl1rt`, and changes with them. It is not for other use.
//!
//! Text is bytes, and so are names. Reading takes linear time and never recurses, and a term is
//! stored flat, so no input is too long or too deep to read, clone or drop.
//!
//! ```
//! use kl1_syntax::{Kind, Operators, read_term};
//!
//! let clause = read_term(b"X := 1 + 2.", &Operators::default()).unwrap().unwrap();
//! let [result, sum] = clause.term().arguments_of(":=").unwrap();
//! assert!(matches!(result.kind(), Kind::Variable(b"X")));
//! assert_eq!(sum.span(), 5..10);
//! ```

#![forbid(unsafe_code)]

// The parser that pest derives names it.
extern crate alloc;

mod error;
mod numbers;
mod operators;
mod parser;
mod scanner;
mod term;
mod tokens;

use std::ops::Range;

pub use error::Error;
pub use numbers::wrap_integer;
pub use operators::{Fixity, Operator, OperatorType, Operators};
pub use scanner::ClauseScanner;
pub use term::{Clause, Kind, Term};

use tokens::{Token, TokenKind};

/// Everything that a file holds, each list in the order written.
#[derive(Clone, Debug, Default)]
pub struct File {
    pub clauses: Vec<Clause>,
    /// Each comment, with its comment marks.
    pub comments: Vec<Range<usize>>,
    /// One for each clause that could not be read.
    pub errors: Vec<Error>,
}

/// Reads every clause of a file. After an error, reading goes on at the next clause.
pub fn read_file(text: &[u8], operators: &Operators) -> File {
    let (tokens, comments) = match tokens::split(text) {
        Ok(split) => split,
        Err(error) => return File { errors: vec![error], ..File::default() },
    };
    let mut file = File { comments, ..File::default() };
    for clause in clauses(&tokens) {
        match parser::parse(text, clause, operators) {
            Ok(clause) => file.clauses.push(clause),
            Err(error) => file.errors.push(error),
        }
    }
    file
}

/// Reads the first clause of a text, or `None` if it holds only layout and comments.
///
/// To read from a stream, pass the bytes that a [`ClauseScanner`] marks out.
pub fn read_term(text: &[u8], operators: &Operators) -> Result<Option<Clause>, Error> {
    let (tokens, _) = tokens::split(text)?;
    clauses(&tokens).next().map(|clause| parser::parse(text, clause, operators)).transpose()
}

fn clauses(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    tokens.split_inclusive(|token| token.kind == TokenKind::FullStop)
}
