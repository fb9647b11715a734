//! Finds the parameters that a function looks at before anything else.

use super::code::{Binding, Case, Condition, Function, Local, Select, Value};

/// The runtime has a bit for each of so many parameters.
const MOST_PARAMS: usize = 32;

/// While all these are unbound, a call waits for just these, and does nothing else.
pub fn params(function: &Function) -> Vec<Local> {
    let params = &function.params[..function.params.len().min(MOST_PARAMS)];
    let found = first_tested(&function.select);
    found.filter(|all| all.iter().all(|it| params.contains(it))).unwrap_or_default()
}

fn first_tested(select: &Select) -> Option<Vec<Local>> {
    match select {
        Select::Switch(_, arms) if matches!(arms[0].0, Case::Int(_)) => None,
        Select::Switch(subject, _)
        | Select::Bind(Binding::Number(_, subject) | Binding::Vector(subject, _), ..) => {
            Some(vec![*subject])
        }
        Select::If(Condition::Builtin(builtin, inputs), _) if builtin.function == "wait" => {
            inputs.iter().map(Value::as_local).collect()
        }
        Select::Try(choices) => {
            let is_reached = |it: &&Select| !matches!(it, Select::If(Condition::Otherwise, _));
            let all = choices.iter().filter(is_reached).map(first_tested);
            Some(all.collect::<Option<Vec<_>>>()?.concat())
        }
        Select::Commit(_) | Select::If(..) | Select::Bind(..) => None,
    }
}
