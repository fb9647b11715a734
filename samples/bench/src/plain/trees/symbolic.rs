//! Symbolic differentiation, with shared subexpressions.

use std::hint::black_box;
use std::rc::Rc;

use Expression::{Add, Cos, Mul, Neg, Num, Sin, X};

type Shared = Rc<Expression>;

enum Expression {
    X,
    Num(i64),
    Neg(Shared),
    Sin(Shared),
    Cos(Shared),
    Add(Shared, Shared),
    Mul(Shared, Shared),
}

pub fn symbolic() -> u64 {
    let x = Rc::new(X);
    let round = |n| {
        let wave = Sin(Mul(x.clone(), x.clone()).into());
        let ramp = Add(Cos(x.clone()).into(), Mul(Num(n).into(), x.clone()).into());
        let start = Rc::new(Mul(wave.into(), ramp.into()));
        let fifth = (0..black_box(5)).fold(start, |expression, _| slope(&expression));
        size(&fifth)
    };
    (1..=black_box(30_000)).rev().map(round).sum()
}

fn slope(expression: &Expression) -> Shared {
    match expression {
        X => Num(1).into(),
        Num(_) => Num(0).into(),
        Neg(a) => Neg(slope(a)).into(),
        Sin(a) => times(Cos(a.clone()).into(), slope(a)),
        Cos(a) => times(Neg(Sin(a.clone()).into()).into(), slope(a)),
        Add(a, b) => plus(slope(a), slope(b)),
        Mul(a, b) => plus(times(slope(a), b.clone()), times(a.clone(), slope(b))),
    }
}

fn plus(a: Shared, b: Shared) -> Shared {
    match (&*a, &*b) {
        (Num(0), _) => b,
        (_, Num(0)) => a,
        _ => Add(a, b).into(),
    }
}

fn times(a: Shared, b: Shared) -> Shared {
    match (&*a, &*b) {
        (Num(0), _) | (_, Num(1)) => a,
        (Num(1), _) | (_, Num(0)) => b,
        _ => Mul(a, b).into(),
    }
}

fn size(expression: &Expression) -> u64 {
    match expression {
        X | Num(_) => 1,
        Neg(a) | Sin(a) | Cos(a) => 1 + size(a),
        Add(a, b) | Mul(a, b) => 1 + size(a) + size(b),
    }
}
