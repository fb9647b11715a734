//! The static that describes a predicate to the runtime, and says how to run its goals.

use proc_macro2::TokenStream;
use quote::quote;

use super::call::{Invocation, Lent};
use super::function::{MOST_PARAMS, Writer};
use super::module::ModuleWriter;
use super::names::ident;
use crate::analyse::{Borrowed, Label};
use crate::ir::{Origin, PredicateId};
use crate::plan::code::{Local, Repr, Value};

/// The runtime can call a function of so many parameters by itself, in any grouping.
const MOST_CALLED_PARAMS: usize = 40;

impl ModuleWriter<'_> {
    pub fn describe(&mut self, id: PredicateId) -> TokenStream {
        let (predicate, descriptor) = (&self.shared.program[id], self.shared.names.descriptor(id));
        let (name, line) = (predicate.name.to_string(), self.line(predicate.span));
        let mut writer = Writer::new(self, id);
        let (modes, flags, entry) = (writer.modes(), writer.flags(), writer.entry());
        let flags = flags.into_iter().map(ident);
        quote!(pub static #descriptor: Predicate = predicate(#name, #modes, #line, #entry)#(.#flags())*;)
    }
}

impl Writer<'_, '_> {
    fn modes(&self) -> String {
        let facts = self.facts();
        let mode = |index: usize| match facts.returns[index] {
            true if facts.late.contains(&index) => '=',
            true => '-',
            false if facts.is_tail(index) => '|',
            false if self.function.awaited.contains(&Local(index)) => '?',
            false => '+',
        };
        (0..facts.returns.len()).map(mode).collect()
    }

    fn flags(&self) -> Vec<&'static str> {
        let (shared, function, facts) = (self.module.shared, self.function, self.facts());
        let types = &shared.analysis.types;
        let has_lists = |index: usize| {
            let messages = types.part(types.argument(self.id, index), &Label::Head);
            messages.is_some_and(|it| types.is_list(it))
        };
        let generates = |it: &Borrowed| types.is_generated(types.argument(self.id, it.output));
        let flags = [
            (matches!(facts.binding_order[..], [first, second] if first > second), "reversed"),
            (facts.is_ordered, "ordered"),
            (facts.is_batching, "batching"),
            (!facts.is_ordered && facts.borrowed.iter().any(generates), "generating"),
            (
                function.is_streaming,
                if function.streams.is_empty() { "streaming" } else { "filtering" },
            ),
            (function.is_streaming && facts.outputs().any(has_lists), "of_lists"),
            (shared.program[self.id].origin == Origin::Conditional, "conditional"),
        ];
        flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1).collect()
    }

    /// The closure that calls the function with the arguments of a goal.
    fn entry(&mut self) -> TokenStream {
        let (function, facts) = (self.function, self.facts());
        let outputs: Vec<_> = facts.outputs().collect();
        let name = ident(self.module.shared.names.function(self.id));
        let has_sides = !facts.on_right.is_empty() && facts.late.len() == outputs.len();
        let method = match (function.params.len(), outputs.len(), facts.borrowed.len()) {
            (..=MOST_CALLED_PARAMS, ..=2, 0) => Some(quote!(call)),
            (1..MOST_PARAMS, 1, 1) => Some(quote!(send)),
            _ => None,
        };
        if let Some(method) = method.filter(|_| !has_sides) {
            let name = self.module.import(name);
            return quote!(|goal| goal.#method(#name));
        }
        for (index, name) in self.module.argument_names(self.id).into_iter().enumerate() {
            self.locals.declare(Local(index), &[name], &|_| true);
        }
        let inputs: Vec<_> = function.params.iter().map(|&param| self.local(param)).collect();
        let typed = function.params.iter().zip(&inputs).map(|(param, name)| {
            match function.locals[param.0].repr {
                Repr::Int => quote!(#name.to_int()),
                Repr::Float => quote!(#name.to_float()),
                _ => name.clone(),
            }
        });
        let typed = typed.collect();
        let tails = facts.borrowed.iter().map(|it| it.tail.map(|tail| self.local(Local(tail))));
        let senders = tails.map(Lent::New).collect();
        let call = Invocation { callee: self.id, inputs: typed, senders };
        let others = outputs.iter().map(|&it| Local(it)).chain(self.tails());
        let others: Vec<_> = others.map(|it| self.local(it)).collect();
        let run = self.deliver_all(&outputs, call);
        quote!(|goal| { let (cx, [#(#inputs,)* #(#others),*]) = goal.unpack(); #run })
    }

    fn deliver_all(&mut self, outputs: &[usize], call: Invocation) -> TokenStream {
        let (facts, shared) = (self.facts(), self.module.shared);
        let order = &facts.binding_order;
        let targets: Vec<_> = order.iter().map(|&index| Value::Local(Local(index))).collect();
        let values: Vec<_> =
            outputs.iter().map(|&it| self.spare_name(Local(it), "value")).collect();
        let value = |index| outputs.iter().position(|it| it == index).map(|it| values[it].clone());
        let ordered = order.iter().filter_map(value).collect();
        let at = self.module.at(shared.program[self.id].span);
        self.deliver(call, order, &targets, (values, ordered), &at)
    }
}
