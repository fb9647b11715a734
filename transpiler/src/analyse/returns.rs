//! Chooses the arguments that become return values.
//!
//! Any argument that no head or guard looks at can be returned: the function treats it as a fresh
//! variable, and the caller unifies. That only delays a binding, which no one can see unless an
//! effect takes place meanwhile.

use crate::builtins::Effect;
use crate::ir::{Callee, Clause, Goal, GoalKind, Mode, Program, Term, Test, Var};

pub fn choose(program: &Program, modes: &[Vec<Option<Mode>>], ordered: &[bool]) -> Vec<Vec<bool>> {
    let mut returns = Vec::new();
    for (predicate, modes) in program.predicates.iter().zip(modes) {
        let mut chosen: Vec<_> = modes.iter().map(|&mode| mode == Some(Mode::Out)).collect();
        for clause in &predicate.clauses {
            let head = clause.head.iter().flat_map(Term::vars);
            let seen: Vec<_> = head.chain(clause.guard.iter().flat_map(Test::vars)).collect();
            for (is_chosen, arg) in chosen.iter_mut().zip(&clause.head).filter(|it| *it.0) {
                *is_chosen = arg
                    .as_var()
                    .is_some_and(|var| seen.iter().filter(|&&it| it == var).count() == 1);
            }
        }
        returns.push(chosen);
    }
    loop {
        let mut is_settled = true;
        for id in program.ids().filter(|id| ordered[id.0]) {
            for clause in &program[id].clauses {
                for (index, arg) in clause.head.iter().enumerate() {
                    if returns[id.0][index]
                        && arg
                            .as_var()
                            .is_some_and(|var| effect_follows(clause, var, ordered, &returns))
                    {
                        (returns[id.0][index], is_settled) = (false, false);
                    }
                }
            }
        }
        if is_settled {
            return returns;
        }
    }
}

/// Whether, in KLIC's order, an effect of the body may come after the binding of a variable.
fn effect_follows(clause: &Clause, var: Var, ordered: &[bool], returns: &[Vec<bool>]) -> bool {
    let is_ordered = |goal: &Goal| match goal.callee() {
        Some(Callee::Predicate(id)) => ordered[id.0],
        Some(Callee::Builtin(builtin)) => builtin.effect != Effect::Pure,
        None => false,
    };
    let mut mentions =
        clause.body.iter().enumerate().filter(|(_, goal)| goal.vars().contains(&var));
    mentions.any(|(index, goal)| {
        let later = match &goal.kind {
            // Unifications all happen at the commit.
            GoalKind::Unify(..) => 0,
            GoalKind::Call(Callee::Predicate(id), args, None)
                if args
                    .iter()
                    .zip(&returns[id.0])
                    .any(|(arg, &returned)| returned && arg.as_var() == Some(var)) =>
            {
                index + 1
            }
            _ => index,
        };
        clause.body[later..].iter().any(is_ordered)
    })
}
