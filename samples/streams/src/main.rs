//! Counts the words of some files. A thread reads each, and one KL1 network gets all their lines.

#![forbid(unsafe_code)]

mod kl1 {
    kl1rt::include_kl1!();
}

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::thread;

use kl1rt::{Receiver, Reply, Runtime, Sender};

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

fn main() -> Outcome {
    let (sender, lines) = kl1rt::channel(256);
    let (new_words, counts): (Receiver<String>, Reply<Vec<(String, u32)>>) =
        kl1::words::count(&Runtime::new(), lines)?;

    let start = |path: String| {
        let sender = sender.clone();
        thread::spawn(move || send_lines(&path, &sender))
    };
    let readers: Vec<_> = std::env::args().skip(1).map(start).collect();
    // The stream closes when the last reader is done.
    drop(sender);

    for word in new_words {
        eprintln!("new word: {}", word?);
    }
    for reader in readers {
        reader.join().expect("a reader does not panic")?;
    }
    for (word, count) in counts.wait()? {
        println!("{count} {word}");
    }
    Ok(())
}

fn send_lines(path: &str, sender: &Sender<String>) -> Outcome {
    for line in BufReader::new(File::open(path)?).lines() {
        sender.send(line?)?;
    }
    Ok(())
}
