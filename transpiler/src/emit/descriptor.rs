//! The static that describes a predicate to the runtime, and says how to run its goals.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::call::Lent;
use super::function::{Writer, bundle};
use super::names::ident;
use crate::analyse::{Borrowed, Label};
use crate::ir::Origin;
use crate::plan::code::{Local, Repr};

impl Writer<'_, '_> {
    pub(super) fn descriptor(&mut self, outputs: &[Local]) -> TokenStream {
        let (function, program) = (self.function, self.module.shared.program);
        let predicate = &program[self.id];
        let at = self.module.at(predicate.span);
        let (facts, stored) = (self.facts(), [&function.params, outputs, &self.tails()].concat());
        let stored: Vec<_> = stored.into_iter().map(|local| self.local(local)).collect();
        let typed = function.params.iter().zip(&stored).map(|(param, name)| {
            match function.locals[param.0].repr {
                Repr::Int => quote!(#name.to_int()),
                Repr::Float => quote!(#name.to_float()),
                Repr::Receiver => quote!(cx.receiver(#name)),
                _ => name.clone(),
            }
        });
        let typed = typed.collect();
        let tails = facts.borrowed.iter().map(|it| it.tail.map(|tail| self.local(Local(tail))));
        let senders = tails.map(Lent::New).collect();
        let call = self.call_with(self.id, typed, senders);
        let scope = self.open_scope();
        let order = &self.module.shared.analysis[self.id].binding_order;
        let targets: Vec<_> = order.iter().map(|&index| self.local(Local(index))).collect();
        let run = if outputs.is_empty() {
            quote!(#call;)
        } else {
            let several = (outputs.len() > 1).then(|| {
                let values: BTreeMap<_, _> =
                    outputs.iter().map(|it| (it.0, self.spare_name(*it, "value"))).collect();
                let ordered = order.iter().map(|index| values[index].clone()).collect();
                (bundle(values.into_values().collect()), ordered)
            });
            self.deliver(self.id, order, &targets, &call, several, &at)
        };
        self.close_scope(scope);
        let entry = if stored.is_empty() {
            quote!(|cx, _| #call)
        } else {
            quote!(|cx, args| { let [#(#stored),*] = args.unpack(); #run })
        };

        let mode = |index: usize| match facts.returns[index] {
            true => '-',
            false if facts.is_tail(index) => '|',
            false if function.awaited.contains(&Local(index)) => '?',
            false => '+',
        };
        let modes: String = (0..predicate.arity).map(mode).collect();
        let receives =
            function.params.iter().any(|it| function.locals[it.0].repr == Repr::Receiver);
        let types = &self.module.shared.analysis.types;
        let has_lists = |index: usize| {
            let messages = types.part(types.argument(self.id, index), &Label::Head);
            messages.is_some_and(|it| types.is_list(it))
        };
        let generates = |it: &Borrowed| types.is_generated(types.argument(self.id, it.output));
        let flags = [
            (!facts.is_ordered && facts.borrowed.iter().any(generates), "generating"),
            (facts.is_ordered, "ordered"),
            (facts.is_batching, "batching"),
            (function.is_streaming, if receives { "filtering" } else { "streaming" }),
            (function.is_streaming && facts.outputs().any(has_lists), "of_lists"),
            (predicate.origin == Origin::Conditional, "conditional"),
        ];
        let flags = flags.into_iter().filter(|flag| flag.0).map(|flag| ident(flag.1));
        let (module, name) =
            (program.modules[predicate.module.0].name.to_string(), predicate.name.to_string());
        let descriptor = self.module.shared.names.descriptor(self.id);
        quote!(pub static #descriptor: Predicate = Predicate::new(#module, #name, #modes, #at)#(.#flags())*.run_by(#entry);)
    }
}
