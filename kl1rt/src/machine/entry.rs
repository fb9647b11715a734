//! How a stored goal calls the function of its predicate, and delivers what that returns.

use crate::base::Int;
use crate::machine::promise::Promise;
use crate::machine::{Args, Binds, Cx, Predicate, Sender, Term};

/// A goal of a compiled predicate that is about to run.
pub struct Call<'a, 'h> {
    pub(crate) cx: Cx<'h>,
    pub(crate) predicate: &'static Predicate,
    pub(crate) args: Args<'a, 'h>,
}

impl<'h> Call<'_, 'h> {
    /// Calls a function that returns at most two outputs.
    #[inline(always)]
    pub fn call<P: Params<'h>, R: Results<'h>>(self, function: impl Function<'h, P, R>) {
        let (cx, (inputs, outputs)) = (self.cx, self.args.0.split_at(P::COUNT));
        R::deliver(cx, self.predicate, outputs, || function.call(cx, P::of(inputs)));
    }

    /// Calls a function whose one output goes to a sender, which is its last parameter.
    #[inline(always)]
    pub fn send<P: Params<'h>, R: Rest<'h>>(self, function: impl Producer<'h, P, R>) {
        let (cx, (inputs, outputs)) = (self.cx, self.args.0.split_at(P::COUNT));
        let fill = |out: &mut Sender<'h>| function.call(cx, P::of(inputs), out).or_tail(outputs);
        Term::deliver(cx, self.predicate, outputs, || Sender::collect(cx, fill));
    }

    /// The context and all the arguments, for any other function.
    #[inline(always)]
    #[must_use]
    pub fn unpack<const N: usize>(self) -> (Cx<'h>, [Term<'h>; N]) {
        (self.cx, self.args.unpack())
    }
}

/// A parameter, or a tuple of them.
pub trait Params<'h> {
    /// How many arguments it takes up.
    const COUNT: usize;

    /// Converts the first so many.
    fn of(args: &[Term<'h>]) -> Self;
}

macro_rules! single_params {
    ($($kind:ty: $convert:expr),*) => {$(
        impl<'h> Params<'h> for $kind {
            const COUNT: usize = 1;

            #[inline(always)]
            fn of(args: &[Term<'h>]) -> Self {
                $convert(args[0])
            }
        }
    )*};
}

single_params!(Term<'h>: std::convert::identity, Int: Term::to_int, f64: Term::to_float);

/// A function of the context and the parameters `P`.
pub trait Function<'h, P, R> {
    /// Calls it.
    fn call(self, cx: Cx<'h>, params: P) -> R;
}

/// A function of the context, the parameters `P` and a sender.
pub trait Producer<'h, P, R> {
    /// Calls it.
    fn call(self, cx: Cx<'h>, params: P, out: &mut Sender<'h>) -> R;
}

macro_rules! tuples_of_params {
    ($(($($param:ident $index:tt),*))*) => {$(
        impl<'h, $($param: Params<'h>),*> Params<'h> for ($($param,)*) {
            const COUNT: usize = 0 $(+ $param::COUNT)*;

            #[inline(always)]
            fn of(mut args: &[Term<'h>]) -> Self {
                ($(take::<$param>(&mut args),)*)
            }
        }

        impl<'h, Fun, R, $($param),*> Function<'h, ($($param,)*), R> for Fun
        where
            Fun: FnOnce(Cx<'h>, $($param),*) -> R,
        {
            #[inline(always)]
            fn call(self, cx: Cx<'h>, params: ($($param,)*)) -> R {
                self(cx, $(params.$index),*)
            }
        }

        impl<'h, Fun, R, $($param),*> Producer<'h, ($($param,)*), R> for Fun
        where
            Fun: FnOnce(Cx<'h>, $($param,)* &mut Sender<'h>) -> R,
        {
            #[inline(always)]
            fn call(self, cx: Cx<'h>, params: ($($param,)*), out: &mut Sender<'h>) -> R {
                self(cx, $(params.$index,)* out)
            }
        }
    )*};
}

tuples_of_params! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

impl<'h> Params<'h> for () {
    const COUNT: usize = 0;

    fn of(_: &[Term<'h>]) {}
}

impl<'h, Fun: FnOnce(Cx<'h>) -> R, R> Function<'h, (), R> for Fun {
    #[inline(always)]
    fn call(self, cx: Cx<'h>, (): ()) -> R {
        self(cx)
    }
}

#[inline(always)]
fn take<'h, P: Params<'h>>(args: &mut &[Term<'h>]) -> P {
    let (own, rest) = args.split_at(P::COUNT);
    *args = rest;
    P::of(own)
}

/// What a function with a sender returns: the rest of its stream, or nothing for a difference list.
pub trait Rest<'h> {
    /// What follows its messages, given the goal's output and any tail.
    fn or_tail(self, outputs: &[Term<'h>]) -> Term<'h>;
}

impl<'h> Rest<'h> for Term<'h> {
    #[inline(always)]
    fn or_tail(self, _: &[Self]) -> Self {
        self
    }
}

impl<'h> Rest<'h> for () {
    #[inline(always)]
    fn or_tail(self, outputs: &[Term<'h>]) -> Term<'h> {
        outputs[1]
    }
}

/// What a function returns.
pub trait Results<'h>: Sized {
    /// Unifies the outputs of a goal with the results of `call`, which they are promised to.
    fn deliver(
        cx: Cx<'h>,
        predicate: &'static Predicate,
        outputs: &[Term<'h>],
        call: impl FnOnce() -> Self,
    );
}

impl<'h> Results<'h> for () {
    #[inline(always)]
    fn deliver(_: Cx<'h>, _: &'static Predicate, _: &[Term<'h>], call: impl FnOnce()) {
        call();
    }
}

impl<'h> Results<'h> for Term<'h> {
    #[inline(always)]
    fn deliver(
        cx: Cx<'h>,
        predicate: &'static Predicate,
        outputs: &[Self],
        call: impl FnOnce() -> Self,
    ) {
        let target = match predicate.outputs[0].binds {
            Binds::Early => promise_one(cx, predicate, outputs[0]),
            Binds::Last => outputs[0],
        };
        cx.fulfil_as(predicate.outputs[0].binds, target, call(), predicate.place);
    }
}

#[inline(never)]
fn promise_one<'h>(cx: Cx<'h>, predicate: &'static Predicate, target: Term<'h>) -> Term<'h> {
    cx.promise(predicate, [target]).targets[0]
}

impl<'h> Results<'h> for (Term<'h>, Term<'h>) {
    #[inline(always)]
    fn deliver(
        cx: Cx<'h>,
        predicate: &'static Predicate,
        outputs: &[Term<'h>],
        call: impl FnOnce() -> Self,
    ) {
        let promise = promise_two(cx, predicate, outputs[0], outputs[1]);
        let (first, second) = call();
        fulfil_two(&promise, predicate, first, second);
    }
}

/// Two outputs, or their results, in the order in which the function binds them.
#[inline(always)]
fn in_binding_order<T>(predicate: &Predicate, first: T, second: T) -> [T; 2] {
    if predicate.binds_second_first { [second, first] } else { [first, second] }
}

#[inline(never)]
fn promise_two<'h>(
    cx: Cx<'h>,
    predicate: &'static Predicate,
    first: Term<'h>,
    second: Term<'h>,
) -> Promise<'h, 2> {
    let targets = in_binding_order(predicate, first, second);
    match in_binding_order(predicate, predicate.outputs[0].binds, predicate.outputs[1].binds) {
        [Binds::Last, Binds::Last] => Promise { cx, targets, is_watched: false },
        [Binds::Early, Binds::Early] => cx.promise(predicate, targets),
        moments => cx.promise_with(predicate, targets, moments),
    }
}

#[inline(never)]
fn fulfil_two<'h>(
    promise: &Promise<'h, 2>,
    predicate: &Predicate,
    first: Term<'h>,
    second: Term<'h>,
) {
    let (results, at) = (in_binding_order(predicate, first, second), predicate.place);
    let [one, other] = in_binding_order(predicate, predicate.outputs[0], predicate.outputs[1]);
    if promise.is_watched && promise.cx.has_unusual_binding_order() {
        Promise { ..*promise }.fulfil_as_bound([one.position, other.position], results, at);
    } else {
        promise.cx.fulfil_as(one.binds, promise.targets[0], results[0], at);
        promise.cx.fulfil_as(other.binds, promise.targets[1], results[1], at);
    }
}
