//! Numbers the atoms of a program.
//!
//! An atom's number is its place in the standard order, which programs that sort atoms can see.
//! So they are numbered as KLIC numbers them: file by file, first the plain atoms and then the
//! names of functors, each in the order in which KLIC's compiler comes to know them.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::ir::{Callee, Goal, Name, Program, Term, Test};

/// What KLIC 3.014's compiler knows before it reads a file, but for the atoms of its library,
/// which the runtime ranks, and for names that no program is likely to share with it.
const KNOWN_TO_KLIC: &str = "\
    builtin integer_arithmetics floating_arithmetics modulo and or exclusive_or shift_left \
    shift_right complement current_node object atomic any bound hash compare current_priority \
    wait vector_element string_element diff tag_and_value display_console put_console $ \
    interrupt e otherwise alternatively head cdr car inline new generic lower_priority lab a \
    clause il gg gp gb gcall xcall priority node xpcall pcall xlcall lcall xthrow throw rename \
    mkfunct mkvect cons end_sw funct abs rel qp known other alter l x v deref f o goto label \
    guard_generic eq make_cons make_functor make_vector const exec execute proceed bblt \
    push_goal gnew new_generic call_generic throw_goal set_pred ext heappos set_ext_pred \
    make_space unify_value unify set_const set_value set_newvar get_elem move r guse set_qp \
    clear_reason user_error set_elem gblt equiv info class pred true functor_table merge \
    builtin_utility g ` `` c key lf cr b fix expanded unbound new_functor set_string_element \
    set_vector_element new_string new_vector predicate_to_code string_less_than \
    string_not_less_than code general \\ byte_string inputfile fileopen fileoutput ambiguous \
    token was found end with";

#[derive(Default)]
struct File<'a> {
    /// When each name is first met, be it as data or as a predicate.
    met: HashMap<&'a [u8], usize>,
    /// Each atom in a term, and whether it is the name of a functor there.
    used: HashSet<(bool, &'a Name)>,
}

impl<'a> File<'a> {
    fn meet(&mut self, name: &'a [u8]) {
        let next = self.met.len();
        self.met.entry(name).or_insert(next);
    }

    fn read(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for term in terms {
            term.walk(&mut |term| {
                if let Term::Atom(name) | Term::Compound(name, _) | Term::Module(name) = term {
                    self.meet(&name.0);
                    self.used.insert((matches!(term, Term::Compound(..)), name));
                }
            });
        }
    }
}

/// Every atom but `[]` and `'.'`, which the runtime names.
pub fn in_order(program: &Program) -> Vec<Name> {
    let mut files: BTreeMap<usize, File<'_>> = BTreeMap::new();
    for predicate in &program.predicates {
        let file = files.entry(predicate.span.file).or_insert_with(|| File {
            met: KNOWN_TO_KLIC.split(' ').map(str::as_bytes).zip(0..).collect(),
            ..File::default()
        });
        file.meet(&program.modules[predicate.module.0].name.0);
        file.meet(&predicate.name.0);
        for clause in &predicate.clauses {
            file.read(clause.head.iter().chain(clause.guard.iter().flat_map(Test::terms)));
            for goal in &clause.body {
                if let Some(Callee::Predicate(id)) = goal.callee() {
                    file.meet(&program.modules[program[id].module.0].name.0);
                    file.meet(&program[id].name.0);
                }
                file.read(Goal::terms(goal));
            }
        }
    }
    let mut seen: HashSet<&[u8]> = [&b"[]"[..], b"."].into();
    let mut atoms = Vec::new();
    for File { met, used } in files.values() {
        let mut used: Vec<_> = used.iter().copied().collect();
        used.sort_by_key(|&(is_functor, name)| (is_functor, met[&*name.0]));
        atoms.extend(
            used.into_iter().filter(|(_, name)| seen.insert(&name.0)).map(|(_, name)| name.clone()),
        );
    }
    atoms
}
