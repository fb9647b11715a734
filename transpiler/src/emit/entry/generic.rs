//! The function for a public predicate with no signature, whose caller chooses the types.

use proc_macro2::TokenStream;
use quote::quote;

use super::scope::Scope;
use super::{CALL_ERRORS, docs, lints};
use crate::emit::foreign::tuple;
use crate::emit::function::group;
use crate::emit::names::{Taken, ident, identifier, type_name};
use crate::ir::{Mode, PredicateId};

/// The types that such a function names.
const TYPES: [&str; 9] =
    ["Error", "Goal", "Input", "Ok", "Output", "Result", "Runtime", "Self", "Value"];

impl Scope<'_> {
    pub(super) fn generic_function(
        &mut self,
        id: PredicateId,
        name: &str,
        modes: &[Option<Mode>],
    ) -> TokenStream {
        let mut taken = Taken::with(TYPES.into_iter().chain(["runtime", "outputs"]));
        let (mut inputs, mut outputs, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        let (mut steps, mut marks, mut types) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &mode) in modes.iter().enumerate() {
            let written = self.shared.functions[id.0].locals[index].name.clone();
            let wish = identifier(written.unwrap_or(format!("arg{}", index + 1)).as_bytes());
            if mode == Some(Mode::Out) {
                let output = ident(&taken.claim_type(&type_name(&wish)));
                marks.push(format!("-{output}"));
                steps.push(quote!(.output::<#output>()));
                outputs.push(output);
                bounds.push(self.item("Output"));
            } else {
                let (input, bound) = (ident(&taken.claim(&wish)), self.item("Input"));
                marks.push(format!("+{input}"));
                steps.push(quote!(.input(#input)?));
                inputs.push(quote!(#input));
                types.push(quote!(impl #bound));
            }
        }

        let goal = self.new_goal(id);
        let run = quote!(#goal #(#steps)* .run(runtime)?);
        let body = match outputs.len() {
            0 => quote!(#run; Ok(())),
            1 => quote!(#run.take()),
            count => {
                let all = vec![quote!(outputs.take()?); count];
                quote!(let mut outputs = #run; Ok((#(#all),*)))
            }
        };
        let docs =
            docs::with_errors(self.summary(id, &marks), &self.program[id].comments, CALL_ERRORS);
        let (types, units) = (group(types), group(vec![quote!(()); inputs.len()]));
        let (name, patterns) = (ident(name), group(inputs));
        let (runtime, result) = (self.item("Runtime"), self.result(&tuple(&outputs)));
        let generics = (!outputs.is_empty()).then(|| quote!(<#(#outputs: #bounds),*>));
        let unit_types = vec![quote!(()); outputs.len()];
        let chosen = (!outputs.is_empty()).then(|| quote!(::<#(#unit_types),*>));
        // Clippy does not look into `impl Input`.
        let excuses = lints::for_function(&vec![quote!(_); types.len()], &result);
        self.mentions.push(quote!(self::#name #chosen(runtime #(, #units)*)));
        quote! {
            #docs #excuses
            pub fn #name #generics(runtime: &#runtime #(, #patterns: #types)*) -> #result { #body }
        }
    }
}
