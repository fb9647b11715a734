//! Turns a predicate's last call of itself into a loop.

use super::Planner;
use super::code::{Body, End, Local, Repr, Statement, Value};
use super::scope::{Block, Scope};
use super::sequence::{Pending, Queue};
use crate::ir::{Clause, Goal, Term, Var};

/// One layer between an output and the part of it that the recursive call makes.
enum Layer<'a> {
    Messages(&'a [Term]),
    /// A compound, and which of its arguments leads on.
    Compound(&'a Term, usize),
}

impl<'a> Planner<'a> {
    /// Plans the last goal of a body, which calls the function being planned.
    pub(super) fn repeat(
        &mut self,
        mut block: Block<'a>,
        goal: &'a Goal,
        args: &'a [Term],
    ) -> Body {
        let returns = &self.analysis[self.id].returns;
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            (0..args.len()).partition(|&index| returns[index]);
        let head = &block.scope.clauses[0].clause.head;
        let vars = outputs.iter().map(|&index| &head[index]).chain(args).flat_map(Term::vars);
        let needed = block.scope.needed(vars.collect());
        let routes: Vec<_> =
            outputs.iter().map(|&it| route(&block.scope, &needed, &head[it], &args[it])).collect();

        // A walk over a tree recurses anyway, and each of its calls would pay for the hole.
        let nests =
            routes.iter().flatten().flatten().any(|layer| matches!(layer, Layer::Compound(..)));
        let recursions =
            |clause: &Clause| clause.body.iter().filter(|it| it.callee() == goal.callee()).count();
        if nests && self.program[self.id].clauses.iter().any(|clause| recursions(clause) > 1) {
            self.goal(&mut block, Pending { goal, is_in_turn: true });
            return self.goals(block, Queue::new());
        }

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
                    block.statements.push(Statement::Splice(builder, value, rest, goal.span));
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
