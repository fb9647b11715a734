//! The function of one predicate, and the names of its locals.

use std::collections::{BTreeMap, HashMap, HashSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::module::ModuleWriter;
use super::names::{Taken, ident, identifier};
use super::text;
use crate::analyse::Facts;
use crate::ir::{Callee, Origin, PredicateId};
use crate::plan::code::{End, Function, Local, Repr, Value};

/// Clippy objects to a function of more than seven parameters, and `cx` is one.
const MOST_PARAMS: usize = 6;
const LARGEST_GROUP: usize = 8;

pub struct Writer<'m, 'a> {
    pub module: &'m mut ModuleWriter<'a>,
    pub function: &'a Function,
    pub id: PredicateId,
    names: HashMap<Local, String>,
    taken: Taken,
    /// The names claimed by the scopes that are open.
    claimed: Vec<String>,
    /// The locals that have been written since they were declared.
    used: HashSet<Local>,
    /// The parameters that the loop changes, and the builders that it adds to.
    pub changed: HashSet<Local>,
    /// The numbers that a pattern has bound as terms. They are unboxed where they are used.
    pub boxed: HashSet<Local>,
    /// The parameters that the loop divides by and never changes, as `Divisor`s.
    divisors: BTreeMap<Local, String>,
    /// Inside a formula no guard has tested the divisors.
    pub checks_divisors: bool,
    /// Whether the integers being written are `Checked`.
    pub checks_overflow: bool,
}

impl<'m, 'a> Writer<'m, 'a> {
    pub fn new(module: &'m mut ModuleWriter<'a>, id: PredicateId) -> Self {
        let shared = module.shared;
        let function = &shared.functions[id.0];
        // A local must not hide a function that is called here.
        let (mut callees, mut changed) = (vec![id], HashSet::new());
        function.select.for_each_commit(&mut |commit| {
            let goals = &shared.program[commit.clause.0].clauses[commit.clause.1].body;
            callees.extend(goals.iter().filter_map(|goal| match goal.callee()? {
                Callee::Predicate(callee) => Some(callee),
                Callee::Builtin(_) => None,
            }));
            if let End::Repeat(changes) = &commit.body.end {
                changed.extend(changes.iter().map(|change| change.0));
            }
        });
        let taken = Taken::with(callees.into_iter().map(|it| shared.names.function(it)));
        Self {
            module,
            function,
            id,
            names: HashMap::new(),
            taken,
            claimed: Vec::new(),
            used: HashSet::new(),
            changed,
            boxed: HashSet::new(),
            divisors: BTreeMap::new(),
            checks_divisors: false,
            checks_overflow: false,
        }
    }

    /// The function, and the static that describes its predicate.
    pub fn items(mut self) -> [TokenStream; 2] {
        let function = self.function;
        let arity = self.module.shared.program[self.id].arity;
        // The first locals are the arguments, in the order of the source.
        for index in 0..arity {
            let wish = function.locals[index]
                .name
                .as_ref()
                .map_or(format!("arg{}", index + 1), |it| identifier(it.as_bytes()));
            self.claim(Local(index), &wish);
        }
        let outputs: Vec<_> = self.facts().outputs().map(Local).collect();
        let descriptor = self.descriptor(&outputs);
        self.used.clear();
        // An output with no builder leaves its name to whatever comes to hold its value.
        let plain = outputs.iter().copied().filter(|it| function.locals[it.0].repr == Repr::Term);
        for local in plain.chain(self.tails()) {
            self.taken.release(&self.names[&local]);
        }
        [self.definition(&outputs), descriptor]
    }

    pub fn facts(&self) -> &'a Facts {
        &self.module.shared.analysis[self.id]
    }

    /// The tails of its difference lists, from the left.
    pub fn tails(&self) -> Vec<Local> {
        let facts = self.facts();
        (0..facts.returns.len()).filter(|&index| facts.is_tail(index)).map(Local).collect()
    }

    fn definition(&mut self, outputs: &[Local]) -> TokenStream {
        let function = self.function;
        let clauses = self.clauses();
        let suspension = self.suspension(outputs);
        let mut builders =
            Vec::from_iter(function.has_large_frame.then(|| quote!(cx.mind_stack();)));
        for (param, name) in &self.divisors {
            let (name, param) = (ident(name), ident(&self.names[param]));
            builders.push(quote!(let #name = Divisor::new(#param);));
        }
        for &builder in function.outputs.iter().flatten() {
            let (pattern, kind) = (self.binder(builder), self.repr_name(builder));
            builders.push(quote!(let #pattern = #kind::new(cx);));
        }

        let is_branded =
            |local: &Local| !matches!(function.locals[local.0].repr, Repr::Int | Repr::Float);
        let params = || function.params.iter().chain(&function.borrowed);
        let (generics, brand) = if params().any(is_branded) {
            (quote!(<'h>), quote!('h))
        } else {
            (quote!(), quote!('_))
        };
        let declaration = |&param: &Local| {
            let (name, kind) = (ident(&self.names[&param]), self.repr_name(param));
            match function.locals[param.0].repr {
                Repr::Int | Repr::Float => (self.binder(param), kind),
                Repr::Sender if self.is_used(param) => (quote!(#name), quote!(&mut Sender<#brand>)),
                Repr::Sender => (quote!(_), quote!(&mut Sender<#brand>)),
                _ => (self.binder(param), quote!(#kind<#brand>)),
            }
        };
        let (patterns, types) = params().map(declaration).unzip();
        let (patterns, types) = (group(patterns), group(types));
        let result = match function.outputs.len() {
            0 => quote!(),
            1 => quote!(-> Term<#brand>),
            2 => quote!(-> (Term<#brand>, Term<#brand>)),
            count => {
                let count = text::index(count);
                quote!(-> [Term<#brand>; #count])
            }
        };
        let name = ident(self.module.shared.names.function(self.id));
        let comments = text::comments(&self.module.shared.program[self.id].comments);
        let summary = self.summary(outputs);
        let excuse = excuse_params(&types);
        quote! {
            #comments
            #[doc = #summary]
            #excuse
            pub fn #name #generics(cx: Cx<#brand> #(, #patterns: #types)*) #result {
                #(#builders)*
                #clauses
                #suspension
            }
        }
    }

    fn summary(&self, outputs: &[Local]) -> String {
        let (shared, function) = (&self.module.shared, self.function);
        let predicate = &shared.program[self.id];
        let name = text::comment_text(&predicate.name.to_string().replace('`', "'"));
        let (name, place) = (name.trim_start(), shared.place(predicate.span));
        let mut summary = match predicate.origin {
            Origin::Written => format!(" `{name}/{}`, {place}.", predicate.arity),
            Origin::Conditional => format!(" A conditional in `{name}`, {place}."),
        };
        let mut list = |verb: &str, locals: Vec<&Local>| {
            let names: Vec<_> =
                locals.iter().map(|local| format!("`{}`", self.names[local])).collect();
            if !names.is_empty() {
                summary += &format!(" {verb} {}.", names.join(", "));
            }
        };
        let has_repr = |repr| move |local: &&Local| function.locals[local.0].repr == repr;
        list("Receives from", function.params.iter().filter(has_repr(Repr::Receiver)).collect());
        let (sent, returned): (Vec<&Local>, Vec<_>) =
            outputs.iter().partition(|it| function.borrowed.contains(it));
        let (streams, others) = returned.into_iter().partition(has_repr(Repr::Sender));
        list("Sends to", sent);
        list("Returns the stream", streams);
        list("Returns", others);
        summary
    }

    /// What the function does when no clause has committed.
    fn suspension(&mut self, outputs: &[Local]) -> TokenStream {
        let function = self.function;
        let descriptor = self.module.shared.names.descriptor(self.id);
        let inputs = self
            .terms(&function.params.iter().map(|&param| Value::Local(param)).collect::<Vec<_>>());
        let (facts, tails) = (self.facts(), self.tails());
        match (&function.outputs[..], &tails[..]) {
            ([], []) => quote!(cx.suspend_goal(&#descriptor, #inputs);),
            ([], [_]) => {
                let sender = self.local(outputs[0]);
                quote!(#sender.leave_to(cx, &#descriptor, #inputs);)
            }
            (&[Some(builder)], []) => {
                let builder = self.local(builder);
                quote!(#builder.continue_with(cx, &#descriptor, #inputs))
            }
            (builders, []) if builders.iter().all(Option::is_none) => {
                quote!(cx.suspend(&#descriptor, #inputs))
            }
            (builders, _) => {
                let rests: Vec<_> = outputs.iter().map(|it| self.spare_name(*it, "rest")).collect();
                let ends: Vec<_> = tails.iter().map(|it| self.spare_name(*it, "tail")).collect();
                let (mut builders, mut splices, mut results) = (builders.iter(), vec![], vec![]);
                for (&output, rest) in outputs.iter().zip(&rests) {
                    let tail = facts.tail_of(output.0).map(Local);
                    if let Some(position) = tails.iter().position(|&it| Some(it) == tail) {
                        let at = self.module.at(self.module.shared.program[self.id].span);
                        let (sender, end) = (self.local(output), &ends[position]);
                        splices.push(quote!(#sender.splice(cx, #rest, #end, #at);));
                    } else if let Some(builder) = builders.next() {
                        results.push(self.finished(*builder, rest.clone()));
                    }
                }
                let (all, results) = ([rests, ends].concat(), bundle(results));
                let count = text::index(all.len());
                let annotation = (all.len() > 2).then(|| quote!(: [Term<'_>; #count]));
                let pattern = bundle(all);
                quote! {
                    let #pattern #annotation = cx.suspend(&#descriptor, #inputs);
                    #(#splices)*
                    #results
                }
            }
        }
    }

    /// An output, given the part of it that its builder still lacks.
    pub fn finished(&mut self, builder: Option<Local>, rest: TokenStream) -> TokenStream {
        let Some(builder) = builder.map(|builder| self.local(builder)) else { return rest };
        quote!(#builder.end_with(cx, #rest))
    }

    fn repr_name(&self, local: Local) -> TokenStream {
        match self.function.locals[local.0].repr {
            Repr::Int => quote!(Int),
            Repr::Float => quote!(f64),
            Repr::Receiver => quote!(Receiver),
            Repr::Term => quote!(Term),
            Repr::Hole => quote!(Hole),
            Repr::Sender => quote!(Sender),
        }
    }

    pub fn open_scope(&self) -> usize {
        self.claimed.len()
    }

    pub fn close_scope(&mut self, scope: usize) {
        self.claimed.drain(scope..).for_each(|name| self.taken.release(&name));
    }

    fn claim(&mut self, local: Local, wish: &str) {
        let name = self.taken.claim(wish);
        self.claimed.push(name.clone());
        self.names.insert(local, name);
        self.used.remove(&local);
    }

    pub fn spare_name(&mut self, local: Local, suffix: &str) -> TokenStream {
        self.new_name(&format!("{}_{suffix}", self.names[&local].trim_end_matches('_')))
    }

    /// A name for the rest of the scope that no local has.
    pub fn new_name(&mut self, wish: &str) -> TokenStream {
        let name = self.taken.claim(wish);
        self.claimed.push(name.clone());
        text::parse(&name)
    }

    /// Names a local for the rest of the scope.
    pub fn declare(&mut self, local: Local) {
        self.declare_as(local, "value");
    }

    /// As [`Self::declare`], with the name to use if the author has none for it.
    pub fn declare_as(&mut self, local: Local, otherwise: &str) {
        let info = &self.function.locals[local.0];
        let wish = info.name.as_ref().map(|name| identifier(name.as_bytes()));
        let wish = match info.repr {
            Repr::Receiver => {
                wish.filter(|it| !self.taken.contains(it)).unwrap_or_else(|| "rest".to_owned())
            }
            _ => wish.unwrap_or_else(|| otherwise.to_owned()),
        };
        self.claim(local, &wish);
    }

    /// Names a local that takes over from another, and hides it.
    pub fn declare_like(&mut self, local: Local, source: Local) {
        self.names.insert(local, self.names[&source].clone());
        self.used.remove(&local);
    }

    /// Names the number found in a term. The loop must still be able to assign to the term.
    pub fn declare_unboxed(&mut self, local: Local, source: Local) {
        if self.changed.contains(&source) {
            let kind =
                if self.function.locals[local.0].repr == Repr::Int { "int" } else { "float" };
            self.claim(local, &format!("{}_{kind}", self.names[&source].trim_end_matches('_')));
        } else {
            self.declare_like(local, source);
        }
    }

    pub fn local(&mut self, local: Local) -> TokenStream {
        self.used.insert(local);
        let name = ident(&self.names[&local]);
        quote!(#name)
    }

    /// The prepared form of a divisor, if it is the same all round a loop over a stream.
    pub fn prepared_divisor(&mut self, local: Local) -> Option<TokenStream> {
        let function = self.function;
        let receives =
            function.params.iter().any(|it| function.locals[it.0].repr == Repr::Receiver);
        if !receives || !function.params.contains(&local) || self.changed.contains(&local) {
            return None;
        }
        let wish = format!("by_{}", self.names[&local]);
        Some(text::parse(self.divisors.entry(local).or_insert_with(|| self.taken.claim(&wish))))
    }

    pub fn is_used(&self, local: Local) -> bool {
        self.used.contains(&local)
    }

    /// The pattern that binds a local, once all the code in its scope has been written.
    pub fn binder(&self, local: Local) -> TokenStream {
        let name = ident(&self.names[&local]);
        match (self.is_used(local), self.changed.contains(&local)) {
            (false, _) => quote!(_),
            (true, false) => quote!(#name),
            (true, true) => quote!(mut #name),
        }
    }
}

/// Several outputs as one value or pattern.
pub fn bundle(parts: Vec<TokenStream>) -> TokenStream {
    match parts.len() {
        0 | 1 => quote!(#(#parts)*),
        2 => quote!((#(#parts),*)),
        _ => quote!([#(#parts),*]),
    }
}

/// Packs the last of too many parameters, or of their types or values, into tuples.
pub fn group(mut parts: Vec<TokenStream>) -> Vec<TokenStream> {
    let mut groups = Vec::new();
    while parts.len() > 1 && parts.len() + groups.len() > MOST_PARAMS {
        let size =
            (parts.len() + groups.len() + 1 - MOST_PARAMS).min(LARGEST_GROUP).min(parts.len());
        let group = parts.split_off(parts.len() - size);
        groups.insert(0, quote!((#(#group),*)));
    }
    parts.extend(groups);
    parts
}

/// What a function needs whose parameters are too many even in groups. Larger tuples would only
/// earn another warning.
pub fn excuse_params(groups: &[TokenStream]) -> Option<TokenStream> {
    (groups.len() > MOST_PARAMS).then(|| quote!(#[allow(clippy::too_many_arguments)]))
}
