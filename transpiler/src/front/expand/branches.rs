//! Guard disjunctions and body conditionals.

use std::mem::take;

use kl1_syntax::Term as Syntax;

use super::Expander;
use crate::front::draft::{Rule, Step};
use crate::front::{operands, outline};

/// The most copies that the guard disjunctions of one clause may make, for they multiply.
pub const MAX_COPIES: usize = 4096;

impl<'a> Expander<'a, '_> {
    /// The goals along each way through the disjunctions of a guard.
    pub(super) fn alternatives(&mut self, guard: Syntax<'a>) -> Vec<Vec<Syntax<'a>>> {
        let Some(ways) = self.ways(guard) else {
            if !self.was_too_deep {
                let title =
                    format!("disjunctions make more than {MAX_COPIES} copies of this clause");
                self.error(guard, title, "move some of them into predicates of their own");
            }
            return Vec::new();
        };
        self.spare_copies -= ways.len() - 1;
        ways
    }

    fn ways(&mut self, guard: Syntax<'a>) -> Option<Vec<Vec<Syntax<'a>>>> {
        let mut ways = vec![Vec::new()];
        for goal in operands(guard, ",") {
            if goal.arguments_of::<2>(";").is_none() {
                ways.iter_mut().for_each(|way| way.push(goal));
                continue;
            }
            let mut choices = Vec::new();
            for choice in operands(goal, ";") {
                choices.extend(self.nested(choice, |this| this.ways(choice))??);
                if ways.len() * choices.len() > self.spare_copies + 1 {
                    return None;
                }
            }
            let extended = |way: &Vec<_>| -> Vec<_> {
                choices.iter().map(|choice| [&way[..], choice].concat()).collect()
            };
            ways = ways.iter().flat_map(extended).collect();
        }
        Some(ways)
    }

    pub(super) fn conditional(&mut self, whole: Syntax<'a>) {
        let earlier_steps = take(&mut self.steps);
        let versions = self.variables.versions.clone();
        let outputs: Vec<_> =
            self.head_pairs.iter().map(|&pair| self.variables.named_like(pair)).collect();

        let (mut rules, mut barrier) = (Vec::new(), None);
        let branches = operands(whole, ";");
        if branches.iter().all(|&it| outline::barrier(it).is_some()) {
            self.error(whole, "this conditional has no branch", "a branch is `Guard -> Body`");
        }
        for branch in branches {
            if let Some(separator) = outline::barrier(branch) {
                barrier = Some(outline::stronger(barrier, separator));
                continue;
            }
            let Some([guard, body]) = self.branch(branch) else { continue };
            let span = self.file.span_of(branch);
            for tests in self.alternatives(guard) {
                self.variables.versions.clone_from(&versions);
                self.span = span;
                let (guard, mut body, closing) = self.guard_and_body(&tests, Some(body), &outputs);
                body.extend(closing);
                let barrier = barrier.take().filter(|_| !rules.is_empty());
                rules.push(Rule { span, barrier, head: Vec::new(), guard, body });
            }
        }

        // As in KLIC, a name that is not a pair of the head goes back to its first version.
        self.variables.versions = self.head_pairs.iter().copied().zip(outputs).collect();
        self.steps = earlier_steps;
        self.steps.push(Step::Conditional(self.file.span_of(whole), rules));
    }

    /// The guard and the body of a branch.
    fn branch(&mut self, branch: Syntax<'a>) -> Option<[Syntax<'a>; 2]> {
        let hint = match branch.arguments_of("->") {
            Some([guard, _]) if outline::barrier(guard).is_some() => {
                "a separator stands between branches: `... ; otherwise ; true -> Body`"
            }
            Some(parts) => return Some(parts),
            None if branch.arguments_of::<2>("|").is_some() => {
                "a branch has `->` in place of a bar; a disjunction in a guard needs round brackets"
            }
            None => "a branch is `Guard -> Body`; for an else, write `; otherwise ; true -> Body`",
        };
        self.error(branch, "this is not a branch of a conditional", hint);
        None
    }
}
