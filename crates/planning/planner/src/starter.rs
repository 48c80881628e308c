//! A first control file for a domain: its vocabulary, and rules that allow everything.

use clay_pddl::domain::{Domain, Kind};
use clay_pddl::formula::Variable;
use clay_syntax::{Name, parse};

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
                .map(|(name, signature)| head(domain, name, &signature.parameters, true))
                .collect(),
        );
    }
    let functions = domain.functions.names().zip(domain.functions.iter());
    let readable = functions.filter(|(name, _)| *name != "total-cost");
    section(
        "Numbers",
        readable.map(|(name, own)| head(domain, name, &own.parameters, true)).collect(),
    );
    text += "\n%% Name the ideas that your rules need:\n%% derived IN-PLACE(X) = ...\n\n\
             %% Say when each action is worth taking. A good plan can check them: clay validate --control\n";
    let is_usable =
        |(i, name): &(usize, &str)| parse::is_name(name) && domain.actions.number(name) == Some(*i);
    let actions: Vec<(usize, &str)> =
        domain.actions.names().enumerate().filter(is_usable).collect();
    for (i, name) in &actions {
        text += &format!(
            "allow {} when true\n",
            head(domain, name, &domain.actions[*i].parameters, false)
        );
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

/// `name(X, Y)`, perhaps with types. No variable is named like a constant, or like another.
fn head(domain: &Domain, name: &str, parameters: &[Variable], has_types: bool) -> String {
    let mut names: Vec<Name> = Vec::new();
    let one = |(i, parameter): (usize, &Variable)| {
        let is_usable = parse::is_name(&parameter.name);
        let name =
            Name::new(&if is_usable { parameter.name.clone() } else { format!("X{}", i + 1) });
        let name = name.fresh(|name| {
            names.contains(name) || domain.constants.number(&name.to_lowercase()).is_some()
        });
        names.push(name.clone());
        match has_types && domain.types.len() > 1 {
            true => format!(
                "{name}: {}",
                Vec::from_iter(parameter.types.iter().map(|ty| domain.types.name(*ty)))
                    .join(" or ")
            ),
            false => name.to_string(),
        }
    };
    let parameters: Vec<String> = parameters.iter().enumerate().map(one).collect();
    if parameters.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", parameters.join(", "))
    }
}
