//! Expressions: values and arithmetic.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::function::Writer;
use super::text;
use crate::builtins::{Builtin, Code};
use crate::ir::{Binary, Comparison, Expr, Number, Unary};
use crate::plan::arithmetic::{doubtful_divisors, may_divide_by_zero};
use crate::plan::code::{Case, Formula, Local, Repr, Value};

/// How tightly an expression holds together, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binds {
    Bits(Operator),
    Sum,
    Product,
    Prefix,
    Whole,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Operator(u8);

impl Writer<'_, '_> {
    pub(super) fn term(&mut self, value: &Value) -> TokenStream {
        self.value(value, Repr::Term)
    }

    pub(super) fn terms(&mut self, values: &[Value]) -> TokenStream {
        let terms: Vec<_> = values.iter().map(|value| self.term(value)).collect();
        quote!([#(#terms),*])
    }

    /// A value, converted to the type that is wanted.
    pub(super) fn value(&mut self, value: &Value, wanted: Repr) -> TokenStream {
        let repr = self.repr(value);
        if let (&Value::Local(local), Repr::Term) = (value, wanted)
            && self.boxed.contains(&local)
        {
            return self.local(local);
        }
        let (tokens, binds) = self.operand(value);
        let is_atom = matches!(value, Value::Atom(_)) && !value.is_nil();
        match (repr, wanted) {
            (Repr::Int, Repr::Int) if matches!(value, Value::Int(_)) => quote!(Int::new(#tokens)),
            _ if repr == wanted && !is_atom => tokens,
            (_, Repr::Receiver) => {
                let term = self.term(value);
                quote!(cx.receiver(#term))
            }
            (Repr::Float, _) => quote!(cx.float_term(#tokens)),
            _ if binds < Binds::Whole => quote!((#tokens).into()),
            _ => quote!(#tokens.into()),
        }
    }

    /// An output's local stands for its builder in the function, and for its term in the descriptor.
    pub(super) fn repr(&self, value: &Value) -> Repr {
        value.repr(&self.function.locals).min(Repr::Term)
    }

    /// A value in its own type.
    pub(super) fn unconverted(&mut self, value: &Value) -> TokenStream {
        self.operand(value).0
    }

    fn operand(&mut self, value: &Value) -> (TokenStream, Binds) {
        let tokens = match value {
            Value::Local(local) => self.unboxed(*local),
            Value::Int(value) => return self.expr(&Expr::Int(*value), Number::Int),
            Value::Float(value) => return self.expr(&Expr::Float(*value), Number::Float),
            Value::Arithmetic(number, expr) => return self.expr(expr, *number),
            Value::Atom(_) if value.is_nil() => quote!(Term::NIL),
            Value::Atom(name) => self.module.atom(name),
            Value::Constant(term) => self.module.constant(term),
            Value::Fresh => quote!(cx.var()),
            Value::List(..) | Value::Compound(..) | Value::Vector(_) => {
                let description = self.described(value);
                quote!(cx.term(#description))
            }
            Value::Predicate(callee) => {
                let descriptor = self.module.descriptor(*callee);
                quote!(cx.predicate(&#descriptor))
            }
            Value::Module(name) => {
                let name = self.module.atom(name);
                quote!(cx.module(#name))
            }
            Value::Formula(formula) => self.formula(formula),
            Value::InTurn(value) => {
                let value = self.term(value);
                quote!(cx.in_turn(#value))
            }
            Value::Parts(case, whole, span) => {
                let (whole, at) = (self.term(whole), self.module.at(*span));
                match case {
                    Case::Functor(name, _) => {
                        let name = self.module.atom(name);
                        quote!(cx.args_of(#name, #whole, #at))
                    }
                    _ => quote!(cx.head_and_tail(#whole, #at)),
                }
            }
            Value::Rest(stream, messages, span) => {
                let (method, messages) = match &messages[..] {
                    [only] => (quote!(send), self.described(only)),
                    all => (quote!(send_all), self.items(all)),
                };
                let (stream, at) = (self.term(stream), self.module.at(*span));
                quote!(cx.#method(#stream, #messages, #at))
            }
            Value::MappedRun(run) => self.mapped_run(run),
            Value::Call(call) => {
                let call = self.invocation(call);
                self.call_expression(call)
            }
            Value::Direct(builtin, inputs, span) => {
                let inputs: Vec<_> = inputs.iter().map(|input| self.term(input)).collect();
                let (function, at) = (builtin_function(builtin), self.module.at(*span));
                quote!(#function(cx, #(#inputs,)* #at))
            }
        };
        (tokens, Binds::Whole)
    }

    pub(super) fn unboxed(&mut self, local: Local) -> TokenStream {
        let name = self.local(local);
        match (self.boxed.contains(&local), self.function.locals[local.0].repr) {
            (true, Repr::Int) => quote!(#name.to_int()),
            (true, Repr::Float) => quote!(#name.to_float()),
            _ => name,
        }
    }

    fn formula(&mut self, formula: &Formula) -> TokenStream {
        let terms: Vec<_> = formula.operands.iter().map(|(term, _)| term.clone()).collect();
        let operands = self.terms(&terms);
        let mut params = Vec::new();
        for (term, param) in &formula.operands {
            if let Value::Local(source) = term {
                self.locals.assign(*param, self.locals.name(*source).to_owned());
            }
            params.push(self.local(*param));
        }
        let can_fail = !formula.is_checked
            && !doubtful_divisors(&formula.expr, formula.result_kind).is_empty();
        (self.checks_divisors, self.checks_overflow) = (can_fail, formula.is_checked);
        let result = self.expr(&formula.expr, formula.result_kind).0;
        (self.checks_divisors, self.checks_overflow) = (false, false);
        let result = if can_fail { quote!(Some(#result)) } else { result };
        let method = match formula.operand_kind {
            Number::Int if formula.is_checked => "eval_checked",
            Number::Int => "eval",
            Number::Float => "eval_floats",
        };
        let method = format_ident!("{method}{}", if formula.is_in_turn { "_in_turn" } else { "" });
        let at = self.module.at(formula.span);
        quote!(cx.#method(#operands, #at, |[#(#params),*]| #result))
    }

    pub(super) fn comparison(
        &mut self,
        number: Number,
        comparison: Comparison,
        left: &Expr<Local>,
        right: &Expr<Local>,
        is_repeated: bool,
    ) -> TokenStream {
        // Clippy would object to what the author wrote, but it does not look into a method call.
        let equates_floats = number == Number::Float
            && matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_repeated
            || equates_floats
            || are_alike(left, right)
            || is_settled_by_mask(comparison, left, right)
            || is_off_by_one(comparison, left, right)
        {
            let method = match comparison {
                Comparison::Less => quote!(lt),
                Comparison::LessOrEqual => quote!(le),
                Comparison::Greater => quote!(gt),
                Comparison::GreaterOrEqual => quote!(ge),
                Comparison::Equal => quote!(eq),
                Comparison::NotEqual => quote!(ne),
            };
            let (right, binds) = self.expr(right, number);
            let right = if binds < Binds::Prefix { quote!((#right)) } else { right };
            let left = self.receiver(left, number);
            return quote!(#left.#method(&#right));
        }
        let (left, right) = (self.expr(left, number).0, self.expr(right, number).0);
        match comparison {
            Comparison::Less => quote!(#left < #right),
            Comparison::LessOrEqual => quote!(#left <= #right),
            Comparison::Greater => quote!(#left > #right),
            Comparison::GreaterOrEqual => quote!(#left >= #right),
            Comparison::Equal => quote!(#left == #right),
            Comparison::NotEqual => quote!(#left != #right),
        }
    }

    fn expr(&mut self, expr: &Expr<Local>, number: Number) -> (TokenStream, Binds) {
        let signed = |is_negative| if is_negative { Binds::Prefix } else { Binds::Whole };
        match expr {
            Expr::Var(local) => (self.unboxed(*local), Binds::Whole),
            Expr::Int(value) => (text::integer(*value), signed(*value < 0)),
            Expr::Float(value) => (text::float(*value), signed(value.is_sign_negative())),
            Expr::Unary(operator, operand) => self.unary(*operator, operand, number),
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right, number),
        }
    }

    /// An expression that has its own type, and holds together under a method call.
    pub(super) fn receiver(&mut self, expr: &Expr<Local>, number: Number) -> TokenStream {
        let (tokens, binds) = self.expr(expr, number);
        self.as_receiver(expr, tokens, binds)
    }

    fn as_receiver(&self, expr: &Expr<Local>, tokens: TokenStream, binds: Binds) -> TokenStream {
        match (expr, binds) {
            (Expr::Int(_), _) if self.checks_overflow => quote!(Checked::new(#tokens)),
            (Expr::Int(_), _) => quote!(Int::new(#tokens)),
            (_, Binds::Whole) => tokens,
            _ => quote!((#tokens)),
        }
    }

    fn unary(
        &mut self,
        operator: Unary,
        operand: &Expr<Local>,
        number: Number,
    ) -> (TokenStream, Binds) {
        let number = operator.operand(number);
        let (bare, binds) = self.expr(operand, number);
        let whole = self.as_receiver(operand, bare.clone(), binds);
        match operator {
            Unary::Negate => (quote!(-#whole), Binds::Prefix),
            Unary::Complement => (quote!(!#whole), Binds::Prefix),
            Unary::ToFloat => (quote!(#whole.to_float()), Binds::Whole),
            Unary::ToInt if self.checks_overflow => {
                (quote!(Checked::from_float(#bare)), Binds::Whole)
            }
            Unary::ToInt => (quote!(Int::from_float(#bare)), Binds::Whole),
            Unary::Log => (quote!(f64::ln(#bare)), Binds::Whole),
            // The others have the same name in Rust.
            _ => {
                let function = format_ident!("{}", format!("{operator:?}").to_lowercase());
                (quote!(f64::#function(#bare)), Binds::Whole)
            }
        }
    }

    fn binary(
        &mut self,
        operator: Binary,
        left: &Expr<Local>,
        right: &Expr<Local>,
        number: Number,
    ) -> (TokenStream, Binds) {
        let (symbol, binds, method) = match operator {
            Binary::Add => (quote!(+), Binds::Sum, None),
            Binary::Subtract => (quote!(-), Binds::Sum, Some(quote!(Sub::sub))),
            Binary::Multiply => (quote!(*), Binds::Product, None),
            Binary::Divide => (quote!(/), Binds::Product, Some(quote!(Div::div))),
            Binary::Modulo => (quote!(%), Binds::Product, None),
            Binary::And => (quote!(&), Binds::Bits(Operator(0)), Some(quote!(BitAnd::bitand))),
            Binary::Or => (quote!(|), Binds::Bits(Operator(1)), Some(quote!(BitOr::bitor))),
            Binary::Xor => (quote!(^), Binds::Bits(Operator(2)), Some(quote!(BitXor::bitxor))),
            Binary::ShiftLeft => (quote!(<<), Binds::Bits(Operator(3)), None),
            Binary::ShiftRight => (quote!(>>), Binds::Bits(Operator(4)), None),
            Binary::Pow => {
                let (left, right) = (self.expr(left, number).0, self.expr(right, number).0);
                return (quote!(f64::powf(#left, #right)), Binds::Whole);
            }
        };
        let first = if let Expr::Int(_) = left {
            (self.receiver(left, number), Binds::Whole)
        } else {
            self.expr(left, number)
        };
        let second =
            if self.checks_divisors && number == Number::Int && may_divide_by_zero(operator, right)
            {
                let divisor = self.receiver(right, number);
                (quote!(#divisor.nonzero()?), Binds::Whole)
            } else if is_odd_operand(operator, right) || is_euclidean(operator, left, right) {
                (self.receiver(right, number), Binds::Whole)
            } else if let (Binary::Divide | Binary::Modulo, Number::Int, &Expr::Var(local)) =
                (operator, number, right)
                && left != right
                && let Some(divisor) = self.prepared_divisor(local)
            {
                (divisor, Binds::Whole)
            } else {
                self.expr(right, number)
            };
        // Clippy would have `-x` for `x * -1.0`.
        if operator == Binary::Multiply && [left, right].contains(&&Expr::Float(-1.0)) {
            let (first, second) = (first.0, second.0);
            return (quote!(<f64 as ::core::ops::Mul>::mul(#first, #second)), Binds::Whole);
        }
        // Clippy takes `x - x` for a slip, but it is what the author wrote.
        if let Some(method) = method.filter(|_| are_alike(left, right)) {
            let (first, second) = (first.0, second.0);
            // Float literals alone would leave the type of the result open.
            let call = match (number, operator) {
                (Number::Float, Binary::Subtract) => quote!(<f64 as ::core::ops::Sub>::sub),
                (Number::Float, _) => quote!(<f64 as ::core::ops::Div>::div),
                (Number::Int, _) => quote!(::core::ops::#method),
            };
            return (quote!(#call(#first, #second)), Binds::Whole);
        }
        // No one remembers how bit operators rank, so their operands are bracketed.
        let is_loose = |inner: Binds| {
            if let Binds::Bits(_) = binds { inner < Binds::Prefix } else { inner <= binds }
        };
        let bracket =
            |tokens: TokenStream, needs_it: bool| if needs_it { quote!((#tokens)) } else { tokens };
        let left = bracket(first.0, is_loose(first.1) && first.1 != binds);
        let right = bracket(second.0, is_loose(second.1));
        (quote!(#left #symbol #right), binds)
    }
}

/// Whether two expressions differ only in the order of the operands of sums and products.
fn are_alike(first: &Expr<Local>, second: &Expr<Local>) -> bool {
    match (first, second) {
        (Expr::Unary(one, a), Expr::Unary(other, b)) => one == other && are_alike(a, b),
        (Expr::Binary(one, a, b), Expr::Binary(other, c, d)) if one == other => {
            let commutes = matches!(one, Binary::Add | Binary::Multiply);
            are_alike(a, c) && are_alike(b, d) || commutes && are_alike(a, d) && are_alike(b, c)
        }
        _ => first == second,
    }
}

/// `(x % 4 + 4) % 4`, for which clippy asks for a method that `Int` lacks, if the last is a bare literal.
fn is_euclidean(operator: Binary, left: &Expr<Local>, right: &Expr<Local>) -> bool {
    let (Binary::Modulo, Expr::Binary(Binary::Add, inner, step), Expr::Int(_)) =
        (operator, left, right)
    else {
        return false;
    };
    **step == *right
        && matches!(&**inner, Expr::Binary(Binary::Modulo, _, divisor) if **divisor == *right)
}

/// Whether a right operand only zeroes or negates the left. Clippy objects, if it is a bare literal.
fn is_odd_operand(operator: Binary, right: &Expr<Local>) -> bool {
    matches!(
        (operator, right),
        (Binary::Multiply, Expr::Int(0 | -1))
            | (Binary::And, Expr::Int(0))
            | (Binary::Modulo, Expr::Int(1 | -1))
    )
}

/// `a + 1 <= b` and its like, which say `a < b` unless the sum wraps.
fn is_off_by_one(comparison: Comparison, left: &Expr<Local>, right: &Expr<Local>) -> bool {
    let steps = |expr: &Expr<Local>, direction: Binary| matches!(expr, Expr::Binary(operator, _, step) if *operator == direction && **step == Expr::Int(1));
    match comparison {
        Comparison::LessOrEqual => steps(left, Binary::Add) || steps(right, Binary::Subtract),
        Comparison::GreaterOrEqual => steps(left, Binary::Subtract) || steps(right, Binary::Add),
        _ => false,
    }
}

/// Whether a literal mask may decide a comparison, or make no difference to it.
fn is_settled_by_mask(comparison: Comparison, left: &Expr<Local>, right: &Expr<Local>) -> bool {
    let (Expr::Binary(operator, _, mask), &Expr::Int(value)) = (left, right) else { return false };
    match (operator, &**mask, comparison) {
        (Binary::And, Expr::Int(mask), Comparison::Equal | Comparison::NotEqual) => {
            value & mask != value
        }
        (Binary::And | Binary::Or | Binary::Xor, Expr::Int(_), _) => true,
        _ => false,
    }
}

pub fn builtin_function(builtin: &Builtin) -> TokenStream {
    let (Code::Direct(path, _)
    | Code::Immediate(path, _)
    | Code::Spread(path, _)
    | Code::Native(path)) = builtin.code;
    text::parse(path)
}
