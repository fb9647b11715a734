//! Any bytes read as clauses and errors, whose places lie within the text.

#![no_main]

use kl1_syntax::{Operators, read_file, read_term};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let operators = Operators::default();
    let file = read_file(text, &operators);
    let terms = file.clauses.iter().flat_map(|clause| clause.term().subterms());
    let errors = file.errors.iter().map(|error| error.span.clone());
    for span in terms.map(|term| term.span()).chain(errors).chain(file.comments.clone()) {
        assert!(text.get(span).is_some());
    }
    if file.errors.is_empty() {
        assert_eq!(read_term(text, &operators).unwrap().is_none(), file.clauses.is_empty());
    }
});
