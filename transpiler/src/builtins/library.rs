//! The table of the library's predicates that the runtime carries out.

use super::Builtin;
use super::Code::Native;
use super::Effect::{Calls, Merges, Ordered, Pure, Reflects};
use super::Param::{In, Out, Read};
use super::Scope::{Class, Module};
use super::body::row;

#[rustfmt::skip]
pub(super) static LIBRARY: &[Builtin] = &[
    row(Module("builtin"), "print", &[Read], Ordered, Native("console::PRINT_1")),
    row(Module("builtin"), "print", &[Read, Out], Ordered, Native("console::PRINT_2")),
    row(Module("builtin"), "putc", &[Read, Out], Ordered, Native("console::PUTC")),
    row(Module("builtin"), "readint", &[Out], Ordered, Native("console::READINT")),
    row(Module("builtin"), "idle", &[], Pure, Native("console::IDLE")),
    row(Module("builtin"), "start_measure", &[], Ordered, Native("console::START_MEASURE")),
    row(Module("builtin"), "report_measure", &[Out], Ordered, Native("console::REPORT_MEASURE")),
    row(Module("builtin"), "current_node", &[Out, Out], Pure, Native("builtin::CURRENT_NODE")),

    row(Module("io"), "outstream", &[In], Ordered, Native("io::OUTSTREAM_1")),
    row(Module("io"), "errstream", &[In], Ordered, Native("io::ERRSTREAM")),
    row(Module("io"), "instream", &[In], Ordered, Native("io::INSTREAM_1")),
    row(Module("io"), "outstream", &[Read, In], Ordered, Native("io::OUTSTREAM_2")),
    row(Module("io"), "instream", &[Read, In], Ordered, Native("io::INSTREAM_2")),
    row(Module("io"), "outstreamq", &[Read, Out], Ordered, Native("io::OUTSTREAMQ")),
    row(Module("io"), "instreamq", &[Read, Out], Ordered, Native("io::INSTREAMQ")),

    row(Module("klicio"), "klicio", &[In], Ordered, Native("klicio::KLICIO")),
    row(Module("klicio"), "output_stream", &[In, Out], Ordered, Native("klicio::OUTPUT_STREAM")),
    row(Module("klicio"), "default_operator_table", &[Out], Pure, Native("klicio::DEFAULT_OPERATOR_TABLE")),
    row(Module("unparser"), "unparse", &[Read, Read, Out, In], Pure, Native("unparser::UNPARSE")),
    row(Module("unparser"), "unwparse", &[Read, Read, Out, In], Pure, Native("unparser::UNWPARSE")),

    row(Module("unix"), "unix", &[In], Ordered, Native("unix::UNIX")),
    row(Module("unix"), "argc", &[Out], Pure, Native("unix::ARGC")),
    row(Module("unix"), "argv", &[Out], Pure, Native("unix::ARGV")),
    row(Module("unix"), "exit", &[Read], Ordered, Native("unix::EXIT")),
    row(Module("unix"), "times", &[Out, Out, Out, Out], Ordered, Native("unix::TIMES")),
    row(Module("unix"), "stdin", &[Out], Ordered, Native("unix::STDIN")),
    row(Module("unix"), "stdout", &[Out], Ordered, Native("unix::STDOUT")),
    row(Module("unix"), "stderr", &[Out], Ordered, Native("unix::STDERR")),
    row(Module("unix"), "stdio", &[Out], Ordered, Native("unix::STDIO")),
    row(Module("unix"), "read_open", &[Read, Out], Ordered, Native("unix::READ_OPEN")),
    row(Module("unix"), "write_open", &[Read, Out], Ordered, Native("unix::WRITE_OPEN")),
    row(Module("unix"), "append_open", &[Read, Out], Ordered, Native("unix::APPEND_OPEN")),
    row(Module("unix"), "update_open", &[Read, Out], Ordered, Native("unix::UPDATE_OPEN")),
    row(Module("unix"), "pipe", &[Out], Ordered, Native("unix::PIPE")),
    row(Module("unix"), "connect", &[Read, Out], Ordered, Native("unix::CONNECT")),
    row(Module("unix"), "connect2", &[Read, Out], Ordered, Native("unix::CONNECT2")),
    row(Module("unix"), "bind", &[Read, Out], Ordered, Native("unix::BIND")),
    row(Module("unix"), "signal_stream", &[Read, Out], Ordered, Native("unix::SIGNAL_STREAM")),
    row(Module("unix"), "system", &[Read, Out], Ordered, Native("unix::SYSTEM")),
    row(Module("unix"), "getenv", &[Read, Out], Ordered, Native("unix::GETENV")),
    row(Module("unix"), "putenv", &[Read, Out], Ordered, Native("unix::PUTENV")),
    row(Module("unix"), "kill", &[Read, Read, Out], Ordered, Native("unix::KILL")),
    row(Module("unix"), "fork", &[Out], Ordered, Native("unix::FORK")),
    row(Module("unix"), "fork_with_pipes", &[Out], Ordered, Native("unix::FORK_WITH_PIPES")),
    row(Module("unix"), "cd", &[Read, Out], Ordered, Native("unix::CD")),
    row(Module("unix"), "unlink", &[Read, Out], Ordered, Native("unix::UNLINK")),
    row(Module("unix"), "mktemp", &[Read, Out], Ordered, Native("unix::MKTEMP")),
    row(Module("unix"), "access", &[Read, Read, Out], Ordered, Native("unix::ACCESS")),
    row(Module("unix"), "chmod", &[Read, Read, Out], Ordered, Native("unix::CHMOD")),
    row(Module("unix"), "umask", &[Out], Ordered, Native("unix::UMASK_1")),
    row(Module("unix"), "umask", &[Out, Read], Ordered, Native("unix::UMASK_2")),

    row(Module("atom_table"), "make_atom", &[Read, Out], Ordered, Native("atom_table::MAKE_ATOM")),
    row(Module("atom_table"), "get_atom_string", &[Read, Out], Pure, Native("atom_table::GET_ATOM_STRING")),
    row(Module("atom_table"), "atom_number", &[Read, Out], Pure, Native("atom_table::ATOM_NUMBER")),
    row(Module("atom_table"), "intern", &[Read, Out], Ordered, Native("atom_table::INTERN")),
    row(Module("atom_table"), "get_atom_name", &[Read, Out], Pure, Native("atom_table::GET_ATOM_NAME")),
    row(Module("atom_table"), "cache_table", &[In], Ordered, Native("atom_table::CACHE_TABLE")),

    row(Module("variable"), "wrap", &[In, Out], Ordered, Native("variable::WRAP")),
    row(Module("variable"), "unwrap", &[In, Out], Pure, Native("variable::UNWRAP_2")),
    row(Module("variable"), "unwrap", &[In, Out, Out], Pure, Native("variable::UNWRAP_3")),
    row(Module("variable"), "unbound", &[In, Out], Ordered, Native("builtin::UNBOUND")),

    row(Module("timer"), "add", &[Read, Read, Out], Pure, Native("timer::ADD")),
    row(Module("timer"), "sub", &[Read, Read, Out], Pure, Native("timer::SUB")),
    row(Module("timer"), "compare", &[Read, Read, Out], Pure, Native("timer::COMPARE")),
    row(Module("timer"), "get_time_of_day", &[Out], Ordered, Native("timer::GET_TIME_OF_DAY")),
    row(Module("timer"), "instantiate_at", &[Read, Out], Ordered, Native("timer::INSTANTIATE_AT")),
    row(Module("timer"), "instantiate_after", &[Read, Out], Ordered, Native("timer::INSTANTIATE_AFTER")),
    row(Module("timer"), "instantiate_every", &[Read, Read, Out], Ordered, Native("timer::INSTANTIATE_EVERY")),

    row(Module("streams"), "merge", &[In, Out], Merges, Native("streams::MERGE")),
    row(Module("streams"), "bounded_merge", &[In, In], Ordered, Native("streams::BOUNDED_MERGE")),
    row(Module("streams"), "distribute", &[In, In], Pure, Native("streams::DISTRIBUTE")),
    row(Module("streams"), "array", &[Read, In], Pure, Native("streams::ARRAY")),

    row(Module("shoen"), "execute", &[In, In, In, Out], Calls, Native("shoen::EXECUTE")),
    row(Module("ports"), "open_port", &[Out, Out], Pure, Native("ports::OPEN_PORT")),
    row(Module("ports"), "send", &[In, In], Ordered, Native("ports::SEND_2")),
    row(Module("ports"), "send", &[In, In, Out], Ordered, Native("ports::SEND_3")),

    row(Module("system_control"), "gc", &[Out, Out], Ordered, Native("system_control::GC")),
    row(Module("system_control"), "postmortem", &[Read, In, Out], Reflects, Native("system_control::POSTMORTEM")),
    row(Module("comparator"), "sort", &[In, In, Out, Out, Out], Pure, Native("comparator::SORT")),
    row(Class, "random_numbers", &[Out, Read], Pure, Native("random_numbers::NEW_2")),
    row(Class, "random_numbers", &[Out, Read, Read], Pure, Native("random_numbers::NEW_3")),
];
