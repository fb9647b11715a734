//! The function for a public predicate that has a signature.

use proc_macro2::TokenStream;
use quote::quote;

use super::scope::{Form, Scope};
use super::{CALL_ERRORS, docs, lints};
use crate::emit::foreign::tuple;
use crate::emit::function::group;
use crate::emit::names::{Taken, ident, identifier};
use crate::ir::{Container, Field, Mode, PredicateId, Type};
use crate::spelling::member_name;

/// The parts of the function, as its arguments add to them.
#[derive(Default)]
struct Parts {
    names: Vec<TokenStream>,
    types: Vec<TokenStream>,
    /// The statements that make the input streams.
    channels: Vec<TokenStream>,
    /// The calls that give the goal its arguments.
    steps: Vec<TokenStream>,
    results: Vec<TokenStream>,
    result_types: Vec<TokenStream>,
    /// For each output, the method of `Goal` that adds it and of `Outputs` that takes it.
    takes: Vec<TokenStream>,
}

impl Scope<'_> {
    pub(super) fn typed_function(
        &mut self,
        id: PredicateId,
        name: &str,
        signature: &[Field],
    ) -> TokenStream {
        let predicate = &self.program[id];
        let is_live = signature.iter().any(|it| it.kind.messages().is_some());
        let (mut taken, mut parts) = (Taken::with(["runtime", "outputs"]), Parts::default());
        for (index, argument) in signature.iter().enumerate() {
            let in_clauses = predicate.clauses.iter().find_map(|clause| {
                let name = clause.variables[clause.head[index].as_var()?.0].as_deref();
                name.filter(|it| !it.starts_with('_'))
            });
            let wish = self.parameter_name(argument, in_clauses);
            match (argument.mode, argument.kind.messages()) {
                (Mode::In, None) => self.input(&mut parts, argument, &taken.claim(&wish)),
                (Mode::In, Some(message)) => {
                    let names = [taken.claim("sender"), taken.claim(&wish)];
                    self.input_stream(&mut parts, argument, message, names);
                }
                (Mode::Out, _) => self.output(&mut parts, &argument.kind, is_live),
            }
        }
        let Parts { names, types, channels, steps, results, result_types, takes } = parts;
        let (goal, new_goal) = (ident(&taken.claim("goal")), self.new_goal(id));
        let (run, value) = (quote!(#goal #(#steps)* .run(runtime)?), tuple(&results));
        let body = match (&takes[..], results.len()) {
            ([], _) => quote!(#run; Ok(#value)),
            ([take], 1) => quote!(#run.#take()),
            _ => quote!(let mut outputs = #run; Ok(#value)),
        };
        let shown: Vec<_> =
            signature.iter().map(|it| self.show_field(it, predicate.module, "+")).collect();
        let docs = docs::with_errors(self.summary(id, &shown), &predicate.comments, CALL_ERRORS);
        let (names, types) = (group(names), group(types));
        let (runtime, result) =
            (self.item("Runtime"), self.simple_result(&tuple(&result_types), name));
        let name = ident(name);
        let excuses = lints::for_function(&types, &result);
        self.mentions.push(quote!(self::#name));
        quote! {
            #docs #excuses
            pub fn #name(runtime: &#runtime #(, #names: #types)*) -> #result {
                #(#channels)*
                let #goal = #new_goal;
                #body
            }
        }
    }

    /// The name in the declaration, or else the one in the clauses, or else one from the type.
    pub(super) fn parameter_name(&self, field: &Field, in_clauses: Option<&str>) -> String {
        let declared = field.name.as_ref().map(|it| member_name(&it.0));
        let written = in_clauses.map(|it| identifier(it.as_bytes()));
        declared.or(written).unwrap_or_else(|| identifier(&self.noun(&field.kind)))
    }

    fn noun(&self, kind: &Type) -> Vec<u8> {
        match kind {
            Type::Declared(id) => self.program[*id].name.0.to_vec(),
            Type::Of(Container::Option, item) => self.noun(item),
            Type::Of(_, item) => {
                let noun = self.noun(item);
                if noun.ends_with(b"s") { b"items".to_vec() } else { [&noun, &b"s"[..]].concat() }
            }
            Type::Bool => b"flag".to_vec(),
            _ => Type::SCALARS
                .iter()
                .filter(|it| it.1 == *kind)
                .flat_map(|it| it.0.bytes())
                .collect(),
        }
    }

    fn input(&mut self, parts: &mut Parts, argument: &Field, name: &str) {
        let (name, marker) = (ident(name), self.rust_type(&argument.kind, Form::Marker));
        parts.names.push(quote!(#name));
        parts.types.push(self.lent_type(&argument.kind));
        parts.steps.push(quote!(.given::<#marker>(#name)?));
    }

    /// The function makes the stream, and returns its writing end.
    fn input_stream(
        &mut self,
        parts: &mut Parts,
        argument: &Field,
        message: &Type,
        names: [String; 2],
    ) {
        let [sender, stream] = names.map(|it| ident(&it));
        let channel = if let Some(id) = self.program.served_type(argument) {
            let (client, inner) = (self.declared(id), self.item("Client"));
            parts.results.push(quote!(#client(#sender)));
            parts.result_types.push(client);
            quote!(#inner::channel())
        } else {
            let (typed, marker) = (self.item("TypedSender"), self.rust_type(message, Form::Marker));
            parts.results.push(quote!(#sender));
            parts.result_types.push(self.wrapped("TypedSender", message));
            quote!(#typed::channel::<#marker>())
        };
        parts.channels.push(quote!(let (#sender, #stream) = #channel;));
        parts.steps.push(quote!(.input(#stream)?));
    }

    /// Beside a stream, a plain output is a `Reply`, since it may have to wait for the host.
    fn output(&mut self, parts: &mut Parts, kind: &Type, is_live: bool) {
        let (take, result_type) = match kind.messages() {
            Some(message) => (quote!(receiver), self.wrapped("Receiver", message)),
            None if is_live => (quote!(reply), self.wrapped("Reply", kind)),
            None => (quote!(value), self.rust_type(kind, Form::Owned)),
        };
        let marker = self.rust_type(kind.messages().unwrap_or(kind), Form::Marker);
        parts.steps.push(quote!(.#take::<#marker>()));
        parts.results.push(quote!(outputs.#take()?));
        parts.result_types.push(result_type);
        parts.takes.push(take);
    }
}
