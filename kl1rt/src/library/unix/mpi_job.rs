//! Keeps the children of an MPI rank out of its job.

use std::env;
use std::process::Command;

/// The variables that describe a job to its ranks have names that begin so.
const JOB_PREFIXES: [&str; 3] = ["OMPI_", "PMIX_", "PMI_"];
/// These are the user's own, and a job that a child starts needs them too.
const USER_PREFIX: &str = "OMPI_ALLOW_";

/// Keeps a child from acting as this MPI rank. What the program has set itself is passed on.
pub(super) fn hide_job_from(child: &mut Command) {
    for (name, value) in env::vars_os() {
        let begins_with = |prefix: &str| name.as_encoded_bytes().starts_with(prefix.as_bytes());
        if JOB_PREFIXES.into_iter().any(begins_with)
            && !begins_with(USER_PREFIX)
            && child.get_envs().any(|setting| setting == (&name, Some(&value)))
        {
            child.env_remove(name);
        }
    }
}
