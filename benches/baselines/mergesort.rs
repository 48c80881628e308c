//! A plain top-down mergesort. It reads `{"S": [3, 1]}` from a file, and writes JSON.

use std::io::{self, BufWriter, Write};
use std::{env, fs};

fn sort(items: &[i64]) -> Vec<i64> {
    if items.len() <= 1 {
        return items.to_vec();
    }
    let (left, right) = items.split_at(items.len() / 2);
    let left = sort(left);
    let right = sort(right);
    let mut merged = Vec::with_capacity(items.len());
    let mut i = 0;
    let mut j = 0;
    while i < left.len() && j < right.len() {
        if left[i] <= right[j] {
            merged.push(left[i]);
            i += 1;
        } else {
            merged.push(right[j]);
            j += 1;
        }
    }
    merged.extend_from_slice(&left[i..]);
    merged.extend_from_slice(&right[j..]);
    merged
}

fn main() -> io::Result<()> {
    let text = fs::read_to_string(env::args().nth(1).expect("the path of an input"))?;
    let list = text.split(['[', ']']).nth(1).expect("an array");
    let items = Vec::from_iter(list.split(',').map(|n| n.trim().parse::<i64>().expect("a number")));
    let mut out = BufWriter::new(io::stdout().lock());
    for (i, item) in sort(&items).iter().enumerate() {
        write!(out, "{}{item}", if i == 0 { "[" } else { "," })?;
    }
    writeln!(out, "]")
}
