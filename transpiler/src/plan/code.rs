//! A plan: the structure of the Rust for one predicate, with nothing left to decide but names.

use std::mem::discriminant;

use crate::builtins::{Builtin, GuardBuiltin};
use crate::ir::{Callee, Comparison, Expr, Name, Number, PredicateId, Term};
use crate::source::Span;

/// A Rust variable: an index into [`Function::locals`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Local(pub usize);

/// The Rust type in which a value travels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Repr {
    Int,
    Float,
    Receiver,
    Term,
    /// Builders of an output, in rising order of what they can do.
    Hole,
    Sender,
}

impl From<Number> for Repr {
    fn from(number: Number) -> Self {
        match number {
            Number::Int => Self::Int,
            Number::Float => Self::Float,
        }
    }
}

#[derive(Debug)]
pub struct LocalInfo {
    /// The author's name for it, if there is one.
    pub name: Option<String>,
    pub repr: Repr,
}

#[derive(Debug)]
pub struct Function {
    pub locals: Vec<LocalInfo>,
    pub params: Vec<Local>,
    /// The senders that it borrows, which follow its other parameters.
    pub borrowed: Vec<Local>,
    /// For each value that it returns, the builder through which it makes that, if it has its own.
    pub outputs: Vec<Option<Local>>,
    pub select: Select,
    pub is_streaming: bool,
    pub pace: Pace,
    /// The parameters that are lists, along which its loop moves.
    pub streams: Vec<Local>,
    /// While all these parameters are unbound, it can only wait for them.
    pub awaited: Vec<Local>,
    /// The parameter that is a tree, of which the function goes down one branch or another.
    pub tree: Option<Local>,
    /// Whether the body of each clause is to be compiled apart. If so, they all return.
    pub is_giant: bool,
    pub has_large_frame: bool,
    /// Whether rustc must inline it, to make a loop of it and its caller.
    pub is_inline: bool,
}

/// How a function pays fuel.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    /// For each step.
    Steps,
    /// For many turns of its loop at once.
    Turns,
    /// For each run of the stream that it reads.
    Reading(Local),
    /// For each run of the stream that it writes.
    Writing(Local),
}

/// Clause selection. Control leaves a node at its end only if no clause in it has committed.
#[derive(Debug)]
pub enum Select {
    Commit(Box<Commit>),
    /// Tries each in turn. All but the last can fail.
    Try(Vec<Select>),
    /// Each arm has the locals that its case binds. The cases are of one family, and distinct.
    Switch(Local, Vec<(Case, Vec<Local>, Select)>),
    If(Condition, Box<Select>),
    Bind(Binding, Vec<Local>, Box<Select>),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Case {
    Int(i64),
    Nil,
    Cons,
    /// An atom has arity 0.
    Functor(Name, usize),
}

#[derive(Clone, PartialEq, Debug)]
pub enum Condition {
    Compare(Number, Comparison, Expr<Local>, Expr<Local>),
    Equal(Value, Value),
    /// The term is this atom or integer.
    Is(Local, Value),
    Builtin(&'static GuardBuiltin, Vec<Value>),
    /// No earlier clause is waiting.
    Otherwise,
    /// Always holds, and fetches from other nodes what the preferred clauses lack.
    Alternatively,
    /// All that comes before this point of the body has run.
    HasTurn,
    /// No other clause is waiting for what a caller has yet to deliver.
    MayCommit,
    /// The runtime takes this clause, which stands below so many barriers, of those that apply.
    Chosen(usize),
}

/// A test that gives values.
#[derive(Clone, PartialEq, Debug)]
pub enum Binding {
    Number(Number, Local),
    Vector(Local, usize),
    /// So many items of a list, and then its rest.
    Take(Local, usize),
    /// The items of a list that has so many.
    Items(Local, usize),
    Builtin(&'static GuardBuiltin, Vec<Value>),
    /// Never fails.
    Let(Value),
}

#[derive(Debug)]
pub struct Commit {
    /// A predicate and the index of one of its clauses.
    pub clause: (PredicateId, usize),
    /// The clause's text, which the copies that a guard disjunction makes have in common.
    pub span: Span,
    /// What this clause calls the locals that its tests have given.
    pub names: Vec<(Local, String)>,
    pub body: Body,
}

#[derive(Debug)]
pub struct Body {
    pub statements: Vec<Statement>,
    pub end: End,
}

#[derive(Debug)]
pub enum Statement {
    /// A call has a local for each of its outputs, and so may have none.
    Let(Vec<Local>, Value),
    Unify(Value, Value, Span),
    Promised(Box<PromisedCall>),
    /// The positions of the outputs that the clause binds, if their order is unusual.
    BindingOrder(Vec<usize>),
    /// A goal given by its descriptor and all its arguments.
    Goal(Callee, Vec<Value>, Option<(Placement, Value)>, Span),
    /// A call of a predicate value, through the builtin's function.
    Apply(&'static Builtin, Value, Vec<Value>, Span),
    Send(Local, Value),
    /// The arguments before the hole, and those after it.
    Nest(Local, Name, Vec<Value>, Vec<Value>),
    /// The output's value, and the term that stands for the output from now on.
    Splice(Local, Value, Value, Span),
}

/// A call with outputs that other goals can reach.
#[derive(Debug)]
pub struct PromisedCall {
    pub call: FunctionCall,
    /// A local for each output.
    pub results: Vec<Local>,
    /// The terms that are promised, and the result for each, in the order of their binding.
    pub targets: Vec<(Value, Local)>,
    /// The position of each of those among the arguments.
    pub positions: Vec<usize>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum Placement {
    Priority,
    LowerPriority,
    Node,
}

#[derive(Debug)]
pub enum End {
    /// A value for each output, or one call that gives them all.
    Return(Vec<Value>),
    /// Goes round again, with these parameters changed.
    Repeat(Vec<(Local, Value)>),
    /// Another predicate in line, and how to return when none of its branches can be taken at once.
    Branch(Select, Box<Body>),
}

#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    Local(Local),
    Int(i64),
    Float(f64),
    Atom(Name),
    /// A term with no variables, which is built once.
    Constant(Term),
    /// A new variable.
    Fresh,
    List(Vec<Value>, Box<Value>),
    Compound(Name, Vec<Value>),
    Vector(Vec<Value>),
    Predicate(Callee),
    Module(Name),
    /// Over unboxed numbers, with no divisor that may be zero.
    Arithmetic(Number, Expr<Local>),
    /// Arithmetic that may have to wait, or fail.
    Formula(Box<Formula>),
    /// A value that must not be seen until the goals before this point have run.
    InTurn(Box<Value>),
    Call(Box<FunctionCall>),
    /// The parts of a result that is unified with a cons or a compound of new variables.
    Parts(Case, Box<Value>, Span),
    /// The new tail of a list of these messages, with which the stream is unified.
    Rest(Box<Value>, Vec<Value>, Span),
    /// The inputs of a builtin's function.
    Direct(&'static Builtin, Vec<Value>, Span),
    /// Sends something for each message of a run, and gives the stream after it.
    MappedRun(Box<MappedRun>),
}

/// Gives the outputs of a predicate, but for the difference lists that go to a lent sender.
#[derive(Clone, PartialEq, Debug)]
pub struct FunctionCall {
    pub callee: PredicateId,
    pub inputs: Vec<Value>,
    /// One for each that the callee borrows.
    pub senders: Vec<Loan>,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Loan {
    /// The sender of one of the caller's own outputs.
    Own(Local),
    /// A sender for this call alone, and the tail if it is for a difference list.
    New(Option<Value>),
}

#[derive(Clone, PartialEq, Debug)]
pub struct MappedRun {
    pub output: Local,
    /// The first message, by whose name `steps` and `sent` know each.
    pub message: Local,
    pub rest: Local,
    pub steps: Vec<(Local, Value)>,
    pub sent: Value,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Formula {
    /// The kind of every operand.
    pub operand_kind: Number,
    /// Each term, and the local by which `expr` knows its value.
    pub operands: Vec<(Value, Local)>,
    pub result_kind: Number,
    pub expr: Expr<Local>,
    /// Whether an overflow is an error. If so, a conversion stands alone.
    pub is_checked: bool,
    /// Whether it must wait until the goals before it have run.
    pub is_in_turn: bool,
    pub span: Span,
}

impl Value {
    pub fn repr(&self, locals: &[LocalInfo]) -> Repr {
        match self {
            Self::Local(local) => locals[local.0].repr,
            Self::Int(_) => Repr::Int,
            Self::Float(_) => Repr::Float,
            Self::Arithmetic(number, _) => (*number).into(),
            Self::MappedRun(_) => Repr::Receiver,
            _ => Repr::Term,
        }
    }

    pub fn as_local(&self) -> Option<Local> {
        if let Self::Local(local) = self { Some(*local) } else { None }
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Atom(name) if *name.0 == *b"[]")
    }

    pub fn borrows_sender(&self) -> bool {
        matches!(self, Self::Call(call) if call.senders.iter().any(|it| matches!(it, Loan::Own(_))))
    }

    /// Whether writing it twice costs nothing and means the same.
    pub fn is_trivial(&self) -> bool {
        matches!(self, Self::Local(_) | Self::Int(_) | Self::Float(_) | Self::Atom(_))
    }
}

impl FunctionCall {
    /// Whether it has a sender that is for it alone.
    pub fn has_new_sender(&self) -> bool {
        self.senders.iter().any(|it| matches!(it, Loan::New(_)))
    }
}

impl Statement {
    /// Whether all it does is compute and build, so that it cannot wait, fail or wake a goal.
    pub fn is_inert(&self) -> bool {
        match self {
            Self::Let(_, value) => !matches!(
                value,
                Value::Formula(_)
                    | Value::InTurn(_)
                    | Value::Call(..)
                    | Value::Direct(..)
                    | Value::Parts(..)
                    | Value::Rest(..)
            ),
            Self::Send(..) | Self::Nest(..) | Self::BindingOrder(_) => true,
            Self::Unify(..)
            | Self::Promised(_)
            | Self::Goal(..)
            | Self::Apply(..)
            | Self::Splice(..) => false,
        }
    }
}

impl Case {
    /// Whether one `match` can have both.
    pub fn is_of_family(&self, other: &Self) -> bool {
        let family =
            |case: &Self| discriminant(if *case == Self::Nil { &Self::Cons } else { case });
        family(self) == family(other)
    }
}

impl Condition {
    /// Whether it is cheap, cannot meet a variable, and may be tested twice.
    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Self::Compare(..))
    }
}

impl Select {
    pub fn children(&self) -> Vec<&Select> {
        match self {
            Self::Commit(_) => Vec::new(),
            Self::Try(choices) => choices.iter().collect(),
            Self::Switch(_, arms) => arms.iter().map(|arm| &arm.2).collect(),
            Self::If(_, then) | Self::Bind(_, _, then) => vec![then],
        }
    }

    /// Its children, and the selection that its clause has in line.
    pub fn parts_mut(&mut self) -> Vec<&mut Select> {
        match self {
            Self::Commit(commit) => match &mut commit.body.end {
                End::Branch(select, _) => vec![select],
                End::Return(_) | End::Repeat(_) => Vec::new(),
            },
            Self::Try(choices) => choices.iter_mut().collect(),
            Self::Switch(_, arms) => arms.iter_mut().map(|arm| &mut arm.2).collect(),
            Self::If(_, then) | Self::Bind(_, _, then) => vec![then],
        }
    }

    /// The clause that all its tests lead to, if there is only one.
    pub fn sole_commit(&self) -> Option<&Commit> {
        match (self, &self.children()[..]) {
            (Self::Commit(commit), _) => Some(commit),
            (_, [only]) => only.sole_commit(),
            _ => None,
        }
    }

    /// Visits every commit, also those of what is in line.
    pub fn for_each_commit(&self, visit: &mut impl FnMut(&Commit)) {
        if let Self::Commit(commit) = self {
            visit(commit);
            if let End::Branch(select, _) = &commit.body.end {
                select.for_each_commit(visit);
            }
        }
        self.children().into_iter().for_each(|child| child.for_each_commit(visit));
    }

    pub fn can_fail(&self) -> bool {
        match self {
            Self::Commit(_) => false,
            Self::Try(choices) => choices.last().is_none_or(Self::can_fail),
            Self::Bind(Binding::Let(_), _, then) => then.can_fail(),
            Self::Switch(..) | Self::If(..) | Self::Bind(..) => true,
        }
    }

    /// Whether a test in it may meet an unbound variable.
    pub fn can_block(&self) -> bool {
        let here = match self {
            Self::Switch(_, arms) => !matches!(arms[0].0, Case::Int(_)),
            Self::If(condition, _) => {
                matches!(
                    condition,
                    Condition::Equal(..) | Condition::Is(..) | Condition::Builtin(..)
                )
            }
            Self::Bind(binding, ..) => !matches!(binding, Binding::Let(_)),
            Self::Commit(_) | Self::Try(_) => false,
        };
        here || self.children().into_iter().any(Self::can_block)
    }

    /// Whether some clause in it goes round the loop.
    pub fn repeats(&self) -> bool {
        match self {
            Self::Commit(commit) => commit.body.repeats(),
            _ => self.children().into_iter().any(Self::repeats),
        }
    }
}

impl Body {
    pub fn repeats(&self) -> bool {
        match &self.end {
            End::Return(_) => false,
            End::Repeat(_) => true,
            End::Branch(select, _) => select.repeats(),
        }
    }
}
