//! The names of one function's locals.
//!
//! A local may take a name that is in use, as a Rust programmer would have it do, if the code in its
//! scope has no more need of what the name stood for.

use std::collections::{HashMap, HashSet};

use crate::plan::code::Local;
use crate::plan::mentions::Mention;

#[derive(Default)]
pub struct Locals {
    names: HashMap<Local, String>,
    /// What each name stands for, in the scopes that are open. `None` must never be hidden.
    meanings: HashMap<String, Vec<Option<Mention>>>,
    /// The names that those scopes have claimed.
    claimed: Vec<String>,
    /// The locals that have been written since they were declared.
    used: HashSet<Local>,
}

impl Locals {
    pub fn open_scope(&self) -> usize {
        self.claimed.len()
    }

    pub fn close_scope(&mut self, scope: usize) {
        for name in self.claimed.drain(scope..) {
            self.meanings.entry(name).or_default().pop();
        }
    }

    /// Takes the first of `wishes` that would hide nothing needed, or the last with a number.
    pub fn claim(
        &mut self,
        meaning: Option<Mention>,
        wishes: &[String],
        is_needed: &impl Fn(Mention) -> bool,
    ) -> String {
        let last = wishes.last().map_or("value", |it| it.trim_end_matches('_'));
        let numbered = (2..).map(|number| format!("{last}_{number}"));
        let is_free = |name: &String| {
            let mut meanings = self.meanings.get(name).into_iter().flatten();
            meanings.all(|it| it.is_some_and(|it| !is_needed(it)))
        };
        let name = wishes.iter().cloned().chain(numbered).find(is_free).unwrap_or_default();
        self.meanings.entry(name.clone()).or_default().push(meaning);
        self.claimed.push(name.clone());
        name
    }

    pub fn declare(
        &mut self,
        local: Local,
        wishes: &[String],
        is_needed: &impl Fn(Mention) -> bool,
    ) {
        let name = self.claim(Some(Mention::Local(local)), wishes, is_needed);
        self.assign(local, name);
    }

    /// Gives a local a name that has been claimed, or that no code will write.
    pub fn assign(&mut self, local: Local, name: String) {
        self.names.insert(local, name);
        self.used.remove(&local);
    }

    pub fn name(&self, local: Local) -> &str {
        &self.names[&local]
    }

    /// The name with a word after it.
    pub fn suffixed(&self, local: Local, suffix: &str) -> String {
        format!("{}_{suffix}", self.name(local).trim_end_matches('_'))
    }

    pub fn note_use(&mut self, local: Local) {
        self.used.insert(local);
    }

    pub fn is_used(&self, local: Local) -> bool {
        self.used.contains(&local)
    }
}
