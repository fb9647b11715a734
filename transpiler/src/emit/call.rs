//! Calls of the functions of predicates: the senders that they borrow, and the delivery of results
//! that other goals can reach.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::Writer;
use super::outputs::has_struct;
use super::text;
use crate::ir::{Callee, PredicateId};
use crate::plan::code::{FunctionCall, Loan, Local, PromisedCall, Repr, Value};

/// A call with longer arguments has a statement to itself.
const LONGEST_NESTED_CALL: usize = 56;

/// A [`FunctionCall`] with its arguments in Rust.
pub struct Invocation {
    pub callee: PredicateId,
    pub inputs: Vec<TokenStream>,
    pub senders: Vec<Lent>,
}

impl Invocation {
    /// Roughly how many characters its arguments take.
    fn length(&self) -> usize {
        let each = self.inputs.iter().map(|it| it.to_string().replace(' ', "").len() + ", ".len());
        each.sum::<usize>() + self.senders.len() * "Sender::collect(cx, |out| out)".len()
    }
}

/// A [`Loan`] in Rust.
pub enum Lent {
    Own(TokenStream),
    New(Option<TokenStream>),
}

impl Writer<'_, '_> {
    pub(super) fn invocation(&mut self, call: &FunctionCall) -> Invocation {
        let callee = &self.module.shared.functions[call.callee.0];
        // A function makes its own receiver.
        let reprs = callee.params.iter().map(|param| match callee.locals[param.0].repr {
            Repr::Receiver => Repr::Term,
            repr => repr,
        });
        let inputs = call.inputs.iter().zip(reprs).map(|it| self.value(it.0, it.1)).collect();
        let senders = call.senders.iter().map(|loan| match loan {
            Loan::Own(sender) => Lent::Own(self.lent(*sender)),
            Loan::New(tail) => Lent::New(tail.as_ref().map(|tail| self.described(tail))),
        });
        Invocation { callee: call.callee, inputs, senders: senders.collect() }
    }

    /// A sender as a `&mut`.
    pub(super) fn lent(&mut self, sender: Local) -> TokenStream {
        let name = self.growing(sender);
        if self.function.borrowed.contains(&sender) { name } else { quote!(&mut #name) }
    }

    /// Whether a call can be written with no statements around it.
    fn is_expression(&self, call: &Invocation) -> bool {
        self.module.shared.analysis[call.callee].binding_order.len() == 1
            || call.senders.iter().all(|it| matches!(it, Lent::Own(_)))
    }

    /// A call that is [an expression](Self::is_expression).
    pub(super) fn call_expression(
        &mut self,
        Invocation { callee, mut inputs, senders }: Invocation,
    ) -> TokenStream {
        let mut new = None;
        for (sender, borrowed) in
            senders.into_iter().zip(&self.module.shared.analysis[callee].borrowed)
        {
            inputs.push(match sender {
                Lent::Own(sender) => sender,
                Lent::New(tail) => {
                    let (scope, wishes) =
                        (self.locals.open_scope(), self.module.argument_names(callee));
                    let name = self.new_name_or(&wishes[borrowed.output], "sender");
                    self.locals.close_scope(scope);
                    new.insert((name, tail)).0.clone()
                }
            });
        }
        let call = self.module.call(callee, inputs);
        match new {
            None => call,
            Some((name, Some(tail))) => quote!(Sender::prepend(cx, #tail, |#name| #call)),
            Some((name, None)) => quote!(Sender::collect(cx, |#name| #call)),
        }
    }

    /// Statements that make a call, and bind its results. The senders that are for this call alone
    /// are made before it and ended after it.
    pub(super) fn let_call(&mut self, call: Invocation, binders: Vec<TokenStream>) -> TokenStream {
        let callee = call.callee;
        if self.is_expression(&call) {
            let pattern =
                (!binders.is_empty()).then(|| self.module.outputs(callee, binders)).into_iter();
            let call = self.call_expression(call);
            return quote!(#(let #pattern =)* #call;);
        }
        let (facts, names) =
            (&self.module.shared.analysis[callee], self.module.argument_names(callee));
        let mut senders = facts.borrowed.iter().zip(call.senders).peekable();
        let (mut inputs, mut binders) = (call.inputs, binders.into_iter());
        let (mut before, mut returned, mut after) = (Vec::new(), Vec::new(), Vec::new());
        let scope = self.locals.open_scope();
        for index in facts.outputs() {
            let is_returned = facts.tail_of(index).is_none();
            match senders.next_if(|it| it.0.output == index).map(|it| it.1) {
                Some(Lent::New(tail)) => {
                    let stem = names[index].trim_end_matches('_');
                    let sender = self.new_name(&format!("{stem}_sender"));
                    let rest = is_returned.then(|| self.new_name(&format!("{stem}_rest")));
                    returned.extend(rest.clone());
                    let (binder, end) = (binders.next(), tail.or(rest));
                    before.push(quote!(let mut #sender = Sender::new(cx);));
                    after.push(quote!(let #binder = #sender.end_with(cx, #end);));
                    inputs.push(quote!(&mut #sender));
                }
                own => {
                    inputs.extend(if let Some(Lent::Own(sender)) = own {
                        Some(sender)
                    } else {
                        None
                    });
                    returned.extend(is_returned.then(|| binders.next()).flatten());
                }
            }
        }
        self.locals.close_scope(scope);
        let pattern =
            (!returned.is_empty()).then(|| self.module.outputs(callee, returned)).into_iter();
        let call = self.module.call(callee, inputs);
        quote!(#(#before)* #(let #pattern =)* #call; #(#after)*)
    }

    pub(super) fn promised_call(&mut self, promised: &PromisedCall) -> TokenStream {
        let targets: Vec<_> = promised.targets.iter().map(|it| it.0.clone()).collect();
        let call = self.invocation(&promised.call);
        let values = promised.targets.iter().map(|it| self.local(it.1)).collect();
        let binders = promised.results.iter().map(|&it| self.binder(it)).collect();
        let at = self.module.at(promised.span);
        self.deliver(call, &promised.positions, &targets, (binders, values), &at)
    }

    /// A call whose results are for `targets`, the arguments at `positions`. There is a binder for
    /// each of its results, and one of those as the value for each target.
    pub(super) fn deliver(
        &mut self,
        call: Invocation,
        positions: &[usize],
        targets: &[Value],
        (binders, values): (Vec<TokenStream>, Vec<TokenStream>),
        at: &TokenStream,
    ) -> TokenStream {
        let (shared, callee) = (self.module.shared, call.callee);
        let facts = &shared.analysis[callee];
        let is_direct = self.is_expression(&call)
            && !has_struct(&shared.functions[callee.0])
            && quote!(#(#binders)*).to_string() == quote!(#(#values)*).to_string();
        if positions.iter().all(|it| facts.late.contains(it)) {
            let targets: Vec<_> = targets.iter().map(|it| self.described(it)).collect();
            let (call, values) = match values[..] {
                [_] if is_direct => (quote!(), vec![self.call_expression(call)]),
                _ => (self.let_call(call, binders), values),
            };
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
        let targets: Vec<_> = targets.iter().map(|it| self.term(it)).collect();
        let descriptor = self.module.descriptor(Callee::Predicate(callee));
        let moment = |it| if facts.late.contains(it) { quote!(Last) } else { quote!(Early) };
        let begin = if positions.iter().any(|it| facts.late.contains(it)) {
            let moments = positions.iter().map(moment);
            quote!(promise_with(&#descriptor, [#(#targets),*], [#(Binds::#moments),*]))
        } else {
            quote!(promise(&#descriptor, [#(#targets),*]))
        };
        let positions: Vec<_> = positions.iter().map(|&it| text::index(it + 1)).collect();
        let fulfil =
            |values: &TokenStream| match targets.len() > 1 && !facts.has_one_binding_order() {
                true => quote!(fulfil_as_bound([#(#positions),*], #values, #at)),
                false => quote!(fulfil(#values, #at)),
            };
        if is_direct && call.length() <= LONGEST_NESTED_CALL {
            let fulfil = fulfil(&self.call_expression(call));
            return quote!(cx.#begin.#fulfil;);
        }
        let values = if let [only] = &values[..] { only.clone() } else { quote!([#(#values),*]) };
        let scope = self.locals.open_scope();
        let (promise, fulfil) = (self.new_name("promise"), fulfil(&values));
        let call = self.let_call(call, binders);
        self.locals.close_scope(scope);
        quote!(let #promise = cx.#begin; #call #promise.#fulfil;)
    }
}
