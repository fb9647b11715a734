//! Random guard tests.

use crate::clause::Clause;
use crate::terms::{FLOATS, INTEGERS, Type};

impl Clause<'_> {
    pub fn comparison(&mut self) -> [String; 2] {
        let (left, right) = (self.expr(1, false), self.expr(1, false));
        let opposites = self.rng.pick(&[["<", ">="], [">", "=<"], ["=:=", r"=\="]]);
        opposites.map(|operator| format!("{left} {operator} {right}"))
    }

    /// A guard test that may fail.
    pub fn test(&mut self) -> String {
        match self.rng.below(20) {
            0 => {
                // What only one side binds is of no use to the body.
                let scope = self.scope.clone();
                let sides = [(); 2].map(|()| {
                    let side = self.test();
                    self.scope.clone_from(&scope);
                    side
                });
                format!("({})", sides.join(" ; "))
            }
            1 => format!("{}, {}", self.test(), self.test()),
            2 | 3 => self.float_test(),
            4..=8 => self.builtin_test(),
            _ => self.plain_test(),
        }
    }

    fn plain_test(&mut self) -> String {
        let known = (!self.scope.is_empty()).then(|| self.rng.pick(&self.scope));
        let Some((name, kind)) = known.filter(|_| self.rng.percent(60)) else {
            let (left, right) = (self.expr(2, true), self.expr(1, true));
            return match self.rng.word(r"< > =< >= =:= =\= :=") {
                ":=" => format!("{} := {left}", self.variable(Type::Int)),
                operator => format!("{left} {operator} {right}"),
            };
        };
        match (self.rng.below(8), kind) {
            (0, _) => format!("{}({name})", self.rng.word("wait atom integer atomic list float")),
            (1, _) => format!(r"{name} \= {}", self.rng.word("a 0 [] leaf f(0)")),
            (2, _) => format!("({name} = 0 ; {name} = [] ; {name} = a ; {name} = 1)"),
            (3, _) => format!("{name} = {}", self.peek(kind).unwrap_or("0".into())),
            (4 | 5, Type::Float) => format!("{name} $< {}", self.rng.word(FLOATS)),
            (4 | 5, Type::Mixed) => format!("{} := {name} + 1", self.variable(Type::Int)),
            (4 | 5, Type::Vector | Type::String) => {
                let class = if kind == Type::Vector { "vector" } else { "string" };
                let index = self.expr(0, true);
                format!("{class}_element({name}, {index}, {})", self.variable(Type::Int))
            }
            (4, Type::Record) => format!("arg(1, {name}, {})", self.variable(Type::Int)),
            (5, Type::Int) => {
                let [low, high] = [(); 2].map(|()| self.rng.word(INTEGERS));
                let [above, below] = ["> >= =:=", r"< =< =\="].map(|it| self.rng.word(it));
                format!("{name} {above} {low}, {name} {below} {high}")
            }
            (4, Type::Int) => format!("{name} @< {}", self.expr(0, true)),
            _ => format!("{name} = {}", self.pattern(kind)),
        }
    }

    fn float_test(&mut self) -> String {
        let (left, right) = (self.float_expr(2), self.float_expr(1));
        let right = if self.rng.percent(10) { left.clone() } else { right };
        match self.rng.word(r"$< $> $=< $>= $=:= $=\= $:=") {
            "$:=" => format!("{} $:= {left}", self.variable(Type::Float)),
            operator => format!("{left} {operator} {right}"),
        }
    }

    fn builtin_test(&mut self) -> String {
        let (a, b, index) = (self.operand(2), self.operand(1), self.expr(0, true));
        let [text, other] = [(); 2].map(|()| self.term(Type::String));
        let [x, y] = [(); 2].map(|()| self.term(Type::Float));
        let vector = self.peek(Type::Vector).unwrap_or_else(|| format!("{{{index}, 1, 2}}"));
        match self.rng.below(20) {
            0 => format!("{}({a})", self.rng.word("wait atomic vector string generic:float")),
            1 => format!("{}({a})", self.rng.word("generic:predicate generic:module integer")),
            2 => format!("{}({a}, {b})", self.rng.word("same diff")),
            3 => format!("{a} {} {b}", self.rng.word(r"@< @=< @> @>= \= =")),
            4 => format!("compare({a}, {b}, {})", self.answer(Type::Int)),
            5 => format!("hash({a}, {})", self.answer(Type::Int)),
            6 => format!("hash({a}, {}, {})", self.term(Type::Small), self.answer(Type::Int)),
            7 => format!("functor({a}, {}, {})", self.answer(Type::Mixed), self.answer(Type::Int)),
            8 => format!("arg({index}, f({a}, {b}), {})", self.answer(Type::Mixed)),
            9 => format!("vector({vector}, {})", self.answer(Type::Int)),
            10 => format!("vector_element({vector}, {index}, {})", self.answer(Type::Int)),
            11 => format!("generic:element({vector}, {index}):{}", self.variable(Type::Int)),
            12 => format!("string({text}, {}, {})", self.answer(Type::Int), self.answer(Type::Int)),
            13 => format!("string({a}, {})", self.answer(Type::Int)),
            14 => format!("string_{}less_than({text}, {other})", self.rng.pick(&["", "not_"])),
            15 => {
                let order = self.rng.word("less_than greater_than equal");
                format!("generic:{}{order}({x}, {y})", self.rng.pick(&["", "not_"]))
            }
            16 => self.rng.pick(&["current_priority(_)", "tag_and_value(a, _, _)"]).into(),
            // How often a guard is tried may vary, so this one never gets so far as to print.
            17 => format!("current_priority(-1), display_console({a})"),
            _ => format!("{} = {}", self.operand(0), self.operand(2)),
        }
    }

    /// Any term that a guard can build and that does not grow.
    fn operand(&mut self, depth: usize) -> String {
        let kind = self.rng.pick(&[Type::Int, Type::Int, Type::Float, Type::String]);
        if depth > 0 && self.rng.percent(30) {
            let (left, right) = (self.operand(depth - 1), self.operand(0));
            return match self.rng.below(3) {
                0 => format!("f({left}, {right})"),
                1 => format!("[{left}, {right}]"),
                _ => format!("{{{left}, {right}}}"),
            };
        }
        self.peek(kind).unwrap_or_else(|| self.pattern(kind))
    }

    /// What stands for an output of a guard builtin.
    fn answer(&mut self, kind: Type) -> String {
        match self.rng.below(8) {
            0 => "_".into(),
            1 => self.pattern(kind),
            2 => self.peek(kind).unwrap_or("_".into()),
            _ => self.variable(kind),
        }
    }
}
