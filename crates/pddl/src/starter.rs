//! A first control file for a domain: its vocabulary, and rules that allow everything.

use clay_runtime::pddl::domain::{Domain, Kind};
use clay_runtime::pddl::formula::Variable;
use clay_syntax::parse;

pub fn starter(domain: &Domain) -> String {
    let mut text = format!(
        "%% Control for the domain {}.\n%%\n\
         %% A rule can test a fact, `goal FACT` and `initially FACT`, with `&`, `or`, `~`, `ex` and `fa`.\n",
        domain.name
    );
    let mut section = |title: &str, lines: Vec<String>| {
        text.extend((!lines.is_empty()).then(|| format!("%%\n%% {title}:\n")));
        text.extend(lines.iter().map(|line| format!("%%   {line}\n")));
    };
    section("Types", domain.types.names().skip(1).map(String::from).collect());
    section("Constants", domain.constants.names().map(String::from).collect());
    for (title, is_static) in [("Facts that change", false), ("Facts that do not", true)] {
        let predicates = domain.predicates.names().zip(domain.predicates.iter());
        let chosen =
            predicates.filter(|(_, signature)| (signature.kind == Kind::Static) == is_static);
        section(
            title,
            chosen
                .map(|(name, signature)| head(name, &signature.parameters, Some(domain)))
                .collect(),
        );
    }
    text += "\n%% Name the ideas that your rules need:\n%% derived IN-PLACE(X) = ...\n\n\
             %% Say when each action is worth taking. A good plan can check them: clay validate --control\n";
    let is_usable =
        |(i, name): &(usize, &str)| parse::is_name(name) && domain.actions.number(name) == Some(*i);
    let actions: Vec<(usize, &str)> =
        domain.actions.names().enumerate().filter(is_usable).collect();
    for (i, name) in &actions {
        text += &format!("allow {} when true\n", head(name, &domain.actions[*i].parameters, None));
    }
    let names: Vec<&str> = actions.iter().map(|(_, name)| *name).collect();
    text.extend(
        (!names.is_empty()).then(|| {
            format!("\n%% Actions are tried in this order.\nprefer {}\n", names.join(", "))
        }),
    );
    text + "\n%% Once the rules leave few choices, remove this line, and the search goes depth first.\n\
            search novel-first by relaxed-cost\n"
}

/// `name(X, Y)`, with types if the domain is given.
fn head(name: &str, parameters: &[Variable], domain: Option<&Domain>) -> String {
    let one = |(i, parameter): (usize, &Variable)| {
        let name = if parse::is_name(&parameter.name) {
            parameter.name.to_uppercase()
        } else {
            format!("X{}", i + 1)
        };
        match domain.filter(|domain| domain.types.len() > 1) {
            Some(domain) => format!(
                "{name}: {}",
                Vec::from_iter(parameter.types.iter().map(|ty| domain.types.name(*ty)))
                    .join(" or ")
            ),
            None => name,
        }
    };
    let parameters: Vec<String> = parameters.iter().enumerate().map(one).collect();
    if parameters.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", parameters.join(", "))
    }
}
