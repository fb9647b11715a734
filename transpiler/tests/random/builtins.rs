//! Random calls of the body builtins, whose outputs may be fresh, unused, shared or bound.

use crate::clause::Clause;
use crate::terms::Type;

impl Clause<'_> {
    pub fn builtin(&mut self) -> Vec<String> {
        use Type::{Int, Mixed, Record, Small, String, Vector};
        let [vector, text, record] = [Vector, String, Record].map(|kind| self.term(kind));
        let [index, int, any] = [Small, Int, Mixed].map(|kind| self.term(kind));
        let code = format!(r"~({} /\ 63)", self.expr(1, false));
        // Each `?` is an output, of the type that the list gives in turn.
        let (call, outputs): (_, &[Type]) = match self.rng.below(22) {
            0 => (format!("functor({record}, ?, ?)"), &[Mixed, Int]),
            1 => (format!("functor({record}, ?, ?, ?)"), &[Mixed, Int, Record]),
            2 => (format!("arg({index}, {record}, ?)"), &[Mixed]),
            3 => (format!("arg(1, {record}, ?, ?)"), &[Int, Record]),
            4 => (format!("setarg(2, {record}, {any}, ?)"), &[Record]),
            5 => (format!("setarg(1, {record}, ?, {int}, ?)"), &[Int, Record]),
            6 => (format!("new_functor(?, f, {index})"), &[Mixed]),
            7 => (format!("functor_table:(? =.. [r, {int}, {any}, 0.5])"), &[Record]),
            8 => (format!("new_vector(?, [{int}, {index}, 0])"), &[Vector]),
            9 => ("new_vector(?, 3)".into(), &[Vector]),
            10 => (format!("vector({vector}, ?, ?)"), &[Int, Vector]),
            11 => (format!("vector_element({vector}, {index}, ?)"), &[Int]),
            12 => (format!("vector_element({vector}, {index}, ?, ?)"), &[Int, Vector]),
            13 => (format!("set_vector_element({vector}, {index}, ?, {int}, ?)"), &[Int, Vector]),
            14 => (format!("new_string(?, [{code}, {index}, 97], 8)"), &[Mixed]),
            15 => (format!("string({text}, ?, ?, ?)"), &[Int, Int, String]),
            16 => (format!("string_element({text}, 1, ?, ?)"), &[Int, String]),
            17 => (format!("search_character({text}, 0, 1, {code}, ?)"), &[Int]),
            18 => (format!("generic:size({vector}, ?)"), &[Int]),
            19 => (format!("generic:split({vector}, {index}, ?, ?)"), &[Mixed, Mixed]),
            20 => (format!("generic:join({vector}, {{{int}}}, ?)"), &[Mixed]),
            _ => (format!("? := {int} {} {index}", self.rng.word("/ mod << >>")), &[Int]),
        };
        let mut goals = vec![call.clone(), call];
        for &kind in outputs {
            let output = if self.rng.percent(20) { "_".into() } else { self.result(kind) };
            goals[0] = goals[0].replacen('?', &output, 1);
            goals[1] = goals[1].replacen('?', if self.rng.percent(70) { &output } else { "_" }, 1);
        }
        // A second call finds the outputs bound by the first.
        goals.truncate(if self.rng.percent(20) { 2 } else { 1 });
        goals
    }
}
