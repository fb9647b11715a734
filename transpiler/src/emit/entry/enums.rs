//! The enum for a declared type, and its conversion.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::scope::{Form, Scope};
use super::{docs, lints};
use crate::Derive;
use crate::emit::names::{Taken, ident};
use crate::emit::text;
use crate::ir::{Constructor, Container, Field, Type, TypeId};
use crate::spelling::{declared_name, member_name, variant_name};

/// What one constructor becomes.
struct Variant {
    definition: TokenStream,
    field_types: Vec<TokenStream>,
    /// Its arm of `Declared::constructor`.
    reading: TokenStream,
    /// Its arm of `Declared::pack`.
    packing: TokenStream,
}

impl Scope<'_> {
    pub(super) fn enumeration(
        &mut self,
        id: TypeId,
        derives: &[Derive],
        sizes: &mut lints::Sizes,
    ) -> [TokenStream; 2] {
        let (program, declaration) = (self.program, &self.program[id]);
        let names: Vec<_> = declaration.fields().filter_map(field_name).collect();
        let out = ident(&Taken::with(names.iter().map(String::as_str)).claim("out"));
        self.this = Some(id);
        let variants: Vec<_> =
            declaration.constructors.iter().map(|it| self.variant(id, it, &quote!(#out))).collect();
        self.this = None;

        let mut traits = vec![quote!(Clone), quote!(Debug), quote!(PartialEq)];
        for derive in derives.iter().filter(|it| it.applies_to(program, id)) {
            for path in derive.paths().into_iter().flatten().map(|it| quote!(#it)) {
                if traits.iter().all(|it| it.to_string() != path.to_string()) {
                    traits.push(path);
                }
            }
        }
        let (name, written) = (declared_name(declaration), declaration.name.to_string());
        let variant_names: Vec<_> =
            declaration.constructors.iter().map(|it| variant_name(declaration, it)).collect();
        let for_enum = lints::for_enum(&name, &variant_names, sizes.of_variants(program, id));
        let for_types = lints::for_types(variants.iter().flat_map(|it| &it.field_types));
        let place = self.shared.place(declaration.span);
        let summary = format!("The type {}, {place}.", text::code(&written));
        let docs = docs::attributes(summary, &declaration.comments);

        let name = ident(&name);
        let [atom, constructor, declared, option, packed] =
            ["Atom", "Constructor", "Declared", "Option", "Packed"].map(|it| self.item(it));
        self.mentions.push(quote!(<#name as #declared>::NAME));
        let definitions = variants.iter().map(|it| &it.definition);
        let (readings, packings) =
            (variants.iter().map(|it| &it.reading), variants.iter().map(|it| &it.packing));
        [
            quote! {
                #docs
                #[derive(#(#traits),*)]
                #for_enum #for_types
                pub enum #name { #(#definitions),* }
            },
            quote! {
                impl #declared for #name {
                    const NAME: &str = #written;
                    fn constructor(name: #atom, arity: usize) -> #option<#constructor<Self>> {
                        match (name, arity) { #(#readings,)* _ => None }
                    }
                    fn pack(&self, #out: &mut #packed) {
                        match self { #(#packings),* };
                    }
                }
            },
        ]
    }

    fn variant(&mut self, id: TypeId, constructor: &Constructor, out: &TokenStream) -> Variant {
        let (declaration, fields) = (&self.program[id], &constructor.fields);
        let mut each = |form| -> Vec<_> {
            fields.iter().map(|it| self.field_type(&it.kind, form, self.recurs(id, it))).collect()
        };
        let (field_types, markers) = (each(Form::Owned), each(Form::Marker));
        let local = |(index, field): (usize, &Field)| match field_name(field) {
            Some(name) => ident(&name),
            None if fields.len() == 1 => ident("field"),
            None => format_ident!("field{}", index + 1),
        };
        let locals: Vec<_> = fields.iter().enumerate().map(local).collect();
        let shown: Vec<_> =
            fields.iter().map(|it| self.show_field(it, declaration.module, "")).collect();
        let reads = markers.iter().map(|it| quote!(from.field::<#it>()?));
        let (from, [definition, pattern, value]) = match fields.first().map(|it| &it.name) {
            None => (quote!(_), Default::default()),
            Some(None) => (
                quote!(from),
                [quote!((#(#field_types),*)), quote!((#(#locals),*)), quote!((#(#reads),*))],
            ),
            Some(Some(_)) => {
                let docs = shown.iter().map(|it| docs::attributes(text::code(it), &[]));
                let definition = quote!({ #(#docs #locals: #field_types),* });
                (
                    quote!(from),
                    [definition, quote!({ #(#locals),* }), quote!({ #(#locals: #reads),* })],
                )
            }
        };
        let docs = docs::attributes(docs::head(&constructor.name, &shown), &constructor.comments);
        let name = ident(&variant_name(declaration, constructor));
        let (atom, arity) = (self.atom(&constructor.name), text::index(fields.len()));
        Variant {
            definition: quote!(#docs #name #definition),
            reading: quote!((#atom, #arity) => Some(|#from| Ok(Self::#name #value))),
            packing: quote!(Self::#name #pattern => #out.functor(#atom, #arity)#(.field::<#markers>(#locals))*),
            field_types,
        }
    }

    /// Whether a field of a type holds that type again, with no `Vec` on the way.
    fn recurs(&self, id: TypeId, field: &Field) -> bool {
        self.program.reachable_types(held_in_place(&field.kind), held_in_place).contains(&id)
    }
}

fn held_in_place(kind: &Type) -> Option<TypeId> {
    match kind {
        Type::Of(Container::Option, item) => held_in_place(item),
        _ => kind.declared(),
    }
}

fn field_name(field: &Field) -> Option<String> {
    field.name.as_ref().map(|it| member_name(&it.0))
}
