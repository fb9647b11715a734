//! The child process of `system`.

use std::ffi::OsString;
use std::fs;
use std::process::{Child, Command};

use crate::base::FileSettings;
use crate::library::os;
use crate::machine::Cx;

/// A shell that is to run `line` with the run's working directory and mask.
pub(super) fn command(cx: Cx<'_>, line: OsString) -> Command {
    let FileSettings { folder, mask } = FileSettings::of(cx);
    let mut script = OsString::from(mask.map(|it| format!("umask {it:o}; ")).unwrap_or_default());
    script.push(line);
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(script);
    if let Some(folder) = folder {
        command.current_dir(folder);
    }
    command
}

/// A child that only its node reaps, so that its number cannot pass to another process meanwhile.
pub(super) struct Shell {
    pub child: Child,
    /// Whether it must not outlive the node, as in a call from Rust.
    pub ends_with_node: bool,
}

impl Drop for Shell {
    fn drop(&mut self) {
        if self.ends_with_node && matches!(self.child.try_wait(), Ok(None)) {
            kill_with_descendants(self.child.id());
            let _ = self.child.wait();
        }
    }
}

/// A process group would be simpler, but would cut the child off from the host's terminal.
fn kill_with_descendants(process: u32) {
    // A stopped process starts no more children.
    let _ = os::kill(process.into(), libc::SIGSTOP.into());
    children_of(process).into_iter().for_each(kill_with_descendants);
    let _ = os::kill(process.into(), libc::SIGKILL.into());
}

/// None are found on a system that lacks Linux's `/proc`.
fn children_of(parent: u32) -> Vec<u32> {
    let parent_of = |process: u32| {
        let status = fs::read(format!("/proc/{process}/status")).ok()?;
        let status = String::from_utf8_lossy(&status);
        status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().parse().ok()
    };
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    processes.filter(|&process| parent_of(process) == Some(parent)).collect()
}
