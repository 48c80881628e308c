//! A `.deriv` file: the theories to import, then one step a line.

use crate::args::Args;
use clay_syntax::{Error, Result, Source, Span, parse};
use clay_theory::Files;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Script {
    /// The path of each theory, as it is written.
    pub imports: Vec<Span>,
    /// With those of included scripts in place.
    pub steps: Vec<Span>,
    /// The names of those scripts.
    pub included: Vec<String>,
}

impl Script {
    pub fn parse(source: &Arc<Source>, files: &dyn Files) -> Result<Self> {
        let mut script = Self::default();
        script.read(source, files, &mut Vec::new())?;
        Ok(script)
    }

    fn read(
        &mut self,
        source: &Arc<Source>,
        files: &dyn Files,
        open: &mut Vec<String>,
    ) -> Result<()> {
        const MAX_STEPS: usize = 10_000;
        open.push(source.name.clone());
        for line in statements(source) {
            let mut args = Args::new(&line);
            if args.eat("import") {
                self.imports.push(args.last_word("the path of a theory")?);
            } else if args.eat("include") {
                let path = args.last_word("the path of a script")?;
                let included = files.find(&path, path.text(), "deriv")?;
                if open.contains(&included.name) {
                    return Err(Error::at(
                        &path,
                        format!("include cycle: {} includes itself", included.name),
                    ));
                }
                self.included.push(included.name.clone());
                self.read(&included, files, open)?;
            } else if self.steps.len() < MAX_STEPS {
                self.steps.push(line);
            } else {
                return Err(Error::at(&line, format!("a script has at most {MAX_STEPS} steps")));
            }
        }
        open.pop();
        Ok(())
    }
}

/// Each path that a script itself imports, includes or gives a tactic, with the extension that it leaves
/// out.
pub fn references(source: &Arc<Source>) -> Vec<(Span, &'static str)> {
    let reference = |line: &Span| {
        let mut args = Args::new(line);
        let extension = if args.eat("include") { "deriv" } else { "refine" };
        if args.eat("tactic") {
            while !args.eat("over") {
                args.word("more").ok()?;
            }
        } else if extension != "deriv" && !args.eat("import") {
            return None;
        }
        Some((args.word("a path").ok()?, extension))
    };
    statements(source).iter().filter_map(reference).collect()
}

/// With each statement at the margin, one space between its words, and no two empty lines together.
pub fn format(source: &Arc<Source>) -> String {
    let starts = statements(source);
    let mut at = 0;
    let mut margin = 0;
    let mut lines = Vec::new();
    for line in source.text.split_inclusive('\n') {
        let indent = line.len() - line.trim_start().len();
        let (code, comment) = line.split_at(line.find('%').unwrap_or(line.len()));
        let is_first = starts.binary_search_by_key(&(at + indent), |span| span.start).is_ok();
        margin = if is_first { indent } else { margin };
        let words = Vec::from_iter(code.split_whitespace()).join(" ");
        let lead = " ".repeat(if words.is_empty() { 0 } else { indent - margin });
        let gap = if words.is_empty() { "" } else { "  " };
        lines.push(format!("{lead}{words}{gap}{comment}").trim_end().to_owned());
        at += line.len();
    }
    parse::tidy_lines(&lines.join("\n"))
}

/// Each statement, without comments at its ends. A line that is indented further continues one.
pub fn statements(source: &Arc<Source>) -> Vec<Span> {
    let mut statements = Vec::<Span>::new();
    let mut start = 0;
    let mut first_indent = 0;
    for line in source.text.split_inclusive('\n') {
        let code = line.split('%').next().unwrap_or("").trim_end();
        let indent = code.len() - code.trim_start().len();
        let span = Span::new(source, start + indent, start + code.len());
        start += line.len();
        match statements.last_mut() {
            _ if code.is_empty() => {}
            Some(last) if indent > first_indent => *last = last.to(&span),
            _ => {
                statements.push(span);
                first_indent = indent;
            }
        }
    }
    statements
}
