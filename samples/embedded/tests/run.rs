//! Runs the built program.

use std::process::Command;

#[test]
fn prints_the_path() {
    let output = Command::new(env!("CARGO_BIN_EXE_embedded")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "[6,3,10,5,16,8,4,2,1]\n");
}
