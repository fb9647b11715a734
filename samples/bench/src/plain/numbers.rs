//! Arithmetic and search.

use std::hint::black_box;

pub fn tak() -> i64 {
    fn tak(x: i64, y: i64, z: i64) -> i64 {
        if x <= y { z } else { tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) }
    }
    tak(black_box(30), black_box(20), black_box(10))
}

pub fn mandel() -> usize {
    let (side, steps): (i64, i64) = black_box((300, 200));
    let is_inside = |i: &i64| {
        let re = (i % side) as f64 * 2.5 / side as f64 - 2.0;
        let im = (i / side) as f64 * 2.5 / side as f64 - 1.25;
        let (mut x, mut y) = (0.0, 0.0);
        for _ in 0..steps {
            if x * x + y * y > 4.0 {
                return false;
            }
            (x, y) = (x * x - y * y + re, 2.0 * x * y + im);
        }
        true
    };
    (0..side * side).filter(is_inside).count()
}

pub fn queens() -> u64 {
    struct Queen<'a>(i64, Option<&'a Queen<'a>>);

    fn is_safe(mut board: Option<&Queen>, column: i64) -> bool {
        let mut distance = 1;
        while let Some(&Queen(queen, rest)) = board {
            if queen == column || queen + distance == column || queen - distance == column {
                return false;
            }
            (board, distance) = (rest, distance + 1);
        }
        true
    }

    fn place(left: i64, size: i64, board: Option<&Queen>) -> u64 {
        if left == 0 {
            return 1;
        }
        let columns = (1..size + 1).rev().filter(|&column| is_safe(board, column));
        columns.map(|column| place(left - 1, size, Some(&Queen(column, board)))).sum()
    }

    place(black_box(12), black_box(12), None)
}

/// The KL1 never reads an old version of its vector, so this one is updated in place.
pub fn vector() -> i64 {
    let (coins, max) = black_box((200, 50_000));
    let mut table = vec![0; max + 1];
    table[0] = 1;
    for coin in (1..=coins).rev() {
        for i in coin..table.len() {
            table[i] = (table[i] + table[i - coin]) % 1_000_003;
        }
    }
    table[max]
}

pub fn pairs() -> String {
    let (mut odd, mut even, mut peak) = (0_i64, 0_i64, 0_i64);
    for round in (1..=black_box(80)).rev() {
        for mut n in (1..=black_box(4000) + round).rev() {
            peak = peak.max(n);
            while n > 1 {
                if n & 1 == 0 {
                    (even, n) = (even + 1, n / 2);
                } else {
                    (odd, n) = (odd + 1, 3 * n + 1);
                }
                peak = peak.max(n);
            }
        }
    }
    format!("[{odd},{even},{peak}]")
}
