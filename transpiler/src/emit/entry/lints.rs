//! The lints of clippy that a declaration itself may earn. An item is excused only from those that
//! it might, since an `allow` is an error where the host forbids the lint.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::names::ident;
use crate::ir::{Container, Program, Type, TypeId};

/// Clippy's default limits.
const MOST_COMPLEXITY: usize = 250;
const MOST_BOOLS: usize = 3;
const MOST_VARIANT_BYTES: usize = 200;
const FEWEST_SIMILAR_VARIANTS: usize = 3;

fn allow(lints: &[(bool, &str)]) -> Option<TokenStream> {
    let lints: Vec<_> = lints.iter().filter(|it| it.0).map(|it| ident(it.1)).collect();
    (!lints.is_empty()).then(|| quote!(#[allow(#(clippy::#lints),*)]))
}

/// For an item in which these types are written.
pub fn for_types<'a>(types: impl IntoIterator<Item = &'a TokenStream>) -> Option<TokenStream> {
    let types = Vec::from_iter(types);
    allow(&[
        (types.iter().any(|it| is_complex(it)), "type_complexity"),
        (types.iter().any(|it| it.to_string().contains("Option < Option")), "option_option"),
    ])
}

pub fn for_function(parameters: &[TokenStream], result: &TokenStream) -> TokenStream {
    let bools = parameters.iter().filter(|it| it.to_string() == "bool").count();
    let of_bools = allow(&[(bools > MOST_BOOLS, "fn_params_excessive_bools")]);
    let of_count = crate::emit::function::excuse_params(parameters);
    [of_count, of_bools, for_types(parameters.iter().chain([result]))]
        .into_iter()
        .flatten()
        .collect()
}

/// For a method that takes `&self`.
pub fn for_method(name: &str) -> Option<TokenStream> {
    let converts = name.starts_with("from_")
        || name.starts_with("into_")
        || name.starts_with("to_") && name.ends_with("_mut");
    let iterates = matches!(name, "iter" | "iter_mut");
    allow(&[(converts, "wrong_self_convention"), (iterates, "iter_not_returning_iterator")])
}

pub fn for_enum(name: &str, variants: &[String], bytes: usize) -> Option<TokenStream> {
    let is_acronym = |it: &str| it.len() > 2 && it.bytes().all(|it| it.is_ascii_uppercase());
    let words = |it: &String| -> Vec<_> {
        let starts = it.match_indices(char::is_uppercase).map(|it| it.0);
        starts
            .skip(1)
            .flat_map(|at| [(true, it[..at].to_owned()), (false, it[at..].to_owned())])
            .collect()
    };
    let is_shared = |part: &(bool, String)| variants.iter().all(|it| words(it).contains(part));
    let repeats = variants.iter().any(|it| it.starts_with(name) || it.ends_with(name))
        || words(&variants[0]).iter().any(is_shared);
    allow(&[
        (variants.len() >= FEWEST_SIMILAR_VARIANTS && repeats, "enum_variant_names"),
        (variants.len() > 1 && bytes > MOST_VARIANT_BYTES, "large_enum_variant"),
        (is_acronym(name) || variants.iter().any(|it| is_acronym(it)), "upper_case_acronyms"),
    ])
}

/// By clippy's measure, in which each part of a type counts for more the deeper it lies.
pub fn is_complex(rust_type: &TokenStream) -> bool {
    let (mut depth, mut score, mut is_in_path) = (1, 0, false);
    for letter in rust_type.to_string().chars().filter(|it| !it.is_whitespace()) {
        let was_in_path = std::mem::replace(&mut is_in_path, !"<>()[],&".contains(letter));
        match letter {
            '&' => score += 1,
            '(' | '[' => (score, depth) = (score + 10 * depth, depth + 1),
            '<' => depth += 1,
            '>' | ')' | ']' => depth -= 1,
            _ if is_in_path && !was_in_path => score += 10 * depth,
            _ => {}
        }
    }
    score > MOST_COMPLEXITY
}

/// Upper bounds on the sizes of enums.
#[derive(Default)]
pub struct Sizes(HashMap<TypeId, usize>);

impl Sizes {
    /// The bytes in the largest variant.
    pub fn of_variants(&mut self, program: &Program, id: TypeId) -> usize {
        if let Some(&bytes) = self.0.get(&id) {
            return bytes;
        }
        // Where it recurs it is boxed.
        self.0.insert(id, 0);
        let sizes = program[id].constructors.iter().map(|constructor| {
            let fields = constructor.fields.iter().map(|field| self.of(program, &field.kind));
            fields.fold(0, usize::saturating_add)
        });
        let bytes = sizes.max().unwrap_or(0);
        self.0.insert(id, bytes);
        bytes
    }

    fn of(&mut self, program: &Program, kind: &Type) -> usize {
        match kind {
            Type::Integer | Type::Float | Type::Bool => 8,
            Type::Term => 56,
            Type::Of(Container::Option, item) => self.of(program, item).saturating_add(8),
            Type::String | Type::Atom | Type::Of(..) => 24,
            Type::Declared(id) => self.of_variants(program, *id).saturating_add(8),
        }
    }
}
