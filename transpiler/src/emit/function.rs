//! The function of one predicate.

use std::collections::{BTreeMap, HashSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::locals::Locals;
use super::module::ModuleWriter;
use super::names::ident;
use super::outputs::{bundle, has_struct};
use super::select::Labels;
use super::text;
use crate::analyse::Facts;
use crate::ir::{Callee, Origin, PredicateId};
use crate::plan::code::{End, Function, Local, Repr, Value};
use crate::plan::mentions::{Mention, Mentions};

/// Clippy objects to a function of more than seven parameters, and `cx` is one.
pub const MOST_PARAMS: usize = 6;
const LARGEST_GROUP: usize = 8;

pub struct Writer<'m, 'a> {
    pub module: &'m mut ModuleWriter<'a>,
    pub function: &'a Function,
    pub id: PredicateId,
    pub locals: Locals,
    pub labels: Labels,
    /// The parameters that the loop changes, and the builders that it adds to.
    pub changed: HashSet<Local>,
    /// The numbers that a pattern has bound as terms. They are unboxed where they are used.
    pub boxed: HashSet<Local>,
    /// The parameters that the loop divides by and never changes, as `Divisor`s.
    /// Each has a name, and whether it is used.
    divisors: BTreeMap<Local, (TokenStream, bool)>,
    /// Inside a formula no guard has tested the divisors.
    pub checks_divisors: bool,
    /// Whether the integers being written are `Checked`.
    pub checks_overflow: bool,
}

impl<'m, 'a> Writer<'m, 'a> {
    pub fn new(module: &'m mut ModuleWriter<'a>, id: PredicateId) -> Self {
        let (function, mut changed) = (&module.shared.functions[id.0], HashSet::new());
        function.select.for_each_commit(&mut |commit| {
            if let End::Repeat(changes) = &commit.body.end {
                changed.extend(changes.iter().map(|change| change.0));
            }
        });
        Self {
            module,
            function,
            id,
            locals: Locals::default(),
            labels: Labels::default(),
            changed,
            boxed: HashSet::new(),
            divisors: BTreeMap::new(),
            checks_divisors: false,
            checks_overflow: false,
        }
    }

    /// The first locals are the arguments, in the order of the source.
    fn declare_arguments(&mut self) {
        let (function, shared) = (self.function, self.module.shared);
        let mut callees: Vec<_> = Mentions::of(&function.select)
            .iter()
            .filter_map(|it| if let Mention::Function(id) = it { Some(id) } else { None })
            .filter(|&id| self.module.path(id).is_none())
            .collect();
        callees.sort();
        for id in callees {
            let name = shared.names.function(id).to_owned();
            self.locals.claim(Some(Mention::Function(id)), &[name], &|_| true);
        }
        for (index, name) in self.module.argument_names(self.id).into_iter().enumerate() {
            let (local, stem) = (Local(index), name.trim_end_matches('_').to_owned());
            if function.params.contains(&local) {
                self.locals.declare(local, &[name, format!("{stem}_in")], &|_| true);
            } else if function.locals[index].repr == Repr::Term {
                // An output with no builder leaves its name to whatever comes to hold its value.
                self.locals.assign(local, name);
            } else {
                let name = self.locals.claim(None, &[name, format!("{stem}_out")], &|_| true);
                self.locals.assign(local, name);
            }
        }
    }

    pub fn facts(&self) -> &'a Facts {
        &self.module.shared.analysis[self.id]
    }

    /// The tails of its difference lists, from the left.
    pub fn tails(&self) -> Vec<Local> {
        let facts = self.facts();
        (0..facts.returns.len()).filter(|&index| facts.is_tail(index)).map(Local).collect()
    }

    pub fn definition(mut self) -> TokenStream {
        self.declare_arguments();
        let (function, outputs) =
            (self.function, &Vec::from_iter(self.facts().outputs().map(Local)));
        for &param in function.params.iter().filter(|_| !function.streams.is_empty()) {
            if function.locals[param.0].repr == Repr::Int && !self.changed.contains(&param) {
                let name = self.new_name(&format!("by_{}", self.locals.name(param)));
                self.divisors.insert(param, (name, false));
            }
        }
        let scope = self.locals.open_scope();
        let suspension = self.suspension(outputs);
        self.locals.close_scope(scope);
        let clauses = self.clauses(&suspension);
        let mut builders =
            Vec::from_iter(function.has_large_frame.then(|| quote!(cx.mind_stack();)));
        for (param, (name, _)) in self.divisors.iter().filter(|it| it.1.1) {
            let param = ident(self.locals.name(*param));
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
            let (name, kind) = (ident(self.locals.name(param)), self.repr_name(param));
            match function.locals[param.0].repr {
                Repr::Int | Repr::Float => (self.binder(param), kind),
                Repr::Receiver => (quote!(#name), quote!(Term<#brand>)),
                Repr::Sender if self.locals.is_used(param) => {
                    (quote!(#name), quote!(&mut Sender<#brand>))
                }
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
            _ => {
                let name = self.module.outputs_type(self.id);
                quote!(-> #name<#brand>)
            }
        };
        let name = ident(self.module.shared.names.function(self.id));
        let comments = text::comments(&self.module.shared.program[self.id].comments);
        let summary = self.summary(outputs);
        // A large frame must not become part of a caller's, which does not check the stack.
        let apart = function.has_large_frame.then(|| quote!(#[inline(never)]));
        let inline = function.is_inline.then(|| quote!(#[inline])).or(apart);
        let excuse = excuse_params(&types);
        quote! {
            #comments
            #[doc = #summary]
            #excuse
            #inline
            pub fn #name #generics(cx: Cx<#brand> #(, #patterns: #types)*) #result {
                #(#builders)*
                #clauses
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
                locals.iter().map(|local| format!("`{}`", self.locals.name(**local))).collect();
            if !names.is_empty() {
                summary += &format!(" {verb} {}.", names.join(", "));
            }
        };
        list("Receives from", function.streams.iter().collect());
        let (sent, returned): (Vec<&Local>, Vec<_>) =
            outputs.iter().partition(|it| function.borrowed.contains(it));
        let has_tail = |it: &&Local| self.facts().tail_of(it.0).is_some();
        let (parts, starts) = sent.into_iter().partition(has_tail);
        list("Sends to", parts);
        list("Sends to, and returns the rest of,", starts);
        let is_stream = |it: &Local| function.locals[it.0].repr == Repr::Sender;
        list(
            if matches!(returned[..], [it] if is_stream(it)) {
                "Returns the stream"
            } else {
                "Returns"
            },
            returned,
        );
        summary
    }

    /// What the function does when no clause has committed.
    fn suspension(&mut self, outputs: &[Local]) -> (TokenStream, TokenStream) {
        let function = self.function;
        let descriptor = self.module.descriptor(Callee::Predicate(self.id));
        let inputs = self
            .items(&function.params.iter().map(|&param| Value::Local(param)).collect::<Vec<_>>());
        let (facts, tails) = (self.facts(), self.tails());
        let result = match (&function.outputs[..], &tails[..]) {
            ([], []) => quote!(cx.suspend_goal(&#descriptor, #inputs)),
            (builders, &[tail])
                if builders.is_empty() || !has_struct(function) && self.follows_its_list(tail) =>
            {
                let is_sent = |it: &Local| facts.tail_of(it.0).is_some();
                let (sent, returned): (Vec<_>, Vec<_>) = outputs.iter().copied().partition(is_sent);
                let sender = self.local(sent[0]);
                let method =
                    if builders.is_empty() { quote!(leave_to) } else { quote!(leave_with_outputs) };
                let call = quote!(#sender.#method(cx, &#descriptor, #inputs));
                if builders.iter().all(Option::is_none) {
                    return (quote!(), call);
                }
                let rests: Vec<_> = returned.iter().map(|&it| self.rest_name(it)).collect();
                let results =
                    builders.iter().zip(&rests).map(|it| self.finished(*it.0, it.1.clone()));
                let (results, kinds) =
                    (bundle(results.collect()), bundle(vec![quote!(Term<'_>); rests.len()]));
                let rests = bundle(rests);
                return (quote!(let #rests: #kinds = #call;), results);
            }
            (&[Some(builder)], []) => {
                let builder = self.local(builder);
                quote!(#builder.continue_with(cx, &#descriptor, #inputs))
            }
            (builders, []) if builders.iter().all(Option::is_none) && !has_struct(function) => {
                quote!(cx.suspend(&#descriptor, #inputs))
            }
            (builders, _) => {
                let rests: Vec<_> = outputs.iter().map(|&it| self.rest_name(it)).collect();
                let ends: Vec<_> = tails.iter().map(|&it| self.rest_name(it)).collect();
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
                let (all, results) =
                    ([rests, ends].concat(), self.module.outputs(self.id, results));
                let method = if all.len() > 2 { quote!(suspend_all) } else { quote!(suspend) };
                let pattern = bundle(all);
                let store = quote!(let #pattern = cx.#method(&#descriptor, #inputs););
                return (quote!(#store #(#splices)*), results);
            }
        };
        (quote!(), result)
    }

    /// Whether the tail of a difference list comes after its output, with no other output between.
    fn follows_its_list(&self, tail: Local) -> bool {
        let facts = self.facts();
        let before = facts.outputs().take_while(|&it| it < tail.0).last();
        before.is_some_and(|it| facts.tail_of(it) == Some(tail.0))
    }

    /// A name for the variable that a stored goal has for an argument.
    fn rest_name(&mut self, argument: Local) -> TokenStream {
        let name = self.locals.name(argument).to_owned();
        match self.function.locals[argument.0].repr {
            Repr::Term => self.new_name_or(&name, "value"),
            _ => self.spare_name(argument, "rest"),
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

    pub fn spare_name(&mut self, local: Local, suffix: &str) -> TokenStream {
        self.new_name(&self.locals.suffixed(local, suffix))
    }

    /// A name for the rest of the scope, which hides nothing and which nothing hides.
    pub fn new_name(&mut self, wish: &str) -> TokenStream {
        text::parse(&self.locals.claim(None, &[wish.to_owned()], &|_| true))
    }

    /// As [`Self::new_name`], with a word to add if the name is in use.
    pub fn new_name_or(&mut self, wish: &str, suffix: &str) -> TokenStream {
        let wishes = [wish.to_owned(), format!("{}_{suffix}", wish.trim_end_matches('_'))];
        text::parse(&self.locals.claim(None, &wishes, &|_| true))
    }

    pub fn local(&mut self, local: Local) -> TokenStream {
        self.locals.note_use(local);
        let name = ident(self.locals.name(local));
        quote!(#name)
    }

    /// The prepared form of a divisor, if it is the same all round a loop over a stream.
    pub fn prepared_divisor(&mut self, local: Local) -> Option<TokenStream> {
        let (name, is_used) = self.divisors.get_mut(&local)?;
        *is_used = true;
        Some(name.clone())
    }

    /// The pattern that binds a local, once all the code in its scope has been written.
    pub fn binder(&self, local: Local) -> TokenStream {
        let name = ident(self.locals.name(local));
        match (self.locals.is_used(local), self.changed.contains(&local)) {
            (false, _) => quote!(_),
            (true, false) => quote!(#name),
            (true, true) => quote!(mut #name),
        }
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
