//! The Rust module for one KL1 module, and how its code names things outside itself.

use proc_macro2::TokenStream;
use quote::quote;

use super::function::{Writer, group};
use super::names::ident;
use super::{Shared, text};
use crate::ir::{Callee, ModuleId, Name, PredicateId, Row};
use crate::source::Span;

pub struct ModuleWriter<'a> {
    pub shared: &'a Shared<'a>,
    id: ModuleId,
    uses_atoms: bool,
}

/// The items of a module, below the author's comments on it.
pub fn write<'a>(shared: &'a Shared<'a>, id: ModuleId, predicates: &[PredicateId]) -> String {
    let mut writer = ModuleWriter { shared, id, uses_atoms: false };
    let items: Vec<_> = predicates
        .iter()
        .flat_map(|&predicate| Writer::new(&mut writer, predicate).items())
        .collect();
    let module = &shared.program.modules[id.0];
    let atoms = writer.uses_atoms.then(|| {
        quote!(
            use super::atom;
        )
    });
    let imports = quote!(#atoms use ::kl1rt::prelude::*;);
    let descriptors = predicates.iter().map(|&predicate| shared.names.descriptor(predicate));
    let table = quote!(pub static PREDICATES: &[&Predicate] = &[#(&#descriptors),*];);
    let (file, summary) =
        (text::index(module.span.file), format!(" A line of {}.", shared.file(module.span)));
    let at = (!predicates.is_empty()).then(|| {
        quote! {
            #[doc = #summary]
            const fn at(line: u32) -> Place { Place::new(#file, line) }
        }
    });
    let comments: String =
        module.comments.iter().map(|line| format!("//{}\n", text::comment_text(line))).collect();
    let gap = if comments.is_empty() { "" } else { "\n" };
    format!(
        "{comments}{gap}{}",
        text::items([imports].into_iter().chain(items).chain([table]).chain(at))
    )
}

impl ModuleWriter<'_> {
    pub fn at(&self, span: Span) -> TokenStream {
        let line = text::index(self.shared.sources[span.file].line(span.start));
        quote!(at(#line))
    }

    pub fn atom(&mut self, name: &Name) -> TokenStream {
        let Some(number) = self.shared.names.atom(name) else {
            return if *name.0 == *b"." { quote!(Atom::DOT) } else { quote!(Atom::NIL) };
        };
        self.uses_atoms = true;
        self.shared.used_atoms.borrow_mut().insert(number);
        let name = ident(&self.shared.names.atoms[number].1);
        quote!(atom::#name)
    }

    pub fn call(&self, id: PredicateId, inputs: Vec<TokenStream>) -> TokenStream {
        let (path, name, inputs) =
            (self.path(id), ident(self.shared.names.function(id)), group(inputs));
        quote!(#path #name(cx #(, #inputs)*))
    }

    pub fn descriptor(&self, callee: Callee) -> TokenStream {
        match callee {
            Callee::Predicate(id) => {
                let (path, name) = (self.path(id), self.shared.names.descriptor(id));
                quote!(#path #name)
            }
            Callee::Builtin(builtin) => {
                let path = builtin.code.descriptor();
                self.shared.note_features(path);
                let foreign = self.shared.foreign_item(Row::Body(builtin));
                foreign.map_or_else(|| text::parse(path), |item| quote!(super::#item))
            }
        }
    }

    fn path(&self, id: PredicateId) -> Option<TokenStream> {
        let module = Some(self.shared.program[id].module).filter(|&it| it != self.id)?;
        let module = self.shared.names.module(module);
        Some(quote!(super::#module::))
    }
}
