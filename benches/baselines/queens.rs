//! Every solution of K queens, by bit masks. It reads `{"K": 8}` from a file, and writes JSON.

use std::io::{self, BufWriter, Write};
use std::{env, fs};

struct Search {
    all: u64,
    board: Vec<u8>,
    solutions: Vec<Vec<u8>>,
}

impl Search {
    fn place(&mut self, below: u64, right: u64, left: u64) {
        if below == self.all {
            return self.solutions.push(self.board.clone());
        }
        let mut free = self.all & !(below | right | left);
        while free != 0 {
            let bit = free & free.wrapping_neg();
            free ^= bit;
            self.board.push(bit.trailing_zeros() as u8 + 1);
            self.place(below | bit, (right | bit) << 1, (left | bit) >> 1);
            self.board.pop();
        }
    }
}

fn main() -> io::Result<()> {
    let text = fs::read_to_string(env::args().nth(1).expect("the path of an input"))?;
    let size: u32 = text.trim_matches(|c: char| !c.is_ascii_digit()).parse().expect("a number");
    let mut search = Search { all: (1 << size) - 1, board: Vec::new(), solutions: Vec::new() };
    search.place(0, 0, 0);
    let mut out = BufWriter::new(io::stdout().lock());
    for (i, board) in search.solutions.iter().enumerate() {
        out.write_all(if i == 0 { b"[[" } else { b"],[" })?;
        for (row, column) in board.iter().enumerate() {
            write!(out, "{}{column}", if row == 0 { "" } else { "," })?;
        }
    }
    writeln!(out, "]]")
}
