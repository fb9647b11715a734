//! The traits that a build script adds to the enums of declared types.

use syn::parse::Parser;
use syn::punctuated::Punctuated;

use crate::diagnostic::Diagnostic;
use crate::ir::{Program, TypeId};

/// Traits to derive, and for which types.
#[derive(Clone, Debug)]
pub struct Derive {
    /// `name` or `module:name`. With none, they are for every type.
    pub target: Option<String>,
    /// What would stand in the brackets of `#[derive()]`.
    pub traits: String,
}

impl Derive {
    pub(crate) fn applies_to(&self, program: &Program, id: TypeId) -> bool {
        let (name, module) = (&program[id].name, &program.modules[program[id].module.0].name);
        let names = [name.to_string(), format!("{module}:{name}")];
        program[id].is_data && self.target.as_ref().is_none_or(|it| names.contains(it))
    }

    pub(crate) fn paths(&self) -> Option<Vec<syn::Path>> {
        let parser = |input: syn::parse::ParseStream<'_>| {
            Punctuated::<_, syn::Token![,]>::parse_terminated_with(
                input,
                syn::Path::parse_mod_style,
            )
        };
        parser.parse_str(&self.traits).ok().map(Vec::from_iter)
    }

    pub(crate) fn fault(&self, program: &Program) -> Option<Diagnostic> {
        if self.paths().is_none() {
            let error = Diagnostic::error(format!("`{}` is not a list of traits", self.traits));
            return Some(error.hint("write one such as \"Eq, Hash, serde::Serialize\""));
        }
        let target = self.target.as_ref()?;
        let error = Diagnostic::error(format!("there is no enum for `{target}` to derive traits"))
            .hint("name a `:- type` that has no reply or stream in it, as `name` or `module:name`");
        (!program.type_ids().any(|id| self.applies_to(program, id))).then_some(error)
    }
}
