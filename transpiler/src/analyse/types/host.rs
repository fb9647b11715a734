//! The host as one more caller of a typed entry point, which builds whatever the signature allows.

use std::collections::HashMap;

use super::{Evidence, Walk};
use crate::Dialect;
use crate::analyse::paths::{Label, Node};
use crate::ir::{Container, Field, Mode, Name, Number, PredicateId, Program, Type};

impl Walk {
    pub(super) fn host_call(&mut self, program: &Program, id: PredicateId) {
        for (index, argument) in program.typed_entry(id).into_iter().flatten().enumerate() {
            let node = self.types.arguments[id.0][index];
            self.types.from_host.insert((id, index), given(argument).and_then(number));
            // The host sees how many messages of a stream are there.
            self.parts.extend(argument.kind.messages().map(|_| node));
            if let Some(kind) = given(argument) {
                self.host_input(program, kind, node);
            }
        }
    }

    fn host_input(&mut self, program: &Program, kind: &Type, node: Node) {
        let (mut pending, mut declared) = (vec![(kind, node)], HashMap::new());
        while let Some((kind, node)) = pending.pop() {
            if let Some(id) = kind.declared()
                && let Some(earlier) = declared.insert(id, node)
            {
                self.types.graph.unify(earlier, node);
                continue;
            }
            let list = matches!(kind, Type::Of(Container::List | Container::Stream, _));
            let evidence =
                number(kind).map_or(Evidence { list, ..Evidence::default() }, Evidence::of);
            self.types.graph.learn(node, evidence);
            self.opened.extend((*kind == Type::Term).then_some(node));
            for (label, part) in slots(program, kind) {
                let inner = self.types.graph.follow(node, label.clone());
                self.parts.push(inner);
                self.filled.push((node, label, part.and_then(number)));
                pending.extend(part.map(|part| (part, inner)));
            }
        }
    }
}

/// The slots that the terms of a type have, and the type of what the host puts in each.
fn slots<'a>(program: &'a Program, kind: &'a Type) -> Vec<(Label, Option<&'a Type>)> {
    let functor = |name: &Name, fields: Vec<Option<&'a Type>>| -> Vec<_> {
        let arity = fields.len();
        if program.dialect == Dialect::Pimos {
            let items = [Some(&Type::Atom)].into_iter().chain(fields);
            return items.map(|it| (Label::Element, it)).collect();
        }
        (0..arity).map(|index| Label::Argument(name.clone(), arity, index)).zip(fields).collect()
    };
    match kind {
        Type::Of(Container::List | Container::Stream, item) => vec![(Label::Head, Some(item))],
        Type::Of(Container::Vector, item) => vec![(Label::Element, Some(item))],
        Type::Of(Container::Option, item) => functor(&"some".into(), vec![Some(item)]),
        Type::Declared(id) => {
            let constructors = program[*id].constructors.iter();
            constructors
                .flat_map(|it| functor(&it.name, it.fields.iter().map(given).collect()))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The type of a field, unless the host leaves a variable there.
fn given(field: &Field) -> Option<&Type> {
    (field.mode == Mode::In).then_some(&field.kind)
}

fn number(kind: &Type) -> Option<Number> {
    match kind {
        Type::Integer => Some(Number::Int),
        Type::Float => Some(Number::Float),
        _ => None,
    }
}
