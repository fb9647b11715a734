//! What `:- type` and `:- signature` declare.

use std::collections::BTreeSet;
use std::ops::Index;

use super::{Mode, ModuleId, Name, PredicateId, Program};
use crate::source::Span;

/// The most replies to one message that the host can take, as a tuple.
const MOST_REPLIES: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct TypeId(pub usize);

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Type {
    Integer,
    Float,
    String,
    Atom,
    Bool,
    Term,
    Of(Container, Box<Type>),
    Declared(TypeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Container {
    List,
    Vector,
    Option,
    Stream,
}

/// A `:- type` directive.
#[derive(Debug)]
pub struct TypeDeclaration {
    pub module: ModuleId,
    pub name: Name,
    /// Of the name.
    pub span: Span,
    pub comments: Vec<String>,
    pub constructors: Vec<Constructor>,
    /// Its terms are complete values, with no reply or stream at any depth. It has a Rust enum.
    pub is_data: bool,
}

#[derive(Debug)]
pub struct Constructor {
    pub name: Name,
    pub span: Span,
    pub comments: Vec<String>,
    pub fields: Vec<Field>,
}

/// An argument of a constructor or of a signature.
#[derive(Debug)]
pub struct Field {
    pub name: Option<Name>,
    pub span: Span,
    /// In a constructor, `Out` marks a reply.
    pub mode: Mode,
    pub kind: Type,
}

impl Type {
    pub const SCALARS: [(&str, Self); 6] = [
        ("integer", Self::Integer),
        ("float", Self::Float),
        ("string", Self::String),
        ("atom", Self::Atom),
        ("bool", Self::Bool),
        ("term", Self::Term),
    ];

    /// The type of its messages, if it is a stream.
    pub fn messages(&self) -> Option<&Self> {
        if let Self::Of(Container::Stream, message) = self { Some(message) } else { None }
    }

    pub fn declared(&self) -> Option<TypeId> {
        if let Self::Declared(id) = self { Some(*id) } else { None }
    }

    /// What is inside all its containers.
    pub fn innermost(&self) -> &Self {
        if let Self::Of(_, item) = self { item.innermost() } else { self }
    }
}

impl Container {
    pub const ALL: [Self; 4] = [Self::List, Self::Vector, Self::Option, Self::Stream];

    pub fn name(self) -> &'static str {
        ["list", "vector", "option", "stream"][self as usize]
    }
}

impl Constructor {
    pub fn with_mode(&self, mode: Mode) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(move |field| field.mode == mode)
    }
}

impl TypeDeclaration {
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.constructors.iter().flat_map(|it| &it.fields)
    }

    pub fn has_replies(&self) -> bool {
        self.fields().any(|field| field.mode == Mode::Out)
    }
}

impl Index<TypeId> for Program {
    type Output = TypeDeclaration;
    fn index(&self, id: TypeId) -> &TypeDeclaration {
        &self.types[id.0]
    }
}

impl Program {
    pub fn type_ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.types.len()).map(TypeId)
    }

    pub fn is_data(&self, kind: &Type) -> bool {
        match kind {
            Type::Of(container, item) => *container != Container::Stream && self.is_data(item),
            Type::Declared(id) => self[*id].is_data,
            _ => true,
        }
    }

    /// The types in `start`, and those that `step` finds in the fields of any of these.
    pub fn reachable_types(
        &self,
        start: impl IntoIterator<Item = TypeId>,
        step: impl Fn(&Type) -> Option<TypeId>,
    ) -> BTreeSet<TypeId> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(start));
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self[id].fields().filter_map(|field| step(&field.kind)));
            }
        }
        found
    }

    /// The signature of a public predicate, if its Rust function has those types.
    pub fn typed_entry(&self, id: PredicateId) -> Option<&[Field]> {
        let signature = self.signatures.get(&id).filter(|_| self[id].public)?;
        signature.iter().all(|it| self.obstacle_to_host(it).is_none()).then_some(signature)
    }

    /// The types that have an enum or a client in Rust.
    pub fn host_types(&self) -> Vec<TypeId> {
        let arguments = self.signatures.keys().filter_map(|&id| self.typed_entry(id)).flatten();
        let served: BTreeSet<_> = arguments.filter_map(|it| self.served_type(it)).collect();
        self.type_ids().filter(|id| self[*id].is_data || served.contains(id)).collect()
    }

    /// The type of the messages of an input stream, if they have replies.
    pub fn served_type(&self, argument: &Field) -> Option<TypeId> {
        let id = argument.kind.messages()?.declared()?;
        (argument.mode == Mode::In && self[id].has_replies()).then_some(id)
    }

    /// The field that keeps Rust from giving or taking an argument, which may be that argument.
    pub fn obstacle_to_host<'a>(&'a self, argument: &'a Field) -> Option<&'a Field> {
        let is_data_or_stream = |it: &Field| self.is_data(it.kind.messages().unwrap_or(&it.kind));
        let Some(id) = self.served_type(argument) else {
            return (!is_data_or_stream(argument)).then_some(argument);
        };
        self[id].constructors.iter().find_map(|message| {
            let replies: Vec<_> = message.with_mode(Mode::Out).collect();
            let suits = |field: &Field| match (field.mode, replies.len()) {
                (Mode::Out, 1) => is_data_or_stream(field),
                _ => self.is_data(&field.kind),
            };
            message.fields.iter().find(|it| !suits(it)).or(replies.get(MOST_REPLIES).copied())
        })
    }

    /// A type as a declaration in `module` would have it.
    pub fn show_type(&self, kind: &Type, module: ModuleId) -> String {
        match kind {
            Type::Of(container, item) => {
                format!("{}({})", container.name(), self.show_type(item, module))
            }
            Type::Declared(id) if self[*id].module == module => self[*id].name.to_string(),
            Type::Declared(id) => {
                format!("{}:{}", self.modules[self[*id].module.0].name, self[*id].name)
            }
            _ => Type::SCALARS.iter().filter(|it| it.1 == *kind).map(|it| it.0).collect(),
        }
    }
}
