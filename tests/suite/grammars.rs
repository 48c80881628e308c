//! The TextMate grammars in `editors/` know the same words as Clay.

use crate::support::{read, repo};
use clay_syntax::Prim;
use clay_theory::Shorthand;
use serde_json::Value;
use std::collections::BTreeSet;

type Words = BTreeSet<String>;

/// The words of every `(?i:A|B|...)` in some rules of a grammar.
fn highlighted(language: &str, is_wanted: impl Fn(&str) -> bool) -> Words {
    let text = read(repo(&format!("editors/{language}.tmLanguage.json")));
    let grammar: Value = serde_json::from_str(&text).unwrap();
    let rules = grammar["repository"].as_object().unwrap();
    let wanted = rules.iter().filter(|(name, _)| is_wanted(name));
    let patterns = wanted.filter_map(|(_, rule)| rule["match"].as_str());
    let lists = patterns.flat_map(|pattern| between(pattern, "(?i:", ')'));
    lists.flat_map(|list| list.split('|')).map(|word| word.replace('\\', "")).collect()
}

/// What stands between each `start` and the next `end`.
fn between<'a>(text: &'a str, start: &'a str, end: char) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).filter_map(move |rest| rest.split(end).next())
}

/// The text of all the crates' files with this extension.
fn sources(extension: &str) -> String {
    let files = walkdir::WalkDir::new(repo("crates")).into_iter().flatten();
    let wanted = files.filter(|file| file.path().extension().is_some_and(|own| own == extension));
    wanted.map(|file| read(file.path())).collect()
}

#[test]
fn the_keywords_are_those_of_the_parser() {
    let mut keywords = Words::from_iter(between(&sources("pest"), "^\"", '"').map(String::from));
    keywords.retain(|word| word.starts_with(char::is_alphabetic));
    let rules = read(repo("crates/planning/planner/src/rules/read.rs"));
    let inside_rules = between(&rules, "Token::new(\"", '"');
    let control = &clay_planner::CONTROL.words;
    let added = [control.declarations, control.prefixes].concat().into_iter().chain(inside_rules);
    keywords.extend(added.filter(|word| word.starts_with(char::is_alphabetic)).map(String::from));
    assert_eq!(highlighted("refine", |rule| !["built-in", "type"].contains(&rule)), keywords);
}

#[test]
fn the_built_in_names_are_those_of_the_table() {
    let operators = highlighted("refine", |rule| rule == "operator-word");
    let spellings = Prim::all().flat_map(Prim::spellings);
    let names = spellings.filter(|spelling| spelling.starts_with(char::is_alphabetic));
    let special = ["defined?", "filter", "image", "reduce"];
    let shorthands = Shorthand::ALL.map(|shorthand| shorthand.name).into_iter();
    let names = names.chain(shorthands.filter(|name| name.starts_with(char::is_alphabetic)));
    let names = Words::from_iter(names.chain(special).map(String::from));
    assert_eq!(highlighted("refine", |rule| rule == "built-in"), &names - &operators);
}

#[test]
fn the_steps_and_their_options_are_those_of_scripts() {
    let steps = Words::from_iter(clay_derive::names().map(String::from));
    assert_eq!(highlighted("deriv", |rule| ["step", "tactic"].contains(&rule)), steps);
    let known = highlighted("deriv", |_| true);
    let code = sources("rs");
    let options = Vec::from_iter(between(&code, "args.eat(\"", '"'));
    assert!(options.len() >= 10, "{options:?}");
    for option in options {
        assert!(known.contains(option), "`{option}` is not highlighted");
    }
}
