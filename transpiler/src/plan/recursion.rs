//! Turns a predicate's last call of itself into a loop, also from inside a conditional.

use std::collections::VecDeque;

use super::Planner;
use super::code::{Body, Condition, End, Local, Repr, Statement, Value};
use super::scope::{Block, Scope};
use super::select::guarded;
use crate::builtins::Effect;
use crate::ir::{Callee, Goal, GoalKind, Origin, PredicateId, Term, Test, Var};
use crate::source::Span;

/// The goals after a conditional are copied into each branch only if that makes so few copies.
const MOST_COPIED_GOALS: usize = 16;

/// One layer between an output and the part of it that the recursive call makes.
enum Layer<'a> {
    Messages(&'a [Term]),
    /// A compound, and which of its arguments leads on.
    Compound(&'a Term, usize),
}

impl<'a> Planner<'a> {
    /// Plans the last goal of a body, which calls the function being planned.
    pub(super) fn repeat(&mut self, mut block: Block<'a>, args: &'a [Term], span: Span) -> Body {
        let returns = &self.analysis[self.id].returns;
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            (0..args.len()).partition(|&index| returns[index]);
        let head = &block.scope.clauses[0].2.head;
        let vars = outputs.iter().map(|&index| &head[index]).chain(args).flat_map(Term::vars);
        let needed = block.scope.needed(vars.collect());
        let routes: Vec<_> =
            outputs.iter().map(|&it| route(&block.scope, &needed, &head[it], &args[it])).collect();

        let values = self.inputs(&mut block, self.id, args);
        for (index, layers) in outputs.into_iter().zip(routes) {
            let builder = self.arguments[index];
            let is_all = |kind: fn(&Layer<'a>) -> bool| layers.iter().flatten().all(kind);
            let sends = is_all(|layer| matches!(layer, Layer::Messages(_)));
            let nests = is_all(|layer| matches!(layer, Layer::Compound(..)))
                && self.locals[builder.0].repr != Repr::Sender;
            match layers {
                Some(layers) if layers.is_empty() => {}
                Some(layers) if sends || nests => {
                    self.need_builder(index, if sends { Repr::Sender } else { Repr::Hole });
                    layers.into_iter().for_each(|layer| self.wrap(&mut block, builder, layer));
                }
                _ => {
                    self.need_builder(index, Repr::Hole);
                    let (value, rest) = (
                        self.build(&mut block, &head[index]),
                        self.build(&mut block, &args[index]),
                    );
                    block.statements.push(Statement::Splice(builder, value, rest, span));
                }
            }
        }

        let mut changes = Vec::new();
        for (index, value) in inputs.into_iter().zip(values) {
            let param = self.arguments[index];
            let is_tail = self.repr(&value) == Repr::Receiver;
            if is_tail && self.specialise && self.promises.arguments[self.id.0][index] == Repr::Term
            {
                self.promises.change(self.id, index, Repr::Receiver);
            }
            if value != block.scope.refined(&Value::Local(param)) {
                changes.push((param, value));
            }
        }
        Body { statements: block.statements, end: End::Repeat(changes) }
    }

    fn need_builder(&mut self, index: usize, repr: Repr) {
        if self.promises.arguments[self.id.0][index] < repr {
            self.promises.change(self.id, index, repr);
        }
    }

    fn wrap(&mut self, block: &mut Block<'a>, builder: Local, layer: Layer<'a>) {
        match layer {
            Layer::Messages(items) => {
                for item in items {
                    let message = self.build_part(block, item, 0);
                    block.statements.push(Statement::Send(builder, message));
                }
            }
            Layer::Compound(Term::Compound(name, args), gap) => {
                if let Term::Var(inner) = args[gap] {
                    self.store(&block.scope, inner, Repr::Term);
                }
                let mut build =
                    |args: &[Term]| args.iter().map(|arg| self.build_part(block, arg, 0)).collect();
                let statement = Statement::Nest(
                    builder,
                    name.clone(),
                    build(&args[..gap]),
                    build(&args[gap + 1..]),
                );
                block.statements.push(statement);
            }
            Layer::Compound(..) => unreachable!("only a compound has arguments"),
        }
    }

    /// Whether a call is to a conditional on the way round the loop, with `rest` after it.
    pub(super) fn is_worth_inlining(
        &self,
        scope: &Scope<'a>,
        id: PredicateId,
        rest: &[&'a Goal],
    ) -> bool {
        let conditional = &self.program[id];
        if conditional.origin != Origin::Conditional || !self.specialise {
            return false;
        }
        let mut tests = conditional.clauses.iter().flat_map(|clause| &clause.guard);
        let has_effect =
            tests.any(|test| matches!(test, Test::Builtin(it, ..) if it.effect != Effect::Pure));
        let outer = scope.clauses.iter().skip(1).map(|it| it.0);
        let copies = outer
            .chain([id])
            .fold(1usize, |copies, it| copies.saturating_mul(self.program[it].clauses.len() + 1));
        let loops = rest
            .last()
            .map_or_else(|| self.ends_in_recursion(id), |goal| self.leads_to_recursion(goal));
        // A branch of an earlier conditional may have used the same variable for its own ends.
        let is_in_use = |var: &Var| scope.uses.contains_key(var) || scope.values.contains_key(var);
        let captures = conditional.clauses.iter().any(|clause| {
            let vars = clause
                .guard
                .iter()
                .flat_map(Test::vars)
                .chain(clause.body.iter().flat_map(Goal::vars));
            vars.filter(is_in_use).any(|var| !clause.head.contains(&Term::Var(var)))
        });
        loops && !has_effect && !captures && copies.saturating_mul(rest.len()) <= MOST_COPIED_GOALS
    }

    fn ends_in_recursion(&self, id: PredicateId) -> bool {
        self.program[id].clauses.iter().any(|clause| {
            let mut calls = clause.body.iter().rev().filter(|goal| goal.callee().is_some());
            calls.next().is_some_and(|goal| self.leads_to_recursion(goal))
        })
    }

    fn leads_to_recursion(&self, goal: &Goal) -> bool {
        let GoalKind::Call(Callee::Predicate(id), _, None) = goal.kind else { return false };
        id == self.id
            || self.program[id].origin == Origin::Conditional && self.ends_in_recursion(id)
    }

    /// Plans a conditional in line. If it must wait or fail, its own function is called for that.
    pub(super) fn branch(
        &mut self,
        mut block: Block<'a>,
        goal: &'a Goal,
        id: PredicateId,
        args: &'a [Term],
        mut rest: VecDeque<&'a Goal>,
    ) -> Body {
        let tests = self.program[id].clauses.iter().flat_map(|clause| &clause.guard);
        let tested: Vec<_> = tests.flat_map(Test::vars).collect();
        for var in args.iter().filter_map(Term::as_var).filter(|var| tested.contains(var)) {
            *block.scope.uses.entry(var).or_default() += 2;
            self.build_var(&mut block, var, 0);
        }
        let mut select = self.select(id, &[], &block.scope, rest.make_contiguous());
        let is_ordered = self.analysis[id].is_ordered;
        if is_ordered {
            select = guarded(Condition::InTurn, select);
        }
        let mut fallback = Block { scope: block.scope, statements: Vec::new() };
        let fallback = if select.can_fail() {
            self.goal(&mut fallback, goal);
            // The slow way round is a plain call, which keeps the loop's own state simple.
            rest.into_iter().for_each(|goal| self.goal(&mut fallback, goal));
            self.goals(fallback, VecDeque::new())
        } else {
            Body { statements: Vec::new(), end: End::Return(Vec::new()) }
        };
        Body { statements: block.statements, end: End::Branch(select, Box::new(fallback)) }
    }
}

/// The layers from an output down to the argument for it in the recursive call, if that is a
/// fresh variable and nothing else can see it or them.
fn route<'a>(
    scope: &Scope<'a>,
    needed: &[Var],
    output: &'a Term,
    arg: &'a Term,
) -> Option<Vec<Layer<'a>>> {
    let inner = scope.fresh(arg)?;
    let count = |var: Var| needed.iter().filter(|&&it| it == var).count();
    // Each name on the way from the argument may be met from the output too, but no more often.
    let mut aliases = vec![arg.as_var()?];
    while let Some(next) = scope.definitions.get(aliases.last()?) {
        aliases.push(next.as_var()?);
    }
    let (mut layers, mut term) = (Vec::new(), output);
    loop {
        term = match term {
            Term::Var(var) if aliases.contains(var) => {
                let is_private = aliases.iter().all(|it| count(*it) == 1 + usize::from(it == var));
                return is_private.then_some(layers);
            }
            Term::Var(var) => scope.definitions.get(var).filter(|_| count(*var) == 1)?,
            Term::List(items, tail) => {
                layers.push(Layer::Messages(items));
                tail
            }
            Term::Compound(_, args) => {
                let gap = args.iter().position(|arg| scope.missing(arg.vars()).contains(&inner))?;
                layers.push(Layer::Compound(term, gap));
                &args[gap]
            }
            _ => return None,
        };
    }
}
