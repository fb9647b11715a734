//! Makes the final predicates from their drafts, with one more for each conditional.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::draft::{PredicateDraft, Reference, Rule, Step, Walk};
use super::guard_order::{self, Guard};
use crate::diagnostic::Diagnostic;
use crate::ir::{Callee, Clause, Goal, GoalKind, Origin, Predicate, PredicateId, Term, Var};
use crate::source::Span;

/// Each draft comes under the number by which the drafts call it.
pub fn predicates(
    drafts: BTreeMap<PredicateId, PredicateDraft>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Predicate> {
    let final_ids = final_ids(&drafts);
    let mut predicates = Vec::new();
    for PredicateDraft { predicate, clauses } in drafts.into_values() {
        let owner = predicates.len();
        predicates.push(predicate);
        for mut draft in clauses {
            draft.rule.walk(&mut |reference| {
                if let Reference::Callee(Callee::Predicate(id)) = reference {
                    *id = final_ids[id];
                }
            });
            let variables = draft.variables;
            let mut assembler =
                Assembler { predicates: &mut predicates, diagnostics, owner, variables };
            let clause = assembler.clause(draft.rule);
            predicates[owner].clauses.push(Clause { comments: draft.comments, ..clause });
        }
    }
    predicates
}

/// Leaves room after each predicate for its conditionals.
fn final_ids(drafts: &BTreeMap<PredicateId, PredicateDraft>) -> BTreeMap<PredicateId, PredicateId> {
    let (mut ids, mut next) = (BTreeMap::new(), 0);
    for (&id, draft) in drafts {
        ids.insert(id, PredicateId(next));
        next += 1 + draft.clauses.iter().map(|it| it.rule.conditionals()).sum::<usize>();
    }
    ids
}

/// Assembles one written clause and the conditionals in it.
struct Assembler<'a> {
    predicates: &'a mut Vec<Predicate>,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The position of the written predicate.
    owner: usize,
    variables: Rc<[Option<String>]>,
}

impl Assembler<'_> {
    fn clause(&mut self, mut rule: Rule) -> Clause {
        let users = count_users(&mut rule);
        let guard = guard_order::order(rule.guard, rule.head.variables(), &self.variables);
        let Guard { tests, for_body: mut body } =
            guard.map_err(|fault| self.diagnostics.push(fault)).unwrap_or_else(|()| Guard::never());
        for step in rule.body {
            body.push(match step {
                Step::Goal(goal) => goal,
                Step::Conditional(span, mut branches) => {
                    let shared = branches.variables().into_iter().filter(|var| users[var] > 1);
                    self.conditional(span, shared.map(Term::Var).collect(), branches)
                }
            });
        }
        Clause {
            span: rule.span,
            comments: Vec::new(),
            barrier: rule.barrier,
            variables: Rc::clone(&self.variables),
            head: rule.head,
            guard: tests,
            body,
        }
    }

    /// Adds the predicate for a conditional, and gives the goal that calls it.
    fn conditional(&mut self, span: Span, arguments: Vec<Term>, branches: Vec<Rule>) -> Goal {
        let id = PredicateId(self.predicates.len());
        let owner = &self.predicates[self.owner];
        self.predicates.push(Predicate {
            module: owner.module,
            name: owner.name.clone(),
            arity: arguments.len(),
            span,
            origin: Origin::Conditional,
            public: false,
            declared: None,
            comments: Vec::new(),
            clauses: Vec::new(),
        });
        for branch in branches {
            let clause = self.clause(Rule { head: arguments.clone(), ..branch });
            self.predicates[id.0].clauses.push(clause);
        }
        Goal { span, kind: GoalKind::Call(Callee::Predicate(id), arguments, None) }
    }
}

/// For each variable, how many parts of a rule use it: the head with the guard, and each step.
fn count_users(rule: &mut Rule) -> BTreeMap<Var, usize> {
    let mut users = BTreeMap::new();
    let before_commit = (&mut rule.head, &mut rule.guard).variables();
    for var in before_commit.into_iter().chain(rule.body.iter_mut().flat_map(Walk::variables)) {
        *users.entry(var).or_default() += 1;
    }
    users
}
