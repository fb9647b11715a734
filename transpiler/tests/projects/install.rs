//! Both ways to install, which take minutes. `.ci/run` runs them.

use std::fs;
use std::path::Path;

use crate::{Folder, succeeds};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A repository `checkout/` with the files of this one, as they are now.
fn copy_of_checkout() -> Folder {
    let (folder, root) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    let git = |inside: &str, words| succeeds(folder.run(inside, "git", words));
    let names = git(root.to_str().unwrap(), "ls-files -z --cached --others --exclude-standard");
    for name in names.split_terminator('\0') {
        let (from, to) = (root.join(name), folder.path("checkout").join(name));
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        if let Ok(target) = fs::read_link(&from) {
            std::os::unix::fs::symlink(target, to).unwrap();
        } else if from.is_file() {
            fs::copy(from, to).unwrap();
        }
    }
    for words in
        ["init -q", "add -A", "-c user.name=test -c user.email=test@localhost commit -qm Copy"]
    {
        git("checkout", words);
    }
    folder
}

/// Uses everything that the command must carry with it.
fn try_installed(folder: &Folder) {
    let kl1c = |words| succeeds(folder.run("", folder.path("tools/bin/kl1c"), words));
    folder.put("hello.kl1", ":- module main.\nmain :- builtin:print(hello).\n");
    assert!(kl1c("run hello.kl1").starts_with("hello\n"));
    // Whichever way it was installed, it writes the same crate.
    kl1c("emit hello.kl1 --crate hello");
    succeeds(folder.kl1c("emit hello.kl1 --crate hello --check"));
    kl1c("new installed");
    assert_eq!(succeeds(folder.cargo("installed", "run --quiet")), "[1, 4, 9]\n");
}

/// Types in the first section of the manual, which takes the two libraries from a git URL.
fn follow_the_manual(folder: &Folder, url: &str) {
    let manual = folder.text("checkout/docs/embedding.md").replace("URL", url);
    let mut blocks =
        manual.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap().1);
    succeeds(folder.put("start.sh", blocks.next().unwrap()).run("", "sh", "-e start.sh"));
    for file in blocks.take(3) {
        let name = file.split_whitespace().nth(1).unwrap();
        folder.put(&format!("demo/{name}"), file);
    }
    assert_eq!(succeeds(folder.cargo("demo", "run --quiet")), "42\n");
}

#[test]
#[ignore = "builds everything anew"]
fn from_a_git_url() {
    let folder = copy_of_checkout();
    let url = format!("file://{}", folder.path("checkout").display()).replace(' ', "%20");
    // Cargo never rebuilds a package from git, so the shared folder may hold an earlier checkout's.
    let install = "install --debug --locked --root tools --target-dir built";
    succeeds(folder.cargo("", &format!("{install} --git {url} kl1c")));

    follow_the_manual(&folder, &url);
    fs::remove_dir_all(folder.path("checkout")).unwrap();
    try_installed(&folder);
}

#[test]
#[ignore = "builds everything anew"]
fn from_the_archives() {
    let folder = copy_of_checkout();
    succeeds(folder.cargo("checkout", "package --workspace --target-dir ../made"));
    fs::remove_dir_all(folder.path("checkout")).unwrap();
    for package in ["kl1c", "kl1-syntax"] {
        succeeds(folder.run("", "tar", &format!("xmf made/package/{package}-{VERSION}.crate")));
    }
    fs::remove_dir_all(folder.path("made")).unwrap();
    let patch = format!("patch.crates-io.kl1-syntax.path='kl1-syntax-{VERSION}'");
    succeeds(folder.cargo(
        "",
        &format!("install --debug --root tools --path kl1c-{VERSION} --config {patch}"),
    ));
    for package in ["kl1c", "kl1-syntax"] {
        fs::remove_dir_all(folder.path(&format!("{package}-{VERSION}"))).unwrap();
    }
    try_installed(&folder);
}
