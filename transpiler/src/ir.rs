//! The core language: flat guarded clauses with all sugar expanded and every name resolved.
//!
//! Invariant: lists, conjunctions and argument lists are vectors, and no term or expression is
//! deeper than [`MAX_DEPTH`], so later passes may recurse over them.

mod types;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use crate::builtins::{Builtin, GuardBuiltin};
use crate::dialect::Dialect;
use crate::source::Span;
pub use types::{Constructor, Container, Field, Type, TypeDeclaration, TypeId};

/// The deepest nesting of a term or an expression.
pub const MAX_DEPTH: usize = 1000;

/// The most arguments of a term or a predicate.
pub const MAX_ARITY: usize = 65_535;

/// The name of an atom, a functor or a module. KL1 source is bytes, so names are too.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Name(pub Rc<[u8]>);

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(text.as_bytes().into())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.0))
    }
}

#[derive(Debug, Default)]
pub struct Program {
    /// The user's modules in the order written, then the library modules that they reach.
    pub modules: Vec<Module>,
    /// In the order written; the predicate of a conditional follows the one it came from.
    pub predicates: Vec<Predicate>,
    pub types: Vec<TypeDeclaration>,
    /// The arguments that each `:- signature` declares.
    pub signatures: BTreeMap<PredicateId, Vec<Field>>,
    pub dialect: Dialect,
    pub checks_overflow: bool,
    /// The runtime has a say in which clause commits.
    pub is_for_debugging: bool,
    /// Anything in it, and any builtin, may be called by name.
    pub takes_queries: bool,
}

impl Program {
    /// `main:main/0`
    pub fn main(&self) -> Option<PredicateId> {
        let is_main = |name: &Name| *name.0 == *b"main";
        self.ids().find(|&id| {
            let Predicate { module, name, arity, origin, .. } = &self[id];
            is_main(&self.modules[module.0].name)
                && is_main(name)
                && (*arity, *origin) == (0, Origin::Written)
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }
}

impl Index<PredicateId> for Program {
    type Output = Predicate;
    fn index(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }
}

impl IndexMut<PredicateId> for Program {
    fn index_mut(&mut self, id: PredicateId) -> &mut Predicate {
        &mut self.predicates[id.0]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct ModuleId(pub usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct PredicateId(pub usize);

/// A variable of one clause: an index into [`Clause::variables`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub usize);

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    /// The `:- module` directive.
    pub span: Span,
    /// The lines of the comments above the directive, without their comment marks.
    pub comments: Vec<String>,
    /// Those after the last clause of its file.
    pub closing_comments: Vec<String>,
    pub bindings: Vec<Binding>,
}

impl Module {
    pub fn binding(&self, name: &[u8], arity: usize) -> Option<&Binding> {
        self.bindings.iter().find(|it| *it.name.0 == *name && it.modes.len() == arity)
    }
}

/// A `:- rust` or `:- rust_guard` directive.
#[derive(Debug)]
pub struct Binding {
    pub span: Span,
    pub name: Name,
    pub modes: Vec<Mode>,
    /// The Rust function.
    pub path: String,
    /// Whether its first parameter is a context of the host's.
    pub takes_context: bool,
    pub execution: Execution,
    /// What goals or tests that use it refer to. It names no code of the runtime.
    pub row: Row,
}

/// How a Rust function is run.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Execution {
    /// By the node, which does nothing else meanwhile.
    Direct,
    /// On another thread.
    Blocking,
    /// As a future.
    Async,
}

#[derive(Clone, Copy, Debug)]
pub enum Row {
    Body(&'static Builtin),
    Guard(&'static GuardBuiltin),
}

impl Row {
    /// Whether the two are one row, rather than equal ones.
    pub fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Body(one), Self::Body(other)) => std::ptr::eq(one, other),
            (Self::Guard(one), Self::Guard(other)) => std::ptr::eq(one, other),
            _ => false,
        }
    }
}

#[derive(Debug)]
pub struct Predicate {
    pub module: ModuleId,
    /// For a conditional, the name of the written predicate that holds it.
    pub name: Name,
    pub arity: usize,
    /// The head of the first clause, or the whole conditional.
    pub span: Span,
    pub origin: Origin,
    /// Named by a `:- public` directive.
    pub public: bool,
    pub declared: Option<ModeDeclaration>,
    /// The lines of the comments above the first clause, without their comment marks.
    pub comments: Vec<String>,
    /// Never empty.
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Origin {
    Written,
    /// Stands for a body conditional, with a clause for each branch.
    ///
    /// Invariant: its clauses number their variables as the clause that calls it does, and the
    /// call and every head have the same arguments, which are distinct variables.
    Conditional,
}

/// A `:- mode p(+, -, ?)` directive, or the signs of a signature.
#[derive(Debug)]
pub struct ModeDeclaration {
    pub span: Span,
    pub modes: Vec<Option<Mode>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Mode {
    In,
    Out,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// The clause as written, with its full stop, or the branch of a conditional. The copies
    /// that a guard disjunction makes share one span.
    pub span: Span,
    /// The lines of the comments between this clause and the one before it in its predicate,
    /// then of any comment that follows it on its last line.
    pub comments: Vec<String>,
    /// The separator written before this clause.
    pub barrier: Option<Barrier>,
    /// The author's name for each variable: none for `_` and for those that macros make. Each
    /// version of an argument pair has the pair's name.
    pub variables: Rc<[Option<String>]>,
    pub head: Vec<Term>,
    /// Invariant: each test reads only variables of the head and of earlier tests.
    pub guard: Vec<Test>,
    pub body: Vec<Goal>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Barrier {
    Otherwise,
    Alternatively,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Term {
    Var(Var),
    /// Already wrapped to 60 bits.
    Int(i64),
    Float(f64),
    Atom(Name),
    String(Rc<[u8]>),
    /// A string of 16 bits an element.
    WideString(Rc<str>),
    /// One or more items, and a tail that is not itself a `List`.
    List(Vec<Term>, Box<Term>),
    /// Has one or more arguments, and is not `'.'/2`.
    Compound(Name, Vec<Term>),
    Vector(Vec<Term>),
    /// `predicate#(m:p/n)`.
    Predicate(Callee),
    /// `module#m`.
    Module(Name),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Number {
    Int,
    Float,
}

/// Arithmetic over leaves `V`. Its context gives its [`Number`]; only the two conversions have
/// an operand of the other kind, and each literal and operator suits the kind where it stands.
#[derive(Clone, PartialEq, Debug)]
pub enum Expr<V = Var> {
    Var(V),
    Int(i64),
    Float(f64),
    Unary(Unary, Box<Expr<V>>),
    Binary(Binary, Box<Expr<V>>, Box<Expr<V>>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Unary {
    Negate,
    Complement,
    /// `int(F)`.
    ToInt,
    /// `float(I)`.
    ToFloat,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Ceil,
    Floor,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Pow,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

/// One test of a guard. A *pattern* is matched like a head argument: its new variables are
/// defined and its known ones compared.
#[derive(Clone, PartialEq, Debug)]
pub enum Test {
    /// A known variable against a pattern.
    Match(Var, Term),
    /// Gives a new variable a value with no variables in it.
    Define(Var, Term),
    /// `integer/1` or `float/1`.
    Is(Number, Var),
    Compare(Number, Comparison, Expr, Expr),
    /// Evaluates the expression and matches the pattern against its value.
    Evaluate(Number, Term, Expr),
    /// Inputs, all of whose variables are known, and a pattern for each output.
    Builtin(&'static GuardBuiltin, Vec<Term>, Vec<Term>),
    /// A test that cannot succeed, such as `a < 1`.
    Never,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub span: Span,
    pub kind: GoalKind,
}

#[derive(Clone, Debug)]
pub enum GoalKind {
    Unify(Term, Term),
    /// Unifies the term with the value of the expression, once its variables are bound.
    Evaluate(Number, Term, Expr),
    Call(Callee, Vec<Term>, Option<Pragma>),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Callee {
    Predicate(PredicateId),
    Builtin(&'static Builtin),
}

#[derive(Clone, Debug)]
pub enum Pragma {
    Priority(Term),
    /// A bare `@lower_priority` lowers by 1.
    LowerPriority(Term),
    Node(Term),
}
