//! Gives each written predicate variables of its own, so that one can be planned inside another.

use crate::ir::{Clause, Expr, GoalKind, Origin, Pragma, PredicateId, Program, Term, Test, Var};

const OWNER_SHIFT: u32 = usize::BITS / 2;

/// A clause as the planner sees it.
pub struct Renumbered {
    pub id: PredicateId,
    pub index: usize,
    /// Stands for the written predicate, whose variables a conditional shares.
    owner: usize,
    pub clause: Clause,
}

impl Renumbered {
    /// The number that a variable had, if it is one of this clause's.
    pub fn original(&self, var: Var) -> Option<Var> {
        (var.0 >> OWNER_SHIFT == self.owner).then_some(Var(var.0 & ((1 << OWNER_SHIFT) - 1)))
    }
}

/// The clauses of each predicate.
pub fn clauses(program: &Program) -> Vec<Vec<Renumbered>> {
    let mut owner = 0;
    let mut all = Vec::new();
    for id in program.ids() {
        owner += usize::from(program[id].origin == Origin::Written);
        let renumber = |(index, clause): (usize, &Clause)| {
            let mut clause = clause.clone();
            Shift(owner << OWNER_SHIFT).clause(&mut clause);
            Renumbered { id, index, owner, clause }
        };
        all.push(program[id].clauses.iter().enumerate().map(renumber).collect());
    }
    all
}

#[derive(Clone, Copy)]
struct Shift(usize);

impl Shift {
    fn clause(self, clause: &mut Clause) {
        self.terms(&mut clause.head);
        for test in &mut clause.guard {
            match test {
                Test::Match(var, term) | Test::Define(var, term) => {
                    var.0 += self.0;
                    self.terms([term]);
                }
                Test::Is(_, var) => var.0 += self.0,
                Test::Compare(_, _, left, right) => {
                    [left, right].into_iter().for_each(|it| self.expr(it))
                }
                Test::Evaluate(_, result, expr) => self.evaluation(result, expr),
                Test::Builtin(_, inputs, outputs) => self.terms(inputs.iter_mut().chain(outputs)),
                Test::Never => {}
            }
        }
        for goal in &mut clause.body {
            match &mut goal.kind {
                GoalKind::Unify(left, right) => self.terms([left, right]),
                GoalKind::Evaluate(_, result, expr) => self.evaluation(result, expr),
                GoalKind::Call(_, args, pragma) => {
                    self.terms(args);
                    self.terms(pragma.as_mut().map(
                        |(Pragma::Priority(it) | Pragma::LowerPriority(it) | Pragma::Node(it))| it,
                    ));
                }
            }
        }
    }

    fn evaluation(self, result: &mut Term, expr: &mut Expr) {
        self.terms([result]);
        self.expr(expr);
    }

    fn terms<'a>(self, terms: impl IntoIterator<Item = &'a mut Term>) {
        terms.into_iter().for_each(|term| self.term(term));
    }

    fn term(self, term: &mut Term) {
        match term {
            Term::Var(var) => var.0 += self.0,
            Term::List(items, tail) => self.terms(items.iter_mut().chain([&mut **tail])),
            Term::Compound(_, items) | Term::Vector(items) => self.terms(items),
            _ => {}
        }
    }

    fn expr(self, expr: &mut Expr) {
        match expr {
            Expr::Var(var) => var.0 += self.0,
            Expr::Unary(_, operand) => self.expr(operand),
            Expr::Binary(_, left, right) => [left, right].into_iter().for_each(|it| self.expr(it)),
            Expr::Int(_) | Expr::Float(_) => {}
        }
    }
}
