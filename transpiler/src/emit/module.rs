//! The Rust module for one KL1 module, and how its code names things outside itself.

use std::collections::BTreeSet;
use std::mem;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::function::{Writer, group};
use super::names::ident;
use super::{Shared, text};
use crate::ir::{Callee, ModuleId, Name, PredicateId, Row};
use crate::source::Span;

pub struct ModuleWriter<'a> {
    pub shared: &'a Shared<'a>,
    id: ModuleId,
    /// The names that the code so far needs from the module `atom`, or the descriptors from this one.
    imports: BTreeSet<String>,
    /// Whether the descriptors are being written, which have a module of their own.
    is_in_goals: bool,
}

/// The items of a module, between the author's comments on it.
pub fn write<'a>(shared: &'a Shared<'a>, id: ModuleId, predicates: &[PredicateId]) -> String {
    let mut writer = ModuleWriter { shared, id, imports: BTreeSet::new(), is_in_goals: false };
    let mut items = Vec::new();
    for &predicate in predicates {
        items.extend(writer.outputs_struct(predicate));
        items.push(Writer::new(&mut writer, predicate).definition());
    }
    let module = &shared.program.modules[id.0];
    let atoms = writer.take_imports(&quote!(super::atom));
    let (file, summary) =
        (text::index(module.span.file), format!(" A line of {}.", shared.file(module.span)));
    let at = quote!(#[doc = #summary] const fn at(line: u32) -> Place { Place::new(#file, line) });
    let functions = match predicates {
        [] => String::new(),
        _ => text::items([quote!(#atoms use ::kl1rt::prelude::*;)].into_iter().chain(items)),
    };
    let goals =
        text::items([writer.goals(predicates)].into_iter().chain(predicates.first().map(|_| at)));
    let lines = |comments: &[String]| {
        String::from_iter(comments.iter().map(|line| format!("//{}\n", text::comment_text(line))))
    };
    let parts = [lines(&module.comments), functions, lines(&module.closing_comments), goals];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

impl ModuleWriter<'_> {
    /// Notes that the code names an item from elsewhere.
    pub fn import(&mut self, name: Ident) -> Ident {
        self.imports.insert(name.to_string());
        name
    }

    fn take_imports(&mut self, from: &TokenStream) -> Option<TokenStream> {
        let names: Vec<_> = mem::take(&mut self.imports).iter().map(|it| ident(it)).collect();
        (!names.is_empty()).then(|| quote!(use #from::{#(#names),*};))
    }

    /// The descriptors, out of the reader's way.
    fn goals(&mut self, predicates: &[PredicateId]) -> TokenStream {
        self.is_in_goals = true;
        let descriptors: Vec<_> = predicates.iter().map(|&id| self.describe(id)).collect();
        let names = predicates.iter().map(|&id| self.shared.names.descriptor(id));
        let module = self.shared.program.modules[self.id.0].name.to_string();
        self.imports.extend(predicates.first().map(|_| "at".to_owned()));
        let imports = self.take_imports(&quote!(super));
        let helper = (!predicates.is_empty()).then(|| {
            quote! {
                const fn predicate(name: &'static str, modes: &'static str, line: u32, run: fn(Call<'_, '_>)) -> Predicate {
                    Predicate::new(#module, name, modes, at(line), run)
                }
            }
        });
        quote! {
            #[doc = " How the scheduler runs a call that had to be stored as a goal."]
            pub mod goal {
                #imports
                use ::kl1rt::prelude::*;
                #helper
                #(#descriptors)*
                pub static PREDICATES: &[&Predicate] = &[#(&#names),*];
            }
        }
    }

    pub fn at(&self, span: Span) -> TokenStream {
        let line = self.line(span);
        quote!(at(#line))
    }

    pub fn line(&self, span: Span) -> TokenStream {
        text::index(self.shared.sources[span.file].line(span.start))
    }

    /// The struct that builds compounds with this name, which is one of the program's own.
    pub fn functor(&mut self, name: &Name, arity: usize) -> Ident {
        let (shared, number) = (self.shared, self.shared.names.atom(name).unwrap_or_default());
        shared.used_atoms.borrow_mut().insert(number);
        self.import(shared.functors.borrow_mut().name(number, name, arity))
    }

    pub fn atom(&mut self, name: &Name) -> TokenStream {
        let Some(number) = self.shared.names.atom(name) else {
            return if *name.0 == *b"." { quote!(Atom::DOT) } else { quote!(Atom::NIL) };
        };
        self.shared.used_atoms.borrow_mut().insert(number);
        let name = self.import(ident(&self.shared.names.atoms[number].1));
        quote!(#name)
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
                if self.is_in_goals { quote!(#name) } else { quote!(#path goal::#name) }
            }
            Callee::Builtin(builtin) => {
                let path = builtin.code.descriptor();
                self.shared.note_features(path);
                let foreign = self.shared.foreign_item(Row::Body(builtin));
                foreign.map_or_else(|| text::parse(path), |item| quote!(super::#item))
            }
        }
    }

    pub fn path(&self, id: PredicateId) -> Option<TokenStream> {
        if self.is_in_goals {
            return Some(quote!(super::));
        }
        let module = Some(self.shared.program[id].module).filter(|&it| it != self.id)?;
        let module = self.shared.names.module(module);
        Some(quote!(super::#module::))
    }
}
