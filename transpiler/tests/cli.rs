//! The `kl1c` command, as a user meets it.

#![cfg(unix)]

use std::fs;
use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

const HELLO: &str = ":- module main.\nmain :- builtin:print(hello).\n";
const CALLER: &str = ":- module main.\nmain :- greeter:greet.\n";
const GREETER: &str = ":- module greeter.\ngreet :- builtin:print(hello).\n";

/// A folder of the user's.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    fn hello() -> Self {
        Self::new(&[("hello.kl1", HELLO)])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command, with a cache that the tests share.
    fn kl1c(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kl1c"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command.env("KL1C_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("kl1c-cache"));
        command
    }

    fn execute(&self, program: &str) -> String {
        succeeds(&mut Command::new(self.path(program)))
    }

    /// A rustc that runs `script` in place of compiling a program.
    fn rustc_that(&self, script: &str) -> PathBuf {
        self.script(
            "rustc",
            &format!("case \"$*\" in *program.rs*) {script};; esac\nexec rustc \"$@\""),
        )
    }

    fn script(&self, name: &str, script: &str) -> PathBuf {
        // A shell writes it, as a file that this process has had open may be too busy to run.
        let write = format!("printf '#!/bin/sh\\n%s\\n' \"$0\" > {:?}", self.path(name));
        succeeds(Command::new("sh").args(["-c", &write, script]));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
        self.path(name)
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

#[track_caller]
fn stdout_of(output: &Output) -> String {
    assert!(output.status.success(), "{}\n{}", output.status, text(&output.stderr));
    text(&output.stdout)
}

#[track_caller]
fn succeeds(command: &mut Command) -> String {
    stdout_of(&command.output().unwrap())
}

#[track_caller]
fn fails_with(command: &mut Command, message: &str) {
    let output = command.output().unwrap();
    let stderr = text(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{stderr}");
    assert!(stderr.contains(message), "{stderr}");
}

#[test]
fn run_writes_nothing_beside_the_source() {
    let project = Project::hello();
    assert_eq!(succeeds(&mut project.kl1c("run hello.kl1")), "hello\n");
    assert_eq!(succeeds(&mut project.kl1c("run --no-specialise hello.kl1")), "hello\n");
    assert_eq!(project.list(""), ["hello.kl1"]);
}

#[test]
fn run_passes_on_arguments_input_and_status() {
    let program = ":- module main.
        main :- unix:argv(Words), io:instream([getc(C)]), finish(Words, C).
        finish([\"-x\", \"two\"], C) :- unix:exit(C).\n";
    let project = Project::new(&[("echo.kl1", program)]);
    let mut child =
        project.kl1c("run echo.kl1 -- -- -x two").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"A").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(65));
}

#[test]
fn a_folder_stands_for_its_sources_even_with_bad_links() {
    let files = [("src/main.kl1", CALLER), ("src/lib/g.kl1", GREETER), ("src/notes", "(")];
    let project = Project::new(&files);
    for (target, link) in [("..", "lib/up"), ("gone", ".#main.kl1"), ("main.kl1", "same.kl1")] {
        symlink(target, project.path("src").join(link)).unwrap();
    }
    succeeds(&mut project.kl1c("build src -o program"));
    assert_eq!(project.execute("program"), "hello\n");
}

#[test]
fn klic_command_lines_build() {
    let project = Project::hello();
    succeeds(&mut project.kl1c("hello.kl1"));
    assert_eq!(project.execute("a.out"), "hello\n");
    let output = project.kl1c("-P0 -v -X. -O2 -o run hello.kl1").output().unwrap();
    assert!(text(&output.stderr).contains("note: ignoring klic's -P -v -X -O"), "{output:?}");
    assert_eq!(project.execute("run"), "hello\n");
    succeeds(&mut project.kl1c("-d -o dry hello.kl1"));
    assert_eq!(project.list(""), ["a.out", "hello.kl1", "run"]);
}

#[test]
fn objects_link_without_their_sources() {
    let project = Project::new(&[("a.kl1", CALLER), ("b.kl1", GREETER), ("c.o", "\x7fELF")]);
    succeeds(&mut project.kl1c("-c a.kl1 b.kl1"));
    fs::remove_file(project.path("a.kl1")).unwrap();
    succeeds(&mut project.kl1c("-o program a.o b.o"));
    assert_eq!(project.execute("program"), "hello\n");
    fails_with(&mut project.kl1c("a.o"), "a.kl1:2");
    fails_with(&mut project.kl1c("a.o c.o"), "`c.o` was not made by `kl1c -c`");
}

#[test]
fn klic_command_lines_give_one_node_without_dp() {
    let program = ":- module main.
        main :- current_node(_, Nodes), same(Nodes, Copy)@node(1), show(Nodes, Copy).
        same(In, Out) :- Out = In.
        show(1, Copy) :- builtin:print(Copy).
        show(Nodes, _) :- Nodes > 1 | builtin:print(Nodes).\n";
    let project = Project::new(&[("a.kl1", program)]);
    succeeds(&mut project.kl1c("-o program a.kl1"));
    assert_eq!(project.execute("program"), "1\n");
    assert_eq!(succeeds(Command::new(project.path("program")).args(["-p", "3"])), "3\n");
    let cores = format!("{}\n", thread::available_parallelism().unwrap());
    for line in ["-dp -o program a.kl1", "build -o program a.kl1"] {
        succeeds(&mut project.kl1c(line));
        assert_eq!(project.execute("program"), cores, "{line}");
    }
}

#[test]
fn an_object_is_converted_once_wherever_the_encoding_is_given() {
    let source =
        |text: &[u8]| [b":- module main.\nmain :- builtin:print('", text, b"').\n"].concat();
    let project = Project::new(&[]);
    fs::write(project.path("a.kl1"), source("あ".as_bytes())).unwrap();
    let expected = succeeds(&mut project.kl1c("emit a.kl1"));
    succeeds(&mut project.kl1c("-c a.kl1"));
    assert_eq!(succeeds(&mut project.kl1c("emit a.o --encoding euc-jp")), expected);
    for (encoding, text) in [("euc-jp", &b"\xa4\xa2"[..]), ("iso-2022-jp", b"\x1b$B$\"\x1b(B")] {
        fs::write(project.path("a.kl1"), source(text)).unwrap();
        let option = &*format!(" --encoding {encoding}");
        for (first, second) in [(option, option), (option, ""), ("", option)] {
            succeeds(&mut project.kl1c(&format!("-c a.kl1{first}")));
            assert_eq!(succeeds(&mut project.kl1c(&format!("emit a.o{second}"))), expected);
        }
    }
}

/// Its runtime is built without the feature `unix`, and so without `poll`.
#[test]
fn a_program_that_uses_only_io_waits_for_non_blocking_standard_files() {
    let program = ":- module main.
        main :- io:instream([getc(C)]), write(C).
        write(C) :- C > 0 | new_string(Block, 1000000, 8), io:errstream([puts(Block), putc(C)]).\n";
    let project = Project::new(&[("a.kl1", program)]);
    succeeds(&mut project.kl1c("build a.kl1"));
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let [stdin, stderr] = [theirs.try_clone().unwrap(), theirs].map(OwnedFd::from);
    let mut child =
        Command::new(project.path("a.out")).stdin(stdin).stderr(stderr).spawn().unwrap();
    let pause = || thread::sleep(Duration::from_millis(200));
    pause();
    ours.write_all(b"A").unwrap();
    pause();
    let mut written = Vec::new();
    ours.read_to_end(&mut written).unwrap();
    assert_eq!((written.len(), written.last()), (1_000_001, Some(&b'A')));
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_source_is_never_the_output() {
    let project = Project::new(&[("hello.kl1", HELLO), ("other.kl1", GREETER), ("bare", HELLO)]);
    symlink("hello.kl1", project.path("link")).unwrap();
    for line in ["-o other.kl1 hello.kl1", "-o link hello.kl1", "-o ./bare bare", "-c -obare bare"]
    {
        fails_with(&mut project.kl1c(line), "names a source file");
    }
    assert_eq!(["link", "bare", "other.kl1"].map(|it| project.read(it)), [HELLO, HELLO, GREETER]);
}

#[test]
fn bad_input_is_explained() {
    let project = Project::new(&[("a.kl1", CALLER), ("b.kl1", GREETER), ("empty/notes", "")]);
    fails_with(&mut project.kl1c("check a.kl1"), "main :- greeter:greet.");
    fails_with(&mut project.kl1c("check absent.kl1"), "cannot read `absent.kl1`");
    fails_with(&mut project.kl1c("check empty"), "there is no .kl1 file under `empty`");
    fails_with(&mut project.kl1c("run b.kl1"), "main");
    fails_with(&mut project.kl1c("build a.kl1 b.kl1 -o empty"), "cannot write `empty`");
    assert_eq!(succeeds(&mut project.kl1c("check b.kl1")), "");
}

#[test]
fn emit_prints_rust_and_survives_a_closed_pipe() {
    let project = Project::hello();
    assert!(succeeds(&mut project.kl1c("emit hello.kl1")).starts_with("// @generated by kl1c"));
    let (_, closed) = io::pipe().unwrap();
    let output = project.kl1c("emit hello.kl1").stdout(closed).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn out_dir_removes_only_its_own_stale_files() {
    let project = Project::new(&[("hello.kl1", HELLO), ("b.kl1", GREETER), ("out/mine.rs", "")]);
    succeeds(&mut project.kl1c("emit hello.kl1 b.kl1 --out-dir out"));
    project.write("out/copy.rs", &project.read("out/greeter.rs"));
    let inode = || project.path("out/mod.rs").metadata().unwrap().ino();
    let before = (project.list("out"), inode());
    succeeds(&mut project.kl1c("emit hello.kl1 b.kl1 --out-dir out"));
    assert_eq!((project.list("out"), inode()), before);

    succeeds(&mut project.kl1c("emit hello.kl1 --out-dir out"));
    let kept: Vec<_> = before.0.into_iter().filter(|name| name != "greeter.rs").collect();
    assert_eq!(project.list("out"), kept);
}

#[test]
fn out_dir_writes_nothing_if_a_file_is_in_the_way() {
    let project = Project::new(&[("b.kl1", GREETER), ("out/greeter.rs", "// Mine.")]);
    fails_with(&mut project.kl1c("emit b.kl1 --out-dir out"), "which kl1c did not write");
    assert_eq!(project.list("out"), ["greeter.rs"]);
    assert_eq!(project.read("out/greeter.rs"), "// Mine.");
}

#[test]
fn missing_tools_are_named() {
    let project = Project::hello();
    for (variable, tool) in [("RUSTC", "no-rustc"), ("CARGO", "no-cargo")] {
        let mut run = project.kl1c("run hello.kl1");
        run.env("KL1C_CACHE", "cache").env(variable, tool);
        fails_with(&mut run, &format!("cannot find `{tool}`; kl1c needs Rust"));
    }
}

#[test]
fn only_a_changed_program_meets_rustc_and_a_rejection_is_our_bug() {
    let project = Project::hello();
    succeeds(&mut project.kl1c("run hello.kl1"));
    let rustc = project.rustc_that("echo 'error: the details' >&2; exit 1");
    assert_eq!(succeeds(project.kl1c("run hello.kl1").env("RUSTC", &rustc)), "hello\n");
    project.write("hello.kl1", &HELLO.replace("hello", "rejected"));
    for message in ["a bug in kl1c", "error: the details"] {
        fails_with(project.kl1c("run hello.kl1").env("RUSTC", &rustc), message);
    }
}

#[test]
fn two_processes_build_one_runtime_whatever_cargo_is_told() {
    let settings = "[build]\ntarget = 'wasm32-unknown-unknown'\nrustflags = ['--bad']\n\
        rustc-wrapper = 'absent'\nbuild-dir = 'elsewhere'\n[profile.release]\nlto = true\n";
    let project = Project::new(&[("hello.kl1", HELLO), (".cargo/config.toml", settings)]);
    let start = |()| {
        let mut run = project.kl1c("run hello.kl1");
        run.env("KL1C_CACHE", "the cache").env("RUSTFLAGS", "--bad");
        run.env("CARGO_TARGET_DIR", project.path("target"));
        // As a nightly Cargo may do by default.
        run.env("RUSTC_BOOTSTRAP", "1").env("CARGO_UNSTABLE_NO_EMBED_METADATA", "true");
        run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let outputs = [(); 2].map(start).map(|child| child.wait_with_output().unwrap());
    assert_eq!(outputs.each_ref().map(stdout_of), ["hello\n"; 2]);
    let builds = outputs.iter().filter(|it| text(&it.stderr).contains("building the runtime"));
    assert_eq!(builds.count(), 1);
    assert_eq!(project.list(""), [".cargo", "hello.kl1", "the cache"]);
}

#[test]
fn mpi_names_what_is_missing() {
    let output = Project::hello().kl1c("build hello.kl1 --mpi").env("MPICC", "absent").output();
    let output = output.unwrap();
    assert!(!output.status.success() && text(&output.stderr).contains("install libopenmpi-dev"));
}

#[test]
#[ignore = "needs Open MPI"]
fn mpi_programs_run_on_ranks_or_threads_and_a_lost_rank_ends_the_job() {
    let program = r#":- module main.
        main :- unix:argv(Arguments), current_node(_, Nodes), last(Arguments)@node(~(Nodes - 1)).
        last([]) :- current_node(Node, _), io:outstream([print(Node), nl]).
        last(["child", Command]) :- unix:system(Command, Status), io:outstream([print(Status), nl]).
        last(["die"]) :- unix:unix([system("kill -9 $PPID", _)]).
    "#;
    let project = Project::new(&[("last.kl1", program)]);
    succeeds(&mut project.kl1c("build last.kl1 --mpi -o last"));
    assert_eq!(succeeds(Command::new(project.path("last")).args(["-p", "5"])), "4\n");
    let job = |arguments: &[&str]| {
        let mut job = Command::new("timeout");
        job.args("60 mpirun --oversubscribe --allow-run-as-root -np 3 --mca pml ob1".split(' '));
        job.args("--mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
        job.args(arguments).current_dir(&project.0).output().unwrap()
    };
    assert_eq!(stdout_of(&job(&["./last"])), "2\n");
    assert_eq!(stdout_of(&job(&["./last", "child", "test `./last -p 5` = 4"])), "0\n");
    assert_eq!(job(&["sh", "-c", "exec ./last > /dev/full"]).status.code(), Some(255));
    assert_eq!(job(&["./last", "die"]).status.code(), Some(128 + 9));
}

#[test]
fn each_mpi_library_has_a_runtime_of_its_own() {
    let project = Project::new(&[("hello.kl1", HELLO), ("lib/libmpi.so", "first")]);
    project.script("mpicc", "echo cc -L$FOLDER -lmpi");
    // With no Cargo the build stops, once it has named the entry of the cache.
    let entry = |folder: &str| {
        let mut build = project.kl1c("build hello.kl1 --mpi");
        build.envs([("MPICC", "./mpicc"), ("FOLDER", folder), ("CARGO", "no-cargo")]);
        let stderr = text(&build.env("KL1C_CACHE", "cache").output().unwrap().stderr);
        stderr.lines().find(|line| line.contains("building the runtime")).unwrap().to_owned()
    };
    let first = entry("lib");
    assert_eq!(entry("lib"), first);
    assert_ne!(entry("other"), first);
    project.write("lib/libmpi.so", "the second");
    assert_ne!(entry("lib"), first);
}
