//! The client for a type whose terms have replies: two methods for each message.

use proc_macro2::TokenStream;
use quote::quote;

use super::scope::{Form, Scope};
use super::{docs, lints};
use crate::emit::foreign::tuple;
use crate::emit::function::group;
use crate::emit::names::{Taken, ident};
use crate::emit::text;
use crate::ir::{Constructor, Mode, TypeId};
use crate::spelling::method_names;

impl Scope<'_> {
    /// The struct, and its `impl` block as text.
    pub(super) fn client(&mut self, id: TypeId) -> (TokenStream, String) {
        let (declaration, name) = (&self.program[id], self.declared(id));
        let summary = format!(
            "Sends the messages of the type {}, {}.",
            text::code(&declaration.name.to_string()),
            self.shared.place(declaration.span)
        );
        let docs = docs::attributes(summary, &declaration.comments);
        let mut methods: Vec<_> =
            declaration.constructors.iter().flat_map(|it| self.methods(id, it)).collect();
        let (client, reply) = (self.item("Client"), self.item("Reply"));
        methods.push(quote! {
            #[doc = " Drops this client. The reply comes when the whole call has ended, and says how."]
            pub fn close(self) -> #reply<()> { self.0.close() }
        });
        self.mentions.push(quote!(#name::close));
        let definition = quote! {
            #docs
            #[doc = ""]
            #[doc = " Its clones write to the same stream, and dropping the last of them closes it."]
            #[derive(Clone, Debug)]
            pub struct #name(pub(super) #client);
        };
        (definition, text::module(&format!("impl {name}"), &text::items(methods)))
    }

    fn methods(&mut self, id: TypeId, message: &Constructor) -> [TokenStream; 2] {
        let (declaration, client) = (&self.program[id], self.declared(id));
        let [blocking, later] = method_names(declaration, message);
        let mut taken = Taken::default();
        let (mut names, mut types, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for field in &message.fields {
            if field.mode == Mode::Out {
                steps.push(quote!(.reply()));
                continue;
            }
            let name = ident(&taken.claim(&self.parameter_name(field, None)));
            let marker = self.rust_type(&field.kind, Form::Marker);
            steps.push(quote!(.value::<#marker>(#name)));
            names.push(quote!(#name));
            types.push(self.lent_type(&field.kind));
        }
        let (out, atom) = (ident(&taken.claim("out")), self.atom(&message.name));
        let arity = text::index(message.fields.len());
        let write = quote!(|#out| #out.functor(#atom, #arity) #(#steps)*);

        let replies: Vec<_> = message.with_mode(Mode::Out).map(|it| &it.kind).collect();
        let (verb, marker, value) =
            match (&replies[..], replies.first().and_then(|it| it.messages())) {
                ([], _) => ("send", None, quote!(())),
                (_, Some(item)) => (
                    "subscribe",
                    Some(self.rust_type(item, Form::Marker)),
                    self.wrapped("Receiver", item),
                ),
                (_, None) => {
                    let [marker, value] = [Form::Marker, Form::Owned].map(|form| {
                        tuple(&Vec::from_iter(replies.iter().map(|it| self.rust_type(it, form))))
                    });
                    ("ask", Some(marker), value)
                }
            };
        let (marker, result) =
            (marker.map(|it| quote!(::<#it>)), self.simple_result(&value, &blocking));
        let (names, types) = (group(names), group(types));
        let excuses = lints::for_function(&types, &result);

        let shown: Vec<_> =
            message.fields.iter().map(|it| self.show_field(it, declaration.module, "")).collect();
        let waits = if verb == "ask" { ", and waits for the reply" } else { "" };
        let summary = format!("Sends {}{waits}.", docs::head(&message.name, &shown));
        let errors = "If the call is over, or a value does not convert.";
        let blocking_docs = docs::with_errors(summary, &message.comments, errors);
        let summary = format!("As [`Self::{blocking}`], for async code on any executor.");
        let later_docs = docs::with_errors(summary, &[], errors);
        let [blocking_excuse, later_excuse] = [&blocking, &later].map(|it| lints::for_method(it));
        let (blocking, later) = (ident(&blocking), ident(&later));
        let (verb, verb_async) = (ident(verb), ident(&format!("{verb}_async")));
        self.mentions.push(quote!((#client::#blocking, #client::#later)));
        [
            quote! {
                #blocking_docs #excuses #blocking_excuse
                pub fn #blocking(&self #(, #names: #types)*) -> #result { self.0.#verb #marker(#write) }
            },
            quote! {
                #later_docs #excuses #later_excuse
                pub async fn #later(&self #(, #names: #types)*) -> #result {
                    self.0.#verb_async #marker(#write).await
                }
            },
        ]
    }
}
