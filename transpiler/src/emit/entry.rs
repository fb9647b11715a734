//! What Rust sees of a program: for each KL1 module, one with its types and public predicates.

mod client;
mod docs;
mod enums;
mod generic;
mod lints;
mod scope;
mod typed;

use proc_macro2::TokenStream;
use quote::quote;

use super::{Shared, layout, text};
use crate::Derive;
use crate::analyse::modes;
use crate::ir::{Mode, ModuleId, PredicateId, TypeId};
use crate::spelling::{EntryName, entry_names};
use scope::Scope;

const CALL_ERRORS: &str = "If the call fails or deadlocks, or a value does not convert.";

impl Shared<'_> {
    pub(super) fn entry_modules(&self, derives: &[Derive]) -> Vec<String> {
        if self.names.entries.is_empty() {
            return Vec::new();
        }
        // Not what the functions return, since no option may change a signature.
        let modes = modes::infer(self.program);
        let types = self.program.host_types();
        let write = |(&id, name): (&ModuleId, &String)| {
            let own: Vec<_> =
                types.iter().copied().filter(|&it| self.program[it].module == id).collect();
            let (module, mut scope) = (&self.program.modules[id.0], Scope::new(self, id, &own));
            let items = scope.items(&own, &entry_names(self.program, id), derives, &modes);
            let what = if own.is_empty() { "" } else { "types and " };
            let summary =
                format!("The {what}public predicates of {}.", text::code(&module.name.to_string()));
            let lines = docs::lines(summary, &module.comments);
            let docs: String = lines.iter().map(|line| format!("///{line}\n")).collect();
            docs + &text::module(&format!("pub mod {name}"), &items)
        };
        self.names.entries.iter().map(write).collect()
    }
}

impl Scope<'_> {
    fn items(
        &mut self,
        types: &[TypeId],
        entries: &[EntryName],
        derives: &[Derive],
        modes: &[Vec<Option<Mode>>],
    ) -> String {
        let (program, mut sizes) = (self.program, lints::Sizes::default());
        let (mut items, mut conversions, mut enums) = (Vec::new(), Vec::new(), Vec::new());
        for &id in types {
            if program[id].is_data {
                let [definition, conversion] = self.enumeration(id, derives, &mut sizes);
                items.push(text::items([definition]));
                conversions.push(text::items([conversion]));
                enums.push(self.declared(id));
            } else {
                let (definition, methods) = self.client(id);
                items.extend([text::items([definition]), methods]);
            }
        }
        let mut runtime = quote!(_);
        for EntryName { id, name, .. } in entries {
            items.push(text::items([match program.typed_entry(*id) {
                Some(signature) => self.typed_function(*id, name, signature),
                None => {
                    runtime = quote!(runtime);
                    self.generic_function(*id, name, &modes[id.0])
                }
            }]));
        }
        items.extend(self.aliases.drain(..).map(|it| text::items([it])));
        items.append(&mut conversions);
        if !enums.is_empty() {
            let names: Vec<_> = enums.iter().map(ToString::to_string).collect();
            let call = format!("::kl1rt::conversions!(super::PROGRAM: {});", names.join(", "));
            items.push(layout::lay_out([call.as_str()].into_iter()));
        }
        let note = text::comments(["No function here is dead code, whether or not it is called."]);
        let (of_runtime, mentions) = (self.item("Runtime"), &self.mentions);
        items.push(text::items([
            quote!(#note const _: fn(&#of_runtime) = |#runtime| { #(_ = #mentions;)* };),
        ]));
        items.insert(0, text::items([self.imports()]));
        items.join("\n")
    }

    /// The first line of the docs of a function.
    fn summary(&self, id: PredicateId, arguments: &[String]) -> String {
        let predicate = &self.program[id];
        let head = docs::head(&predicate.name, arguments);
        format!("Calls {head}, {}.", self.shared.place(predicate.span))
    }

    /// A goal that has no arguments yet.
    fn new_goal(&mut self, id: PredicateId) -> TokenStream {
        let (names, goal) = (&self.shared.names, self.item("Goal"));
        let (module, descriptor) = (names.module(self.program[id].module), names.descriptor(id));
        quote!(#goal::new(&super::PROGRAM, &super::#module::goal::#descriptor))
    }
}
