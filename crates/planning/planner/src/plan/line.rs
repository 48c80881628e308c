//! One line of a plan, in any of the ways that planners write steps. No name is looked up here.
//!
//! ```text
//! (go a b)                      the competitions
//! 0.001: (go a b) [1.000]       POPF
//! 0: (GO A B) [D:1.00; C:1.00]  LPG
//! step 0: GO A B                FF
//! go a b (1)                    Fast Downward's log
//! STEP 0.1: go(a,b) go(c,d)     Madagascar
//! go(a, b)                      unified-planning
//! ```

use std::ops::Range;

/// What stands around and between the steps of a list, as Python prints one.
const PUNCTUATION: [&str; 6] = ["sequentialplan([", "])", "[", "]", ",", ":"];

/// A range of bytes in the text.
pub type Place = Range<usize>;

/// A step, as it is written.
pub struct Written {
    pub time: Option<Time>,
    pub name: Place,
    pub arguments: Vec<Place>,
    pub whole: Place,
}

/// A time stamp. Madagascar's `STEP 3.10` is part 10 of step 3, and so comes after `STEP 3.9`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Time {
    pub value: f64,
    part: u64,
}

/// What was expected, and where.
pub type Complaint = (Place, &'static str);

pub struct Scanner<'a> {
    /// In lower case.
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    /// What is left of the current line. `None` at the end of the text.
    pub fn upcoming(&self) -> Option<&'a str> {
        self.rest().lines().next()
    }

    pub fn position(&self) -> usize {
        self.at
    }

    pub fn skip_line(&mut self) {
        self.at = self.rest().find('\n').map_or(self.text.len(), |end| self.at + end + 1);
    }

    /// Reads a line's steps. One in parentheses may run over several lines. `time` is that of a
    /// stamp which has no step yet.
    pub fn line(&mut self, time: &mut Option<Time>) -> Result<Vec<Written>, Complaint> {
        let mut steps = Vec::new();
        let mut is_time_used = false;
        loop {
            self.skip_blanks();
            if self.skip_decoration() {
                continue;
            } else if let Some(stamp) = self.stamp() {
                *time = Some(stamp);
                is_time_used = false;
                continue;
            }
            let start = self.at;
            let (name, arguments) = match self.rest().chars().next() {
                None | Some('\n' | ';') => break,
                Some(')') => return Err((start..start + 1, "this `)` closes nothing")),
                Some('(') => self.in_parentheses()?,
                Some(_) => self.name_first()?,
            };
            let end = start + self.text[start..self.at].trim_end().len();
            steps.push(Written { time: *time, name, arguments, whole: start..end });
            is_time_used = true;
        }
        if is_time_used {
            *time = None;
        }
        self.skip_line();
        Ok(steps)
    }

    /// Skips one thing that says nothing about the steps or their order, and says whether there was one.
    fn skip_decoration(&mut self) -> bool {
        let rest = self.rest();
        let is_figures = |inside: &str| inside.chars().all(|c| "0123456789.:;+-cde ".contains(c));
        let length = if let Some(cost) = self.enclosed('(', ')').filter(|inside| is_number(inside))
        {
            cost.len() + 2
        } else if let Some(duration) = self.enclosed('[', ']').filter(|inside| is_figures(inside))
            && duration.contains(|c: char| c.is_ascii_digit())
        {
            // LPG closes one parenthesis too many.
            duration.len() + 2 + usize::from(rest[duration.len() + 2..].starts_with(')'))
        } else if let Some(mark) = PUNCTUATION.iter().find(|mark| rest.starts_with(**mark)) {
            mark.len()
        } else {
            // The number of an item in a list, as in `1.` or `1)`.
            let (number, after) = self.word();
            if !is_number(number) || after.trim_start_matches([' ', '\t']).starts_with(':') {
                return false;
            }
            number.len() + usize::from(after.starts_with(')'))
        };
        self.at += length;
        true
    }

    /// `3:`, `0.5 :` or `step 3:`.
    fn stamp(&mut self) -> Option<Time> {
        let mut ahead = Self::new(self.text, self.at);
        let is_step = ahead.word().0 == "step";
        if is_step {
            ahead.at += "step".len();
            ahead.skip_blanks();
        }
        let number = ahead.word().0;
        ahead.at += number.len();
        ahead.skip_blanks();
        if !is_number(number) || !ahead.rest().starts_with(':') {
            return None;
        }
        let time = match number.split_once('.') {
            Some((step, part)) if is_step => {
                Time { value: step.parse().ok()?, part: part.parse().ok()? }
            }
            _ => Time { value: number.parse().ok()?, part: 0 },
        };
        self.at = ahead.at + 1;
        Some(time)
    }

    /// `(name argument ...)`.
    fn in_parentheses(&mut self) -> Result<(Place, Vec<Place>), Complaint> {
        let start = self.at;
        let mut words = self.list("")?;
        if words.is_empty() {
            return Err((start..self.at, "expected the name of an action before the `)`"));
        }
        Ok((words.remove(0), words))
    }

    /// `name(argument, ...)` or `name argument ...`.
    fn name_first(&mut self) -> Result<(Place, Vec<Place>), Complaint> {
        let mut words = Vec::new();
        while let (word, _) = self.word()
            && !word.is_empty()
        {
            words.push(self.at..self.at + word.len());
            self.at += word.len();
            self.skip_blanks();
        }
        let name = words.remove(0);
        let is_cost = self.enclosed('(', ')').is_some_and(is_number) && self.at > name.end;
        if words.is_empty() && self.rest().starts_with('(') && !is_cost {
            words = self.list(",")?;
        }
        Ok((name, words))
    }

    /// The words from a `(` to its `)`, between white space or any of `separators`.
    fn list(&mut self, separators: &str) -> Result<Vec<Place>, Complaint> {
        let opening = self.at..self.at + 1;
        let is_separator = |c: char| c <= ' ' || separators.contains(c);
        let mut words = Vec::new();
        self.at += 1;
        loop {
            self.at = self.text.len() - self.rest().trim_start_matches(is_separator).len();
            let rest = self.rest();
            match rest.chars().next() {
                None | Some('(') => {
                    return Err((opening, "this `(` is not closed where its step ends"));
                }
                Some(';') => self.skip_line(),
                Some(')') => break,
                Some(_) => {
                    let length = rest.find(|c| is_separator(c) || "();".contains(c));
                    let end = self.at + length.unwrap_or(rest.len());
                    words.push(self.at..end);
                    self.at = end;
                }
            }
        }
        self.at += 1;
        Ok(words)
    }

    /// The word that comes next, outside parentheses, and what follows it.
    fn word(&self) -> (&'a str, &'a str) {
        let rest = self.rest();
        rest.split_at(rest.find(|c| c <= ' ' || "()[],:;".contains(c)).unwrap_or(rest.len()))
    }

    /// What stands between these two, if the first comes next and the second is on this line.
    fn enclosed(&self, open: char, close: char) -> Option<&'a str> {
        let inside = self.rest().strip_prefix(open)?;
        let end = inside.find([close, open, '\n'])?;
        inside[end..].starts_with(close).then(|| &inside[..end])
    }

    fn skip_blanks(&mut self) {
        self.at = self.text.len() - self.rest().trim_start_matches(|c| c <= ' ' && c != '\n').len();
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }
}

pub fn is_number(text: &str) -> bool {
    text.trim().parse::<f64>().is_ok_and(f64::is_finite)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each step as `TIME name argument ...`.
    fn read(text: &str) -> Vec<String> {
        let show = |step: Written| {
            let words = [step.name].into_iter().chain(step.arguments).map(|place| &text[place]);
            let time = step.time.map_or("-".into(), |time| format!("{}/{}", time.value, time.part));
            format!("{time} {}", Vec::from_iter(words).join(" "))
        };
        Scanner::new(text, 0).line(&mut None).unwrap().into_iter().map(show).collect()
    }

    #[test]
    fn each_style_gives_the_same_step() {
        for text in
            ["(go a b)", "go a b (12)", "go(a, b)", "3. go (a,b) ; x", "[go(a, b)]", "(go a\n b)"]
        {
            assert_eq!(read(text), ["- go a b"], "{text}");
        }
        for text in ["2: (go a b) [d:1.0; c:1.0]", "step 2: go a b", "2.000 : (go a b)[1])"] {
            assert_eq!(read(text), ["2/0 go a b"], "{text}");
        }
    }

    #[test]
    fn a_line_may_have_several_steps() {
        assert_eq!(read("step 3.10: go(a,b) rest()"), ["3/10 go a b", "3/10 rest"]);
        assert_eq!(read("[rest, go(a, b), rest]"), ["- rest", "- go a b", "- rest"]);
        assert_eq!(read("rest  (1)"), ["- rest"]);
    }
}
