//! Plans a conditional, or a predicate that calls back, inside the loop that it is part of.

use super::Planner;
use super::code::{Body, Condition, End, Statement};
use super::scope::{Block, Scope};
use super::select::{Call, guarded};
use super::sequence::{Pending, Queue};
use crate::builtins::Effect;
use crate::ir::{Callee, Clause, Goal, GoalKind, Origin, Predicate, PredicateId, Term, Test, Var};

/// The goals after a conditional are copied into each branch only if that makes so few copies.
const MOST_COPIED_GOALS: usize = 6;

/// A function takes in at most so many clauses of each predicate that calls it back.
const MOST_INLINED_CLAUSES: usize = 12;

/// Two written predicates are planned as one only if they have so few clauses together.
const MOST_JOINED_CLAUSES: usize = 6;

impl<'a> Planner<'a> {
    /// Whether a call, with `rest` after it, lies on a way round the loop.
    pub(super) fn is_worth_inlining(
        &self,
        scope: &Scope<'a>,
        id: PredicateId,
        args: &'a [Term],
        rest: &[Pending<'a>],
    ) -> bool {
        let clauses = || self.clauses[id.0].iter().map(|it| &it.clause);
        let has_effect =
            |test: &Test| matches!(test, Test::Builtin(it, ..) if it.effect != Effect::Pure);
        let is_affordable = || {
            let conditionals = scope.clauses.iter().skip(1).map(|it| it.id).chain([id]);
            let copies = conditionals
                .fold(rest.len(), |copies, it| copies.saturating_mul(self.clauses[it.0].len()));
            // A branch of an earlier conditional may have used the same variable for its own ends.
            let is_in_use =
                |var: &Var| scope.uses.contains_key(var) || scope.values.contains_key(var);
            let captures = clauses().any(|clause| {
                let vars = clause
                    .guard
                    .iter()
                    .flat_map(Test::vars)
                    .chain(clause.body.iter().flat_map(Goal::vars));
                vars.filter(is_in_use).any(|var| !clause.head.contains(&Term::Var(var)))
            });
            copies <= MOST_COPIED_GOALS && !captures
        };
        let last = rest.last().map_or(Some(id), |last| plain_callee(last.goal));
        // Such a result is promised at every turn, and a goal that waits for it stops the loop.
        let has_shared_result =
            || self.analysis[id].outputs().any(|it| scope.fresh(&args[it]).is_none());
        let pays = || match self.program[id].origin {
            Origin::Conditional => {
                last.is_some_and(|last| self.leads_back(last)) && is_affordable()
            }
            Origin::Written => {
                let is_last = rest.is_empty() && scope.clauses.len() == 1;
                let is_small =
                    self.clauses[self.id.0].len() + clauses().len() <= MOST_JOINED_CLAUSES;
                let calls = last_callees(&self.program[self.id]).filter(|&it| it == id).count();
                is_last
                    && is_small
                    && calls == 1
                    && self.calls_back(id, self.id)
                    && has_shared_result()
            }
        };
        self.specialise
            && id != self.id
            && pays()
            && !clauses().flat_map(|clause| &clause.guard).any(has_effect)
    }

    /// Whether a predicate is the one being planned, or a conditional that can end in a call of it.
    fn leads_back(&self, id: PredicateId) -> bool {
        id == self.id
            || self.program[id].origin == Origin::Conditional
                && last_callees(&self.program[id]).any(|last| self.leads_back(last))
    }

    /// Whether `helper` is a small predicate that an earlier one calls last, and that calls it back.
    fn calls_back(&self, helper: PredicateId, caller: PredicateId) -> bool {
        let (own, other) = (&self.program[helper], &self.program[caller]);
        let calls = || last_callees(other).filter(|&it| it == helper).count();
        caller < helper
            && (own.origin, other.origin, own.module)
                == (Origin::Written, Origin::Written, other.module)
            && own.clauses.len() <= MOST_INLINED_CLAUSES
            && last_callees(own).any(|it| it == caller)
            && (1..=MOST_INLINED_CLAUSES).contains(&(calls() * own.clauses.len()))
    }

    /// Whether this function and its caller are a loop, once rustc has inlined it there.
    pub(super) fn is_part_of_loop(&self) -> bool {
        let own = &self.program[self.id];
        self.specialise && last_callees(own).any(|caller| self.calls_back(self.id, caller))
    }

    /// Plans the clauses of `id` in line. If they must wait or fail, its function is called for that.
    pub(super) fn branch(
        &mut self,
        mut block: Block<'a>,
        goal: &'a Goal,
        id: PredicateId,
        args: &'a [Term],
        mut rest: Queue<'a>,
    ) -> Body {
        let inputs = (self.program[id].origin == Origin::Written).then(|| {
            let inputs = self.inputs(&mut block, id, args);
            inputs.into_iter().map(|value| self.hold(&mut block, None, value)).collect::<Vec<_>>()
        });
        if inputs.is_none() {
            self.build_tested(&mut block, id, args);
        }
        let call = inputs.as_ref().map_or(Call::Shared, |inputs| Call::Goal(args, inputs));
        let mut select = self.select(id, &call, &block.scope, rest.make_contiguous());
        if !self.may_join_steps(&block, goal, id) {
            select = guarded(Condition::HasTurn, select);
        }
        let mut fallback = Block { scope: block.scope, statements: Vec::new() };
        let fallback = if select.can_fail() {
            let rest = rest.make_contiguous();
            match inputs {
                Some(inputs) => self.call(&mut fallback, goal, id, inputs, rest),
                None => self.goal(&mut fallback, Pending { goal, is_in_turn: true }, rest),
            }
            // The slow way round is a plain call, which keeps the loop's own state simple.
            (0..rest.len()).for_each(|it| self.goal(&mut fallback, rest[it], &rest[it + 1..]));
            self.finish(fallback)
        } else {
            Body { statements: Vec::new(), end: End::Return(Vec::new()) }
        };
        Body { statements: block.statements, end: End::Branch(select, Box::new(fallback)) }
    }

    /// Whether a call can be part of its caller's step, because the caller has done nothing yet,
    /// and the bindings of the callee would keep their order.
    fn may_join_steps(&self, block: &Block<'a>, goal: &'a Goal, id: PredicateId) -> bool {
        let scope = &block.scope;
        let keeps_order = match self.analysis[self.id].binding_order[..] {
            [] => true,
            [output] => {
                let args = goal.terms().into_iter().zip(&self.analysis[id].returns);
                let (results, inputs): (Vec<_>, Vec<_>) = args.partition(|it| *it.1);
                let passed = scope.missing(inputs.iter().flat_map(|it| it.0.vars()).collect());
                scope.fresh(scope.unsent(output)).is_some_and(|output| !passed.contains(&output))
                    && results.iter().all(|it| scope.fresh(it.0).is_some())
            }
            _ => false,
        };
        keeps_order && block.statements.iter().all(Statement::is_inert)
    }

    /// Gives a value to each shared variable that a guard of a conditional looks at.
    fn build_tested(&mut self, block: &mut Block<'a>, id: PredicateId, args: &[Term]) {
        let tests = self.clauses[id.0].iter().flat_map(|it| &it.clause.guard);
        let tested: Vec<_> = tests.flat_map(Test::vars).collect();
        for var in args.iter().filter_map(Term::as_var).filter(|var| tested.contains(var)) {
            *block.scope.uses.entry(var).or_default() += 2;
            let value = self.build_var(block, var, 0);
            let value = self.hold(block, None, value);
            block.scope.values.insert(var, value);
        }
    }
}

fn last_callees(predicate: &Predicate) -> impl Iterator<Item = PredicateId> {
    let last =
        |clause: &Clause| plain_callee(clause.body.iter().rfind(|it| it.callee().is_some())?);
    predicate.clauses.iter().filter_map(last)
}

fn plain_callee(goal: &Goal) -> Option<PredicateId> {
    if let GoalKind::Call(Callee::Predicate(id), _, None) = goal.kind { Some(id) } else { None }
}
