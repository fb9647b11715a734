//! Small fixed predicates. A program has one copy of each that it calls, shared by all callers.

use crate::body::Body;
use crate::generator::Generator;

/// The clauses of a predicate.
#[derive(Clone, Copy)]
pub struct Helper(&'static str);

impl Helper {
    pub const SAME: Self = Self("same(X, Y) :- X = Y.");
    /// Passes a term on when another is bound.
    pub const AFTER: Self = Self("after(Signal, X, Y) :- wait(Signal) | Y = X.");
    pub const FIBONACCI: Self = Self(
        "fib(N, F) :- N < 2 | F = N.\n\
         fib(N, F) :- N >= 2 | fib(~(N - 1), A), fib(~(N - 2), B), F := A + B.",
    );
    pub const DIGITS: Self = Self(
        "digits(0, D) :- D = 0.\n\
         digits(N, D) :- N > 0 | M := N / 10, digits(M, E), D := E + N mod 10.",
    );
    /// Builds a structure that has a hole until the input is known.
    pub const BOX: Self = Self("box(X, B) :- B = box(X, Y), Y := X + 1.");
    pub const NONZERO: Self = Self("nonzero(X) :- X > 0 | true.");
    /// Tells whether a term is bound yet.
    pub const POLL: Self =
        Self("poll(X, R) :- wait(X) | R = 1.\nalternatively.\npoll(_, R) :- R = 0.");
    pub const SEND: Self = Self("send(X, S, T) :- S = [X|T].");
    /// Follows the bits of a key, so that the tree stays shallow.
    pub const INSERT: Self = Self(
        "insert(_, X, leaf, T) :- T = node(leaf, X, leaf).\n\
         insert(K, X, node(L, Y, R), T) :- K mod 2 =:= 1 | \
         T = node(M, Y, R), J := K / 2, insert(J, X, L, M).\n\
         insert(K, X, node(L, Y, R), T) :- K mod 2 =:= 0 | \
         ( K > 0 -> insert(~(K / 2), X, R, M), T = node(L, Y, M) ; K =< 0 -> T = node(L, X, R) ).",
    );
    pub const APPEND: Self = Self(
        "append([], Ys, Zs) :- Zs = Ys.\n\
         append([X|Xs], Ys, Zs) :- Zs = [X|Rest], append(Xs, Ys, Rest).",
    );
    pub const SORT: Self = Self(
        "sort([], S, T) :- S = T.\n\
         sort([P|Xs], S, T) :- part(Xs, P, L, G), sort(L, S, [P|M]), sort(G, M, T).\n\
         part([], _, L, G) :- L = [], G = [].\n\
         part([X|Xs], P, L, G) :- X < P | L = [X|M], part(Xs, P, M, G).\n\
         part([X|Xs], P, L, G) :- X >= P | G = [X|M], part(Xs, P, L, M).",
    );
    pub const MERGE: Self = Self(
        "merge([], Ys, Zs) :- Zs = Ys.\n\
         merge(Xs, [], Zs) :- Zs = Xs.\n\
         merge([X|Xs], Ys, Zs) :- Zs = [X|Rest], merge(Xs, Ys, Rest).\n\
         merge(Xs, [Y|Ys], Zs) :- Zs = [Y|Rest], merge(Xs, Ys, Rest).",
    );
    /// Its result does not depend on the order of the messages.
    pub const TOTAL: Self = Self(
        "total([], A, T) :- T = A.\n\
         total([X|Xs], A, T) :- B := (A + X) mod 1009, total(Xs, B, T).",
    );
    pub const SHOW: Self = Self(
        "show([], _).\n\
         show([X|Xs], Label) :- builtin:print(Label - X), show(Xs, Label).",
    );
    pub const REPORT: Self = Self("report(X, Label) :- wait(X) | builtin:print(Label - X).");
    /// Prints when a short circuit has closed so far, and then closes its own part.
    pub const SAY: Self = Self("say(X, done, Done) :- builtin:print(X), Done = done.");
    pub const FINISH: Self = Self("finish(X, Status) :- wait(X) | unix:exit(Status).");
}

impl Generator {
    pub fn call_helper(&mut self, body: &mut Body, helper: Helper, arguments: &[&str]) {
        let pragma = self.pragma(body);
        self.call_helper_with(body, helper, arguments, pragma);
    }

    pub fn call_helper_with(
        &mut self,
        body: &mut Body,
        Helper(clauses): Helper,
        arguments: &[&str],
        pragma: &str,
    ) {
        let (predicate, _) = clauses.split_once('(').unwrap();
        let known = self.helpers.iter().find(|it| it.predicate == predicate).cloned();
        let name = known.unwrap_or_else(|| {
            let name = self.place(predicate.to_owned());
            self.define(name.module, &format!("{clauses}\n"));
            self.helpers.push(name.clone());
            name
        });
        body.call(&name, arguments, pragma);
    }
}
