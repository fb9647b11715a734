//! Turns a predicate's last call of itself into a loop.

use super::Planner;
use super::code::{Body, End, Repr, Statement, Value};
use super::scope::{Block, Scope};
use super::senders::{Layer, are_messages, route};
use super::sequence::Pending;
use crate::ir::{Clause, Goal, Term};

impl<'a> Planner<'a> {
    /// Whether a last call of the function has the same tails, and so leaves nothing to send.
    pub(super) fn can_repeat(&self, scope: &Scope<'a>, goal: &'a Goal) -> bool {
        let (head, args) = (&scope.clauses[0].clause.head, goal.terms());
        let needed = self.needed_by(scope, [goal]);
        let mut tails = self.analysis[self.id].borrowed.iter().filter_map(|it| it.tail);
        tails.all(|tail| {
            route(scope, &needed, args[tail], &head[tail]).is_some_and(|it| it.is_empty())
        })
    }

    /// Plans the last goal of a body, which calls the function being planned.
    pub(super) fn repeat(
        &mut self,
        mut block: Block<'a>,
        goal: &'a Goal,
        args: &'a [Term],
    ) -> Body {
        let (facts, scope) = (&self.analysis[self.id], &block.scope);
        let needed = self.needed_by(scope, [goal]);
        let routes: Vec<_> =
            facts.outputs().map(|it| route(scope, &needed, scope.unsent(it), &args[it])).collect();

        // A walk over a tree recurses anyway, and each of its calls would pay for the hole.
        let nests =
            routes.iter().flatten().flatten().any(|layer| matches!(layer, Layer::Compound(..)));
        let recursions =
            |clause: &Clause| clause.body.iter().filter(|it| it.callee() == goal.callee()).count();
        let walks_tree = nests && self.program[self.id].clauses.iter().any(|it| recursions(it) > 1);
        // Outputs that change places would each need a variable at every turn.
        let is_swapped = |own: usize| {
            let leads_to = |other: usize| route(scope, &needed, scope.unsent(own), &args[other]);
            facts.outputs().any(|other| other != own && leads_to(other).is_some())
        };
        if walks_tree || facts.outputs().any(is_swapped) {
            self.goal(&mut block, Pending { goal, is_in_turn: true }, &[]);
            return self.finish(block);
        }

        let values = self.inputs(&mut block, self.id, args);
        for (index, layers) in facts.outputs().zip(routes) {
            let builder = self.arguments[index];
            let sends = layers.as_deref().is_none_or(are_messages);
            let nests = layers.iter().flatten().all(|it| matches!(it, Layer::Compound(..)))
                && self.locals[builder.0].repr != Repr::Sender;
            match layers {
                Some(layers) if layers.is_empty() => {}
                Some(layers) if sends || nests => {
                    self.need_builder(index, if sends { Repr::Sender } else { Repr::Hole });
                    layers.into_iter().for_each(|layer| self.wrap(&mut block, builder, layer));
                }
                _ => {
                    self.need_builder(index, Repr::Hole);
                    let output = block.scope.unsent(index);
                    let (value, rest) =
                        (self.build(&mut block, output), self.build(&mut block, &args[index]));
                    block.statements.push(Statement::Splice(builder, value, rest, goal.span));
                }
            }
        }

        let mut changes = Vec::new();
        for (index, value) in facts.inputs().zip(values) {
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
}
