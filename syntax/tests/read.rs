//! The reader, through its public interface.

use kl1_syntax::{
    ClauseScanner, Fixity, Kind, Operator, OperatorType, Operators, read_file, read_term,
};

/// The term without operators, or the error's message.
fn read_with(text: &[u8], operators: &Operators) -> String {
    let clause = match read_term(text, operators) {
        Ok(clause) => clause.unwrap(),
        Err(error) => return error.message,
    };
    let mut stack = Vec::<String>::new();
    for term in clause.term().subterms() {
        let mut pop = |count| stack.split_off(stack.len() - count).join(" ");
        let shown = match term.kind() {
            Kind::Variable(name) | Kind::Atom(name) => name.escape_ascii().to_string(),
            Kind::Int(value) => value.to_string(),
            Kind::Float(value) => format!("{value:?}"),
            Kind::String(bytes) => format!("<{}>", bytes.escape_ascii()),
            Kind::Compound(name, terms) => format!("{}({})", name.escape_ascii(), pop(terms.len())),
            Kind::List(items, _) => format!("[{}]", pop(items.len() + 1)),
            Kind::Vector(items) => format!("{{{}}}", pop(items.len())),
        };
        stack.push(shown);
    }
    stack.concat()
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let read = read_with(format!("{text} .").as_bytes(), &Operators::default());
        assert_eq!(read, *expected, "reading {text}");
    }
}

#[test]
fn numbers() {
    check(&[
        ("f(16'fF, 0'', 0' , 0'%, 1.5E+3)", "f(255 39 32 37 1500.0)"),
        ("f(- 1, -(1), - (1), 4 -3, +1, -0.0)", "f(-1 -(1) -(1) -(4 3) +(1) -0.0)"),
        ("576460752303423488", "-576460752303423488"),
        ("1'0", "this is not a number in its base"),
        ("1e10", "expected an operator or a full stop, found `e10`"),
    ]);
}

#[test]
fn a_number_out_of_range_is_noted_with_its_sign() {
    let noted = |number: &str| {
        let text = format!("f({number}).");
        let clause = read_term(text.as_bytes(), &Operators::default()).unwrap().unwrap();
        clause.range_errors().iter().map(|it| &text[it.span.clone()]).collect::<String>()
    };
    let fitting =
        "576460752303423487 -576460752303423488 -16'800000000000000 0000000000000000000001
        1.7976931348623157e308 -1.797693134862316e+308 4.940656458412465e-324 1.0e-999 0.0e999";
    fitting.split_whitespace().for_each(|number| assert_eq!(noted(number), "", "{number}"));
    let too_large =
        "576460752303423488 -576460752303423489 9223372036854775807 18446744073709551616
        -9223372036854775808 16'800000000000000 1.0e999 -1.0e999 1.797693134862317e308";
    too_large.split_whitespace().for_each(|number| assert_eq!(noted(number), number));
    assert_eq!(noted("1 -576460752303423488"), "576460752303423488");
}

#[test]
fn an_operator_may_be_the_operand_of_a_prefix_operator() {
    check(&[("public '*'/2", "public(/(* 2))"), ("- = a", "=(- a)")]);
}

#[test]
fn quoted_text() {
    check(&[
        (r#""a\tb" /* and */ "\101\x42\q""c""#, r#"<a\tbABq\"c>"#),
        ("'it''s\\\r\n\r\n'", r"it\'s\n"),
        (r#""\400""#, "an escape here does not stand for a byte"),
        ("'open", "this quote is never closed"),
        ("a /* open", "this comment never ends"),
    ]);
}

#[test]
fn structures() {
    check(&[
        ("f([ ], '[]', [](x), {}, {a, B})", "f([] [] [](x) {} {a B})"),
        ("f([a, b], [a|T], .(a, T), '.'(a))", "f([a b []] [a T] [a T] .(a))"),
        ("f()", "expected a term, found `)`"),
        ("f(a :- b)", "expected `,` or `)`, found `:-`"),
    ]);
}

#[test]
fn operators() {
    check(&[
        ("h :- g | a, b ; c", ":-(h |(g ;(,(a b) c)))"),
        ("1 - 2 - 3 * 7 mod 4", "-(-(1 2) *(3 mod(7 4)))"),
        ("m:g@p", ":(m @(g p))"),
        ("f(-a*b, a* -1, ~X+1, a++, a-(b))", "f(-(*(a b)) *(a -1) +(~(X) 1) ++(a) -(a b))"),
        ("f([-], [-|T], :-, - - a, - = a, ~ ~a, |)", "f([- []] [- T] :- -(- a) =(- a) ~(~(a)) |)"),
        ("7 mod 4 mod 2", "expected an operator or a full stop, found `mod`"),
        ("a* -b", "expected an operator or a full stop, found `b`"),
    ]);
}

#[test]
fn the_table_can_change() {
    let mut operators = Operators::default();
    let likes = Operator { kind: OperatorType::Xfx, priority: 700 };
    operators.add(b"likes", likes);
    operators.remove(b"-", Fixity::Prefix);
    assert_eq!(read_with(b"a likes b-c.", &operators), "likes(a -(b c))");
    assert!(read_term(b"- a.", &operators).is_err());
    assert!(operators.iter().any(|entry| entry == (b"likes", likes)));
}

#[test]
fn encodings() {
    let read = |text| read_with(text, &Operators::default());
    assert_eq!(read(b"\xEF\xBB\xBF% \xA4\r\nf(\xA4\xA2,\x0C\"\xFF\")."), r"f(\xa4\xa2 <\xff>)");
    assert_eq!(read(b"\xFF\xFEa\0.\0"), "this text is in UTF-16");
    assert_eq!(read(b"a\0.\0"), "this text is in UTF-16");
    check(&[("f(a)\u{3000}:- b", "a full-width or no-break space is not layout")]);
}

#[test]
fn a_file_is_read_on_after_an_error() {
    let file = read_file(b"a. % one\nf(b. (c)+d. ] . e", &Operators::default());
    let terms: Vec<_> = file.clauses.iter().map(|it| (it.span(), it.term().span())).collect();
    let errors: Vec<_> = file.errors.iter().map(|it| it.span.clone()).collect();
    assert_eq!(terms, [(0..2, 0..1), (14..20, 14..19)]);
    assert_eq!(errors, [12..13, 21..22, 26..26]);
    assert_eq!(file.comments.first(), Some(&(3..8)));
    assert!(read_term(b" % nothing", &Operators::default()).unwrap().is_none());
}

#[test]
fn long_and_deep_terms_need_no_stack() {
    let count = 30_000;
    for (before, after) in [("a,", ""), ("", "+a"), ("f(", ")"), ("[a|", "]"), ("~ ", "")] {
        let text = format!("{}a{}.", before.repeat(count), after.repeat(count));
        let clause = read_term(text.as_bytes(), &Operators::default()).unwrap().unwrap();
        assert!(clause.clone().term().subterms().len() > count);
    }
    assert!(read_term("([{".repeat(count).as_bytes(), &Operators::default()).is_err());
}

#[test]
fn the_scanner_finds_the_ends_that_the_reader_does() {
    let clauses = [
        "\u{feff}0'. .\n",
        "f('. ', \"\\\". \", 'a''. ').\t",
        "% no. \n/* no. **/ X =.. 1.5. ",
        "[0'', 16'f, 10'0, a0, 0'%, +/*]. ",
    ];
    let text = clauses.concat().into_bytes();
    let (mut scanner, mut start, mut found) = (ClauseScanner::default(), 0, Vec::new());
    for end in 0..=text.len() {
        if let Some(length) = scanner.find_end(&text[start..end]) {
            found.push(str::from_utf8(&text[start..start + length]).unwrap());
            start += length;
        }
    }
    assert_eq!(found, clauses);
    assert_eq!(read_file(&text, &Operators::default()).clauses.len(), clauses.len());
}
