//! The statements of a clause that has committed.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::outputs::bundle;
use super::select::{Ends, Exit};
use super::text;
use super::value::builtin_function;
use crate::ir::{Binary, Expr, Number};
use crate::plan::arithmetic;
use crate::plan::code::{Body, Commit, End, Local, MappedRun, Placement, Repr, Statement, Value};

impl Writer<'_, '_> {
    /// The author's comments on a clause, and the clause itself.
    pub(super) fn clause_comments(&self, commit: &Commit) -> TokenStream {
        let shared = &self.module.shared;
        let clause = &shared.program[commit.clause.0].clauses[commit.clause.1];
        let quotation = text::quotation(&shared.sources[clause.span.file], clause.span);
        text::comments(clause.comments.iter().chain(&quotation))
    }

    pub(super) fn body(&mut self, body: &Body, exit: Exit) -> Vec<TokenStream> {
        self.declare_results(body);
        // Last first, so that each `let` knows whether anything uses it.
        let is_apart = self.function.is_giant && !is_trivial(body);
        let end = match &body.end {
            End::Return(values) if is_apart => vec![self.results(values)],
            end => self.end(end, exit),
        };
        let makes_variable = |it: &Statement| matches!(it, Statement::Let(_, Value::Fresh));
        let groups = body.statements.chunk_by(|a, b| makes_variable(a) && makes_variable(b));
        let group = |group: &[Statement]| match group {
            [only] => self.statement(only),
            _ => Some(self.variables(group)),
        };
        let mut code: Vec<_> = groups.rev().filter_map(group).collect();
        code.reverse();
        code.extend(end);
        if is_apart {
            vec![returning(&quote!(cx.apart(move || { #(#code)* })), exit)]
        } else {
            code
        }
    }

    /// One `let` for statements that each make a new variable.
    fn variables(&self, statements: &[Statement]) -> TokenStream {
        let binders = statements.iter().filter_map(|statement| match statement {
            Statement::Let(locals, _) => Some(self.binder(locals[0])),
            _ => None,
        });
        quote!(let [#(#binders),*] = cx.vars();)
    }

    /// A `let` for a value whose making has no effect.
    pub(super) fn definition_if_used(
        &mut self,
        local: Local,
        value: &Value,
    ) -> Option<TokenStream> {
        self.locals.is_used(local).then(|| self.let_statement(local, value))
    }

    pub(super) fn let_statement(&mut self, local: Local, value: &Value) -> TokenStream {
        let pattern = self.binder(local);
        let repr = self.function.locals[local.0].repr;
        let needs_type =
            repr == Repr::Term && (value.is_trivial() || value.repr(&self.function.locals) != repr);
        let (annotation, value) = (needs_type.then(|| quote!(: Term<'_>)), self.value(value, repr));
        quote!(let #pattern #annotation = #value;)
    }

    fn statement(&mut self, statement: &Statement) -> Option<TokenStream> {
        Some(match statement {
            Statement::Let(locals, Value::Call(call)) => {
                let binders = locals.iter().map(|&it| self.binder(it)).collect();
                let call = self.invocation(call);
                self.let_call(call, binders)
            }
            Statement::Let(locals, value @ Value::Parts(..)) => {
                let (binders, parts) =
                    (Vec::from_iter(locals.iter().map(|&it| self.binder(it))), self.term(value));
                quote!(let [#(#binders),*] = #parts;)
            }
            Statement::Let(
                locals,
                value @ (Value::Direct(..) | Value::Formula(_) | Value::Rest(..)),
            ) => {
                let pattern = bundle(locals.iter().map(|&it| self.binder(it)).collect());
                let call = self.term(value);
                if locals.is_empty() { quote!(#call;) } else { quote!(let #pattern = #call;) }
            }
            Statement::Let(locals, value) => self.definition_if_used(locals[0], value)?,
            Statement::Unify(left, right, span) => {
                let (left, right, at) =
                    (self.described(left), self.described(right), self.module.at(*span));
                quote!(cx.unify(#left, #right, #at);)
            }
            Statement::Promised(promised) => self.promised_call(promised),
            Statement::BindingOrder(positions) => {
                let positions = positions.iter().map(|&it| text::index(it + 1));
                quote!(cx.binds_in_order(&[#(#positions),*]);)
            }
            Statement::Goal(callee, args, placement, span) => {
                let (descriptor, args, at) =
                    (self.module.descriptor(*callee), self.items(args), self.module.at(*span));
                let method = match placement {
                    None => quote!(start),
                    Some((Placement::Priority, _)) => quote!(spawn_at_priority),
                    Some((Placement::LowerPriority, _)) => quote!(spawn_lower),
                    Some((Placement::Node, _)) => quote!(spawn_on_node),
                };
                let number =
                    placement.as_ref().map(|(_, number)| self.described(number)).into_iter();
                quote!(cx.#method(#(#number,)* &#descriptor, #args, #at);)
            }
            Statement::Apply(builtin, target, args, span) => {
                let (target, args, at) =
                    (self.term(target), self.terms(args), self.module.at(*span));
                let function = builtin_function(builtin);
                quote!(#function(cx, #target, &#args, #at);)
            }
            Statement::Send(builder, message) => {
                let (builder, message) = (self.growing(*builder), self.described(message));
                quote!(#builder.send(cx, #message);)
            }
            Statement::Nest(builder, name, before, after) => {
                let (builder, name) = (self.growing(*builder), self.module.atom(name));
                let (before, after) = (self.terms(before), self.terms(after));
                quote!(#builder.nest(cx, #name, #before, #after);)
            }
            Statement::Splice(builder, value, rest, span) => {
                let (builder, at) = (self.growing(*builder), self.module.at(*span));
                let (value, rest) = (self.term(value), self.term(rest));
                quote!(#builder.splice(cx, #value, #rest, #at);)
            }
        })
    }

    pub(super) fn mapped_run(&mut self, run: &MappedRun) -> TokenStream {
        run.steps.iter().for_each(|step| self.declare(step.0));
        let sent = self.mapped(&run.sent);
        let steps = run.steps.iter().rev();
        let mut lets: Vec<_> =
            steps.filter_map(|(local, value)| self.definition_if_used(*local, value)).collect();
        lets.reverse();
        let map = if lets.is_empty() { sent } else { quote!({ #(#lets)* #sent }) };
        let (each, output) = (self.binder(run.message), self.growing(run.output));
        let (message, rest) = (self.local(run.message), self.local(run.rest));
        quote!(#output.send_run(cx, #message, #rest, |#each| #map))
    }

    /// What a mapped run sends must convert into a term by itself.
    fn mapped(&mut self, value: &Value) -> TokenStream {
        match value.repr(&self.function.locals) {
            Repr::Float => self.term(value),
            _ => self.unconverted(value),
        }
    }

    pub(super) fn growing(&mut self, builder: Local) -> TokenStream {
        self.changed.insert(builder);
        self.local(builder)
    }

    fn end(&mut self, end: &End, exit: Exit) -> Vec<TokenStream> {
        match end {
            End::Return(values) => {
                vec![returning(&self.results(values), exit)]
            }
            End::Repeat(changes) => {
                let locals = &self.function.locals;
                let params: Vec<_> = changes.iter().map(|change| self.local(change.0)).collect();
                let values: Vec<_> = changes
                    .iter()
                    .map(|(param, value)| self.value(value, locals[param.0].repr))
                    .collect();
                let assignment = match &changes[..] {
                    [] => None,
                    [(param, value)] => Some(
                        self.update(*param, value).unwrap_or(quote!(#(#params)* = #(#values)*;)),
                    ),
                    _ => Some(quote!((#(#params),*) = (#(#values),*);)),
                };
                assignment
                    .into_iter()
                    .chain((exit.ends == Ends::Failure).then(|| self.labels.next_turn()))
                    .collect()
            }
            End::Branch(select, _) if !select.can_fail() => {
                vec![self.select(select, exit.in_line()), quote!()]
            }
            End::Branch(select, fallback) => {
                let mut code = vec![self.select(select, Exit::FALLING)];
                code.push(text::comment_statement(&text::comments(["None of these applies yet."])));
                code.extend(self.body(fallback, exit));
                code
            }
        }
    }

    /// `n += step` or `n -= step`, if that is the parameter's new value.
    fn update(&mut self, param: Local, value: &Value) -> Option<TokenStream> {
        let Value::Arithmetic(Number::Int, Expr::Binary(operator, left, right)) = value else {
            return None;
        };
        let own = Expr::Var(param);
        let (symbol, step) = match operator {
            Binary::Add if **left == own => (quote!(+=), right),
            Binary::Add if **right == own => (quote!(+=), left),
            Binary::Subtract if **left == own => (quote!(-=), right),
            _ => return None,
        };
        (self.function.locals[param.0].repr == Repr::Int && !step.vars().contains(&param)).then(
            || {
                let (param, step) = (
                    self.local(param),
                    self.unconverted(&arithmetic::value(Number::Int, (**step).clone())),
                );
                quote!(#param #symbol #step;)
            },
        )
    }

    fn results(&mut self, values: &[Value]) -> TokenStream {
        let outputs = values.iter().zip(&self.function.outputs);
        let parts: Vec<_> = outputs.map(|(value, builder)| self.result(*builder, value)).collect();
        // One call may give them all.
        if parts.len() == 1 { bundle(parts) } else { self.module.outputs(self.id, parts) }
    }

    fn result(&mut self, builder: Option<Local>, value: &Value) -> TokenStream {
        match builder {
            None => self.term(value),
            Some(sender)
                if value.is_nil() && self.function.locals[sender.0].repr == Repr::Sender =>
            {
                let sender = self.local(sender);
                quote!(#sender.close(cx))
            }
            Some(_) => {
                let rest = self.described(value);
                self.finished(builder, rest)
            }
        }
    }
}

fn returning(results: &TokenStream, exit: Exit) -> TokenStream {
    if exit.ends == Ends::Return { results.clone() } else { quote!(return #results;) }
}

/// Whether a body only returns what is at hand.
fn is_trivial(body: &Body) -> bool {
    let is_at_hand = |value: &Value| value.is_trivial() || matches!(value, Value::Constant(_));
    body.statements.is_empty()
        && matches!(&body.end, End::Return(values) if values.iter().all(is_at_hand))
}
