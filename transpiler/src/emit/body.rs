//! The statements of a clause that has committed.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::{Writer, bundle};
use super::select::Ends;
use super::text;
use super::value::builtin_function;
use crate::ir::{Callee, PredicateId};
use crate::plan::code::{
    Body, Commit, End, Local, MappedRun, Placement, PromisedCall, Repr, Statement, Value,
};

impl Writer<'_, '_> {
    /// The author's comments on a clause, and the clause itself.
    pub(super) fn clause_comments(&self, commit: &Commit) -> TokenStream {
        let shared = &self.module.shared;
        let clause = &shared.program[commit.clause.0].clauses[commit.clause.1];
        let quotation = text::quotation(&shared.sources[clause.span.file], clause.span);
        text::comments(clause.comments.iter().chain(&quotation))
    }

    pub(super) fn body(&mut self, body: &Body, ends: Ends) -> Vec<TokenStream> {
        for statement in &body.statements {
            let locals = match statement {
                Statement::Let(locals, _) => locals,
                Statement::Promised(promised) if promised.results.len() > 1 => &promised.results,
                _ => continue,
            };
            locals.iter().for_each(|&local| self.declare(local));
        }
        // Last first, so that each `let` knows whether anything uses it.
        let is_apart = self.function.is_giant && !is_trivial(body);
        let end = match &body.end {
            End::Return(values) if is_apart => vec![self.results(values)],
            end => self.end(end, ends),
        };
        let mut code: Vec<_> =
            body.statements.iter().rev().filter_map(|it| self.statement(it)).collect();
        code.reverse();
        code.extend(end);
        if is_apart { vec![quote!(return cx.apart(move || { #(#code)* });)] } else { code }
    }

    /// A `let` for a value whose making has no effect.
    pub(super) fn definition_if_used(
        &mut self,
        local: Local,
        value: &Value,
    ) -> Option<TokenStream> {
        self.is_used(local).then(|| self.let_statement(local, value))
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
            Statement::Let(
                locals,
                value @ (Value::Call(..) | Value::Direct(..) | Value::Formula(_)),
            ) => {
                let (pattern, call) =
                    (bundle(locals.iter().map(|&it| self.binder(it)).collect()), self.term(value));
                if locals.is_empty() { quote!(#call;) } else { quote!(let #pattern = #call;) }
            }
            Statement::Let(locals, value) => self.definition_if_used(locals[0], value)?,
            Statement::Unify(left, right, span) => {
                let (left, right, at) = (self.term(left), self.term(right), self.module.at(*span));
                quote!(cx.unify(#left, #right, #at);)
            }
            Statement::Promised(promised) => self.promised_call(promised),
            Statement::BindingOrder(positions) => {
                let positions = positions.iter().map(|&it| text::index(it + 1));
                quote!(cx.binds_in_order(&[#(#positions),*]);)
            }
            Statement::Goal(callee, args, placement, span) => {
                let (descriptor, args, at) =
                    (self.module.descriptor(*callee), self.terms(args), self.module.at(*span));
                let method = match placement {
                    None => quote!(call),
                    Some((Placement::Priority, _)) => quote!(spawn_at_priority),
                    Some((Placement::LowerPriority, _)) => quote!(spawn_lower),
                    Some((Placement::Node, _)) => quote!(spawn_on_node),
                };
                let number = placement.as_ref().map(|(_, number)| self.term(number)).into_iter();
                quote!(cx.#method(#(#number,)* &#descriptor, &#args, #at);)
            }
            Statement::Apply(builtin, target, args, span) => {
                let (target, args, at) =
                    (self.term(target), self.terms(args), self.module.at(*span));
                let function = builtin_function(builtin);
                quote!(#function(cx, #target, &#args, #at);)
            }
            Statement::Send(builder, message) => {
                let (builder, message) = (self.growing(*builder), self.message(message));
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

    fn promised_call(&mut self, promised: &PromisedCall) -> TokenStream {
        let targets: Vec<_> = promised.targets.iter().map(|it| self.term(&it.0)).collect();
        let call = self.term(&promised.call);
        let several = (promised.results.len() > 1).then(|| {
            let values = promised.targets.iter().map(|it| self.local(it.1)).collect();
            (bundle(promised.results.iter().map(|&it| self.binder(it)).collect()), values)
        });
        let at = self.module.at(promised.span);
        self.deliver(promised.callee, &promised.positions, &targets, &call, several, &at)
    }

    /// A call whose results are for `targets`, the arguments at `positions`. One with several has a
    /// pattern for them all, and a value from it for each target.
    pub(super) fn deliver(
        &mut self,
        callee: PredicateId,
        positions: &[usize],
        targets: &[TokenStream],
        call: &TokenStream,
        several: Option<(TokenStream, Vec<TokenStream>)>,
        at: &TokenStream,
    ) -> TokenStream {
        let (call, values) = match several {
            Some((pattern, values)) => (quote!(let #pattern = #call;), values),
            None => (quote!(), vec![call.clone()]),
        };
        let facts = &self.module.shared.analysis[callee];
        if positions.iter().all(|it| facts.late.contains(it)) {
            let sides =
                positions.iter().zip(targets).zip(&values).map(|((position, target), value)| {
                    if facts.on_right.contains(position) {
                        quote!(#value, #target)
                    } else {
                        quote!(#target, #value)
                    }
                });
            return quote!(#call #(cx.unify(#sides, #at);)*);
        }
        let descriptor = self.module.descriptor(Callee::Predicate(callee));
        let scope = self.open_scope();
        let promise = self.new_name("promise");
        self.close_scope(scope);
        let moment = |it| if facts.late.contains(it) { quote!(Last) } else { quote!(Early) };
        let begin = if positions.iter().any(|it| facts.late.contains(it)) {
            let moments = positions.iter().map(moment);
            quote!(promise_with(&#descriptor, [#(#targets),*], [#(Binds::#moments),*]))
        } else {
            quote!(promise(&#descriptor, [#(#targets),*]))
        };
        let positions = positions.iter().map(|&it| text::index(it + 1));
        let fulfil = if targets.len() > 1 && !facts.has_one_binding_order() {
            quote!(fulfil_as_bound([#(#positions),*], [#(#values),*], #at))
        } else {
            quote!(fulfil([#(#values),*], #at))
        };
        quote! {
            let #promise = cx.#begin;
            #call
            #promise.#fulfil;
        }
    }

    pub(super) fn mapped_run(&mut self, run: &MappedRun) -> TokenStream {
        run.steps.iter().for_each(|step| self.declare(step.0));
        let sent = self.message(&run.sent);
        let steps = run.steps.iter().rev();
        let mut lets: Vec<_> =
            steps.filter_map(|(local, value)| self.definition_if_used(*local, value)).collect();
        lets.reverse();
        let map = if lets.is_empty() { sent } else { quote!({ #(#lets)* #sent }) };
        let (each, output) = (self.binder(run.message), self.growing(run.output));
        let (message, rest) = (self.local(run.message), self.local(run.rest));
        quote!(#output.send_run(cx, #message, #rest, |#each| #map))
    }

    pub(super) fn growing(&mut self, builder: Local) -> TokenStream {
        self.changed.insert(builder);
        self.local(builder)
    }

    fn end(&mut self, end: &End, ends: Ends) -> Vec<TokenStream> {
        match end {
            End::Return(values) => {
                let results = self.results(values);
                vec![quote!(return #results;)]
            }
            End::Repeat(changes) => {
                let locals = &self.function.locals;
                let params: Vec<_> = changes.iter().map(|change| self.local(change.0)).collect();
                let values: Vec<_> = changes
                    .iter()
                    .map(|(param, value)| self.value(value, locals[param.0].repr))
                    .collect();
                let assignment = match changes.len() {
                    0 => None,
                    1 => Some(quote!(#(#params)* = #(#values)*;)),
                    _ => Some(quote!((#(#params),*) = (#(#values),*);)),
                };
                assignment
                    .into_iter()
                    .chain((ends == Ends::InFailure).then(|| quote!(continue;)))
                    .collect()
            }
            End::Branch(select, _) if !select.can_fail() => {
                vec![self.select(select, ends), quote!()]
            }
            End::Branch(select, fallback) => {
                let mut code = vec![self.select(select, Ends::InFailure)];
                code.push(text::comment_statement(&text::comments(["None of these applies yet."])));
                code.extend(self.body(fallback, ends));
                code
            }
        }
    }

    fn results(&mut self, values: &[Value]) -> TokenStream {
        let outputs = values.iter().zip(&self.function.outputs);
        bundle(outputs.map(|(value, builder)| self.result(*builder, value)).collect())
    }

    fn result(&mut self, builder: Option<Local>, value: &Value) -> TokenStream {
        let is_nil = matches!(value, Value::Atom(name) if *name.0 == *b"[]");
        if let Some(sender) =
            builder.filter(|it| is_nil && self.function.locals[it.0].repr == Repr::Sender)
        {
            let sender = self.local(sender);
            return quote!(#sender.close(cx));
        }
        let value = self.term(value);
        self.finished(builder, value)
    }
}

/// Whether a body only returns what is at hand.
fn is_trivial(body: &Body) -> bool {
    let is_at_hand = |value: &Value| value.is_trivial() || matches!(value, Value::Constant(_));
    body.statements.is_empty()
        && matches!(&body.end, End::Return(values) if values.iter().all(is_at_hand))
}
