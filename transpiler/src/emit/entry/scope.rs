//! How a module of entry points names types and atoms, and what it must import for that.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::lints;
use crate::emit::names::{Taken, ident, type_name};
use crate::emit::{Shared, text};
use crate::ir::{Container, ModuleId, Name, Program, Type, TypeId};
use crate::spelling::declared_name;

/// Where each item of others is. Those of `::std` are in Rust's prelude.
const HOMES: [(&str, &str); 8] = [
    ("::kl1rt", "Error Input Output Receiver Reply Runtime TypedSender Value"),
    ("::kl1rt::prelude::entry", "Goal"),
    ("::kl1rt::prelude::typed", "Atom Client Constructor Declared Packed Symbol Vector"),
    ("::std::boxed", "Box"),
    ("::std::option", "Option"),
    ("::std::result", "Result"),
    ("::std::string", "String"),
    ("::std::vec", "Vec"),
];

pub struct Scope<'a> {
    pub shared: &'a Shared<'a>,
    pub program: &'a Program,
    module: ModuleId,
    /// The names of the module's own types, which hide any others.
    declared: BTreeSet<String>,
    imports: BTreeMap<&'static str, BTreeSet<&'static str>>,
    /// The definitions of the aliases that the module needs.
    pub aliases: Vec<TokenStream>,
    /// The type that `Self` stands for.
    pub this: Option<TypeId>,
    /// Expressions that use the module's items, so that rustc calls none of them dead code.
    pub mentions: Vec<TokenStream>,
}

/// The forms of a type in Rust.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Owned,
    /// What chooses its conversion. It is the owned type, unless two KL1 types have that.
    Marker,
}

impl<'a> Scope<'a> {
    pub fn new(shared: &'a Shared<'a>, module: ModuleId, types: &[TypeId]) -> Self {
        let program = shared.program;
        let declared = types.iter().map(|&id| declared_name(&program[id])).collect();
        let (imports, aliases, mentions) = Default::default();
        Self { shared, program, module, declared, imports, aliases, this: None, mentions }
    }

    pub fn imports(&self) -> TokenStream {
        let mut imports: Vec<_> = self.imports.iter().collect();
        // In rustfmt's order.
        imports.sort_by_key(|&(&home, _)| (home != "super", home == "::kl1rt"));
        let import = |(home, names): (&&str, &BTreeSet<&str>)| {
            let (home, names) = (text::parse(home), names.iter().map(|it| ident(it)));
            quote!(use #home::{#(#names),*};)
        };
        imports.into_iter().map(import).collect()
    }

    /// An item of the runtime or of the standard library.
    pub fn item(&mut self, name: &'static str) -> TokenStream {
        let has_it = |it: &&(&str, &str)| it.1.split(' ').any(|it| it == name);
        let (home, _) = HOMES.iter().find(has_it).expect("each item has a home");
        if self.declared.contains(name) {
            return text::parse(&format!("{home}::{name}"));
        } else if !home.starts_with("::std") {
            self.imports.entry(home).or_default().insert(name);
        }
        text::parse(name)
    }

    pub fn result(&mut self, value: &TokenStream) -> TokenStream {
        let (result, error) = (self.item("Result"), self.item("Error"));
        quote!(#result<#value, #error>)
    }

    /// As [`Self::result`], with a private alias for a value that clippy would find too complex.
    pub fn simple_result(&mut self, value: &TokenStream, function: &str) -> TokenStream {
        let result = self.result(value);
        if !lints::is_complex(&result) {
            return result;
        }
        let wish = type_name(function) + "Outputs";
        let alias = Taken::with(self.declared.iter().map(String::as_str)).claim_type(&wish);
        self.declared.insert(alias.clone());
        let alias = ident(&alias);
        self.aliases.push(quote!(type #alias = #value;));
        self.result(&quote!(#alias))
    }

    pub fn atom(&mut self, name: &Name) -> TokenStream {
        let Some(number) = self.shared.names.atom(name) else {
            let constant = if *name.0 == *b"." { quote!(DOT) } else { quote!(NIL) };
            let atom = self.item("Atom");
            return quote!(#atom::#constant);
        };
        self.shared.used_atoms.borrow_mut().insert(number);
        self.imports.entry("super").or_default().insert("atom");
        let constant = ident(&self.shared.names.atoms[number].1);
        quote!(atom::#constant)
    }

    /// The enum or the client for a type.
    pub fn declared(&self, id: TypeId) -> TokenStream {
        let (name, module) = (ident(&declared_name(&self.program[id])), self.program[id].module);
        if self.this == Some(id) {
            return quote!(Self);
        } else if module == self.module {
            return quote!(#name);
        }
        let module = ident(&self.shared.names.entries[&module]);
        quote!(super::#module::#name)
    }

    pub fn rust_type(&mut self, kind: &Type, form: Form) -> TokenStream {
        self.field_type(kind, form, false)
    }

    /// As [`Self::rust_type`], and perhaps with the declared type in it in a box.
    pub fn field_type(&mut self, kind: &Type, form: Form, is_boxed: bool) -> TokenStream {
        match kind {
            Type::Integer => quote!(i64),
            Type::Float => quote!(f64),
            Type::Bool => quote!(bool),
            Type::Atom if form == Form::Marker => self.item("Symbol"),
            Type::Atom | Type::String => self.item("String"),
            Type::Term => self.item("Value"),
            Type::Of(container, item) => {
                let container = self.item(match container {
                    Container::Option => "Option",
                    Container::Vector if form == Form::Marker => "Vector",
                    _ => "Vec",
                });
                let item = self.field_type(item, form, is_boxed);
                quote!(#container<#item>)
            }
            Type::Declared(id) if is_boxed => {
                let (pointer, inner) = (self.item("Box"), self.declared(*id));
                quote!(#pointer<#inner>)
            }
            Type::Declared(id) => self.declared(*id),
        }
    }

    /// The type as a parameter has it, which is the runtime's `Lend::Lent`.
    pub fn lent_type(&mut self, kind: &Type) -> TokenStream {
        match kind {
            Type::Integer | Type::Float | Type::Bool => self.rust_type(kind, Form::Owned),
            Type::Atom | Type::String => quote!(&str),
            Type::Of(Container::Option, item) => {
                let (option, item) = (self.item("Option"), self.lent_type(item));
                quote!(#option<#item>)
            }
            Type::Of(_, item) => {
                let item = self.rust_type(item, Form::Owned);
                quote!(&[#item])
            }
            Type::Term | Type::Declared(_) => {
                let owned = self.rust_type(kind, Form::Owned);
                quote!(&#owned)
            }
        }
    }

    /// `Wrapper<T>`, for the owned form of a type.
    pub fn wrapped(&mut self, wrapper: &'static str, kind: &Type) -> TokenStream {
        let (wrapper, inner) = (self.item(wrapper), self.rust_type(kind, Form::Owned));
        quote!(#wrapper<#inner>)
    }
}
