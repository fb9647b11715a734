//! What the generated text is like, whoever includes it.

use kl1c::{Options, Source};

const PROGRAM: &str =
    ":- module m.\n:- public p/2.\n% Swaps them.\np(a, X) :- X = b.\np(b, X) :- X = a.";

fn generate(name: &str, text: &str) -> String {
    kl1c::compile(&[Source::new(name, text)], &Options::default()).rust.unwrap().single_file()
}

#[test]
fn the_same_input_gives_the_same_bytes_from_any_folder() {
    let plain = generate("m.kl1", PROGRAM);
    for name in ["m.kl1", "/home/a user/m.kl1", r"C:\Users\a user\m.kl1"] {
        assert_eq!(generate(name, PROGRAM), plain);
    }
}

#[test]
fn any_file_name_is_escaped() {
    let rust = generate("a \"b\" `c`\n.kl1", PROGRAM);
    assert!(rust.contains(r#"files: &["a \"b\" `c`\n.kl1"]"#), "{rust}");
    assert!(syn::parse_file(&rust).is_ok(), "{rust}");
}

#[test]
fn it_is_one_file_of_plain_items_with_the_comments() {
    let rust = generate("m.kl1", PROGRAM);
    for unwanted in ["#![", "//!", "allow(", "include!", "#[path", "unsafe", "inline(always)"] {
        assert!(!rust.contains(unwanted), "{unwanted} is in:\n{rust}");
    }
    assert!(rust.contains("    // Swaps them.\n") && rust.contains("/// Swaps them.\n"), "{rust}");
}

#[test]
fn it_grows_in_step_with_the_source() {
    let size = |count: usize| {
        let one = |n| format!(":- public p{n}/2.\np{n}(X, Y) :- X > 0 | p{}(X, Y).\n", n + 1);
        let clauses: String = (0..count).map(one).collect();
        generate("m.kl1", &format!(":- module m.\n{clauses}p{count}(X, Y) :- Y = X.")).len()
    };
    assert!(size(200) < 11 * size(20));
}

/// At this length, reading that went back over the text would not end.
#[test]
fn long_broken_input_is_read_through_and_reported() {
    for piece in ["f(", "[a|", "- ", "/* ", "a b "] {
        let source = Source::new("m.kl1", format!(":- module m. p :- {}", piece.repeat(100_000)));
        assert!(kl1c::compile(&[source], &Options::default()).rust.is_none(), "{piece}");
    }
}

#[test]
fn a_faulty_declaration_of_a_rust_function_is_explained() {
    for (text, complaint) in [
        (":- rust(f(+)).", "does not declare a Rust function"),
        (":- rust(f(?), \"a::f\").", "does not declare a Rust function"),
        (":- rust(f(+), \"f\").", "not the full path"),
        (":- rust(f(+), \"a::f(); b\").", "not the full path"),
        (":- rust(f(+,+,+,+,+,+,+), \"a::f\").", "at most 6 inputs"),
        (":- rust(f, \"a::f\", async).", "not a list of options"),
        (":- rust(f, \"a::f\", [slow]).", "not an option"),
        (":- rust(f, \"a::f\", [async, blocking]).", "in only one way"),
        (":- rust_guard(f, \"a::f\", [async]).", "a test cannot be"),
        (":- rust(merge(+, -), \"a::f\").", "`merge/2` is a builtin"),
        (":- rust(f, \"a::f\"). f.", "`f/0` is defined twice"),
        (":- rust(f, \"a::f\"). :- rust_guard(f, \"a::g\").", "`f/0` is defined twice"),
        (":- rust(f(+), \"a::f\"). p(X) :- f(X) | true.", "`:- rust_guard` declares a test"),
        (":- rust_guard(f(+), \"a::f\"). p(X) :- f(X).", "put it before the bar"),
    ] {
        let source = Source::new("m.kl1", format!(":- module m. {text}"));
        let compilation = kl1c::compile(&[source], &Options::default());
        let report = compilation.diagnostics.render(false);
        assert!(compilation.rust.is_none() && report.contains(complaint), "{text}\n{report}");
    }
}
