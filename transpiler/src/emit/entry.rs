//! The functions through which Rust calls public predicates, in a module for each KL1 module.

use proc_macro2::TokenStream;
use quote::quote;

use super::foreign::tuple;
use super::function::{excuse_params, group};
use super::names::{Taken, ident, identifier, type_name};
use super::{Shared, text};
use crate::analyse::modes;
use crate::ir::{Mode, ModuleId, PredicateId};

/// The types that an entry module names.
const TYPES: [&str; 9] =
    ["Error", "Goal", "Input", "Ok", "Output", "Result", "Runtime", "Self", "Value"];

/// Clippy finds a `Result` of a longer tuple too complex.
const MOST_OUTPUTS: usize = 6;

struct Entry {
    function: TokenStream,
    /// Uses the function, so that rustc does not call it dead code where the host does not.
    mention: TokenStream,
}

impl Shared<'_> {
    pub(super) fn entry_modules(&self) -> Vec<String> {
        if self.names.entries.is_empty() {
            return Vec::new();
        }
        // Not what the functions return, since no option may change a signature.
        let modes = modes::infer(self.program);
        let write = |(&module, name): (&ModuleId, &String)| {
            let is_public =
                |id: &PredicateId| self.program[*id].public && self.program[*id].module == module;
            let ids: Vec<_> = self.program.ids().filter(is_public).collect();
            let module = &self.program.modules[module.0];
            let summary =
                format!("The public predicates of {}.", text::code(&module.name.to_string()));
            let lines = documentation(summary, &module.comments);
            let docs: String = lines.iter().map(|line| format!("///{line}\n")).collect();
            docs + &text::module(&format!("pub mod {name}"), &self.entry_items(&ids, &modes))
        };
        self.names.entries.iter().map(write).collect()
    }

    fn entry_items(&self, ids: &[PredicateId], modes: &[Vec<Option<Mode>>]) -> String {
        let (mut taken, mut functions, mut mentions) = (Taken::default(), Vec::new(), Vec::new());
        for &id in ids {
            let predicate = &self.program[id];
            let mut wish = identifier(&predicate.name.0);
            if ids.iter().any(|&other| other != id && self.program[other].name == predicate.name) {
                wish = format!("{}_{}", wish.trim_end_matches('_'), predicate.arity);
            }
            let entry = self.entry(id, &taken.claim(&wish), &modes[id.0]);
            functions.push(entry.function);
            mentions.push(entry.mention);
        }
        let all_modes = || ids.iter().flat_map(|id| &modes[id.0]);
        let input = all_modes().any(|it| *it != Some(Mode::Out)).then(|| quote!(Input,));
        let output = all_modes().any(|it| *it == Some(Mode::Out)).then(|| quote!(Output,));
        let imports = quote! {
            use ::kl1rt::prelude::entry::Goal;
            use ::kl1rt::{Error, #input #output Runtime};
        };
        let note = text::comments(["No function here is dead code, whether or not it is called."]);
        let mentions = quote!(#note const _: fn(&Runtime) = |runtime| { #(_ = #mentions;)* };);
        text::items([imports].into_iter().chain(functions).chain([mentions]))
    }

    fn entry(&self, id: PredicateId, name: &str, modes: &[Option<Mode>]) -> Entry {
        let predicate = &self.program[id];
        let mut taken = Taken::with(TYPES.into_iter().chain(["runtime", "outputs"]));
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        let (mut steps, mut marks) = (Vec::new(), Vec::new());
        for (index, &mode) in modes.iter().enumerate() {
            let written = self.functions[id.0].locals[index].name.clone();
            let wish = identifier(written.unwrap_or(format!("arg{}", index + 1)).as_bytes());
            if mode == Some(Mode::Out) {
                let output = ident(&taken.claim_type(&type_name(&wish)));
                marks.push(format!("-{output}"));
                steps.push(quote!(.output::<#output>()));
                outputs.push(output);
            } else {
                let input = ident(&taken.claim(&wish));
                marks.push(format!("+{input}"));
                steps.push(quote!(.input(#input)?));
                inputs.push(quote!(#input));
            }
        }

        let head = match &marks[..] {
            [] => predicate.name.to_string(),
            _ => format!("{}({})", predicate.name, marks.join(", ")),
        };
        let summary = format!("Calls {}, {}.", text::code(&head), self.place(predicate.span));
        let mut docs = documentation(summary, &predicate.comments);
        docs.extend(["", " # Errors", ""].map(str::to_owned));
        docs.push(" If the call fails or deadlocks, or a value does not convert.".to_owned());

        let (module, descriptor) = (self.names.module(predicate.module), self.names.descriptor(id));
        let run = quote!(Goal::new(&super::PROGRAM, &super::#module::goal::#descriptor) #(#steps)* .run(runtime)?);
        let body = match outputs.len() {
            0 => quote!(#run; Ok(())),
            1 => quote!(#run.take()),
            count => {
                let all = vec![quote!(outputs.take()?); count];
                quote!(let mut outputs = #run; Ok((#(#all),*)))
            }
        };
        let each_input = |part: TokenStream| group(vec![part; inputs.len()]);
        let (types, units) = (each_input(quote!(impl Input)), each_input(quote!(())));
        let (name, patterns, result) = (ident(name), group(inputs), tuple(&outputs));
        let generics = (!outputs.is_empty()).then(|| quote!(<#(#outputs: Output),*>));
        let unit_types = vec![quote!(()); outputs.len()];
        let chosen = (!outputs.is_empty()).then(|| quote!(::<#(#unit_types),*>));
        let excuses = excuse_params(&types).into_iter().chain(
            (outputs.len() > MOST_OUTPUTS).then(|| quote!(#[allow(clippy::type_complexity)])),
        );
        Entry {
            function: quote! {
                #(#[doc = #docs])*
                #(#excuses)*
                pub fn #name #generics(runtime: &Runtime #(, #patterns: #types)*) -> Result<#result, Error> {
                    #body
                }
            },
            mention: quote!(self::#name #chosen(runtime #(, #units)*)),
        }
    }
}

/// The lines of a doc comment. The author's words are fenced as text, so that nothing in them
/// becomes a doctest, a link or a warning.
fn documentation(summary: String, comments: &[String]) -> Vec<String> {
    let mut lines = vec![summary];
    if comments.iter().any(|line| !line.trim().is_empty()) {
        let ticks = comments.iter().flat_map(|line| line.split(|it| it != '`')).map(str::len);
        let fence = "`".repeat(ticks.max().unwrap_or(0).max(2) + 1);
        lines.extend([String::new(), format!("{fence}text")]);
        lines.extend(comments.iter().cloned().chain([fence]));
    }
    lines.iter().map(|line| text::comment_text(line)).collect()
}
