//! Prints the core language in a form that tests can spell out.

use crate::ir::{
    Callee, Clause, Expr, GoalKind, Origin, Pragma, PredicateId, Program, Term, Test, Var,
};

/// One line for each clause. A variable shows its number, and a conditional its position.
pub fn program(program: &Program) -> Vec<String> {
    let clauses = program.ids().flat_map(|id| program[id].clauses.iter().map(move |it| (id, it)));
    clauses.map(|(id, clause)| Printer { program, clause }.clause(id)).collect()
}

struct Printer<'a> {
    program: &'a Program,
    clause: &'a Clause,
}

impl Printer<'_> {
    fn clause(&self, id: PredicateId) -> String {
        let Clause { barrier, head, guard, body, .. } = self.clause;
        let barrier = barrier.map(|it| format!("{it:?} ")).unwrap_or_default();
        let guard = join(guard, |it| self.test(it));
        let body = join(body, |it| self.goal(&it.kind));
        let head = format!("{}({})", self.callee(Callee::Predicate(id)), self.terms(head));
        format!("{barrier}{head} :- {guard} | {body}")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn test(&self, test: &Test) -> String {
        match test {
            Test::Match(var, term) => format!("{} = {}", self.var(*var), self.term(term)),
            Test::Define(var, term) => format!("let {} = {}", self.var(*var), self.term(term)),
            Test::Is(number, var) => format!("{number:?}({})", self.var(*var)),
            Test::Compare(number, how, left, right) => {
                format!("{number:?}{how:?}({}, {})", self.expr(left), self.expr(right))
            }
            Test::Evaluate(number, term, expr) => {
                self.goal(&GoalKind::Evaluate(*number, term.clone(), expr.clone()))
            }
            Test::Builtin(test, inputs, outputs) => {
                format!("{}({})({})", test.function, self.terms(inputs), self.terms(outputs))
            }
            Test::Never => "never".into(),
        }
    }

    fn goal(&self, goal: &GoalKind) -> String {
        match goal {
            GoalKind::Unify(left, right) => format!("{} = {}", self.term(left), self.term(right)),
            GoalKind::Evaluate(number, term, expr) => {
                format!("{} := {number:?} {}", self.term(term), self.expr(expr))
            }
            GoalKind::Call(callee, arguments, pragma) => {
                let pragma = match pragma {
                    None => String::new(),
                    Some(Pragma::Priority(it)) => format!("@priority({})", self.term(it)),
                    Some(Pragma::LowerPriority(it)) => format!("@lower({})", self.term(it)),
                    Some(Pragma::Node(it)) => format!("@node({})", self.term(it)),
                };
                format!("{}({}){pragma}", self.callee(*callee), self.terms(arguments))
            }
        }
    }

    fn callee(&self, callee: Callee) -> String {
        match callee {
            Callee::Builtin(builtin) => format!("${}", builtin.name),
            Callee::Predicate(id) if self.program[id].origin == Origin::Conditional => {
                format!("if{}", id.0)
            }
            Callee::Predicate(id) => self.program[id].name.to_string(),
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Var(var) => self.var(*var),
            Expr::Int(value) => value.to_string(),
            Expr::Float(value) => format!("{value:?}"),
            Expr::Unary(how, operand) => format!("{how:?}({})", self.expr(operand)),
            Expr::Binary(how, a, b) => format!("{how:?}({}, {})", self.expr(a), self.expr(b)),
        }
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Var(var) => self.var(*var),
            Term::Int(value) => value.to_string(),
            Term::Float(value) => format!("{value:?}"),
            Term::Atom(name) => name.to_string(),
            Term::String(bytes) => format!("'{}'", bytes.escape_ascii()),
            Term::WideString(text) => format!("{text:?}"),
            Term::List(items, tail) => format!("[{}|{}]", self.terms(items), self.term(tail)),
            Term::Compound(name, arguments) => format!("{name}({})", self.terms(arguments)),
            Term::Vector(items) => format!("{{{}}}", self.terms(items)),
            Term::Predicate(callee) => format!("<{}>", self.callee(*callee)),
            Term::Module(name) => format!("<module {name}>"),
        }
    }

    fn terms(&self, terms: &[Term]) -> String {
        join(terms, |it| self.term(it))
    }

    fn var(&self, var: Var) -> String {
        format!("{}{}", self.clause.variables[var.0].as_deref().unwrap_or("_"), var.0)
    }
}

fn join<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}
