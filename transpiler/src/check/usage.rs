//! What each predicate does with each argument, with the place that shows it.
//!
//! Mode inference passes what it learns both ways, so one argument that is used in two directions
//! puts conflicts all over a correct program. Here evidence only goes from callee to caller, and
//! what lies inside a structure is left open. So what is known is sure enough to warn of.

use std::collections::BTreeMap;

use crate::builtins::{Builtin, Param};
use crate::ir::{Callee, Clause, Goal, GoalKind, Mode, PredicateId, Program, Term, Test, Var};
use crate::source::Span;

/// What a predicate does with an argument, or a goal with a variable.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Usage {
    /// A place that waits for its value.
    pub reads: Option<Span>,
    /// A place that gives it a value.
    pub writes: Option<Span>,
    /// It is written, or stands where it well may be.
    binds: bool,
    /// It is put in a structure, or on the right of `=`, where something else might write it.
    escapes: bool,
    /// Some clause leaves it as it is.
    pub is_optional: bool,
}

impl Usage {
    const ESCAPES: Self =
        Self { reads: None, writes: None, binds: false, escapes: true, is_optional: false };
    const MAY_BIND: Self = Self { binds: true, ..Self::ESCAPES };

    fn read(span: Span) -> Self {
        Self { reads: Some(span), ..Self::default() }
    }

    fn written(span: Span) -> Self {
        Self { writes: Some(span), ..Self::MAY_BIND }
    }

    fn or(self, other: Self) -> Self {
        Self {
            reads: self.reads.or(other.reads),
            writes: self.writes.or(other.writes),
            binds: self.binds || other.binds,
            escapes: self.escapes || other.escapes,
            is_optional: self.is_optional || other.is_optional,
        }
    }

    /// The direction, if all the evidence is for one.
    pub fn mode(self) -> Option<Mode> {
        match (self.reads, self.writes) {
            (Some(_), None) => Some(Mode::In),
            (None, Some(_)) => Some(Mode::Out),
            _ => None,
        }
    }

    /// What is read, and only escapes, is taken for an input.
    pub fn may_bind(self) -> bool {
        self.binds || self.escapes && self.reads.is_none()
    }
}

/// One occurrence of a variable in a body.
#[derive(Clone, Copy)]
pub struct Occurrence {
    /// The position of its goal.
    pub goal: usize,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub enum Role {
    /// A whole argument of a predicate.
    Argument(PredicateId, usize),
    Known(Usage),
}

pub struct Usages(Vec<Vec<Usage>>);

impl Usages {
    pub fn of(program: &Program) -> Self {
        let blank = program.predicates.iter().map(|it| vec![Usage::default(); it.arity]);
        let mut usages: Vec<_> = blank.collect();
        let mut callers = Callers::new();
        for id in program.ids() {
            for clause in &program[id].clauses {
                let (tested, body) = (tested(clause), occurrences(clause));
                for (index, term) in clause.head.iter().enumerate() {
                    let usage = &mut usages[id.0][index];
                    let Some(var) = term.as_var().filter(|var| !tested.contains_key(var)) else {
                        let in_guard = term.as_var().and_then(|var| tested.get(&var).copied());
                        *usage = usage.or(in_guard.unwrap_or(Usage::read(clause.span)));
                        continue;
                    };
                    usage.is_optional |= !body.contains_key(&var);
                    for occurrence in body.get(&var).into_iter().flatten() {
                        match occurrence.role {
                            Role::Known(known) => *usage = usage.or(known),
                            Role::Argument(callee, position) => {
                                callers.entry((callee, position)).or_default().push((id, index));
                            }
                        }
                    }
                }
            }
        }
        spread(&mut usages, &callers);
        // That a caller reads an argument does not stop its callee from binding it.
        usages.iter_mut().flatten().for_each(|usage| usage.binds = usage.may_bind());
        spread(&mut usages, &callers);
        Self(usages)
    }

    pub fn argument(&self, id: PredicateId, index: usize) -> Usage {
        self.0[id.0][index]
    }

    pub fn at(&self, occurrence: &Occurrence) -> Usage {
        match occurrence.role {
            Role::Argument(id, index) => self.argument(id, index),
            Role::Known(usage) => usage,
        }
    }
}

/// For each argument, those that are passed to it whole.
type Callers = BTreeMap<(PredicateId, usize), Vec<(PredicateId, usize)>>;

fn spread(usages: &mut [Vec<Usage>], callers: &Callers) {
    let mut pending: Vec<_> = callers.keys().copied().collect();
    while let Some(callee @ (id, index)) = pending.pop() {
        let news = usages[id.0][index];
        for &(id, index) in callers.get(&callee).into_iter().flatten() {
            let merged = usages[id.0][index].or(news);
            if std::mem::replace(&mut usages[id.0][index], merged) != merged {
                pending.push((id, index));
            }
        }
    }
}

/// What the guard does with each of its variables. A variable that the head repeats is compared.
pub fn tested(clause: &Clause) -> BTreeMap<Var, Usage> {
    let read = Usage::read(clause.span);
    let mut head: Vec<_> = clause.head.iter().flat_map(Term::vars).collect();
    head.sort();
    let repeated = head.windows(2).filter(|it| it[0] == it[1]);
    let mut tested: BTreeMap<_, _> = repeated.map(|it| (it[0], read)).collect();
    for test in &clause.guard {
        // `X = Y` may only give `X` a second name.
        let usage = if let Test::Match(_, Term::Var(_)) = test { Usage::ESCAPES } else { read };
        tested.extend(test.vars().into_iter().map(|var| (var, usage)));
    }
    tested
}

/// The occurrences of each variable of a body.
pub fn occurrences(clause: &Clause) -> BTreeMap<Var, Vec<Occurrence>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for (position, goal) in clause.body.iter().enumerate() {
        let mut add =
            |var, role| found.entry(var).or_default().push(Occurrence { goal: position, role });
        if let GoalKind::Evaluate(_, _, expr) = &goal.kind {
            expr.vars().into_iter().for_each(|var| add(var, Role::Known(Usage::read(goal.span))));
        }
        for (index, term) in goal.terms().into_iter().enumerate() {
            match term {
                Term::Var(var) => add(*var, role(goal, index)),
                _ => term.vars().into_iter().for_each(|var| add(var, Role::Known(Usage::ESCAPES))),
            }
        }
    }
    found
}

/// The role of one of [`Goal::terms`].
fn role(goal: &Goal, index: usize) -> Role {
    Role::Known(match &goal.kind {
        GoalKind::Evaluate(..) => Usage::written(goal.span),
        GoalKind::Unify(left, right) => match if index == 0 { right } else { left } {
            Term::Var(_) if index == 1 => Usage::ESCAPES,
            // `Reply = normal(S)` takes a reply apart as often as it makes one.
            other @ (Term::Var(_) | Term::Compound(..) | Term::Vector(_))
                if !other.vars().is_empty() =>
            {
                Usage::MAY_BIND
            }
            _ => Usage::written(goal.span),
        },
        GoalKind::Call(_, args, _) if index == args.len() => Usage::read(goal.span),
        GoalKind::Call(Callee::Predicate(id), ..) => return Role::Argument(*id, index),
        GoalKind::Call(Callee::Builtin(builtin), ..) => builtin_usage(builtin, index, goal.span),
    })
}

fn builtin_usage(builtin: &Builtin, index: usize, span: Span) -> Usage {
    match builtin.params[index] {
        // The part of a structure that these hand out may be a variable still.
        Param::Out if matches!(builtin.name, "arg" | "element" | "vector_element") => {
            Usage::MAY_BIND
        }
        Param::Out => Usage::written(span),
        Param::Read => Usage::read(span),
        // The first input is what a builtin works on. The others it may only store.
        Param::In if index == 0 && builtin.name != "unbound" => Usage::read(span),
        Param::In => Usage::ESCAPES,
        Param::Any => Usage::MAY_BIND,
    }
}
