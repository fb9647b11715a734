//! Groups on several nodes.
//!
//! All that a branch sends or receives, goals included, goes through the group's home. Remote calls
//! between two nodes keep their order, so the home node knows by counting which nodes have goals of
//! the group.

use super::remote_call::{home_of, run_on};
use super::supervisor::GroupSupervisor;
use super::{Command, EndReason, Event, Group, GroupId, Groups, Role, exception};
use crate::base::{NativeError, Place};
use crate::machine::{Args, Cx, Goal, Predicate, Term};

const COMMANDS: [Command; 4] = [
    Command::Stop,
    Command::Resume,
    Command::End(EndReason::Aborted),
    Command::End(EndReason::Deadlocked),
];

fn group_of(term: Term<'_>) -> GroupId {
    GroupId(term.to_int())
}

fn home(cx: Cx<'_>, id: GroupId) -> usize {
    home_of(cx, id.0.get())
}

fn number<'h>(value: usize) -> Term<'h> {
    (value as i64).into()
}

impl Groups {
    /// Sends a goal of a group to another node, by way of the group's home.
    pub(super) fn send<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>) {
        let Some((id, priority)) = self.group_and_priority(goal.priority()) else { return };
        let (predicate, args) = (cx.predicate(goal.predicate()), cx.vector(goal.args()));
        let place = i64::from(goal.place().bits()).into();
        let parcel = cx.vector(&[predicate, args, place, priority.into()]);
        run_on(cx, home(cx, id), &RELAY, &[id.0.into(), number(to), parcel]);
    }
}

/// Completes a binding that a group has made on node `from`, and tells it how that went.
pub(crate) fn unify_for<'h>(cx: Cx<'h>, id: GroupId, from: usize, old: Term<'h>, new: Term<'h>) {
    let outcome = exception::unify(cx, old, new, Place::UNKNOWN).unwrap_or(Term::NIL);
    run_on(cx, from, &CONFIRM, &[id.0.into(), outcome]);
}

pub(super) static CONFIRM: Predicate = Predicate::native("shoen", "confirm", 2, |cx, args| {
    let ([id, outcome], groups) = (args.unpack(), &GroupSupervisor::of(cx).groups);
    let id = group_of(id);
    if !outcome.is_immediate() {
        groups.raise(cx, id, outcome);
    }
    groups.with(id, |group| group.unconfirmed -= 1);
    groups.note(cx, Event::MayHaveEnded(id));
    Ok(())
});

/// On the home node: passes a goal on to its node.
pub(super) static RELAY: Predicate = Predicate::native("shoen", "relay", 3, |cx, args| {
    let [id, to, parcel] = args.unpack();
    let to = to.to_int().get() as usize;
    let count = |group: &mut Group| {
        if group.end_reason.is_none() && to != cx.node().number {
            *group.remote_goals.entry(to).or_default() += 1;
        }
        group.end_reason.is_none().then_some((group.depth, i64::from(group.is_stopped)))
    };
    if let Some((depth, is_stopped)) =
        GroupSupervisor::of(cx).groups.with(group_of(id), count).flatten()
    {
        run_on(cx, to, &ARRIVE, &[id, depth.into(), is_stopped.into(), parcel]);
    }
    Ok(())
});

pub(super) static ARRIVE: Predicate = Predicate::native("shoen", "arrive", 4, arrive);

fn arrive<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let ([id, depth, is_stopped, parcel], groups) =
        (args.unpack(), &GroupSupervisor::of(cx).groups);
    let parcel = cx.need_vector(parcel)?.to_terms(cx);
    let [predicate, args, place, priority] = Args(&parcel).unpack();
    let (id, place) = (group_of(id), Place::from_bits(place.to_int().get() as u32));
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
pub(super) fn send_command(cx: Cx<'_>, node: usize, id: GroupId, command: Command) {
    let code = COMMANDS.iter().take_while(|&&it| it != command).count();
    run_on(cx, node, &APPLY_COMMAND, &[id.0.into(), number(code)]);
}

pub(super) static APPLY_COMMAND: Predicate = Predicate::native("shoen", "steer", 2, |cx, args| {
    let [id, code] = args.unpack();
    GroupSupervisor::of(cx).groups.apply_command(
        cx,
        group_of(id),
        COMMANDS[code.to_int().get() as usize],
    );
    Ok(())
});

pub(super) fn raise_at_home<'h>(cx: Cx<'h>, id: GroupId, exception: Term<'h>) {
    run_on(cx, home(cx, id), &RAISE, &[id.0.into(), exception]);
}

/// Both go by way of the home node, so the exception is reported before the end.
pub(super) fn raise_and_abort<'h>(cx: Cx<'h>, id: GroupId, exception: Term<'h>) {
    raise_at_home(cx, id, exception);
    send_command(cx, home(cx, id), id, Command::End(EndReason::Aborted));
}

pub(super) static RAISE: Predicate = Predicate::native("shoen", "raise", 2, |cx, args| {
    let [id, exception] = args.unpack();
    GroupSupervisor::of(cx).groups.raise(cx, group_of(id), exception);
    // End the slice, since the reader of the report may stop or abort this group.
    cx.node().interrupt();
    Ok(())
})
.failure();

/// Tells the home node that `goals` goals have ended here, with all their descendants.
pub(super) fn report_finished(cx: Cx<'_>, id: GroupId, goals: i64) {
    run_on(cx, home(cx, id), &FINISHED, &[id.0.into(), number(cx.node().number), goals.into()]);
}

pub(super) static FINISHED: Predicate = Predicate::native("shoen", "account", 3, |cx, args| {
    let ([id, node, goals], groups) = (args.unpack(), &GroupSupervisor::of(cx).groups);
    let (id, node) = (group_of(id), node.to_int().get() as usize);
    groups.with(id, |group| {
        let left = group.remote_goals.remove(&node).unwrap_or(0) - goals.to_int().get();
        group.remote_goals.extend((left > 0).then_some((node, left)));
    });
    groups.note(cx, Event::MayHaveEnded(id));
    Ok(())
});
