//! Body goals and their pragmas.

use kl1_syntax::{Kind, Term as Syntax};

use super::Expander;
use super::terms::structure;
use crate::builtins::{Builtin, Scope};
use crate::front::goal_syntax::Call;
use crate::front::operations::Operation;
use crate::front::resolve::signature;
use crate::front::{hints, operands, show};
use crate::ir::{Callee, GoalKind, Pragma, Term};

/// Whether a plain call of this name runs a builtin even if the module has such a predicate.
pub fn hides_predicate(name: &[u8], arity: usize) -> bool {
    // KLIC's manual lists `search_character/5` but KLIC lacks it, so programs may have their own.
    let has_row = name != b"search_character" && Builtin::find(Scope::Bare, name, arity).is_some();
    has_row
        || Operation::of_goal(name, arity).is_some()
        || matches!((name, arity), (b"true", 0) | (b"=" | b":=" | b"$:=", 2))
}

impl<'a> Expander<'a, '_> {
    pub(super) fn body(&mut self, body: Syntax<'a>) {
        for goal in operands(body, ",") {
            if goal.arguments_of::<2>(";").or_else(|| goal.arguments_of("->")).is_some() {
                self.nested(goal, |this| this.conditional(goal));
            } else {
                self.goal(goal, Self::body_goal);
            }
        }
    }

    fn body_goal(&mut self, call: &Call<'a>) {
        if let Some(&output) = call.outputs.first() {
            let hint = "in a body, the results of a method are its last arguments";
            return self.error(output, "only a guard method has results after a colon", hint);
        }
        let arguments = self.arguments(call);
        let pragma = call.pragma.and_then(|pragma| self.pragma(pragma));
        if let Some(operation) = Operation::of_goal(call.name, arguments.len())
            && call.module.is_none_or(|module| {
                module == Operation::module_of(call.name)
                    && self.resolver.user_module(self.module, module).is_none()
            })
        {
            return self.named_operation(operation, &arguments);
        }
        let target = match (call.module, call.name, arguments.len()) {
            (None, b"true", 0) => None,
            (Some(b"generic"), ..) => self.generic(call.name, arguments),
            _ => self.callee(call).map(|callee| (callee, arguments)),
        };
        if let Some((callee, arguments)) = target {
            self.emit(GoalKind::Call(callee, arguments, pragma));
        }
    }

    fn callee(&mut self, call: &Call<'a>) -> Option<Callee> {
        let (name, arity) = (call.name, call.arity());
        // Under a pragma KLIC knows no builtin of the table but `current_node/2`.
        let hidden =
            hides_predicate(name, arity) && (call.pragma.is_none() || name == b"current_node");
        if call.module.is_none()
            && let Some(builtin) = Builtin::find(Scope::Bare, name, arity)
            && (hidden || !self.resolver.defines(self.module, name, arity))
        {
            return Some(Callee::Builtin(builtin));
        }
        self.resolver.predicate(self.module, call.module, (name, arity), call.span)
    }

    fn generic(&mut self, name: &[u8], mut arguments: Vec<Term>) -> Option<(Callee, Vec<Term>)> {
        if let Some(method) = Builtin::find(Scope::Method, name, arguments.len()) {
            return Some((Callee::Builtin(method), arguments));
        }
        if arguments.is_empty() {
            self.reject("this method has no object", "write `generic:method(Object, ...)`");
            return None;
        }
        let first = arguments.remove(0);
        match name {
            b"new" => Some((Callee::Builtin(self.class(&first, arguments.len())?), arguments)),
            b"call" => self.generic(b"apply", vec![first, Term::Vector(arguments)]),
            _ => self.generic(b"generic", vec![first, structure(name, arguments)]),
        }
    }

    /// The builtin for `generic:new(Class, ...)` with `arity` arguments after the class.
    fn class(&mut self, class: &Term, arity: usize) -> Option<&'static Builtin> {
        let Term::Atom(class) = class else {
            let hint = "write `generic:new(vector, V, 10)`, for example";
            self.reject("the class of a new object must be an atom", hint);
            return None;
        };
        let found = Builtin::find(Scope::Class, &class.0, arity);
        if found.is_none() {
            let classes = Builtin::all().filter(|it| it.scope == Scope::Class).map(signature);
            if let Some((_, wanted)) = classes.clone().find(|it| it.0 == &*class.0) {
                let title = format!("wrong number of arguments for a new `{class}`");
                self.reject(title, format!("give {wanted} after the class"));
            } else {
                let mut names: Vec<_> = classes.clone().map(|it| show(it.0)).collect();
                names.dedup();
                let hint = hints::similar_name(&class.0, classes.map(|it| it.0))
                    .unwrap_or_else(|| format!("the classes are {}", names.join(", ")));
                self.reject(format!("there is no class `{class}`"), hint);
            }
        }
        found
    }

    fn pragma(&mut self, pragma: Syntax<'a>) -> Option<Pragma> {
        let (name, arguments) = match pragma.kind() {
            Kind::Compound(name, arguments) => (name, self.terms(&arguments)),
            _ => (pragma.as_atom().unwrap_or_default(), Vec::new()),
        };
        let hint = match (name, &arguments[..]) {
            (b"priority", [level]) => return Some(Pragma::Priority(level.clone())),
            (b"lower_priority", []) => return Some(Pragma::LowerPriority(Term::Int(1))),
            (b"lower_priority", [by]) => return Some(Pragma::LowerPriority(by.clone())),
            (b"node", [node]) => return Some(Pragma::Node(node.clone())),
            (b"@", _) => "a goal takes one pragma",
            _ => "write `@priority(P)`, `@lower_priority`, `@lower_priority(D)` or `@node(N)`",
        };
        self.error(pragma, "this is not a pragma", hint);
        None
    }
}
