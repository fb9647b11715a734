//! Makes an output from the outside in, through a builder that the function keeps or lends.

use super::Planner;
use super::code::{Loan, Local, Repr, Statement};
use super::scope::{Block, Scope};
use super::sequence::Pending;
use crate::analyse::Borrowed;
use crate::ir::{Goal, PredicateId, Term, Var};

/// One layer between an output and the part of it that a call makes.
pub enum Layer<'a> {
    Messages(&'a [Term]),
    /// A compound, and which of its arguments leads on.
    Compound(&'a Term, usize),
}

pub fn are_messages(layers: &[Layer<'_>]) -> bool {
    layers.iter().all(|layer| matches!(layer, Layer::Messages(_)))
}

impl<'a> Planner<'a> {
    /// The variables in what is left to make of the outputs, and the tails of difference lists.
    pub(super) fn owed(&self, scope: &Scope<'a>) -> Vec<Var> {
        let (facts, head) = (&self.analysis[self.id], &scope.clauses[0].clause.head);
        let tails = facts.borrowed.iter().filter_map(|it| Some(&head[it.tail?]));
        facts.outputs().map(|index| scope.unsent(index)).chain(tails).flat_map(Term::vars).collect()
    }

    /// Every occurrence of a variable that the outputs and these goals will meet.
    pub(super) fn needed_by(
        &self,
        scope: &Scope<'a>,
        goals: impl IntoIterator<Item = &'a Goal>,
    ) -> Vec<Var> {
        scope.needed(goals.into_iter().flat_map(Goal::vars).chain(self.owed(scope)).collect())
    }

    /// The senders for a call. Where its output is the next part of one of ours, it gets that one.
    pub(super) fn lend(
        &mut self,
        block: &mut Block<'a>,
        goal: &'a Goal,
        callee: PredicateId,
        rest: &[Pending<'a>],
    ) -> Vec<Loan> {
        let (analysis, args, mut loans) = (self.analysis, goal.terms(), Vec::new());
        let mut outputs: Vec<_> = analysis[self.id].outputs().collect();
        for &Borrowed { output, tail } in &analysis[callee].borrowed {
            let goals = rest.iter().map(|it| it.goal).chain([goal]);
            let (scope, needed) = (&block.scope, self.needed_by(&block.scope, goals));
            let found = outputs.iter().find_map(|&own| {
                let layers = route(scope, &needed, scope.unsent(own), args[output])?;
                are_messages(&layers).then_some((own, layers))
            });
            let Some((own, layers)) = found else {
                loans.push(Loan::New(tail.map(|tail| self.build(block, args[tail]))));
                continue;
            };
            outputs.retain(|&it| it != own);
            self.need_builder(own, Repr::Sender);
            layers.into_iter().for_each(|layer| self.wrap(block, self.arguments[own], layer));
            let rest = args[tail.unwrap_or(output)];
            // It stands once more in the plan than in the clause.
            rest.vars().into_iter().for_each(|var| *block.scope.uses.entry(var).or_default() += 1);
            block.scope.unsent.insert(own, rest);
            loans.push(Loan::Own(self.arguments[own]));
        }
        loans
    }

    /// Sends what is left of each difference list, up to its tail.
    pub(super) fn send_to_tails(&mut self, block: &mut Block<'a>) {
        let clause = &block.scope.clauses[0].clause;
        for &Borrowed { output, tail } in &self.analysis[self.id].borrowed {
            let Some(tail) = tail.map(|tail| &clause.head[tail]) else { continue };
            let (sender, list) = (self.arguments[output], block.scope.unsent(output));
            let needed = self.needed_by(&block.scope, []);
            match route(&block.scope, &needed, list, tail).filter(|it| are_messages(it)) {
                Some(layers) => layers.into_iter().for_each(|it| self.wrap(block, sender, it)),
                None => {
                    let (list, tail) = (self.build(block, list), self.build(block, tail));
                    block.statements.push(Statement::Splice(sender, list, tail, clause.span));
                }
            }
        }
    }

    pub(super) fn need_builder(&mut self, index: usize, repr: Repr) {
        if self.promises.arguments[self.id.0][index] < repr {
            self.promises.change(self.id, index, repr);
        }
    }

    pub(super) fn wrap(&mut self, block: &mut Block<'a>, builder: Local, layer: Layer<'a>) {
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

/// The layers from an output down to the argument for it in a call, if that is a
/// fresh variable and nothing else can see it or them.
pub fn route<'a>(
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
