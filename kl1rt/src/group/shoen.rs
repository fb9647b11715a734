//! The module `shoen`: running a goal and its descendants as a group.

use super::supervisor::GroupSupervisor;
use super::{Command, EndReason, GroupId};
use crate::base::{AT_ONCE, NativeError};
use crate::machine::{Args, Cx, Predicate, Recv, Term, View};

/// `shoen:execute/4`. It is eager, so that a group starts even if an earlier goal never ends.
pub static EXECUTE: Predicate = Predicate::native("shoen", "execute", 4, |cx, args| {
    let [predicate, args, control, report] = args.unpack();
    let predicate = cx.need_predicate(predicate)?;
    let args = match cx.need(args)? {
        View::Vector(vector) => vector.to_terms(cx),
        _ => cx.need_list(args)?,
    };
    if args.len() != predicate.arity() {
        return Err(NativeError::error(format!("{predicate} is given {} arguments", args.len())));
    }
    let place = if predicate.place.bits() == 0 { cx.place() } else { predicate.place };
    let (goal, ended) = (cx.goal_as_written(predicate, &args, place), cx.var());
    let group = GroupSupervisor::of(cx).groups.start(cx, goal, report, ended);
    cx.run(&CONTROL, &[control, group.0.into(), ended], cx.place());
    Ok(())
})
.eager();

/// It runs inside the unification that sends a command, so no busy goal can keep it waiting.
static CONTROL: Predicate = Predicate::native("shoen", "control", 3, control).daemon();

fn control<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [mut commands, group, ended] = args.unpack();
    if cx.unbound(cx.resolved(ended)).is_none() {
        return Ok(());
    }
    let error = loop {
        match cx.recv(commands) {
            Recv::Message(message, rest) => match need_command(cx, message) {
                Ok(command) => {
                    GroupSupervisor::of(cx).groups.apply_command(
                        cx,
                        GroupId(group.to_int()),
                        command,
                    );
                    if let Command::End(_) = command {
                        return Ok(());
                    }
                    commands = rest;
                }
                Err(error) => break error,
            },
            Recv::Closed => return Ok(()),
            Recv::Pending => break cx.wait_or_type_error(commands, "a stream"),
        }
    };
    let NativeError::Wait = error else { return Err(error) };
    cx.resolve_or_block(ended);
    let goal = cx.goal(&CONTROL, &[commands, group, ended], cx.place());
    goal.set_priority(AT_ONCE);
    cx.wait_for_blockers(goal);
    Ok(())
}

fn need_command<'h>(cx: Cx<'h>, message: Term<'h>) -> Result<Command, NativeError> {
    match cx.atom(message).map(|atom| cx.name(atom)).as_deref() {
        Some(b"stop") => Ok(Command::Stop),
        Some(b"resume") => Ok(Command::Resume),
        Some(b"abort") => Ok(Command::End(EndReason::Aborted)),
        _ => Err(cx.wait_or_type_error(message, "stop, resume or abort")),
    }
}
