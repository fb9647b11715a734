//! Clause selection as `match` and `if`.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::text;
use crate::builtins::{self, GuardBuiltin};
use crate::ir::{Number, Row};
use crate::plan::code::{Binding, Case, Condition, End, Local, Pace, Repr, Select, Value};

/// What reaching the end of a piece of code means.
#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    /// That no clause in it applies; so a clause that goes round the loop says `continue`.
    InFailure,
    /// Going round the loop; so where no clause applies it says `break`.
    InRepeat,
}

/// A part of a selection, and the conditions under which it is tried.
struct Choice<'a> {
    conditions: Vec<&'a Condition>,
    then: &'a Select,
}

/// Flattens nested conditions, as far as that repeats only comparisons.
fn choices(select: &Select) -> Vec<Choice<'_>> {
    match select {
        Select::Try(all) => all.iter().flat_map(choices).collect(),
        Select::If(condition, then) => {
            let mut inner = choices(then);
            if inner.len() > 1
                && !(condition.is_arithmetic() && inner.iter().all(|it| !it.then.can_fail()))
            {
                inner = vec![Choice { conditions: Vec::new(), then }];
            }
            inner.iter_mut().for_each(|choice| choice.conditions.insert(0, condition));
            inner
        }
        _ => vec![Choice { conditions: Vec::new(), then: select }],
    }
}

/// Whether the choices can be guards of one arm, or a chain of `else if`.
fn are_exclusive(choices: &[Choice<'_>]) -> bool {
    choices.iter().rev().skip(1).all(|choice| !choice.then.can_fail())
}

/// Whether some way through it comes to its end, and so round the loop, with no jump.
fn ends_in_repeat(select: &Select) -> bool {
    let Select::Commit(commit) = select else {
        return select.children().into_iter().any(ends_in_repeat);
    };
    let mut end = &commit.body.end;
    loop {
        match end {
            End::Return(_) => return false,
            End::Repeat(_) => return true,
            End::Branch(select, _) if !select.can_fail() => return ends_in_repeat(select),
            End::Branch(_, fallback) => end = &fallback.end,
        }
    }
}

/// Whether two choices have the same test, or the same code, which clippy refuses in a chain.
fn has_twins(choices: &[Choice<'_>]) -> bool {
    let mut tests = HashSet::new();
    let clauses = |choice: &Choice<'_>| {
        let mut spans = Vec::new();
        choice.then.for_each_commit(&mut |commit| spans.push(commit.span));
        spans
    };
    choices.windows(2).any(|pair| clauses(&pair[0]) == clauses(&pair[1]))
        || !choices.iter().all(|it| tests.insert(format!("{:?}", it.conditions)))
}

impl Writer<'_, '_> {
    /// The clauses of the function, under the test for fuel.
    pub(super) fn clauses(&mut self) -> TokenStream {
        let (select, pace) = (&self.function.select, self.function.pace);
        let step = quote!(cx.step());
        if select.repeats() {
            let head = match pace {
                Pace::Steps => quote!(while #step),
                Pace::Turns => quote!(for () in cx.steps()),
                Pace::Reading(input) => {
                    let (runs, input) = (self.new_name("runs"), self.local(input));
                    quote!(let #runs = cx.runs_of(&mut #input); while #runs.reading(#input))
                }
                Pace::Writing(output) => {
                    let (runs, lent) = (self.new_name("runs"), self.lent(output));
                    let borrow = (!self.function.borrowed.contains(&output)).then(|| quote!(&));
                    let output = self.local(output);
                    quote!(let #runs = cx.runs_into(#lent); while #runs.writing(#borrow #output))
                }
            };
            let body = self.select(select, Ends::InRepeat);
            return quote!(#head { #body });
        }
        match &choices(select)[..] {
            [] => quote!(let _ = #step;),
            [only] => {
                let conditions = self.conditions(&only.conditions);
                let body = self.select(only.then, Ends::InFailure);
                quote!(if #step #(&& #conditions)* { #body })
            }
            _ => {
                let body = self.select(select, Ends::InFailure);
                quote!(if #step { #body })
            }
        }
    }

    pub(super) fn select(&mut self, select: &Select, ends: Ends) -> TokenStream {
        if ends == Ends::InRepeat && !select.repeats() {
            let (code, exit) =
                (self.select(select, Ends::InFailure), select.can_fail().then(|| quote!(break;)));
            return quote!(#code #exit);
        }
        let scope = self.open_scope();
        let code = match select {
            Select::Commit(commit) => {
                let comments = text::comment_statement(&self.clause_comments(commit));
                let body = self.body(&commit.body, ends);
                quote!(#comments #(#body)*)
            }
            Select::Switch(subject, arms) => self.switch(*subject, arms, &[], ends),
            Select::Bind(binding, locals, then) => self.bind(binding, locals, then, ends),
            Select::Try(_) | Select::If(..) => self.sequence(&choices(select), ends),
        };
        self.close_scope(scope);
        code
    }

    fn sequence(&mut self, choices: &[Choice<'_>], ends: Ends) -> TokenStream {
        // What follows a `match` whose arms always commit can be its last arms.
        if let [Choice { conditions, then: Select::Switch(subject, arms) }, rest @ ..] = choices
            && conditions.is_empty()
            && arms
                .iter()
                .flat_map(|arm| self::choices(&arm.2))
                .all(|choice| !choice.then.can_fail())
            && are_exclusive(rest)
            && rest.iter().all(|choice| !choice.conditions.is_empty())
        {
            return self.switch(*subject, arms, rest, ends);
        }
        // At the end of the loop's body, the last choices can be a chain that needs no `continue`.
        let is_chain = |start: &usize| {
            let first = &choices[*start];
            ends_in_repeat(first.then)
                && are_exclusive(&choices[*start..])
                && !has_twins(&choices[*start..])
        };
        let start = (0..choices.len()).find(is_chain).filter(|_| ends == Ends::InRepeat);
        let (apart, chain) = choices.split_at(start.unwrap_or(choices.len()));
        let mut code: TokenStream =
            apart.iter().map(|choice| self.choice(choice, Ends::InFailure, false)).collect();
        let can_fail =
            choices.last().is_none_or(|last| !last.conditions.is_empty() || last.then.can_fail());
        match chain {
            [] => code.extend((ends == Ends::InRepeat && can_fail).then(|| quote!(break;))),
            [only] if only.conditions.is_empty() => code.extend(self.select(only.then, ends)),
            [.., last] => {
                let links: Vec<_> =
                    chain.iter().map(|choice| self.choice(choice, ends, true)).collect();
                let exit = (!last.conditions.is_empty()).then(|| quote!(else { break; }));
                code.extend(quote!(#(#links)else* #exit));
            }
        }
        code
    }

    fn choice(&mut self, choice: &Choice<'_>, ends: Ends, needs_block: bool) -> TokenStream {
        let (guard, code) = (self.guard(&choice.conditions), self.select(choice.then, ends));
        if guard.is_empty() && !needs_block { code } else { quote!(#guard { #code }) }
    }

    fn guard(&mut self, conditions: &[&Condition]) -> TokenStream {
        let tests = self.conditions(conditions);
        if tests.is_empty() { quote!() } else { quote!(if #(#tests)&&*) }
    }

    pub(super) fn condition(&mut self, condition: &Condition, is_repeated: bool) -> TokenStream {
        match condition {
            Condition::Compare(number, comparison, left, right) => {
                self.comparison(*number, *comparison, left, right, is_repeated)
            }
            Condition::Equal(left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                quote!(cx.equal(#left, #right))
            }
            Condition::Builtin(builtin, inputs) => self.guard_builtin(builtin, inputs),
            Condition::Otherwise => quote!(cx.otherwise()),
            Condition::Alternatively => quote!(cx.alternatively()),
            Condition::Chosen(group) => {
                let group = text::index(*group);
                quote!(cx.chooses(#group))
            }
            Condition::HasTurn => quote!(cx.has_turn()),
            Condition::MayCommit => quote!(cx.may_commit()),
        }
    }

    fn guard_builtin(&mut self, builtin: &'static GuardBuiltin, inputs: &[Value]) -> TokenStream {
        let repr = |kind: &builtins::Value| {
            if *kind == builtins::Value::Int { Repr::Int } else { Repr::Term }
        };
        let inputs: Vec<_> = inputs
            .iter()
            .zip(builtin.inputs)
            .map(|(input, kind)| self.value(input, repr(kind)))
            .collect();
        let foreign = self.module.shared.foreign_item(Row::Guard(builtin));
        let function = foreign.map_or_else(
            || text::parse(&format!("guard::{}", builtin.function)),
            |item| quote!(super::#item),
        );
        quote!(#function(cx #(, #inputs)*))
    }

    fn bind(
        &mut self,
        binding: &Binding,
        locals: &[Local],
        mut then: &Select,
        ends: Ends,
    ) -> TokenStream {
        let mut locals = locals.to_vec();
        let test = match binding {
            Binding::Let(value) => {
                self.declare(locals[0]);
                let code = self.select(then, ends);
                // Without a `let` between them, clippy would merge the tests before and after.
                let definition = match then {
                    Select::Commit(_) => self.definition_if_used(locals[0], value),
                    _ => Some(self.let_statement(locals[0], value)),
                };
                return quote!(#definition #code);
            }
            &Binding::Number(number, term) => {
                let mut terms = vec![term];
                while let (
                    Number::Int,
                    Select::Bind(Binding::Number(Number::Int, term), more, next),
                ) = (number, then)
                {
                    terms.push(*term);
                    locals.extend(more);
                    then = next;
                }
                let values: Vec<_> =
                    terms.iter().map(|&term| self.term(&Value::Local(term))).collect();
                locals
                    .iter()
                    .zip(terms)
                    .for_each(|(&local, term)| self.declare_unboxed(local, term));
                match (number, &values[..]) {
                    (Number::Float, _) => quote!(cx.float(#(#values)*)),
                    (Number::Int, [value]) => quote!(cx.int(#value)),
                    (Number::Int, _) => quote!(cx.ints([#(#values),*])),
                }
            }
            &Binding::Vector(term, size) => {
                let (term, size) = (self.term(&Value::Local(term)), text::index(size));
                quote!(guard::vector_items::<#size>(cx, #term))
            }
            Binding::Builtin(builtin, inputs) => self.guard_builtin(builtin, inputs),
        };
        if !matches!(binding, Binding::Number(..)) {
            locals.iter().for_each(|&local| self.declare(local));
        }
        let code = self.select(then, ends);
        let binders: Vec<_> = locals.iter().map(|&local| self.binder(local)).collect();
        let pattern = match (binding, &binders[..]) {
            _ if !locals.iter().any(|&local| self.is_used(local)) => None,
            (Binding::Number(..) | Binding::Builtin(..), [only]) => Some(only.clone()),
            (Binding::Builtin(..), _) => Some(quote!((#(#binders),*))),
            _ => Some(quote!([#(#binders),*])),
        };
        match (pattern, ends) {
            (Some(pattern), _) => if_let(&quote!(Some(#pattern)), &test, &code, ends),
            (None, Ends::InRepeat) => quote!(if #test.is_none() { break; } #code),
            // Clippy would merge a plain `if` with a test inside or around it.
            (None, Ends::InFailure) => quote!(if let Some(_checked) = #test { #code }),
        }
    }

    fn switch(
        &mut self,
        subject: Local,
        arms: &[(Case, Vec<Local>, Select)],
        rest: &[Choice<'_>],
        ends: Ends,
    ) -> TokenStream {
        let has_compounds = arms.iter().any(|arm| matches!(arm.0, Case::Functor(_, 1..)));
        let scrutinee = self.scrutinee(subject, arms, has_compounds);
        if let ([(case, parts, then)], []) = (arms, rest)
            && (choices(then).len() <= 1 || !are_exclusive(&choices(then)))
        {
            self.declare_parts(case, parts);
            let code = self.select(then, ends);
            return if_let(&self.pattern(case, parts, has_compounds), &scrutinee, &code, ends);
        }
        let (mut code, mut whole_cases) = (TokenStream::new(), 0);
        for (case, parts, then) in arms {
            let choices = Some(choices(then)).filter(|it| are_exclusive(it) && !it.is_empty());
            let choices = choices.unwrap_or_else(|| vec![Choice { conditions: Vec::new(), then }]);
            whole_cases += usize::from(choices.iter().any(|choice| choice.conditions.is_empty()));
            for choice in &choices {
                let scope = self.open_scope();
                self.declare_parts(case, parts);
                let (comments, tail) = self.arm(choice, ends);
                let pattern = self.pattern(case, parts, has_compounds);
                code.extend(quote!(#comments #pattern #tail));
                self.close_scope(scope);
            }
        }
        for choice in rest {
            let (comments, tail) = self.arm(choice, ends);
            code.extend(quote!(#comments _ #tail));
        }
        let is_whole_list = whole_cases == 2 && matches!(arms[0].0, Case::Nil | Case::Cons);
        let others = if is_whole_list { quote!(Recv::Pending) } else { quote!(_) };
        let failure = if ends == Ends::InRepeat { quote!(break,) } else { quote!({}) };
        quote!(match #scrutinee { #code #others => #failure })
    }

    fn declare_parts(&mut self, case: &Case, parts: &[Local]) {
        for &part in parts {
            self.declare_as(part, if *case == Case::Cons { "message" } else { "part" });
            let repr = self.function.locals[part.0].repr;
            if repr == Repr::Float || repr == Repr::Int && *case != Case::Cons {
                self.boxed.insert(part);
            }
        }
    }

    /// The comments above an arm, and all that follows its pattern.
    fn arm(&mut self, choice: &Choice<'_>, ends: Ends) -> (TokenStream, TokenStream) {
        let guard = self.guard(&choice.conditions);
        let Select::Commit(commit) = choice.then else {
            let code = self.select(choice.then, ends);
            return (quote!(), quote!(#guard => { #code }));
        };
        let scope = self.open_scope();
        let body = self.body(&commit.body, ends);
        self.close_scope(scope);
        let short = match &body[..] {
            [only] => syn::parse2::<syn::Stmt>(only.clone()).ok(),
            _ => None,
        };
        let tail = match short {
            Some(syn::Stmt::Expr(expr, _)) => quote!(#guard => #expr,),
            _ => quote!(#guard => { #(#body)* }),
        };
        (self.clause_comments(commit), tail)
    }

    fn scrutinee(
        &mut self,
        subject: Local,
        arms: &[(Case, Vec<Local>, Select)],
        has_compounds: bool,
    ) -> TokenStream {
        let repr = |local: Local| self.function.locals[local.0].repr;
        let carries_ints =
            arms.iter().any(|arm| arm.0 == Case::Cons && repr(arm.1[0]) == Repr::Int);
        let recv = if carries_ints { quote!(recv_int) } else { quote!(recv) };
        let is_receiver = repr(subject) == Repr::Receiver;
        let (local, term) = (self.local(subject), self.term(&Value::Local(subject)));
        match arms[0].0 {
            Case::Int(_) => {
                let number = self.unboxed(subject);
                quote!(#number.get())
            }
            Case::Nil | Case::Cons if is_receiver => quote!(#local.#recv(cx)),
            Case::Nil | Case::Cons => quote!(cx.#recv(#term)),
            Case::Functor(..) if has_compounds && self.function.tree == Some(subject) => {
                quote!(cx.tree_node(#term))
            }
            Case::Functor(..) if has_compounds => quote!(cx.functor(#term)),
            Case::Functor(..) => quote!(cx.atom(#term)),
        }
    }

    fn pattern(&mut self, case: &Case, parts: &[Local], has_compounds: bool) -> TokenStream {
        let binders: Vec<_> = parts.iter().map(|&part| self.binder(part)).collect();
        match case {
            Case::Int(value) => text::integer(*value),
            Case::Nil => quote!(Recv::Closed),
            Case::Cons => quote!(Recv::Message(#(#binders),*)),
            Case::Functor(name, _) => {
                let name = self.module.atom(name);
                if has_compounds {
                    quote!(Some((#name, &[#(#binders),*])))
                } else {
                    quote!(Some(#name))
                }
            }
        }
    }
}

fn if_let(
    pattern: &TokenStream,
    value: &TokenStream,
    code: &TokenStream,
    ends: Ends,
) -> TokenStream {
    match ends {
        Ends::InFailure => quote!(if let #pattern = #value { #code }),
        Ends::InRepeat => quote!(let #pattern = #value else { break }; #code),
    }
}
