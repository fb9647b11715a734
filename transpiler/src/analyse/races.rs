//! Finds the clauses whose choice can depend on which input arrives first, as those of a merge do.
//!
//! Two clauses race unless an `otherwise` parts them, or no goal can suit both, or they wait for the
//! same things. In doubt they are taken to race, which costs only time.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};
use std::mem::discriminant;

use crate::builtins::{GuardBuiltin, Value};
use crate::ir::{
    Barrier, Binary, Clause, Comparison, Expr, Name, Number, Predicate, Term, Test, Unary, Var,
};

/// For each clause, whether it races with another.
pub fn find(predicate: &Predicate) -> Vec<bool> {
    let mut operands = Operands::default();
    let all: Vec<_> = predicate.clauses.iter().map(|it| Demands::of(it, &mut operands)).collect();
    let (mut races, mut section) = (vec![false; all.len()], 0);
    for (later, clause) in predicate.clauses.iter().enumerate() {
        if clause.barrier == Some(Barrier::Otherwise) {
            section = later;
        }
        for earlier in section..later {
            let (one, other) = (&all[earlier], &all[later]);
            if !one.excludes(other, &operands.list) && one.waits != other.waits {
                (races[earlier], races[later]) = (true, true);
            }
        }
    }
    races
}

/// An index into [`Operands::list`]. Equal operands of two clauses have the same one.
type Id = usize;

/// Something that a head or a guard looks at or compares with.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Operand {
    Argument(usize),
    Part(Id, usize),
    Symbol(Symbol),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// A builtin and its inputs. Its outputs are its parts.
    Call(&'static str, Vec<Id>),
    /// The same as nothing else.
    Unknown(usize),
}

/// The outermost part of a term.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Symbol {
    Int(i64),
    Float(u64),
    Atom(Name),
    Cons,
    Compound(Name, usize),
    Vector(usize),
    String(Vec<u8>),
}

#[derive(Default)]
struct Operands {
    list: Vec<Operand>,
    ids: HashMap<Operand, Id>,
}

impl Operands {
    fn id(&mut self, operand: Operand) -> Id {
        *self.ids.entry(operand).or_insert_with_key(|operand| {
            self.list.push(operand.clone());
            self.list.len() - 1
        })
    }

    fn unknown(&mut self) -> Id {
        self.id(Operand::Unknown(self.list.len()))
    }
}

/// What must hold for a clause to commit.
#[derive(Default)]
struct Demands {
    relations: Vec<(Id, Comparison, Id)>,
    /// Each operand whose kind is known, with a symbol of that kind.
    kinds: Vec<(Id, Symbol)>,
    /// The operands that must be bound, and the tests that wait for more than that.
    waits: BTreeSet<Id>,
}

impl Demands {
    fn of(clause: &Clause, operands: &mut Operands) -> Self {
        let mut reader = Reader { operands, variables: HashMap::new(), demands: Self::default() };
        for (index, pattern) in clause.head.iter().enumerate() {
            let argument = reader.operands.id(Operand::Argument(index));
            reader.pattern(argument, pattern);
        }
        clause.guard.iter().for_each(|test| reader.test(test));
        reader.demands
    }

    fn excludes(&self, other: &Self, operands: &[Operand]) -> bool {
        let differ = |(a, one): &(Id, Symbol), (b, other): &(Id, Symbol)| {
            a == b && discriminant(one) != discriminant(other)
        };
        self.relations.iter().any(|&a| other.relations.iter().any(|&b| contradict(a, b, operands)))
            || self.kinds.iter().any(|a| other.kinds.iter().any(|b| differ(a, b)))
    }
}

fn contradict(
    (a, one, b): (Id, Comparison, Id),
    (c, other, d): (Id, Comparison, Id),
    operands: &[Operand],
) -> bool {
    let are_disjoint = |other: Comparison| {
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        !orders.into_iter().any(|order| one.holds(order) && other.holds(order))
    };
    match (&operands[b], &operands[d]) {
        _ if (a, b) == (c, d) => are_disjoint(other),
        _ if (a, b) == (d, c) => are_disjoint(other.mirrored()),
        _ if a != c => false,
        (Operand::Symbol(_), Operand::Symbol(_)) if [one, other] == [Comparison::Equal; 2] => true,
        (&Operand::Symbol(Symbol::Int(b)), &Operand::Symbol(Symbol::Int(d))) => {
            let suits_both = |value: i64| one.holds(value.cmp(&b)) && other.holds(value.cmp(&d));
            ![b - 1, b, b + 1, d - 1, d, d + 1].into_iter().any(suits_both)
        }
        _ => false,
    }
}

struct Reader<'a> {
    operands: &'a mut Operands,
    variables: HashMap<Var, Id>,
    demands: Demands,
}

impl Reader<'_> {
    fn test(&mut self, test: &Test) {
        match test {
            Test::Match(var, pattern) => {
                let subject = self.variable(*var);
                self.pattern(subject, pattern);
            }
            Test::Define(var, term) => {
                let value = self.term(term);
                self.variables.insert(*var, value);
            }
            Test::Is(number, var) => drop(self.expr(&Expr::Var(*var), *number)),
            Test::Compare(number, comparison, left, right) => {
                let (left, right) = (self.expr(left, *number), self.expr(right, *number));
                self.relate(left, *comparison, right);
            }
            Test::Evaluate(number, pattern, expr) => {
                let value = self.expr(expr, *number);
                self.pattern(value, pattern);
            }
            Test::Builtin(builtin, inputs, outputs) => self.builtin(builtin, inputs, outputs),
            Test::Never => {}
        }
    }

    fn builtin(&mut self, builtin: &GuardBuiltin, inputs: &[Term], outputs: &[Term]) {
        let ids: Vec<_> = inputs.iter().map(|input| self.term(input)).collect();
        let call = self.operands.id(Operand::Call(builtin.function, ids.clone()));
        for (&id, &kind) in ids.iter().zip(builtin.inputs) {
            self.wait(id, (kind == Value::Int).then_some(Symbol::Int(0)));
        }
        match (builtin.function, &ids[..], builtin.comparison) {
            (_, &[left, right], Some(comparison)) => {
                self.relate(left, comparison, right);
                self.demands.waits.insert(call);
            }
            ("differ", &[left, _], _) => {
                let right = symbol(&inputs[1]).map(|it| self.operands.id(Operand::Symbol(it)));
                self.relate(left, Comparison::NotEqual, right.unwrap_or(ids[1]));
            }
            ("is_atom", &[id], _) => self.wait(id, Some(Symbol::Atom("".into()))),
            ("is_list", &[id], _) => self.wait(id, Some(Symbol::Cons)),
            ("is_vector" | "vector_size" | "vector_element", &[id, ..], _) => {
                self.wait(id, Some(Symbol::Vector(0)));
            }
            ("is_string" | "string_size" | "string_shape" | "string_element", &[id, ..], _) => {
                self.wait(id, Some(Symbol::String(Vec::new())));
            }
            ("wait" | "is_atomic" | "functor" | "arg", ..) => {}
            _ => drop(self.demands.waits.insert(call)),
        }
        for (index, pattern) in outputs.iter().enumerate() {
            let output = self.operands.id(Operand::Part(call, index));
            self.pattern(output, pattern);
        }
    }

    fn pattern(&mut self, mut subject: Id, pattern: &Term) {
        match pattern {
            Term::Var(var) => match self.variables.get(var) {
                Some(&known) => self.equal(known, subject),
                None => drop(self.variables.insert(*var, subject)),
            },
            Term::List(items, tail) => {
                for item in items {
                    self.has_symbol(subject, Symbol::Cons);
                    let head = self.operands.id(Operand::Part(subject, 0));
                    self.pattern(head, item);
                    subject = self.operands.id(Operand::Part(subject, 1));
                }
                self.pattern(subject, tail);
            }
            _ => {
                match symbol(pattern) {
                    Some(symbol) => self.has_symbol(subject, symbol),
                    None => self.wait(subject, None),
                }
                for (index, part) in pattern.parts().enumerate() {
                    let id = self.operands.id(Operand::Part(subject, index));
                    self.pattern(id, part);
                }
            }
        }
    }

    fn has_symbol(&mut self, subject: Id, symbol: Symbol) {
        self.wait(subject, Some(symbol.clone()));
        let symbol = self.operands.id(Operand::Symbol(symbol));
        self.relate(subject, Comparison::Equal, symbol);
    }

    fn equal(&mut self, left: Id, right: Id) {
        self.relate(left, Comparison::Equal, right);
        self.demands.waits.insert(self.operands.id(Operand::Call("=", vec![left, right])));
    }

    /// A symbol always stands on the right.
    fn relate(&mut self, left: Id, comparison: Comparison, right: Id) {
        self.demands.relations.push(match self.operands.list[left] {
            Operand::Symbol(_) => (right, comparison.mirrored(), left),
            _ => (left, comparison, right),
        });
    }

    fn wait(&mut self, id: Id, kind: Option<Symbol>) {
        self.demands.kinds.extend(kind.map(|kind| (id, kind)));
        if let Operand::Argument(_) | Operand::Part(..) | Operand::Unknown(_) =
            self.operands.list[id]
        {
            self.demands.waits.insert(id);
        }
    }

    fn variable(&mut self, var: Var) -> Id {
        *self.variables.entry(var).or_insert_with(|| self.operands.unknown())
    }

    fn term(&mut self, term: &Term) -> Id {
        match (term, symbol(term).filter(|_| term.parts().next().is_none())) {
            (Term::Var(var), _) => self.variable(*var),
            (_, Some(symbol)) => self.operands.id(Operand::Symbol(symbol)),
            (_, None) => self.operands.unknown(),
        }
    }

    fn expr(&mut self, expr: &Expr, number: Number) -> Id {
        let operand = match expr {
            Expr::Var(var) => {
                let id = self.variable(*var);
                let kind = if number == Number::Int { Symbol::Int(0) } else { Symbol::Float(0) };
                self.wait(id, Some(kind));
                return id;
            }
            Expr::Int(value) => Operand::Symbol(Symbol::Int(*value)),
            Expr::Float(value) => Operand::Symbol(float(*value)),
            Expr::Unary(operator, inner) => {
                Operand::Unary(*operator, self.expr(inner, operator.operand(number)))
            }
            Expr::Binary(operator, left, right) => {
                Operand::Binary(*operator, self.expr(left, number), self.expr(right, number))
            }
        };
        self.operands.id(operand)
    }
}

fn symbol(term: &Term) -> Option<Symbol> {
    Some(match term {
        Term::Int(value) => Symbol::Int(*value),
        Term::Float(value) => float(*value),
        Term::Atom(name) => Symbol::Atom(name.clone()),
        Term::List(..) => Symbol::Cons,
        Term::Compound(name, args) => Symbol::Compound(name.clone(), args.len()),
        Term::Vector(items) => Symbol::Vector(items.len()),
        Term::String(bytes) => Symbol::String(bytes.to_vec()),
        Term::Var(_) | Term::WideString(_) | Term::Predicate(_) | Term::Module(_) => return None,
    })
}

/// The two zeros are equal, and adding zero makes them the same.
fn float(value: f64) -> Symbol {
    Symbol::Float((value + 0.0).to_bits())
}
