//! Calls of the functions of predicates, with the senders that they borrow.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::{Writer, bundle};
use super::names::identifier;
use crate::ir::PredicateId;
use crate::plan::code::{FunctionCall, Loan, Local};

/// A [`Loan`] in Rust.
pub enum Lent {
    Own(TokenStream),
    New(Option<TokenStream>),
}

impl Writer<'_, '_> {
    pub(super) fn function_call(&mut self, call: &FunctionCall) -> TokenStream {
        let callee = &self.module.shared.functions[call.callee.0];
        let reprs = callee.params.iter().map(|param| callee.locals[param.0].repr);
        let inputs = call.inputs.iter().zip(reprs).map(|it| self.value(it.0, it.1)).collect();
        let senders = call.senders.iter().map(|loan| match loan {
            Loan::Own(sender) => Lent::Own(self.lent(*sender)),
            Loan::New(tail) => Lent::New(tail.as_ref().map(|tail| self.term(tail))),
        });
        let senders = senders.collect();
        self.call_with(call.callee, inputs, senders)
    }

    /// A sender as a `&mut`.
    pub(super) fn lent(&mut self, sender: Local) -> TokenStream {
        let name = self.growing(sender);
        if self.function.borrowed.contains(&sender) { name } else { quote!(&mut #name) }
    }

    /// A call, with the making and ending of the senders that are for it alone.
    pub(super) fn call_with(
        &mut self,
        id: PredicateId,
        mut inputs: Vec<TokenStream>,
        senders: Vec<Lent>,
    ) -> TokenStream {
        let shared = self.module.shared;
        let (facts, locals) = (&shared.analysis[id], &shared.functions[id.0].locals);
        let wish = |index: usize| {
            locals[index].name.as_ref().map_or("out".into(), |it| identifier(it.as_bytes()))
        };
        if let (&[output], [Lent::New(tail)]) = (&facts.binding_order[..], &senders[..]) {
            let scope = self.open_scope();
            let name = self.new_name(&wish(output));
            self.close_scope(scope);
            inputs.push(name.clone());
            let call = self.module.call(id, inputs);
            return match tail {
                Some(tail) => quote!(Sender::prepend(cx, #tail, |#name| #call)),
                None => quote!(Sender::collect(cx, |#name| #call)),
            };
        }
        let mut senders = facts.borrowed.iter().zip(senders).peekable();
        let (mut new, mut returned, mut results) = (Vec::new(), Vec::new(), Vec::new());
        let scope = self.open_scope();
        for index in facts.outputs() {
            let wish = wish(index);
            let sender = senders.next_if(|it| it.0.output == index).map(|it| it.1);
            let rest = facts.tail_of(index).is_none().then(|| match sender {
                Some(Lent::New(_)) => {
                    self.new_name(&format!("{}_rest", wish.trim_end_matches('_')))
                }
                _ => self.new_name(&wish),
            });
            returned.extend(rest.clone());
            match sender {
                Some(Lent::New(tail)) => {
                    let (name, end) = (self.new_name(&wish), tail.or(rest));
                    inputs.push(quote!(&mut #name));
                    results.push(quote!(#name.end_with(cx, #end)));
                    new.push(name);
                }
                Some(Lent::Own(sender)) => {
                    inputs.push(sender);
                    results.extend(rest);
                }
                None => results.extend(rest),
            }
        }
        self.close_scope(scope);
        let call = self.module.call(id, inputs);
        if new.is_empty() {
            return call;
        }
        let pattern = (!returned.is_empty()).then(|| bundle(returned)).into_iter();
        let results = bundle(results);
        quote!({ #(let mut #new = Sender::new(cx);)* #(let #pattern =)* #call; #results })
    }
}
