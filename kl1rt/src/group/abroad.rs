//! Groups on several nodes.
//!
//! All that a branch sends or gets goes by way of the group's home, goals included. Errands between
//! two nodes keep their order, so home knows by counting which nodes have goals of the group.

use super::{Command, Event, Fate, Group, GroupId, Role};
use crate::heap::{Cx, Goal, Term};
use crate::native::Stop;
use crate::program::{Args, Place, Predicate};

pub(crate) static ERRANDS: [&Predicate; 6] = [&RELAY, &ARRIVE, &STEER, &RAISE, &ACCOUNT, &CONFIRM];

const COMMANDS: [Command; 4] =
    [Command::Stop, Command::Resume, Command::End(Fate::Aborted), Command::End(Fate::Deadlocked)];

impl GroupId {
    fn of(term: Term<'_>) -> Self {
        Self(term.to_int())
    }

    fn home(self, cx: Cx<'_>) -> usize {
        cx.home_of(self.0.get())
    }
}

fn number<'h>(value: usize) -> Term<'h> {
    (value as i64).into()
}

impl<'h> Cx<'h> {
    /// Sends a goal of a group to another node.
    #[cold]
    pub(crate) fn depart_in_group(self, to: usize, goal: Goal<'h>) {
        let Some((id, priority)) = self.overseer().groups.meaning(goal.priority()) else { return };
        let (predicate, args) = (self.predicate(goal.predicate()), self.vector(goal.args()));
        let place = i64::from(goal.place().bits()).into();
        let parcel = self.vector(&[predicate, args, place, priority.into()]);
        self.run_on(id.home(self), &RELAY, &[id.0.into(), number(to), parcel]);
    }

    /// The running goal has bound a variable of another node. If it is in a group, that does not
    /// end before [`Self::unify_for`] has been called for it.
    pub(crate) fn await_confirmation(self) -> Option<GroupId> {
        let id = self.group()?;
        self.overseer().groups.with(id, |group| group.unconfirmed += 1);
        Some(id)
    }

    /// Completes a binding that was made on node `from`, perhaps by a group.
    pub(crate) fn unify_for(self, by: Option<GroupId>, from: usize, old: Term<'h>, new: Term<'h>) {
        let Some(id) = by else { return self.unify(old, new, Place::UNKNOWN) };
        let outcome = self.unify_or_exception(old, new, Place::UNKNOWN).unwrap_or(Term::NIL);
        self.run_on(from, &CONFIRM, &[id.0.into(), outcome]);
    }
}

static CONFIRM: Predicate = Predicate::native("shoen", "confirm", 2, |cx, args| {
    let ([id, outcome], groups) = (args.unpack(), &cx.overseer().groups);
    let id = GroupId::of(id);
    if !outcome.is_immediate() {
        groups.raise(cx, id, outcome);
    }
    groups.with(id, |group| group.unconfirmed -= 1);
    groups.note(cx, Event::MayHaveEnded(id));
    Ok(())
});

/// At home: passes a goal on to its node.
static RELAY: Predicate = Predicate::native("shoen", "relay", 3, |cx, args| {
    let [id, to, parcel] = args.unpack();
    let to = to.to_int().get() as usize;
    let count = |group: &mut Group| {
        if group.fate.is_none() && to != cx.node().number() {
            *group.abroad.entry(to).or_default() += 1;
        }
        group.fate.is_none().then_some((group.depth, i64::from(group.is_stopped)))
    };
    if let Some((depth, is_stopped)) = cx.overseer().groups.with(GroupId::of(id), count).flatten() {
        cx.run_on(to, &ARRIVE, &[id, depth.into(), is_stopped.into(), parcel]);
    }
    Ok(())
});

static ARRIVE: Predicate = Predicate::native("shoen", "arrive", 4, arrive);

fn arrive<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    let ([id, depth, is_stopped, parcel], groups) = (args.unpack(), &cx.overseer().groups);
    let parcel = cx.need_vector(parcel)?.to_terms(cx);
    let [predicate, args, place, priority] = Args(&parcel).unpack();
    let (id, place) = (GroupId::of(id), Place::from_bits(place.to_int().get() as u32));
    let goal = cx.goal(cx.need_predicate(predicate)?, &cx.need_vector(args)?.to_terms(cx), place);
    let branch = || Group::new(Role::Branch(0), depth.to_int().get(), is_stopped.to_int() == 1);
    if let Role::Branch(goals) =
        &mut groups.table.borrow_mut().entry(id).or_insert_with(branch).role
    {
        *goals += 1;
    }
    groups.admit(cx, id, priority.to_int(), goal);
    Ok(())
}

/// Passes a command on to a branch, which may have ended by the time it arrives.
pub(super) fn steer(cx: Cx<'_>, node: usize, id: GroupId, command: Command) {
    let code = COMMANDS.iter().take_while(|&&it| it != command).count();
    cx.run_on(node, &STEER, &[id.0.into(), number(code)]);
}

static STEER: Predicate = Predicate::native("shoen", "steer", 2, |cx, args| {
    let [id, code] = args.unpack();
    cx.overseer().groups.obey(cx, GroupId::of(id), COMMANDS[code.to_int().get() as usize]);
    Ok(())
});

pub(super) fn raise_at_home<'h>(cx: Cx<'h>, id: GroupId, exception: Term<'h>) {
    cx.run_on(id.home(cx), &RAISE, &[id.0.into(), exception]);
}

pub(crate) static RAISE: Predicate = Predicate::native("shoen", "raise", 2, |cx, args| {
    let [id, exception] = args.unpack();
    cx.overseer().groups.raise(cx, GroupId::of(id), exception);
    // The supervisor may want no more of this group.
    cx.node().interrupt();
    Ok(())
})
.ordered();

/// Tells home that so many goals have ended here, with all their descendants.
pub(super) fn account(cx: Cx<'_>, id: GroupId, goals: i64) {
    cx.run_on(id.home(cx), &ACCOUNT, &[id.0.into(), number(cx.node().number()), goals.into()]);
}

static ACCOUNT: Predicate = Predicate::native("shoen", "account", 3, |cx, args| {
    let ([id, node, goals], groups) = (args.unpack(), &cx.overseer().groups);
    let (id, node) = (GroupId::of(id), node.to_int().get() as usize);
    groups.with(id, |group| {
        let left = group.abroad.remove(&node).unwrap_or(0) - goals.to_int().get();
        group.abroad.extend((left > 0).then_some((node, left)));
    });
    groups.note(cx, Event::MayHaveEnded(id));
    Ok(())
});
