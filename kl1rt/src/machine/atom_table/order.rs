//! The standard order of atoms.
//!
//! KLIC orders atoms by when it first met them, and programs that sort atoms print them in that
//! order. So the atoms that its library knows come first here too, and then the program's.

use std::collections::HashMap;
use std::sync::LazyLock;

/// As observed in KLIC 3.014.
const KNOWN_TO_KLIC: &str = "\
    [] . call element size set_element split join vector string element_size search_character \
    less_than not_less_than estring print int sin cos tan asin acos atan sinh cosh tanh asinh \
    acosh atanh exp log sqrt ceil floor round plus minus add subtract multiply divide pow \
    not_greater_than greater_than equal not_equal float module name arity apply predicate \
    defined reduce step arg setarg id set_predicate normal get_atom get_atom_name intern power \
    eof end_of_file [ { ( - ] never } ) | , fx fy xfx xfy yfx xf yf none yes no abnormal \
    variable error number integer floating_point prefix infix ops postfix op atom list functor ! \
    ; void escaped_newline hexadecimal getc vtab = var octal ungetc stderr linecount putc fwrite \
    fflush s open unknown nl & ?- implicit local_implicit mode nospy public spy with_macro ~ $~ \
    \\+ # $$:= $$< $$<= $$=:= $$=< $$=\\= $$> $$>= $:= $< $<= $=:= $=< $=\\= $> $>= &< &<= &=< \
    &> &>= $+= $-= $*= $/= * ** + --> -> / // /\\ : :- :: := < << <<= <= <== =.. =:= =< == => \
    =\\= > >= += -= *= /= >> @ @< @=< @> @>= \\/ \\= \\== ^ is mod xor ++ -- stdin stdout \
    read_open write_open append_open update_open unix string_output string_input gett getwt putt \
    puttq putwt putwtq addop rmop on_error connect bind accept connect2 accept2 sym unparser \
    unparse unwparse qtd alf do empty put get get_if_any get_all carbon_copy get_max_if_any \
    get_min_if_any get_if_any_and_put get_and_put_if_any get_and_put comparator sort pool n time \
    signal_stream pipe system cd unlink mktemp access chmod umask getenv putenv kill fork \
    fork_with_pipes inet fread feof sync parent child fseek ftell fclose stdio flush puts";

static RANKS: LazyLock<HashMap<&[u8], u32>> =
    LazyLock::new(|| KNOWN_TO_KLIC.split(' ').map(str::as_bytes).zip(0..).collect());

/// The rank of the atom with this name and number.
pub(super) fn rank(name: &[u8], number: u32) -> u32 {
    RANKS.get(name).copied().unwrap_or(RANKS.len() as u32 + number)
}

/// Whether a rank comes from the name alone.
pub(super) fn is_fixed(rank: &u32) -> bool {
    (*rank as usize) < RANKS.len()
}
