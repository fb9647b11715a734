//! Turns a command line written for `klic` into one for `kl1c build`.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::{CommandFactory, Subcommand};

use super::arguments::{Arguments, Command};

#[derive(Default)]
pub struct Translation {
    pub words: Vec<OsString>,
    /// The options that have no meaning here.
    pub ignored: Vec<String>,
    /// An option that asks for a dry run, for C or for assembly code, and so for no program.
    pub stops_early: Option<char>,
    /// Whether it asks for a parallel runtime. Without one, a program of klic's has one node.
    pub is_parallel: bool,
}

/// Whether a file or one of klic's options stands where a subcommand should.
pub fn is_klic_style(words: &[OsString]) -> bool {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let command = Arguments::command();
    let takes_value = |word: &str| {
        let mut options = command.get_arguments().filter(|it| it.get_action().takes_values());
        options.any(|it| it.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long)))
    };
    let first = words.windows(2).find(|pair| !pair[1].starts_with("--") && !takes_value(&pair[0]));
    first.map(|pair| pair[1].clone()).is_some_and(|word| {
        let ours = Command::has_subcommand(&word) || ["help", "-h", "-V"].contains(&&*word);
        // A mistyped subcommand is left to clap, which suggests the right one.
        !ours && (word.starts_with('-') || word.contains(['.', '/']) || Path::new(&*word).exists())
    })
}

pub fn translate(words: Vec<OsString>) -> Result<Translation> {
    let mut translation = Translation::default();
    let mut words = words.into_iter();
    translation.words.extend(words.next());
    translation.words.push("build".into());
    while let Some(word) = words.next() {
        match word.to_str() {
            Some("--") => translation.words.extend([word].into_iter().chain(words.by_ref())),
            Some("-dp" | "-shm") => translation.is_parallel = true,
            Some(option @ ("-pg" | "-pl")) => translation.ignore(option),
            Some(option @ ("-Fld" | "-Flo")) => {
                value_of(option, "", &mut words)?;
                translation.ignore(option);
            }
            Some(option) if option.starts_with('-') && !option.starts_with("--") => {
                translation.take_letters(&option[1..], &mut words)?;
            }
            _ => translation.words.push(word),
        }
    }
    Ok(translation)
}

impl Translation {
    /// Takes a run of one-letter options, of which the last may have a value.
    fn take_letters(
        &mut self,
        letters: &str,
        words: &mut impl Iterator<Item = OsString>,
    ) -> Result<()> {
        let mut letters = letters.chars();
        while let Some(letter) = letters.next() {
            let option = format!("-{letter}");
            match letter {
                'c' | 'h' => self.words.push(option.into()),
                'C' | 'S' | 'd' => self.stops_early = Some(letter),
                't' => self.words.push("--debug".into()),
                'g' | 'n' | 'p' | 'R' | 'v' => self.ignore(&option),
                'O' => {
                    self.ignore(&option);
                    letters = letters.as_str().trim_start_matches(char::is_numeric).chars();
                }
                'o' => {
                    let mut output = OsString::from("--output=");
                    output.push(value_of(&option, letters.as_str(), words)?);
                    self.words.push(output);
                    break;
                }
                'D' | 'I' | 'K' | 'L' | 'l' | 'P' | 'X' | 'x' => {
                    value_of(&option, letters.as_str(), words)?;
                    self.ignore(&option);
                    break;
                }
                _ => bail!("unknown option `{option}`; `kl1c --help` lists the commands"),
            }
        }
        Ok(())
    }

    fn ignore(&mut self, option: &str) {
        self.ignored.push(option.to_owned());
    }
}

/// The value that is attached to an option, or else the next word.
fn value_of(
    option: &str,
    attached: &str,
    words: &mut impl Iterator<Item = OsString>,
) -> Result<OsString> {
    match attached {
        "" => words.next().with_context(|| format!("`{option}` needs a value")),
        value => Ok(value.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn only_files_and_options_in_first_place_are_klic_style() {
        for line in
            ["k a.kl1", "k -o run a.kl1", "k --no-specialise a.o", "k --dialect pimos a.kl1"]
        {
            assert!(is_klic_style(&words(line)), "{line}");
        }
        for line in ["k", "k -h", "k --version", "k rnu a.kl1", "k --no-specialise run a.kl1"] {
            assert!(!is_klic_style(&words(line)), "{line}");
        }
    }

    #[test]
    fn values_are_attached_or_follow() {
        let line = "k -P0 -vO2n -I include -dp -Fld ld -lm -gotest a.kl1 --no-specialise";
        let translation = translate(words(line)).unwrap();
        assert_eq!(translation.words, words("k build --output=test a.kl1 --no-specialise"));
        assert_eq!(translation.ignored.join(" "), "-P -v -O -n -I -Fld -l -g");
        assert!(translation.is_parallel);
        assert_eq!(translation.stops_early, None);
    }

    #[test]
    fn bad_options_are_named() {
        let error = |line| translate(words(line)).err().unwrap().to_string();
        assert_eq!(error("k a.kl1 -o"), "`-o` needs a value");
        assert!(error("k -vé a.kl1").starts_with("unknown option `-é`"));
    }
}
