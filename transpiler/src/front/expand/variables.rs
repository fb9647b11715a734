//! The variables of one clause, and the versions of its argument pairs.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::front::draft::{Reference, Rule, Walk};
use crate::front::show;
use crate::ir::Var;

#[derive(Default)]
pub struct Variables<'a> {
    names: Vec<Option<String>>,
    by_name: BTreeMap<&'a [u8], Var>,
    /// The current version of each pair that has been updated, by its original variable.
    pub versions: BTreeMap<Var, Var>,
    /// Variables that turned out to be another, which is always an older one.
    merged: BTreeMap<Var, Var>,
}

impl<'a> Variables<'a> {
    /// The variable that will be made next. Later ones compare greater.
    pub fn next(&self) -> Var {
        Var(self.names.len())
    }

    pub fn fresh(&mut self) -> Var {
        self.add(None)
    }

    pub fn named_like(&mut self, var: Var) -> Var {
        self.add(self.names[var.0].clone())
    }

    /// What a name means before any update.
    pub fn original(&mut self, name: &'a [u8]) -> Var {
        if name == b"_" {
            return self.fresh();
        }
        self.by_name.get(name).copied().unwrap_or_else(|| {
            self.by_name.insert(name, self.next());
            self.add(Some(show(name).into_owned()))
        })
    }

    pub fn current(&self, original: Var) -> Var {
        self.versions.get(&original).copied().unwrap_or(original)
    }

    /// Starts a new version of a pair, and gives the old and the new.
    pub fn advance(&mut self, name: &'a [u8]) -> [Var; 2] {
        let pair = self.original(name);
        let new = self.named_like(pair);
        [self.versions.insert(pair, new).unwrap_or(pair), new]
    }

    /// Makes `var` another name for `older`, unless it already is one for something else.
    pub fn merge(&mut self, var: Var, older: Var) -> bool {
        *self.merged.entry(var).or_insert(older) == older
    }

    /// Carries out the merges, and numbers what is left by first use. Gives the names.
    pub fn renumber(self, rule: &mut Rule) -> Rc<[Option<String>]> {
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        rule.walk(&mut |reference| {
            let Reference::Var(var) = reference else { return };
            while let Some(&older) = self.merged.get(var) {
                *var = older;
            }
            *var = *numbers.entry(*var).or_insert_with(|| {
                names.push(self.names[var.0].clone());
                Var(names.len() - 1)
            });
        });
        names.into()
    }

    fn add(&mut self, name: Option<String>) -> Var {
        self.names.push(name);
        Var(self.names.len() - 1)
    }
}
