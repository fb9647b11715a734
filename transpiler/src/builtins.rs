//! Every builtin and native library predicate, declared once for all the passes.
//!
//! Unification, arithmetic and comparison are not here: they are forms of the core language.

mod body;
mod guard;
mod library;
pub mod overflow;

pub use guard::{COMPARE, GUARD_BUILTINS};

use crate::ir::{Comparison, Mode};

/// A body goal that the runtime carries out.
#[derive(PartialEq, Debug)]
pub struct Builtin {
    pub scope: Scope,
    pub name: &'static str,
    pub params: &'static [Param],
    pub effect: Effect,
    pub code: Code,
}

/// How a program names a builtin.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Scope {
    /// With no prefix. Such a name hides a predicate of the program.
    Bare,
    /// As `module:name`, unless the program has a module of that name.
    Module(&'static str),
    /// As `generic:name` in a body or a guard.
    Method,
    /// As `generic:new(name, ...)`; the parameters are the arguments after the class.
    Class,
}

impl Scope {
    pub fn module(self) -> Option<&'static str> {
        if let Self::Module(name) = self { Some(name) } else { None }
    }
}

/// What a builtin does with one argument.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Param {
    /// Reads it, and neither binds anything inside it nor passes any part of it on.
    Read,
    /// Takes it in, and may bind variables inside it or hand its parts back.
    In,
    /// Binds it.
    Out,
    /// Either, as the run decides.
    Any,
}

impl Param {
    pub fn mode(self) -> Option<Mode> {
        match self {
            Self::Read | Self::In => Some(Mode::In),
            Self::Out => Some(Mode::Out),
            Self::Any => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Effect {
    Pure,
    /// The moment at which it runs can be seen, so its goals keep KLIC's order.
    Ordered,
    /// Starts a merger, which is ordered, and shows the order in which its inputs are bound.
    Merges,
    /// Runs a predicate value.
    Calls,
    /// Finds modules or predicates by name, so that any predicate may be called with anything.
    Reflects,
}

/// The runtime's item for a builtin, as a path under `kl1rt::prelude`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Code {
    /// A static `Predicate`, which takes every argument as a term.
    Native(&'static str),
    /// A function that takes the inputs and returns the outputs, and the `Native` item to use
    /// where a goal is needed.
    Direct(&'static str, &'static str),
    /// A function that takes every argument and runs as its clause commits, wherever it is
    /// written, and the `Native` item.
    Immediate(&'static str, &'static str),
    /// A function that takes a predicate value and a slice of arguments, and the `Native` item,
    /// which takes those in a vector.
    Spread(&'static str, &'static str),
}

impl Code {
    /// The path of the static `Predicate`.
    pub fn descriptor(self) -> &'static str {
        let (Self::Native(path)
        | Self::Direct(_, path)
        | Self::Immediate(_, path)
        | Self::Spread(_, path)) = self;
        path
    }
}

/// A guard test that the runtime carries out.
#[derive(PartialEq, Debug)]
pub struct GuardBuiltin {
    /// `Bare` or `Method`.
    pub scope: Scope,
    pub name: &'static str,
    /// The inputs come first among the arguments.
    pub inputs: &'static [Value],
    pub outputs: &'static [Value],
    pub effect: Effect,
    /// A function of `kl1rt::prelude::guard`. With no outputs it returns `bool`, else an `Option`.
    pub function: &'static str,
    /// For a test of the standard order: how it compares the result of [`COMPARE`] with zero.
    pub comparison: Option<Comparison>,
}

/// How a value passes to or from a guard builtin.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Value {
    Term,
    Int,
}

impl Builtin {
    pub fn all<'a>() -> impl Iterator<Item = &'a Self> + Clone {
        body::BODY_BUILTINS.iter().chain(library::LIBRARY)
    }

    pub fn find(scope: Scope, name: &[u8], arity: usize) -> Option<&'static Self> {
        Self::all()
            .find(|it| it.scope == scope && it.name.as_bytes() == name && it.params.len() == arity)
    }
}

impl GuardBuiltin {
    pub fn find(scope: Scope, name: &[u8], arity: usize) -> Option<&'static Self> {
        GUARD_BUILTINS.iter().find(|it| {
            it.scope == scope
                && it.name.as_bytes() == name
                && it.inputs.len() + it.outputs.len() == arity
        })
    }
}
