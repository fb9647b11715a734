//! A tree-walking interpreter that looks names up in linked environments.

use std::hint::black_box;

use Expression::{Add, Call, If, Less, Let, Num, Sub, Var};

/// Compares in one step, as an atom does.
type Name = char;
type Code = &'static Expression;

enum Expression {
    Num(i64),
    Var(Name),
    Add(Code, Code),
    Sub(Code, Code),
    Less(Code, Code),
    If(Code, Code, Code),
    Let(Name, Code, Code),
    Call(Name, Code),
}

struct Binding<'a, T>(Name, T, Option<&'a Binding<'a, T>>);

type Functions<'a> = Binding<'a, (Name, Code)>;

const FIB: Code = &If(
    &Less(&Var('n'), &Num(2)),
    &Var('n'),
    &Let(
        'a',
        &Call('f', &Sub(&Var('n'), &Num(1))),
        &Add(&Var('a'), &Call('f', &Sub(&Var('n'), &Num(2)))),
    ),
);

pub fn interpreter() -> i64 {
    eval(black_box(&Call('f', &Num(30))), None, black_box(&Binding('f', ('n', FIB), None)))
}

fn eval(code: Code, scope: Option<&Binding<i64>>, functions: &Functions) -> i64 {
    let value = |code| eval(code, scope, functions);
    match *code {
        Num(n) => n,
        Var(name) => look_up(scope, name),
        Add(a, b) => value(a) + value(b),
        Sub(a, b) => value(a) - value(b),
        Less(a, b) => i64::from(value(a) < value(b)),
        If(test, yes, no) => value(if value(test) == 0 { no } else { yes }),
        Let(name, bound, body) => eval(body, Some(&Binding(name, value(bound), scope)), functions),
        Call(name, argument) => {
            let (parameter, body) = look_up(Some(functions), name);
            eval(body, Some(&Binding(parameter, value(argument), None)), functions)
        }
    }
}

fn look_up<T: Copy>(scope: Option<&Binding<T>>, name: Name) -> T {
    let &Binding(key, value, outer) = scope.expect("the program binds every name that it uses");
    if key == name { value } else { look_up(outer, name) }
}
