//! Joins the clauses before an `otherwise` to those after it.
//!
//! Mostly both take the same list or structure apart. The later clauses then go into the arms of
//! the earlier ones, so that nothing is looked at twice.

use std::mem;

use super::code::{Binding, Case, Condition, Local, Select};
use super::select::{guarded, try_in_turn};

type Arms = Vec<(Case, Vec<Local>, Select)>;

/// Tries `later` if no clause of `earlier` commits or waits.
pub fn join(mut earlier: Select, later: Select) -> Select {
    if !earlier.can_fail() {
        return earlier;
    }
    let later = match (&mut earlier, later) {
        (_, Select::Switch(subject, cases)) => match arms_on(&mut earlier, subject, &cases[0].0) {
            Some(arms) => {
                cases.into_iter().for_each(|arm| add_arm(arms, arm));
                return earlier;
            }
            None => Select::Switch(subject, cases),
        },
        (Select::Bind(first @ Binding::Number(..), _, then), Select::Bind(second, _, rest))
            if *first == second =>
        {
            extend(then, *rest);
            return earlier;
        }
        (_, later) => later,
    };
    let later = if earlier.can_block() { guarded(Condition::Otherwise, later) } else { later };
    try_in_turn([earlier, later])
}

/// The arms for the family of a case, if the selection does nothing but switch on that subject.
fn arms_on<'s>(select: &'s mut Select, subject: Local, case: &Case) -> Option<&'s mut Arms> {
    let choices = match select {
        Select::Try(choices) => &mut choices[..],
        only => std::slice::from_mut(only),
    };
    let as_arms = |choice: &'s mut Select| match choice {
        Select::Switch(own, arms) if *own == subject => Some(arms),
        _ => None,
    };
    let all: Vec<_> = choices.iter_mut().map(as_arms).collect::<Option<_>>()?;
    all.into_iter().rfind(|arms| arms[0].0.is_of_family(case))
}

fn add_arm(arms: &mut Arms, (case, parts, later): (Case, Vec<Local>, Select)) {
    match arms.iter_mut().find(|arm| arm.0 == case) {
        Some(arm) => extend(&mut arm.2, later),
        None => arms.push((case, parts, later)),
    }
}

fn extend(earlier: &mut Select, later: Select) {
    *earlier = join(mem::replace(earlier, Select::Try(Vec::new())), later);
}
