//! Predicates with no regard for types or modes. They are never run, but they must compile.

use crate::seeded::Rng;

const NAMES: [&str; 3] = ["p", "q", "r"];
const VARIABLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const LITERALS: &str = r#"0 1 1 2 3 [] [] a b 1.5 0.0 "s" f(1,2,3) predicate#(main:main/0)"#;

/// In these, `V` is a variable, `T` a term, `I` and `F` are arithmetic, and `O` is an output.
const TESTS: &str = r"I>I I=<I I=:=I I=\=I I>=I I<I F$<F F$=:=F O:=I O$:=F V=O V=O V=O V=V T\=T T@<T
    integer(V) float(V) atom(T) wait(T) list(T) vector(T,O) vector_element(T,V,O) arg(V,T,O)
    functor(T,O,O) hash(T,V,O) string_element(T,V,O) compare(T,T,O) current_priority(O)";
const GOALS: &str = "V=T V=T V=T V=T V=[T|V] V=[T|V] V=[T,T|V] V=f(T,V) T=T V:=I V:=I T:=I V$:=F
    functor(T,T,T) arg(T,V,T) setarg(T,V,T,T,V) new_vector(T,T) vector_element(V,T,T,T)
    set_vector_element(V,T,T,V) generic:join(T,T,T) apply(T,{T}) builtin:print(T)";

struct Wild<'a> {
    rng: &'a mut Rng,
    arities: [usize; 3],
    /// The predicate being written.
    own: usize,
    /// The variables that the head and the guard have given values.
    known: Vec<&'static str>,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Pattern,
    Guard,
    Body,
}

pub fn program(rng: &mut Rng) -> String {
    let arities = [(); 3].map(|()| 1 + rng.below(4));
    let mut wild = Wild { rng, arities, own: 0, known: Vec::new(), place: Place::Body };
    let mut text = String::from(":- module main.\nmain.\n");
    for own in 0..NAMES.len() {
        wild.own = own;
        for index in 0..=wild.rng.below(5) {
            if index > 0 && wild.rng.percent(20) {
                text += wild.rng.pick(&["otherwise.\n", "otherwise.\n", "alternatively.\n"]);
            }
            text += &wild.clause();
        }
    }
    text
}

impl Wild<'_> {
    fn clause(&mut self) -> String {
        self.known.clear();
        self.place = Place::Pattern;
        let head = self.call(self.own);
        format!("{head} :- {} | {}.\n", self.guard(), self.body(2))
    }

    fn call(&mut self, callee: usize) -> String {
        let args: Vec<_> = (0..self.arities[callee]).map(|index| self.argument(index)).collect();
        format!("{}({})", NAMES[callee], args.join(", "))
    }

    /// Most arguments keep their place, so that loops, outputs and unboxed numbers come about.
    fn argument(&mut self, index: usize) -> String {
        let is_head = self.place == Place::Pattern;
        if self.rng.percent(35) {
            return if !is_head && self.rng.percent(30) { self.fill("~(I)") } else { self.term(2) };
        }
        let name = VARIABLES[index];
        self.known.extend(is_head.then_some(name));
        if is_head && index == 0 && self.rng.percent(50) {
            return format!("[{}|{name}]", self.term(1));
        }
        name.into()
    }

    fn guard(&mut self) -> String {
        let mut tests = vec!["true".to_owned()];
        let count = if self.known.is_empty() { 0 } else { self.rng.pick(&[0, 1, 1, 2, 3]) };
        for _ in 0..count {
            self.place = Place::Guard;
            let known = self.known.len();
            let mut test = self.one_of(TESTS);
            if self.rng.percent(15) {
                self.known.truncate(known);
                test = format!("({test} ; {})", self.one_of("V=1 V=2 V=a I>I atom(V) true"));
            }
            tests.push(test);
        }
        tests.join(", ")
    }

    fn body(&mut self, depth: usize) -> String {
        self.place = Place::Body;
        let mut goals: Vec<_> = (0..self.rng.below(3)).map(|_| self.one_of(GOALS)).collect();
        if self.rng.percent(20) {
            let callee = self.rng.below(NAMES.len());
            let pragma = self.one_of("@priority(T) @lower_priority @node(T)");
            goals.push(self.call(callee) + if self.rng.percent(20) { &pragma } else { "" });
        }
        goals.push(match self.rng.below(10) {
            0 | 1 if depth > 0 => self.conditional(depth - 1),
            ..=6 => self.call(self.own),
            7 => self.call((self.own + 1) % NAMES.len()),
            _ => "true".into(),
        });
        if self.rng.percent(20) {
            self.rng.shuffle(&mut goals);
        }
        goals.join(", ")
    }

    fn conditional(&mut self, depth: usize) -> String {
        let (known, mut branches) = (self.known.len(), Vec::new());
        for index in 0..=self.rng.below(4) {
            if index > 0 && self.rng.percent(20) {
                branches.push("otherwise".into());
            }
            branches.push(format!("{} -> {}", self.guard(), self.body(depth)));
            self.known.truncate(known);
        }
        self.place = Place::Body;
        format!("( {} )", branches.join("\n    ; "))
    }

    fn one_of(&mut self, templates: &'static str) -> String {
        let template = self.rng.word(templates);
        self.fill(template)
    }

    fn fill(&mut self, template: &str) -> String {
        // Outputs come last, since no input may be one of them.
        let part = |letter| match letter {
            'T' => format!(" {} ", self.term(2)),
            'V' => format!(" {} ", self.variable()),
            'I' => format!(" {} ", self.arithmetic(2, "0 1 2 -1", r"+ - * / mod /\ <<")),
            'F' => format!(" {} ", self.arithmetic(2, "0.0 1.5 -1.0", "+ - * /")),
            _ => letter.to_string(),
        };
        let mut text: String = template.chars().map(part).collect();
        let place = std::mem::replace(&mut self.place, Place::Pattern);
        while text.contains('O') {
            let output = if text.starts_with('O') { self.variable() } else { self.term(2) };
            text = text.replacen('O', &format!(" {output} "), 1);
        }
        self.place = place;
        text
    }

    fn variable(&mut self) -> String {
        match self.place {
            Place::Guard => self.rng.pick(&self.known).into(),
            Place::Body => self.rng.pick(&VARIABLES).into(),
            Place::Pattern => {
                let name = self.rng.pick(&VARIABLES);
                self.known.push(name);
                name.into()
            }
        }
    }

    fn term(&mut self, depth: usize) -> String {
        match self.rng.below(if depth == 0 { 7 } else { 10 }) {
            ..=4 => self.variable(),
            5 | 6 => self.rng.word(LITERALS).into(),
            7 => format!("[{}|{}]", self.term(depth - 1), self.term(depth - 1)),
            8 => format!("f({}, {})", self.term(depth - 1), self.term(depth - 1)),
            _ => format!("{{{}}}", self.term(depth - 1)),
        }
    }

    fn arithmetic(
        &mut self,
        depth: usize,
        numbers: &'static str,
        operators: &'static str,
    ) -> String {
        if depth == 0 || self.rng.percent(55) {
            let is_literal = self.rng.percent(30);
            return if is_literal { self.rng.word(numbers).into() } else { self.variable() };
        } else if self.rng.percent(10) {
            return self.fill(if numbers.contains('.') { "float(I)" } else { "int(F)" });
        }
        let [left, right] = [(); 2].map(|()| self.arithmetic(depth - 1, numbers, operators));
        format!("({left} {} {right})", self.rng.word(operators))
    }
}
