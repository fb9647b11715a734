//! Runs the built program.

#[test]
fn lines_up_names_of_any_script() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_text-table")).output().unwrap();
    let table = "tea...........ascii\n抹茶..........unicode\ncafé au lait..unicode\n";
    assert_eq!(String::from_utf8_lossy(&output.stdout), table, "{output:?}");
}
