//! Several outputs as one value: a pair, or a struct with a field for each.

use std::iter;

use proc_macro2::TokenStream;
use quote::quote;

use super::module::ModuleWriter;
use super::names::{Taken, ident, identifier};
use crate::ir::PredicateId;
use crate::plan::code::{End, Function, Value};

const LARGEST_TUPLE: usize = 2;

pub fn has_struct(function: &Function) -> bool {
    function.outputs.len() > LARGEST_TUPLE
}

/// For each function, the first of those that it shares its struct with. One that ends by calling
/// another returns just what that returns.
pub fn struct_owners(functions: &[Function]) -> Vec<PredicateId> {
    let mut owners: Vec<_> = (0..functions.len()).collect();
    let root = |owners: &[usize], start| {
        iter::successors(Some(start), |&it| Some(owners[it]).filter(|&next| next != it))
            .last()
            .unwrap_or(start)
    };
    for (id, function) in functions.iter().enumerate().filter(|it| has_struct(it.1)) {
        function.select.for_each_commit(&mut |commit| {
            let end = if let End::Branch(_, fallback) = &commit.body.end {
                &fallback.end
            } else {
                &commit.body.end
            };
            if let End::Return(values) = end
                && let [Value::Call(call)] = &values[..]
            {
                let (own, other) = (root(&owners, id), root(&owners, call.callee.0));
                owners[own.max(other)] = own.min(other);
            }
        });
    }
    (0..functions.len()).map(|id| PredicateId(root(&owners, id))).collect()
}

/// Values or patterns with no names.
pub fn bundle(parts: Vec<TokenStream>) -> TokenStream {
    match parts.len() {
        0 | 1 => quote!(#(#parts)*),
        LARGEST_TUPLE => quote!((#(#parts),*)),
        _ => quote!([#(#parts),*]),
    }
}

impl ModuleWriter<'_> {
    /// A distinct name for each argument of a predicate.
    pub fn argument_names(&self, id: PredicateId) -> Vec<String> {
        let (function, facts) = (&self.shared.functions[id.0], &self.shared.analysis[id]);
        let (mut taken, mut names) = (Taken::default(), vec![String::new(); facts.returns.len()]);
        // Both halves of an argument pair have its name, which goes to the one that the code uses.
        let visible = function.params.iter().chain(&function.borrowed).map(|it| it.0);
        for index in visible.chain(0..names.len()) {
            let name = function.locals[index].name.as_ref();
            let wish = name.map_or(format!("arg{}", index + 1), |it| identifier(it.as_bytes()));
            let stem = wish.trim_end_matches('_');
            if names[index].is_empty() {
                names[index] = taken.claim(&match taken.contains(&wish) {
                    false => wish.clone(),
                    true if facts.returns[index] => format!("new_{stem}"),
                    true if facts.is_tail(index) => format!("{stem}_tail"),
                    true => format!("other_{stem}"),
                });
            }
        }
        names
    }

    /// The names of the arguments that a predicate's function returns.
    pub fn returned_names(&self, id: PredicateId) -> Vec<String> {
        let (facts, names) = (&self.shared.analysis[id], self.argument_names(id));
        let returned = facts.outputs().filter(|&index| facts.tail_of(index).is_none());
        returned.map(|index| names[index].clone()).collect()
    }

    /// What a function returns, from a value or a pattern for each output.
    pub fn outputs(&self, id: PredicateId, parts: Vec<TokenStream>) -> TokenStream {
        if parts.len() <= LARGEST_TUPLE {
            return bundle(parts);
        }
        let field = |(name, part): (String, &TokenStream)| match (ident(&name), part.to_string()) {
            (_, text) if text == "_" => None,
            (field, text) if text == name => Some(quote!(#field)),
            (field, _) => Some(quote!(#field: #part)),
        };
        let mut fields: Vec<_> = self
            .returned_names(self.shared.struct_owners[id.0])
            .into_iter()
            .zip(&parts)
            .filter_map(field)
            .collect();
        fields.extend((fields.len() < parts.len()).then(|| quote!(..)));
        let name = self.outputs_type(id);
        quote!(#name { #(#fields),* })
    }

    pub fn outputs_type(&self, id: PredicateId) -> TokenStream {
        let owner = self.shared.struct_owners[id.0];
        let (path, name) = (self.path(owner), self.shared.names.outputs(owner));
        quote!(#path #name)
    }

    pub fn outputs_struct(&self, id: PredicateId) -> Option<TokenStream> {
        (has_struct(&self.shared.functions[id.0]) && self.shared.struct_owners[id.0] == id).then(
            || {
                let names = &self.shared.names;
                let (name, summary) =
                    (names.outputs(id), format!(" What [`{}()`] returns.", names.function(id)));
                let fields = self.returned_names(id).into_iter().map(|it| ident(&it));
                quote!(#[doc = #summary] pub struct #name<'h> { #(pub #fields: Term<'h>),* })
            },
        )
    }
}
