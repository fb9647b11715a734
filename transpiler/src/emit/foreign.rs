//! The module `rust`, through which KL1 calls the Rust functions that it declares.
//!
//! rustc infers each conversion from the function's own signature, and so also checks it.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::{ident, identifier};
use super::{Shared, text};
use crate::ir::{Binding, Execution, Mode, Row};

impl<'a> Shared<'a> {
    /// The item for a row that was declared as a Rust function, as a path from the root.
    pub(super) fn foreign_item(&self, row: Row) -> Option<TokenStream> {
        let (index, binding) = self.bindings().find(|(_, binding)| binding.row.is(row))?;
        self.used_bindings.borrow_mut().insert(index);
        let name = item_name(index, binding);
        Some(quote!(rust::#name))
    }

    pub(super) fn foreign_module(&self) -> Option<String> {
        let used = self.used_bindings.borrow();
        let bindings = self.bindings().filter(|(index, _)| used.contains(index));
        let items = bindings.map(|(index, binding)| self.item(&item_name(index, binding), binding));
        let imports = quote!(
            use ::kl1rt::prelude::foreign;
        );
        (!used.is_empty())
            .then(|| text::module("mod rust", &text::items([imports].into_iter().chain(items))))
    }

    fn bindings(&self) -> impl Iterator<Item = (usize, &'a Binding)> + use<'a> {
        self.program.modules.iter().flat_map(|module| &module.bindings).enumerate()
    }

    fn item(&self, name: &Ident, binding: &Binding) -> TokenStream {
        let arguments: Vec<_> =
            (1..=binding.modes.len()).map(|it| format_ident!("arg{it}")).collect();
        let with = |mode| -> Vec<_> {
            arguments.iter().zip(&binding.modes).filter(|it| *it.1 == mode).map(|it| it.0).collect()
        };
        let (inputs, outputs) = (with(Mode::In), with(Mode::Out));
        let function = text::parse(&binding.path);
        let contexts = binding.takes_context.then(|| quote!(let contexts = foreign::contexts(cx);));
        let context = binding.takes_context.then(|| quote!(foreign::context(&contexts)?));
        let parameters = inputs.iter().map(|input| quote!(foreign::parameter(#input)?));
        let parameters = context.into_iter().chain(parameters);
        let wait = (binding.execution == Execution::Async).then(|| quote!(.await));
        let call = quote!(foreign::outcome(#function(#(#parameters),*) #wait)?);
        let results = quote!([#(foreign::result(&#outputs)?),*]);
        let pattern = tuple(&outputs);
        let source = &self.sources[binding.span.file];
        let comments = text::comments(text::quotation(source, binding.span));
        let summary = format!(" Declared in {}.", self.place(binding.span));
        let (written, arity) = (binding.name.to_string(), text::index(arguments.len()));

        if let Row::Body(row) = binding.row {
            let module = row.scope.module();
            let goal = quote!((&#name, args),);
            let (caller, goal, closure) = match binding.execution {
                Execution::Direct => (quote!(call), None, None),
                Execution::Blocking => (quote!(call_blocking), Some(goal), Some(quote!(move))),
                Execution::Async => (quote!(call_async), Some(goal), Some(quote!(async move))),
            };
            return quote! {
                #comments
                #[doc = #summary]
                pub static #name: foreign::Predicate = foreign::predicate(#module, #written, #arity, |cx, args| {
                    let [#(#arguments),*] = args.unpack();
                    #contexts
                    foreign::#caller(cx, #goal [#(#inputs),*], [#(#outputs),*], #closure |[#(#inputs),*]| {
                        let #pattern = #call;
                        Ok(#results)
                    })
                });
            };
        }
        let (file, line) =
            (text::index(binding.span.file), text::index(source.line(binding.span.start)));
        let test = |body: TokenStream| quote!(foreign::test(cx, (#written, foreign::Place::new(#file, #line)), [#(#inputs),*], |[#(#inputs),*]| { #body }));
        let (generics, brand) =
            if inputs.is_empty() { (quote!(), quote!('_)) } else { (quote!(<'h>), quote!('h)) };
        let term = quote!(foreign::Term<#brand>);
        let (result, body) = if outputs.is_empty() {
            let test = test(quote!(let holds: bool = #call; Ok(holds.then_some([]))));
            (quote!(bool), quote!(#test.is_some()))
        } else {
            let test = test(
                quote!(let Some(#pattern) = #call else { return Ok(None) }; Ok(Some(#results))),
            );
            let terms = tuple(&vec![&term; outputs.len()]);
            let answer =
                if outputs.len() == 1 { quote!(|[only]| only) } else { quote!(Into::into) };
            (quote!(Option<#terms>), quote!(#test.map(#answer)))
        };
        quote! {
            #comments
            #[doc = #summary]
            pub fn #name #generics(cx: foreign::Cx<#brand> #(, #inputs: #term)*) -> #result { #contexts #body }
        }
    }
}

/// Modules may bind the same name, so each item has its number.
fn item_name(index: usize, binding: &Binding) -> Ident {
    let name = format!("{}_{index}", identifier(&binding.name.0).trim_end_matches('_'));
    ident(&if let Row::Body(_) = binding.row { name.to_uppercase() } else { name })
}

/// A tuple, but a single part as it is.
pub(super) fn tuple(parts: &[impl quote::ToTokens]) -> TokenStream {
    match parts {
        [only] => quote!(#only),
        _ => quote!((#(#parts),*)),
    }
}
