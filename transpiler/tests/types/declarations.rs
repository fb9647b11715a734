//! Random declarations of types, and random values of them in both languages.

use crate::seeded::Rng;

pub const MODULES: [&str; 2] = ["first", "second"];

/// Each name in KL1 and in Rust. Many have another meaning in Rust or in the generated code.
const TYPES: [(&str, &str); 12] = [
    ("tree", "Tree"),
    ("result", "Result"),
    ("error", "Error"),
    ("value", "Value"),
    ("vec", "Vec"),
    ("box", "Box"),
    ("self", "Self_"),
    ("'Option'", "Option"),
    ("runtime", "Runtime"),
    ("constructor", "Constructor"),
    ("symbol", "Symbol"),
    ("x_y_z", "XYZ"),
];
const CONSTRUCTORS: [(&str, &str); 12] = [
    ("leaf", "Leaf"),
    ("none", "None"),
    ("some", "Some"),
    ("ok", "Ok"),
    ("true", "True"),
    ("self", "Self_"),
    ("'+'", "Plus"),
    ("fooBar", "FooBar"),
    ("'two words'", "TwoWords"),
    ("tree_node", "TreeNode"),
    ("error", "Error"),
    ("日本", "U65e5U672c"),
];
const FIELDS: [(&str, &str); 8] = [
    ("left", "left"),
    ("type", "type_"),
    ("from", "from"),
    ("out", "out"),
    ("at", "at"),
    ("name", "name"),
    ("self", "self_"),
    ("theRest", "the_rest"),
];

#[derive(Clone)]
pub enum Type {
    Scalar(&'static str),
    Of(&'static str, Box<Type>),
    Declared(usize),
}

pub struct Constructor {
    pub name: (&'static str, &'static str),
    pub fields: Vec<Type>,
    /// Empty if the fields have none.
    field_names: Vec<(&'static str, &'static str)>,
}

pub struct Declaration {
    pub module: &'static str,
    name: (&'static str, &'static str),
    pub constructors: Vec<Constructor>,
}

pub struct Declarations(pub Vec<Declaration>);

/// A value as KL1 text and as a Rust expression.
pub struct Value {
    pub kl1: String,
    pub rust: String,
}

fn some_of<T: Copy>(rng: &mut Rng, all: &[T], count: usize) -> Vec<T> {
    let mut all = all.to_vec();
    rng.shuffle(&mut all);
    all[..count].to_vec()
}

/// Only the first `direct` types may stand outside a container.
pub fn random_type(rng: &mut Rng, direct: usize, count: usize) -> Type {
    match rng.below(10) {
        0..3 if direct > 0 => Type::Declared(rng.below(direct)),
        3..6 => Type::Of(rng.word("list vector option"), random_type(rng, count, count).into()),
        _ => Type::Scalar(rng.word("integer integer float string atom bool term")),
    }
}

pub fn compound(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

impl Declarations {
    pub fn random(rng: &mut Rng) -> Self {
        let count = 1 + rng.below(5);
        let mut all = Vec::new();
        for (index, name) in some_of(rng, &TYPES, count).into_iter().enumerate() {
            let (mut constructors, width) = (Vec::new(), 1 + rng.below(4));
            for name in some_of(rng, &CONSTRUCTORS, width) {
                // The first constructor ends the recursion.
                let direct = if constructors.is_empty() { index } else { count };
                let fields: Vec<_> =
                    (0..rng.below(5)).map(|_| random_type(rng, direct, count)).collect();
                let named = if rng.percent(50) { fields.len() } else { 0 };
                constructors.push(Constructor {
                    name,
                    fields,
                    field_names: some_of(rng, &FIELDS, named),
                });
            }
            all.push(Declaration { module: rng.pick(&MODULES), name, constructors });
        }
        Self(all)
    }

    /// A type as `module` writes it.
    pub fn show(&self, kind: &Type, module: &str) -> String {
        match kind {
            Type::Scalar(name) => (*name).to_owned(),
            Type::Of(container, item) => format!("{container}({})", self.show(item, module)),
            Type::Declared(id) if self.0[*id].module == module => self.0[*id].name.0.to_owned(),
            Type::Declared(id) => format!("{}:{}", self.0[*id].module, self.0[*id].name.0),
        }
    }

    pub fn directives(&self, module: &str) -> String {
        let constructor = |it: &Constructor| {
            let field = |(index, kind)| match it.field_names.get(index) {
                Some((name, _)) => format!("{name}:{}", self.show(kind, module)),
                None => self.show(kind, module),
            };
            compound(it.name.0, &Vec::from_iter(it.fields.iter().enumerate().map(field)))
        };
        let directive = |it: &Declaration| {
            let constructors: Vec<_> = it.constructors.iter().map(constructor).collect();
            format!(":- type({}, [{}]).\n", it.name.0, constructors.join(", "))
        };
        self.0.iter().filter(|it| it.module == module).map(directive).collect()
    }

    /// A value that is not much deeper than `depth`.
    pub fn value(&self, rng: &mut Rng, kind: &Type, depth: usize) -> Value {
        let parts = |rng: &mut Rng, kinds: Vec<&Type>| -> (Vec<_>, Vec<_>) {
            let values = kinds.into_iter().map(|it| self.value(rng, it, depth.saturating_sub(1)));
            values.map(|it| (it.kl1, it.rust)).unzip()
        };
        let (kl1, rust) = match kind {
            Type::Scalar(name) => scalar(rng, name),
            Type::Of("option", _) if depth == 0 || rng.percent(30) => {
                ("none".into(), "None".into())
            }
            Type::Of("option", item) => {
                let (kl1, rust) = parts(rng, vec![item]);
                (compound("some", &kl1), format!("Some({})", boxed(item, &rust[0])))
            }
            Type::Of(container, item) => {
                let length = rng.below(depth.min(3) + 1);
                let (kl1, rust) = parts(rng, vec![item; length]);
                let [open, close] = if *container == "list" { ['[', ']'] } else { ['{', '}'] };
                (format!("{open}{}{close}", kl1.join(", ")), format!("vec![{}]", rust.join(", ")))
            }
            Type::Declared(id) => {
                let Declaration { module, name, constructors } = &self.0[*id];
                let chosen =
                    &constructors[if depth == 0 { 0 } else { rng.below(constructors.len()) }];
                let (kl1, rust) = parts(rng, chosen.fields.iter().collect());
                let field = |(index, (kind, value)): (usize, (_, &String))| {
                    let name =
                        chosen.field_names.get(index).map_or(index.to_string(), |it| it.1.into());
                    format!("{name}: {}", boxed(kind, value))
                };
                let fields: Vec<_> =
                    chosen.fields.iter().zip(&rust).enumerate().map(field).collect();
                let path = format!("kl1::{module}::{}::{}", name.1, chosen.name.1);
                (compound(chosen.name.0, &kl1), format!("{path} {{ {} }}", fields.join(", ")))
            }
        };
        Value { kl1, rust }
    }

    /// The Rust type that holds a value.
    pub fn rust_type(&self, kind: &Type) -> String {
        match kind {
            Type::Scalar("integer") => "i64".into(),
            Type::Scalar("float") => "f64".into(),
            Type::Scalar("bool") => "bool".into(),
            Type::Scalar("term") => "kl1rt::Value".into(),
            Type::Scalar(_) => "String".into(),
            Type::Of("option", item) => format!("Option<{}>", self.rust_type(item)),
            Type::Of(_, item) => format!("Vec<{}>", self.rust_type(item)),
            Type::Declared(id) => format!("kl1::{}::{}", self.0[*id].module, self.0[*id].name.1),
        }
    }
}

/// Leaves it to rustc whether a declared type is in a box.
fn boxed(kind: &Type, value: &str) -> String {
    if let Type::Declared(_) = kind { format!("{value}.into()") } else { value.to_owned() }
}

fn scalar(rng: &mut Rng, name: &str) -> (String, String) {
    let text = match name {
        "integer" => rng.word("0 1 -7 576460752303423487 -576460752303423488"),
        "float" => rng.word("0.0 1.5 -2.25 1.0e300 5.0e-324"),
        "string" => rng.word(r#""" "text" "a\"b\n" "日本語""#),
        "atom" => rng.word("[] a 'B' none leaf 日本"),
        "bool" => rng.word("true false"),
        _ => rng.word(r#"7 2.5 [] [a,b] f(g(1),"s") {1,{}}"#),
    };
    let rust = match name {
        "string" => format!("{text}.to_owned()"),
        "atom" => format!("{:?}.to_owned()", text.trim_matches('\'')),
        "term" => format!("{text:?}.parse().unwrap()"),
        _ => text.to_owned(),
    };
    (text.to_owned(), rust)
}
