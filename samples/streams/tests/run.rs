//! Runs the built program.

#[test]
fn counts_the_words_of_two_files() {
    let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_word-count"));
    let output = program.args(["tests/first.txt", "tests/second.txt"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(output.stdout, b"1 and\n1 end\n2 fox\n1 hen\n1 quick\n3 the\n");
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("new word").count(), 6);
}
