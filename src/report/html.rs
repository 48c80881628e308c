//! A derivation as one page, which loads nothing else.

use super::markup::{code, comparison, escaped};
use super::refinement::{Line, Phrase, Topic, outline};
use super::{Entry, Work};
use clay_rewrite::Reason;
use clay_syntax::Law;
use std::sync::Arc;

pub(crate) fn page(title: &str, entries: &[(Entry, Option<Work>)]) -> String {
    let item = |(entry, _): &(Entry, _)| {
        let number = entry.number;
        let command = escaped(entry.step().command());
        format!("<a href=#step-{number}><b>{number}</b><code>{command}</code></a>\n")
    };
    let laws = Laws::used_in(entries);
    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=Content-Security-Policy \
         content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n\
         <nav aria-label=Steps>\n<h1>{title}</h1>\n{items}<a href=#laws><b>§</b>Laws</a>\n\
         <footer><kbd>←</kbd> <kbd>→</kbd> steps, <kbd>l</kbd> laws, <kbd>t</kbd> \
         <button id=theme>light or dark</button></footer>\n</nav>\n\
         <main>\n{chart}{sections}{laws}</main>\n<script type=module>\n{script}</script>\n",
        title = escaped(title),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        items = String::from_iter(entries.iter().map(item)),
        chart = chart(entries).unwrap_or_default(),
        sections = String::from_iter(entries.iter().map(|(entry, _)| section(*entry, &laws))),
        laws = laws.section(),
    )
}

/// A bar for each step, on a logarithmic scale.
fn chart(entries: &[(Entry, Option<Work>)]) -> Option<String> {
    let size = |work: Work| match work {
        Work::Done(amount) => (amount as f64 + 1.0).ln(),
        Work::Unfinished => (Work::LIMIT as f64).ln(),
        Work::DoesNotRun => 0.0,
    };
    let works: Vec<_> = entries
        .iter()
        .map(|(entry, work)| Some((entry.number, (*work)?)))
        .collect::<Option<_>>()?;
    let tallest = works.iter().map(|(_, work)| size(*work)).fold(1.0, f64::max);
    let running = works.iter().map(|(_, work)| size(*work)).filter(|size| *size > 0.0);
    let floor = running.fold(tallest, f64::min) - 1.0;
    let bar = |(number, work): &(usize, Work)| {
        let height = 5.0 * (size(*work) - floor).max(0.0) / (tallest - floor);
        format!(
            "<a href=#step-{number}>{work}<i style=height:{height:.2}rem></i><b>{number}</b></a>\n"
        )
    };
    Some(format!(
        "<figure>\n<figcaption>Calls and turns of loops after each step, on a logarithmic scale</figcaption>\n\
         <div>\n{}</div>\n</figure>\n",
        String::from_iter(works.iter().map(bar))
    ))
}

fn section(entry: Entry, laws: &Laws) -> String {
    let step = entry.step();
    let [before, after] = entry.programs();
    let grounds = step
        .grounds
        .iter()
        .map(|ground| laws.link(&ground.law))
        .chain(step.rules.iter().map(escaped));
    let facts = step.assumptions.iter().map(|fact| format!("<code>{}</code>", code(fact)));
    let record = [
        ("Found", Vec::from_iter(step.notes.iter().map(escaped)).join("<br>")),
        ("Used", Vec::from_iter(grounds).join(", ")),
        ("In context", Vec::from_iter(facts).join("<br>")),
    ];
    let record = record
        .iter()
        .filter(|(_, html)| !html.is_empty())
        .map(|(term, html)| format!("<dt>{term}<dd>{html}\n"));
    let change = match &before[..] {
        "" => format!("<pre>{}</pre>", code(&after)),
        _ if before == after => "<p>No change.</p>".into(),
        _ => format!(
            "<table class=diff>\n<tr><th>Before<th>After\n{}</table>\n{}",
            comparison(&before, &after),
            folded("The whole program", &format!("<pre>{}</pre>", code(&after)))
        ),
    };
    let links = step.chain.iter().map(|link| {
        let by = if let Reason::Law(law) = &link.by { laws.link(law) } else { escaped(&link.by) };
        format!("<li>By {by}<pre>  {}\n= {}</pre>\n", code(&link.from), code(&link.to))
    });
    let chain = match step.chain.len() {
        0 => String::new(),
        n => folded(
            &clay_syntax::count(n, "rewrite"),
            &format!("<ol>\n{}</ol>", String::from_iter(links)),
        ),
    };
    format!(
        "<section id=step-{number}>\n<h2>Step {number}: <code>{command}</code></h2>\n<dl>\n{record}</dl>\n\
         {topics}{change}\n{chain}</section>\n",
        topics = String::from_iter(outline(&entry.account()).iter().map(topic)),
        number = entry.number,
        command = escaped(step.command()),
        record = String::from_iter(record),
    )
}

fn topic(Topic { heading, lines }: &Topic) -> String {
    let phrase = |phrase: &Phrase| match phrase {
        Phrase::Words(words) => escaped(words),
        Phrase::Code(text) => format!("<code>{}</code>", code(text)),
    };
    let html = |line: &Line| Vec::from_iter(line.iter().map(phrase)).join(" ");
    let items = String::from_iter(lines.iter().map(|line| format!("<li>{}\n", html(line))));
    format!("<div class=topic><h3>{}</h3>\n<ul>\n{items}</ul></div>\n", html(heading))
}

fn folded(summary: &str, html: &str) -> String {
    format!("<details><summary>{summary}</summary>\n{html}\n</details>\n")
}

/// Each law once.
struct Laws(Vec<UsedLaw>);

struct UsedLaw {
    law: Arc<Law>,
    /// Why it is believed.
    standing: String,
    /// The numbers of the steps that used it.
    steps: Vec<usize>,
}

impl Laws {
    fn used_in(entries: &[(Entry, Option<Work>)]) -> Self {
        let mut laws = Self(Vec::new());
        for (entry, _) in entries {
            for ground in &entry.step().grounds {
                let law = &ground.law;
                match laws.position(law) {
                    Some(i) => laws.0[i].steps.push(entry.number),
                    None => laws.0.push(UsedLaw {
                        law: law.clone(),
                        standing: entry.standing(ground),
                        steps: vec![entry.number],
                    }),
                }
            }
        }
        laws
    }

    fn position(&self, law: &Law) -> Option<usize> {
        self.0
            .iter()
            .position(|used| used.law.name == law.name && used.law.statement == law.statement)
    }

    fn link(&self, law: &Law) -> String {
        let name = escaped(&law.name);
        self.position(law).map_or(name.clone(), |i| format!("<a href=#law-{i}>{name}</a>"))
    }

    fn section(&self) -> String {
        let article = |(i, UsedLaw { law, standing, steps }): (usize, &UsedLaw)| {
            let users =
                Vec::from_iter(steps.iter().map(|n| format!("<a href=#step-{n}>step {n}</a>")));
            format!(
                "<article id=law-{i}><pre>{}</pre>\n<p>{}. From <code>{}</code>. Used in {}.</p></article>\n",
                code(law),
                escaped(standing),
                escaped(law.span.location().unwrap_or_default()),
                users.join(", ")
            )
        };
        let articles = String::from_iter(self.0.iter().enumerate().map(article));
        format!("<section id=laws>\n<h2>Laws</h2>\n{articles}</section>\n")
    }
}
