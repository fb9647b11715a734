//! The Rust names of the items that a program is made of.

use std::collections::{BTreeMap, HashMap, HashSet};

use proc_macro2::{Ident, Span};

use crate::ir::{ModuleId, Name, Origin, PredicateId, Program};
use crate::spelling::{self, snake_case};
pub use crate::spelling::{Taken, identifier, type_name};

/// The types and variants that generated code names, or has in scope.
const RESERVED_TYPES: &str = "Arg1 Arg2 Arg3 Arg4 Arg5 Arg6 Arg7 Arg8 Atom Binds Build Call Checked \
    Compound Cons Constant Cx Divisor Hole Int List None Place Predicate Prepend Program Receiver \
    Recv Self Sender Some Term Vector";

/// The names of a program's items.
pub struct Names {
    pub modules: Vec<String>,
    /// The modules that have entry points or types. The plain name goes to the Rust module of those.
    pub entries: BTreeMap<ModuleId, String>,
    functions: Vec<String>,
    /// The struct that each function returns, if it has several outputs.
    outputs: Vec<String>,
    /// Every atom, in the standard order.
    pub atoms: Vec<(Name, String)>,
    atom_numbers: HashMap<Name, usize>,
}

impl Names {
    pub fn new(program: &Program, entry_points: bool) -> Self {
        let (mut modules, mut taken) = spelling::module_names(program);
        let mut entries = BTreeMap::new();
        let declared = if entry_points { program.host_types() } else { Vec::new() };
        let public = program.predicates.iter().filter(|it| it.public && entry_points);
        for module in
            public.map(|it| it.module).chain(declared.iter().map(|&it| program[it].module))
        {
            entries.entry(module).or_insert_with(|| {
                let name = &mut modules[module.0];
                let inner = taken.claim(&format!("{}_clauses", name.trim_end_matches('_')));
                std::mem::replace(name, inner)
            });
        }

        let mut taken = Taken::default();
        let mut order = super::atoms::in_order(program);
        // Those that only a declaration has come last, so that the others keep KLIC's order.
        let mut seen: HashSet<_> = order.iter().cloned().chain(["[]".into(), ".".into()]).collect();
        let constructors = declared.iter().flat_map(|&id| &program[id].constructors);
        order.extend(constructors.map(|it| it.name.clone()).filter(|it| seen.insert(it.clone())));
        let atom_numbers = order.iter().cloned().zip(0..).collect();
        let constant = |name: Name| {
            let constant = taken.claim(&snake_case(&name.0)).to_uppercase();
            (name, constant)
        };
        let atoms = order.into_iter().map(constant).collect();
        let (functions, mut taken) = (function_names(program), Taken::default());
        let outputs =
            functions.iter().map(|it| taken.claim_type(&type_name(it)) + "Outputs").collect();
        Self { modules, entries, functions, outputs, atoms, atom_numbers }
    }

    pub fn module(&self, id: ModuleId) -> Ident {
        ident(&self.modules[id.0])
    }

    pub fn function(&self, id: PredicateId) -> &str {
        &self.functions[id.0]
    }

    pub fn outputs(&self, id: PredicateId) -> Ident {
        ident(&self.outputs[id.0])
    }

    /// The static that describes a predicate.
    pub fn descriptor(&self, id: PredicateId) -> Ident {
        ident(&self.functions[id.0].to_uppercase())
    }

    /// The position of an atom in [`Self::atoms`]; none for the two that the runtime names.
    pub fn atom(&self, name: &Name) -> Option<usize> {
        self.atom_numbers.get(name).copied()
    }

    /// The runtime's number for an atom.
    pub fn atom_index(&self, name: &Name) -> usize {
        self.atom(name).map_or(usize::from(*name.0 == *b"."), |number| super::FIRST_ATOM + number)
    }
}

/// A name that several arities share gets the arity added.
fn function_names(program: &Program) -> Vec<String> {
    let mut arities = BTreeMap::new();
    for predicate in program.predicates.iter().filter(|it| it.origin == Origin::Written) {
        *arities.entry((predicate.module, &predicate.name)).or_insert(0) += 1;
    }
    // The descriptors need these two names beside those of the functions.
    let mut taken: Vec<_> =
        program.modules.iter().map(|_| Taken::with(["goal", "predicate"])).collect();
    let mut written = String::new();
    let mut names = Vec::new();
    for predicate in &program.predicates {
        let wish = match predicate.origin {
            Origin::Conditional => format!("{}_if", written.trim_end_matches('_')),
            Origin::Written if arities[&(predicate.module, &predicate.name)] > 1 => {
                format!("{}_{}", snake_case(&predicate.name.0), predicate.arity)
            }
            Origin::Written => identifier(&predicate.name.0),
        };
        names.push(taken[predicate.module.0].claim(&wish));
        if predicate.origin == Origin::Written {
            written.clone_from(&names[names.len() - 1]);
        }
    }
    names
}

/// The structs that build compounds, each named when it is first needed.
pub struct Functors {
    taken: Taken,
    /// By the position of its atom, and its arity.
    pub names: BTreeMap<(usize, usize), String>,
}

impl Functors {
    pub fn new(names: &Names) -> Self {
        let atoms = names.atoms.iter().map(|it| it.1.as_str());
        Self { taken: Taken::with(RESERVED_TYPES.split(' ').chain(atoms)), names: BTreeMap::new() }
    }

    pub fn name(&mut self, atom: usize, name: &Name, arity: usize) -> Ident {
        ident(self.names.entry((atom, arity)).or_insert_with(|| {
            let word = type_name(&functor_word(name));
            // Clippy takes a longer name that is all capitals for an acronym.
            let is_acronym = word.len() > 2 && !word.contains(|it: char| it.is_ascii_lowercase());
            let plain =
                [word.clone(), format!("{word}{arity}")].into_iter().filter(|_| !is_acronym);
            let mut free = plain.filter(|it| !self.taken.contains(it) && !it.ends_with("Outputs"));
            let wish = free.next().unwrap_or(format!("{word}Term"));
            self.taken.claim_type(&wish)
        }))
    }
}

/// An [`identifier`] for the compounds with this name.
pub fn functor_word(name: &Name) -> String {
    if *name.0 == *b"," { "pair".to_owned() } else { identifier(&name.0) }
}

pub fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}
