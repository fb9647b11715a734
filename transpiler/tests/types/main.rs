//! The Rust for declared types, as rustc and a running host meet it.
//!
//! `KL1_SEEDS=100..200` chooses other random types. The last programs stay in `target/tmp/types`.

mod declarations;
#[expect(dead_code, reason = "these programs have no `main:main`")]
#[path = "../seeded/mod.rs"]
mod seeded;
mod text;
mod trips;

use std::fmt::Write;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use kl1c::{Dialect, Options};

use crate::seeded::Package;

const QUICK_SEEDS: Range<u64> = 0..16;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("types")
}

/// The tests take turns with one package, so that the runtime is built once.
fn package() -> (Package, MutexGuard<'static, ()>) {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    (Package::new(folder()), turn)
}

/// Builds with clippy in the place of rustc. Gives the errors and warnings, one to a line.
fn build(package: &Package, programs: &[(String, String)], main: &str) -> String {
    let mut cargo = package.build_with_main(programs, main);
    cargo.arg("--message-format=short").env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver");
    String::from_utf8_lossy(&cargo.output().unwrap().stderr).into_owned()
}

#[test]
fn values_of_random_types_survive_the_trip_both_ways() {
    let (package, _turn) = package();
    let (mut programs, mut items, mut calls) = (Vec::new(), String::new(), String::new());
    for seed in seeded::seeds(QUICK_SEEDS) {
        let trips::Trips { kl1, rust } = trips::generate(seed);
        fs::write(folder().join(format!("{seed}.kl1")), &kl1).unwrap();
        let mut options = Options::default();
        options.dialect = if seed % 3 == 1 { Dialect::Pimos } else { Dialect::Klic };
        options.specialise = seed % 4 != 3;
        let program = seeded::translate(&kl1, &options).unwrap_or_else(|it| panic!("{seed}: {it}"));
        programs.push((format!("program{seed}"), program));
        writeln!(
            items,
            "mod program{seed};
            #[allow(clippy::all, unused_parens)]
            fn trips{seed}(runtime: &kl1rt::Runtime) -> Result<(), kl1rt::Error> {{
                use program{seed} as kl1;
                {rust} Ok(())
            }}"
        )
        .unwrap();
        writeln!(calls, "trips{seed}(&runtime).expect(\"seed {seed}\");").unwrap();
    }
    let main = format!("{items}fn main() {{\nlet runtime = kl1rt::Runtime::new();\n{calls}}}");
    let log = build(&package, &programs, &main);
    assert!(log.is_empty(), "{log}");
    let output = package.run_command("").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn wrong_argument_and_result_types_do_not_compile() {
    // Each right line, and a wrong one that is much like it.
    const LINES: [(&str, &str); 9] = [
        ("area(rt, &Shape::Dot)?", "area(rt, \"dot\")?"),
        ("area(rt, &Shape::Circle { radius: 1.0 })?", "area(rt, &Shape::Circle { radius: 1 })?"),
        ("let _: f64 = area(rt, &Shape::Dot)?", "let _: i64 = area(rt, &Shape::Dot)?"),
        ("scale(rt, &[Shape::Dot], 2.0)?", "scale(rt, &[1.0], 2.0)?"),
        ("let _: Receiver<f64> = areas(rt)?.1", "let _: Vec<f64> = areas(rt)?.1"),
        ("areas(rt)?.0.send(&Shape::Dot)?", "areas(rt)?.0.send(1.0)?"),
        ("serve(rt)?.add(&Shape::Dot)?", "serve(rt)?.add(&Value::Int(1))?"),
        ("let _: f64 = serve(rt)?.total()?", "let _: String = serve(rt)?.total()?"),
        ("drop(serve(rt)?.find_async(0))", "drop(serve(rt)?.find_async(\"0\"))"),
    ];
    const FIRST_LINE: usize = 3;
    let (package, _turn) = package();
    let kl1 = include_str!("../../../tests/embedding/kl1/typed.kl1");
    let programs = [("kl1".to_owned(), seeded::translate(kl1, &Options::default()).unwrap())];
    let main = |lines: [&str; 9]| {
        format!(
            "mod kl1; use kl1::shapes::{{Shape, area, areas, scale, serve}}; use kl1rt::*;
            fn main() -> Result<(), Error> {{ let rt = &Runtime::new();\n{};\nOk(()) }}",
            lines.join(";\n")
        )
    };
    assert_eq!(build(&package, &programs, &main(LINES.map(|it| it.0))), "");
    let log = build(&package, &programs, &main(LINES.map(|it| it.1)));
    for (line, (_, wrong)) in (FIRST_LINE..).zip(LINES) {
        let place = format!("src/main.rs:{line}:");
        let is_refused = |it: &str| it.starts_with(&place) && it.contains("error[E0308]");
        assert!(log.lines().any(is_refused), "{wrong}\n{log}");
    }
}
