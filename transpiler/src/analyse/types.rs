//! Type inference: which terms may flow where.
//!
//! Terms that can meet, as one variable, one argument or the two sides of a unification, fall in
//! one class. Nothing is rejected. A class only tells the planner which kind of number is worth
//! hoping for, and who can write the slots that a pattern reads.
//!
//! Invariant: every structure of a class that is not open was built by a term in the program's
//! text, or by the host to a signature, and what they put in its slots is on record here.

mod host;

use std::collections::{BTreeSet, HashMap, HashSet};

use super::paths::{Graph, Knowledge, Label, Node};
use crate::builtins::{Param, Value};
use crate::ir::{
    Callee, Clause, Expr, Goal, GoalKind, Number, Origin, PredicateId, Program, Term, Test, Unary,
    Var,
};

/// A set of terms that may meet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Class(Node);

/// One argument of the structures of a class, or the messages of its lists.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Slot(usize, Label);

#[derive(Clone, Copy, Default)]
struct Evidence {
    int: bool,
    float: bool,
    list: bool,
    /// Code that we cannot see may build or bind parts of these terms.
    open: bool,
}

impl Evidence {
    fn of(number: Number) -> Self {
        Self { int: number == Number::Int, float: number == Number::Float, ..Self::default() }
    }
}

impl Knowledge for Evidence {
    fn merge(self, other: Self) -> Option<Self> {
        Some(Self {
            int: self.int || other.int,
            float: self.float || other.float,
            list: self.list || other.list,
            open: self.open || other.open,
        })
    }

    fn invert(self) -> Self {
        self
    }
}

#[derive(Default)]
pub struct Types {
    graph: Graph<Evidence>,
    arguments: Vec<Vec<Node>>,
    exposed: Vec<bool>,
    /// For each argument of a typed entry point, the number that the host passes there.
    from_host: HashMap<(PredicateId, usize), Option<Number>>,
    /// For a variable of a clause, the slots that the clause stores it in.
    stores: HashMap<(PredicateId, usize, Var), Vec<(Node, Label)>>,
    /// The slots in which the text puts something other than their kind of number.
    mixed: BTreeSet<Slot>,
    /// The lists that some predicate passes to itself in a call that is not its last goal.
    divided: HashSet<usize>,
    /// Those of them that such a predicate takes apart.
    split: HashSet<usize>,
    /// The classes that lie in slots, or that a builtin looks at.
    parts: HashSet<usize>,
}

impl Types {
    pub fn argument(&self, id: PredicateId, index: usize) -> Class {
        Class(self.graph.find(self.arguments[id.0][index]))
    }

    /// Whether the terms of a class are only ever arguments of goals or tails of lists, in code
    /// that we can see.
    pub fn is_bare(&self, class: Class) -> bool {
        let root = self.graph.find(class.0);
        !self.graph.knowledge(root).open && !self.parts.contains(&root.index)
    }

    /// The kind of number that every caller might pass, as far as classes can tell.
    pub fn argument_number(&self, id: PredicateId, index: usize) -> Option<Number> {
        let number = self.number(self.arguments[id.0][index]).filter(|_| !self.exposed[id.0]);
        number.filter(|_| self.from_host.get(&(id, index)).is_none_or(|it| *it == number))
    }

    pub fn part(&self, class: Class, label: &Label) -> Option<Class> {
        self.graph.edge(class.0, label).map(Class)
    }

    /// A slot, and the number that it holds provided that the variables stored in it do.
    pub fn numeric_slot(&self, class: Class, label: Label) -> Option<(Slot, Number)> {
        let number = self.number(self.graph.edge(class.0, &label)?)?;
        let slot = self.slot(class.0, label);
        (!self.graph.knowledge(class.0).open && !self.mixed.contains(&slot))
            .then_some((slot, number))
    }

    /// The numeric slots that a clause stores one of its variables in.
    pub fn stores(
        &self,
        id: PredicateId,
        clause: usize,
        var: Var,
    ) -> impl Iterator<Item = (Slot, Number)> {
        let stores = self.stores.get(&(id, clause, var)).into_iter().flatten();
        stores.filter_map(|(node, label)| self.numeric_slot(Class(*node), label.clone()))
    }

    pub fn is_list(&self, class: Class) -> bool {
        self.graph.knowledge(class.0).list
    }

    /// Whether these are lists that are best consumed while they are produced. Feeding a sort,
    /// or any recursion that is no loop, bit by bit would make a goal of each of its calls.
    pub fn is_stream(&self, class: Class) -> bool {
        self.is_list(class) && !self.divided.contains(&self.graph.find(class.0).index)
    }

    /// Whether these are lists that a recursion which is no loop makes, and only loops consume.
    pub fn is_generated(&self, class: Class) -> bool {
        let root = self.graph.find(class.0).index;
        self.divided.contains(&root) && !self.split.contains(&root)
    }

    fn slot(&self, node: Node, label: Label) -> Slot {
        Slot(self.graph.find(node).index, label)
    }

    fn number(&self, node: Node) -> Option<Number> {
        let evidence = self.graph.knowledge(node);
        [(evidence.float, Number::Float), (evidence.int, Number::Int)]
            .into_iter()
            .find(|it| it.0)
            .map(|it| it.1)
    }
}

pub fn infer(program: &Program, exposed: &[bool]) -> Types {
    let mut walk =
        Walk { types: Types { exposed: exposed.to_vec(), ..Types::default() }, ..Walk::default() };
    for (predicate, &is_exposed) in program.predicates.iter().zip(exposed) {
        let arguments: Vec<_> = (0..predicate.arity).map(|_| walk.fresh()).collect();
        walk.opened.extend(arguments.iter().filter(|_| is_exposed));
        walk.types.arguments.push(arguments);
    }
    let mut owner = PredicateId(0);
    for id in program.ids() {
        walk.host_call(program, id);
        // The predicate of a conditional follows the one that it came from.
        owner = if program[id].origin == Origin::Written { id } else { owner };
        for (index, clause) in program[id].clauses.iter().enumerate() {
            walk.clause(id, index, clause);
            for callee in inner_recursions(program, owner, clause) {
                for (index, &argument) in walk.types.arguments[callee.0].iter().enumerate() {
                    walk.divided.push(argument);
                    let is_split = program[callee].clauses.iter().any(|it| looks_at(it, index));
                    walk.split.extend(is_split.then_some(argument));
                }
            }
        }
    }
    walk.finish()
}

fn looks_at(clause: &Clause, index: usize) -> bool {
    let is_tested = |var| clause.guard.iter().any(|test| test.vars().contains(&var));
    clause.head[index].as_var().is_none_or(is_tested)
}

/// What a clause of `owner` calls before its last goal, if that is `owner` or calls it.
fn inner_recursions(program: &Program, owner: PredicateId, clause: &Clause) -> Vec<PredicateId> {
    let mut goals = clause.phases().in_turn;
    goals.pop();
    let recursion = |goal: &&Goal| match goal.callee()? {
        Callee::Predicate(id) => Some(id).filter(|&id| {
            id == owner || program[id].callees().any(|it| it == Callee::Predicate(owner))
        }),
        Callee::Builtin(_) => None,
    };
    goals.iter().filter_map(recursion).collect()
}

#[derive(Default)]
struct Walk {
    types: Types,
    variables: HashMap<Var, Node>,
    /// What the current clause stores in slots.
    stored: Vec<(Var, Node, Label)>,
    /// The slots that the text fills with something other than a variable, and with what number.
    filled: Vec<(Node, Label, Option<Number>)>,
    opened: Vec<Node>,
    divided: Vec<Node>,
    split: Vec<Node>,
    parts: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Matched,
    Built,
}

impl Walk {
    fn fresh(&mut self) -> Node {
        self.types.graph.add(Evidence::default())
    }

    fn variable(&mut self, var: Var) -> Node {
        *self.variables.entry(var).or_insert_with(|| self.types.graph.add(Evidence::default()))
    }

    fn clause(&mut self, id: PredicateId, index: usize, clause: &Clause) {
        self.variables.clear();
        for (term, node) in clause.head.iter().zip(self.types.arguments[id.0].clone()) {
            self.term(term, node, Use::Matched);
        }
        clause.guard.iter().for_each(|test| self.test(test));
        clause.body.iter().for_each(|goal| self.goal(&goal.kind));
        for (var, node, label) in self.stored.drain(..) {
            self.types.stores.entry((id, index, var)).or_default().push((node, label));
        }
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Match(var, term) | Test::Define(var, term) => {
                let node = self.variable(*var);
                self.term(
                    term,
                    node,
                    if let Test::Match(..) = test { Use::Matched } else { Use::Built },
                );
            }
            Test::Is(number, var) => self.expr(&Expr::Var(*var), *number),
            Test::Compare(number, _, left, right) => {
                self.expr(left, *number);
                self.expr(right, *number);
            }
            Test::Evaluate(number, result, expr) => self.evaluate(*number, result, expr),
            Test::Builtin(builtin, inputs, outputs) => {
                let hands_out_parts = builtin.outputs.contains(&Value::Term);
                for (term, value) in
                    inputs.iter().chain(outputs).zip(builtin.inputs.iter().chain(builtin.outputs))
                {
                    let node = self
                        .types
                        .graph
                        .add(Evidence { int: *value == Value::Int, ..Evidence::default() });
                    self.term(term, node, Use::Matched);
                    self.opened.extend(hands_out_parts.then_some(node));
                    self.parts.push(node);
                }
            }
            Test::Never => {}
        }
    }

    fn goal(&mut self, goal: &GoalKind) {
        match goal {
            GoalKind::Unify(left, right) => {
                let node = self.fresh();
                self.term(left, node, Use::Built);
                self.term(right, node, Use::Built);
            }
            GoalKind::Evaluate(number, result, expr) => self.evaluate(*number, result, expr),
            GoalKind::Call(Callee::Predicate(id), args, _) => {
                for (arg, node) in args.iter().zip(self.types.arguments[id.0].clone()) {
                    self.term(arg, node, Use::Built);
                }
            }
            GoalKind::Call(Callee::Builtin(builtin), args, _) => {
                for (arg, &param) in args.iter().zip(builtin.params) {
                    let node = self.fresh();
                    self.term(arg, node, Use::Built);
                    self.opened.extend((param != Param::Read).then_some(node));
                    self.parts.push(node);
                }
            }
        }
    }

    fn evaluate(&mut self, number: Number, result: &Term, expr: &Expr) {
        let node = self.types.graph.add(Evidence::of(number));
        self.term(result, node, Use::Matched);
        self.expr(expr, number);
    }

    fn expr(&mut self, expr: &Expr, number: Number) {
        match expr {
            Expr::Var(var) => {
                let node = self.variable(*var);
                self.types.graph.learn(node, Evidence::of(number));
            }
            Expr::Unary(operator, operand) => self.expr(operand, Unary::operand(*operator, number)),
            Expr::Binary(_, left, right) => {
                self.expr(left, number);
                self.expr(right, number);
            }
            Expr::Int(_) | Expr::Float(_) => {}
        }
    }

    fn term(&mut self, term: &Term, node: Node, usage: Use) {
        match term {
            Term::Var(var) => {
                let variable = self.variable(*var);
                self.types.graph.unify(variable, node);
            }
            Term::List(items, tail) => {
                self.types.graph.learn(node, Evidence { list: true, ..Evidence::default() });
                items.iter().for_each(|item| self.part(item, node, Label::Head, usage));
                self.term(tail, node, usage);
            }
            Term::Compound(name, args) => {
                for (index, arg) in args.iter().enumerate() {
                    self.part(arg, node, Label::Argument(name.clone(), args.len(), index), usage);
                }
            }
            Term::Vector(items) => {
                items.iter().for_each(|item| self.part(item, node, Label::Element, usage))
            }
            _ => {
                if let Some(number) = literal_number(term) {
                    self.types.graph.learn(node, Evidence::of(number));
                }
            }
        }
    }

    fn part(&mut self, term: &Term, whole: Node, label: Label, usage: Use) {
        let node = self.types.graph.follow(whole, label.clone());
        self.parts.push(node);
        self.term(term, node, usage);
        match (usage, term) {
            (Use::Matched, _) => {}
            (Use::Built, Term::Var(var)) => self.stored.push((*var, whole, label)),
            (Use::Built, _) => self.filled.push((whole, label, literal_number(term))),
        }
    }

    fn finish(self) -> Types {
        let Self { mut types, filled, mut opened, divided, split, parts, .. } = self;
        while let Some(node) = opened.pop() {
            if !types.graph.knowledge(node).open {
                types.graph.learn(node, Evidence { open: true, ..Evidence::default() });
                opened.extend(types.graph.children(node));
            }
        }
        for (node, label, number) in filled {
            if let Some((slot, hoped)) = types.numeric_slot(Class(node), label)
                && number != Some(hoped)
            {
                types.mixed.insert(slot);
            }
        }
        types.divided = divided.into_iter().map(|node| types.graph.find(node).index).collect();
        types.split = split.into_iter().map(|node| types.graph.find(node).index).collect();
        types.parts = parts.into_iter().map(|node| types.graph.find(node).index).collect();
        types
    }
}

fn literal_number(term: &Term) -> Option<Number> {
    match term {
        Term::Int(_) => Some(Number::Int),
        Term::Float(_) => Some(Number::Float),
        _ => None,
    }
}
