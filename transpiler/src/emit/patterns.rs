//! The tests that take terms apart, as `match` and `let`.

use proc_macro2::TokenStream;
use quote::quote;

use super::choices::{Choice, are_exclusive, choices, is_single_test};
use super::function::Writer;
use super::naming::Sequel;
use super::select::{Ends, Exit};
use super::text;
use crate::ir::Number;
use crate::plan::code::{Binding, Case, Local, Repr, Select, Value};

type Arm = (Case, Vec<Local>, Select);

struct WrittenArm {
    comments: TokenStream,
    patterns: Vec<TokenStream>,
    /// All that follows the pattern.
    tail: TokenStream,
    /// The comments and the tail, to compare arms by.
    text: String,
    is_constant: bool,
}

impl WrittenArm {
    fn code(&self) -> TokenStream {
        let Self { comments, patterns, tail, .. } = self;
        let number = |it: &TokenStream| it.to_string().replace([' ', '_'], "").parse::<i64>().ok();
        let mut numbers: Vec<_> = patterns.iter().map_while(number).collect();
        numbers.sort_unstable();
        match numbers[..] {
            [low, _, .., high] if high - low + 1 == numbers.len() as i64 => {
                let [low, high] = [low, high].map(text::integer);
                quote!(#comments #low..=#high #tail)
            }
            _ => quote!(#comments #(#patterns)|* #tail),
        }
    }
}

impl Writer<'_, '_> {
    pub(super) fn bind(
        &mut self,
        binding: &Binding,
        locals: &[Local],
        then: &Select,
        exit: Exit,
    ) -> TokenStream {
        let sequel = &Sequel::new(&[], then);
        let test = match binding {
            Binding::Let(value) => return self.guard_let(locals[0], value, then, exit),
            &Binding::Number(number, term) => {
                return self.unbox(number, term, locals[0], then, exit);
            }
            Binding::Builtin(builtin, inputs) => self.guard_builtin(builtin, inputs),
            &(Binding::Vector(term, size)
            | Binding::Take(term, size)
            | Binding::Items(term, size)) => {
                let (term, size) = (self.term(&Value::Local(term)), text::index(size));
                match binding {
                    Binding::Take(..) => quote!(cx.take::<#size>(#term)),
                    Binding::Items(..) => quote!(cx.items::<#size>(#term)),
                    _ => quote!(guard::vector_items::<#size>(cx, #term)),
                }
            }
        };
        for (index, &local) in locals.iter().enumerate() {
            match *binding {
                Binding::Take(list, size) if index == size => {
                    self.declare_rest(local, list, sequel)
                }
                Binding::Builtin(..) => self.declare_part(local, "value", sequel),
                _ => {
                    self.declare_part(local, &format!("item{}", index + 1), sequel);
                    self.boxed.extend(
                        (self.function.locals[local.0].repr != Repr::Term).then_some(local),
                    );
                }
            }
        }
        let code = self.select(then, exit);
        let binders: Vec<_> = locals.iter().map(|&local| self.binder(local)).collect();
        let pattern = match (binding, &binders[..]) {
            (Binding::Builtin(..), [only]) => only.clone(),
            (Binding::Builtin(..), _) => quote!((#(#binders),*)),
            (Binding::Take(..), [items @ .., rest]) => quote!(([#(#items),*], #rest)),
            _ => quote!([#(#binders),*]),
        };
        self.if_some(locals, &pattern, &test, &code, exit)
    }

    fn guard_let(&mut self, local: Local, value: &Value, then: &Select, exit: Exit) -> TokenStream {
        self.declare_computed(local, &Sequel::new(&[], then));
        let code = self.select(then, exit);
        // Without a `let` between them, clippy would merge the tests before and after.
        let definition = match then {
            Select::Commit(_) => self.definition_if_used(local, value),
            _ => Some(self.let_statement(local, value)),
        };
        quote!(#definition #code)
    }

    /// Tests for a number, and for the integers that come straight after an integer.
    fn unbox(
        &mut self,
        number: Number,
        term: Local,
        local: Local,
        mut then: &Select,
        exit: Exit,
    ) -> TokenStream {
        let (mut terms, mut locals) = (vec![term], vec![local]);
        while let (Number::Int, Select::Bind(Binding::Number(Number::Int, term), more, next)) =
            (number, then)
        {
            terms.push(*term);
            locals.extend(more);
            then = next;
        }
        let values: Vec<_> = terms.iter().map(|&term| self.term(&Value::Local(term))).collect();
        let sequel = &Sequel::new(&[], then);
        locals
            .iter()
            .zip(terms)
            .for_each(|(&local, term)| self.declare_unboxed(local, term, sequel));
        let code = self.select(then, exit);
        let binders: Vec<_> = locals.iter().map(|&local| self.binder(local)).collect();
        let (pattern, test) = match (number, &values[..]) {
            (Number::Float, _) => (quote!(#(#binders)*), quote!(cx.float(#(#values)*))),
            (Number::Int, [value]) => (quote!(#(#binders)*), quote!(cx.int(#value))),
            (Number::Int, _) => (quote!([#(#binders),*]), quote!(cx.ints([#(#values),*]))),
        };
        self.if_some(&locals, &pattern, &test, &code, exit)
    }

    fn if_some(
        &mut self,
        locals: &[Local],
        pattern: &TokenStream,
        test: &TokenStream,
        code: &TokenStream,
        exit: Exit,
    ) -> TokenStream {
        if locals.iter().any(|&local| self.locals.is_used(local)) {
            return self.if_let(&quote!(Some(#pattern)), test, code, exit);
        }
        match self.flat_jump(exit).map(|jump| self.labels.jump(jump)) {
            Some(jump) => quote!(if #test.is_none() { #jump; } #code),
            // Clippy would merge a plain `if` with a test inside or around it.
            None => quote!(if let Some(_checked) = #test { #code }),
        }
    }

    fn if_let(
        &mut self,
        pattern: &TokenStream,
        value: &TokenStream,
        code: &TokenStream,
        exit: Exit,
    ) -> TokenStream {
        match self.flat_jump(exit).map(|jump| self.labels.jump(jump)) {
            Some(jump) => quote!(let #pattern = #value else { #jump }; #code),
            None => quote!(if let #pattern = #value { #code }),
        }
    }

    /// `whole` is the switch on `subject`, and `rest` the choices that become its last arms.
    pub(super) fn switch(
        &mut self,
        whole: &Select,
        subject: Local,
        arms: &[Arm],
        rest: &[Choice<'_>],
        exit: Exit,
    ) -> TokenStream {
        let has_compounds = arms.iter().any(|arm| matches!(arm.0, Case::Functor(_, 1..)));
        let scrutinee = self.scrutinee(subject, arms, has_compounds);
        if let ([(case, parts, then)], true) = (arms, rest.is_empty() && is_single_test(whole)) {
            self.declare_parts(subject, case, parts, &Sequel::new(&[], then));
            let code = self.select(then, exit);
            let pattern = self.pattern(case, parts, has_compounds);
            return self.if_let(&pattern, &scrutinee, &code, exit);
        }
        let (mut written, mut whole_cases) = (Vec::<WrittenArm>::new(), 0);
        for (case, parts, then) in arms {
            let choices = Some(choices(then)).filter(|it| are_exclusive(it) && !it.is_empty());
            let choices = choices.unwrap_or_else(|| vec![Choice { conditions: Vec::new(), then }]);
            whole_cases += usize::from(choices.iter().any(|choice| choice.conditions.is_empty()));
            for choice in &choices {
                let scope = self.locals.open_scope();
                self.declare_parts(
                    subject,
                    case,
                    parts,
                    &Sequel::new(&choice.conditions, choice.then),
                );
                let (comments, tail) = self.arm(choice, exit);
                let pattern = self.pattern(case, parts, has_compounds);
                self.locals.close_scope(scope);
                let text = quote!(#comments #tail).to_string();
                // The copies that a disjunction has made of a clause may differ only in a constant.
                match written
                    .last_mut()
                    .filter(|it| parts.is_empty() && it.is_constant && it.text == text)
                {
                    Some(last) if !comments.is_empty() && choice.conditions.is_empty() => {
                        last.patterns.push(pattern)
                    }
                    _ => written.push(WrittenArm {
                        is_constant: parts.is_empty(),
                        text,
                        comments,
                        patterns: vec![pattern],
                        tail,
                    }),
                }
            }
        }
        let mut code: TokenStream = written.iter().map(WrittenArm::code).collect();
        for choice in rest {
            let (comments, tail) = self.arm(choice, exit);
            code.extend(quote!(#comments _ #tail));
        }
        let is_whole_list = whole_cases == 2 && matches!(arms[0].0, Case::Nil | Case::Cons);
        let others = if is_whole_list { quote!(Recv::Pending) } else { quote!(_) };
        let failure = if exit.ends == Ends::Repeat { quote!(break,) } else { quote!({}) };
        quote!(match #scrutinee { #code #others => #failure })
    }

    /// The comments above an arm, and all that follows its pattern.
    fn arm(&mut self, choice: &Choice<'_>, exit: Exit) -> (TokenStream, TokenStream) {
        let mut exit = exit.in_line();
        let (comments, guard) =
            (self.quote_clause(choice.then, &mut exit), self.guard(&choice.conditions));
        let code = self.select(choice.then, exit);
        let is_short = matches!(choice.then, Select::Commit(_));
        let tail = match is_short.then(|| syn::parse2(code.clone()).ok()).flatten() {
            Some(syn::Stmt::Expr(expr, _)) => quote!(#guard => #expr,),
            _ => quote!(#guard => { #code }),
        };
        (comments, tail)
    }

    fn scrutinee(&mut self, subject: Local, arms: &[Arm], has_compounds: bool) -> TokenStream {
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
                    if binders.is_empty() {
                        quote!((#name, []))
                    } else {
                        quote!((#name, &[#(#binders),*]))
                    }
                } else {
                    quote!(Some(#name))
                }
            }
        }
    }
}
