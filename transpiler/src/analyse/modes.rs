//! Mode inference, after Ueda and Morita's Moded Flat GHC.
//!
//! A mode says, for each path into the arguments of a predicate, whether its goals read what is
//! there or write it. Three rules constrain it: a symbol or a tested variable is read; the two
//! sides of a unification have opposite modes; and of the occurrences of a variable exactly one
//! supplies it, be that an input of the head or an output of a body goal.
//!
//! In `append([], Ys, Out) :- Out = Ys` and `append([X|Xs], Ys, Out) :- Out = [X|Rest], ...`, the
//! second clause shows that `Out` is written, and the first then shows that `Ys` is read.
//!
//! A constraint that contradicts earlier ones is dropped, so the surest come first. Modes only
//! choose a calling convention, and a program runs correctly with any.

use std::collections::BTreeMap;

use super::paths::{Graph, Knowledge, Label, Node};
use crate::ir::{Callee, Clause, Goal, GoalKind, Mode, PredicateId, Program, Term, Test, Var};

/// Passes over the variables that occur three times or more, before guessing begins.
const MOST_PASSES: usize = 32;

impl Knowledge for Option<Mode> {
    fn merge(self, other: Self) -> Option<Self> {
        (self.is_none() || other.is_none() || self == other).then_some(self.or(other))
    }

    fn invert(self) -> Self {
        self.map(|mode| if mode == Mode::In { Mode::Out } else { Mode::In })
    }
}

/// The mode of each argument of each predicate, where anything speaks for one.
pub fn infer(program: &Program) -> Vec<Vec<Option<Mode>>> {
    let mut graph = Graph::default();
    let mut arguments = Vec::new();
    for predicate in &program.predicates {
        let declared = |index: usize| predicate.declared.as_ref().and_then(|it| it.modes[index]);
        arguments.push((0..predicate.arity).map(|index| graph.add(declared(index))).collect());
    }
    let mut solver = Solver { graph, arguments, ..Solver::default() };
    for id in program.ids() {
        program[id].clauses.iter().for_each(|clause| solver.clause(id, clause));
    }
    solver.solve();
    let modes =
        |nodes: &Vec<Node>| nodes.iter().map(|&node| solver.graph.knowledge(node)).collect();
    solver.arguments.iter().map(modes).collect()
}

/// The occurrences of one variable, each as a body goal would see it: the one that is `Out`
/// supplies the value. So an occurrence in the head is inverted, and it comes first.
type Occurrences = Vec<Node>;

#[derive(Default)]
struct Solver {
    graph: Graph<Option<Mode>>,
    arguments: Vec<Vec<Node>>,
    variables: Vec<Occurrences>,
    left_sides: Vec<Node>,
    /// Where calls have symbols around variables. `lookup(Key, found(X))` takes a result apart with one.
    passed_symbols: Vec<Node>,
}

impl Solver {
    fn clause(&mut self, id: PredicateId, clause: &Clause) {
        let mut variables = BTreeMap::new();
        for (index, term) in clause.head.iter().enumerate() {
            self.pattern(term, self.arguments[id.0][index], &mut variables);
        }
        clause.guard.iter().for_each(|test| self.test(test, &mut variables));
        clause.body.iter().for_each(|goal| self.goal(goal, &mut variables));
        self.variables.extend(variables.into_values());
    }

    fn pattern(&mut self, term: &Term, node: Node, variables: &mut BTreeMap<Var, Occurrences>) {
        for (var, node) in self.read(term, node) {
            if let Some(first) = variables.get(&var) {
                // A repeated variable is compared.
                self.graph.learn(first[0], Some(Mode::Out));
                self.graph.learn(node, Some(Mode::In));
            } else {
                variables.insert(var, vec![!node]);
            }
        }
    }

    fn test(&mut self, test: &Test, variables: &mut BTreeMap<Var, Occurrences>) {
        if let Test::Match(var, pattern) = test
            && let Some(occurrences) = variables.get(var)
        {
            return self.pattern(pattern, !occurrences[0], variables);
        }
        for var in test.vars() {
            let occurrences = variables.entry(var).or_insert_with(|| vec![self.graph.add(None)]);
            self.graph.learn(occurrences[0], Some(Mode::Out));
        }
    }

    fn goal(&mut self, goal: &Goal, variables: &mut BTreeMap<Var, Occurrences>) {
        let mut nodes = match &goal.kind {
            GoalKind::Unify(..) => {
                let left = self.graph.add(None);
                self.left_sides.push(left);
                vec![left, !left]
            }
            GoalKind::Evaluate(_, _, expr) => {
                for var in expr.vars() {
                    variables.entry(var).or_default().push(self.graph.add(Some(Mode::In)));
                }
                vec![self.graph.add(Some(Mode::Out))]
            }
            GoalKind::Call(Callee::Predicate(id), ..) => self.arguments[id.0].clone(),
            GoalKind::Call(Callee::Builtin(builtin), ..) => {
                builtin.params.iter().map(|param| self.graph.add(param.mode())).collect()
            }
        };
        if let GoalKind::Call(.., Some(_)) = goal.kind {
            nodes.push(self.graph.add(Some(Mode::In)));
        }
        for (term, node) in goal.terms().into_iter().zip(nodes) {
            let is_call = matches!(goal.callee(), Some(Callee::Predicate(_)));
            let found = if is_call && !term.vars().is_empty() {
                let (found, symbols) = self.parts(term, node);
                self.passed_symbols.extend(symbols);
                found
            } else {
                self.read(term, node)
            };
            found.into_iter().for_each(|(var, node)| variables.entry(var).or_default().push(node));
        }
    }

    /// Notes that the symbols of a term are read, and returns where its variables lie.
    fn read(&mut self, term: &Term, node: Node) -> Vec<(Var, Node)> {
        let (variables, symbols) = self.parts(term, node);
        symbols.into_iter().for_each(|node| _ = self.graph.learn(node, Some(Mode::In)));
        variables
    }

    /// Where the variables of a term lie, and where its symbols do.
    fn parts(&mut self, term: &Term, node: Node) -> (Vec<(Var, Node)>, Vec<Node>) {
        let (mut variables, mut symbols) = (Vec::new(), Vec::new());
        let mut pending = vec![(term, node)];
        while let Some((term, mut node)) = pending.pop() {
            if let Term::Var(var) = term {
                variables.push((*var, node));
                continue;
            }
            symbols.push(node);
            match term {
                Term::List(items, tail) => {
                    for item in items {
                        symbols.push(node);
                        pending.push((item, self.graph.follow(node, Label::Head)));
                        node = self.graph.follow(node, Label::Tail);
                    }
                    pending.push((tail, node));
                }
                Term::Compound(name, args) => {
                    for (index, arg) in args.iter().enumerate() {
                        let label = Label::Argument(name.clone(), args.len(), index);
                        pending.push((arg, self.graph.follow(node, label)));
                    }
                }
                // Programs use vectors both as arrays and as records, so nothing is assumed.
                Term::Vector(items) => {
                    pending.extend(items.iter().map(|it| (it, self.graph.add(None))))
                }
                _ => {}
            }
        }
        (variables, symbols)
    }

    fn solve(&mut self) {
        let variables = std::mem::take(&mut self.variables);
        for occurrences in &variables {
            if let [first, second] = occurrences[..] {
                self.graph.unify(first, !second);
            }
        }
        for &node in &self.passed_symbols {
            self.graph.learn(node, Some(Mode::In));
        }
        let shared: Vec<_> = variables.iter().filter(|it| it.len() > 2).collect();
        self.propagate(&shared);
        // Guesses: a variable comes from the head or its first goal, and `=` binds its left side.
        for occurrences in shared.iter().copied().chain(variables.iter().filter(|it| it.len() == 1))
        {
            if !self.narrow(occurrences) && self.supplier(occurrences).is_none() {
                self.graph.learn(occurrences[0], Some(Mode::Out));
                self.narrow(occurrences);
            }
        }
        for &left in &self.left_sides {
            self.graph.learn(left, Some(Mode::Out));
        }
    }

    fn propagate(&mut self, shared: &[&Occurrences]) {
        for _ in 0..MOST_PASSES {
            if shared.iter().filter(|occurrences| self.narrow(occurrences)).count() == 0 {
                break;
            }
        }
    }

    fn supplier(&self, occurrences: &Occurrences) -> Option<Node> {
        occurrences.iter().copied().find(|&node| self.graph.knowledge(node) == Some(Mode::Out))
    }

    /// Applies the rule that exactly one occurrence supplies a variable. True if that taught anything.
    fn narrow(&mut self, occurrences: &Occurrences) -> bool {
        let is_unknown = |node: &Node| self.graph.knowledge(*node).is_none();
        let unknown: Vec<_> = occurrences.iter().copied().filter(is_unknown).collect();
        let mode = match (self.supplier(occurrences), unknown.len()) {
            (Some(_), 1..) => Mode::In,
            (None, 1) => Mode::Out,
            _ => return false,
        };
        for node in unknown {
            self.graph.learn(node, Some(mode));
        }
        true
    }
}
