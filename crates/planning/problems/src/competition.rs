//! Random problems, drawn as the competitions' generators draw theirs.

use clay_values::Random;

struct Problem {
    counts: Vec<(String, usize)>,
    random: Random,
    objects: String,
    init: String,
    goal: String,
}

/// The text of a problem for a shipped control, if there is a generator for its domain. It is small,
/// except that it has these numbers of objects of these types.
pub fn competition(control: &str, counts: &[(&str, usize)], seed: u64) -> Option<String> {
    let (domain, fill): (&str, fn(&mut Problem)) = match control {
        "childsnack" => (control, childsnack),
        "depots" => ("depot", depots),
        "driverlog" => (control, driverlog),
        "ferry" => (control, ferry),
        "floortile" => (control, floortile),
        "logistics" => (control, logistics),
        "miconic" => (control, miconic),
        "rovers" => ("rover", rovers),
        "satellite" => (control, satellite),
        "spanner" => (control, spanner),
        "transport" => (control, transport),
        "zenotravel" => ("zeno-travel", zenotravel),
        _ => return None,
    };
    let [objects, init, goal] = Default::default();
    let counts = counts.iter().map(|(ty, count)| (ty.to_string(), *count)).collect();
    let mut problem = Problem { counts, random: Random::new(seed), objects, init, goal };
    fill(&mut problem);
    let Problem { objects, init, goal, .. } = problem;
    Some(format!(
        "(define (problem p) (:domain {domain}) (:objects {objects})\n(:init {init})\n(:goal (and {goal})))"
    ))
}

macro_rules! init {
    ($problem:ident, $($text:tt)*) => {{ let text = format!($($text)*); $problem.init += &text; }};
}

macro_rules! goal {
    ($problem:ident, $($text:tt)*) => {{ let text = format!($($text)*); $problem.goal += &text; }};
}

impl Problem {
    /// Declares from `least` to `most` objects.
    fn objects(&mut self, ty: &str, least: usize, most: usize) -> Vec<String> {
        let given = self.counts.iter().find(|(other, _)| other == ty).map(|(_, count)| *count);
        let count = given.unwrap_or_else(|| least + self.random.below(most - least + 1));
        let names = Vec::from_iter((0..count).map(|i| format!("{ty}-{i}")));
        self.objects.extend(names.iter().map(|name| format!("{name} - {ty} ")));
        names
    }

    fn any(&mut self, choices: &[String]) -> String {
        self.random.pick(choices).expect("there is one").clone()
    }

    /// At least `least` of them, in any order.
    fn some<T: Clone>(&mut self, choices: &[T], least: usize) -> Vec<T> {
        let mut chosen = choices.to_vec();
        self.random.shuffle(&mut chosen);
        chosen.truncate(least + self.random.below(choices.len() - least + 1));
        chosen
    }

    /// The edges of a connected graph, starting with those of a spanning tree.
    fn graph(&mut self, nodes: &[String]) -> Vec<(String, String)> {
        let order = self.some(nodes, nodes.len());
        let mut edges =
            Vec::from_iter((1..order.len()).map(|i| (order[i].clone(), self.any(&order[..i]))));
        edges.extend(self.some(nodes, 0).into_iter().map(|node| (node, self.any(nodes))));
        edges.retain(|(a, b)| a != b);
        edges
    }

    /// Puts each thing somewhere, and most of them somewhere in the goal.
    fn scatter(&mut self, things: &[String], places: &[String], has_goals: bool) {
        for thing in things {
            init!(self, "(at {thing} {})", self.any(places));
            if has_goals && self.random.below(5) > 0 {
                goal!(self, "(at {thing} {})", self.any(places));
            }
        }
    }
}

fn childsnack(p: &mut Problem) {
    let children = p.objects("child", 1, 9);
    let tables = p.objects("place", 3, 3);
    let count = children.len();
    let allergic = p.some(&children, 0);
    for child in &children {
        let prefix = if allergic.contains(child) { "" } else { "not_" };
        init!(p, "({prefix}allergic_gluten {child}) (waiting {child} {})", p.any(&tables));
        goal!(p, "(served {child})");
    }
    for food in ["bread", "content"] {
        let portions = p.objects(&format!("{food}-portion"), count, count);
        for (i, portion) in p.some(&portions, count).iter().enumerate() {
            init!(p, "(at_kitchen_{food} {portion})");
            if i < allergic.len() {
                init!(p, "(no_gluten_{food} {portion})");
            }
        }
    }
    p.objects("tray", 1, 3).iter().for_each(|tray| init!(p, "(at {tray} kitchen)"));
    p.objects("sandwich", count, count + 3).iter().for_each(|s| init!(p, "(notexist {s})"));
}

fn depots(p: &mut Problem) {
    let places = [p.objects("depot", 1, 3), p.objects("distributor", 1, 3)].concat();
    let count = places.len();
    let trucks = p.objects("truck", 1, 3);
    let crates = p.objects("crate", 1, 12);
    let pallets = p.objects("pallet", count, count + 3);
    let hoists = p.objects("hoist", count, count + 3);
    let place = |i: usize| &places[i % count];
    p.scatter(&trucks, &places, false);
    for (i, hoist) in hoists.iter().enumerate() {
        init!(p, "(at {hoist} {}) (available {hoist})", place(i));
    }
    let mut tops = pallets.clone();
    let mut goal_tops = pallets.clone();
    for thing in &crates {
        let i = p.random.below(tops.len());
        init!(
            p,
            "(at {thing} {}) (on {thing} {})",
            place(i),
            std::mem::replace(&mut tops[i], thing.clone())
        );
    }
    for thing in p.some(&crates, 1) {
        let i = p.random.below(tops.len());
        goal!(p, "(on {thing} {})", std::mem::replace(&mut goal_tops[i], thing.clone()));
    }
    for (i, top) in tops.iter().enumerate() {
        init!(p, "(at {} {}) (clear {top})", pallets[i], place(i));
    }
}

fn driverlog(p: &mut Problem) {
    let places = p.objects("location", 2, 7);
    let trucks = p.objects("truck", 1, 4);
    p.graph(&places).iter().for_each(|(a, b)| init!(p, "(link {a} {b}) (link {b} {a})"));
    for (i, (a, b)) in p.graph(&places).iter().enumerate() {
        p.objects += &format!("way{i} - location ");
        init!(p, "(path {a} way{i}) (path way{i} {a}) (path {b} way{i}) (path way{i} {b})");
    }
    trucks.iter().for_each(|truck| init!(p, "(empty {truck})"));
    let things = [trucks, p.objects("driver", 1, 4), p.objects("obj", 1, 8)].concat();
    p.scatter(&things, &places, true);
}

fn ferry(p: &mut Problem) {
    let cars = p.objects("car", 1, 10);
    let places = p.objects("location", 2, 6);
    init!(p, "(empty-ferry) (at-ferry {})", p.any(&places));
    p.scatter(&cars, &places, true);
}

fn floortile(p: &mut Problem) {
    let [rows, columns] = [2 + p.random.below(5), 2 + p.random.below(6)];
    let tiles = p.objects("tile", (rows + 1) * columns, (rows + 1) * columns);
    let colours = p.objects("color", 2, 2);
    let mut taken = p.some(&Vec::from_iter(0..columns), 1);
    for (robot, i) in p.objects("robot", taken.len(), taken.len()).iter().zip(&mut taken) {
        *i += columns * p.random.below(rows + 1);
        init!(p, "(robot-at {robot} {}) (robot-has {robot} {})", tiles[*i], p.any(&colours));
    }
    colours.iter().for_each(|colour| init!(p, "(available-color {colour})"));
    for (i, tile) in tiles.iter().enumerate() {
        if !taken.contains(&i) {
            init!(p, "(clear {tile})");
        }
        if i % columns > 0 {
            init!(p, "(left {0} {tile}) (right {tile} {0})", tiles[i - 1]);
        }
        if i >= columns {
            init!(p, "(down {0} {tile}) (up {tile} {0})", tiles[i - columns]);
            goal!(p, "(painted {tile} {})", colours[(i / columns + i % columns) % 2]);
        }
    }
}

fn logistics(p: &mut Problem) {
    let cities = p.objects("city", 1, 4);
    let mut places = Vec::new();
    let [airports, streets, trucks] =
        ["airport", "location", "truck"].map(|ty| p.objects(ty, cities.len(), cities.len()));
    for (i, city) in cities.iter().enumerate() {
        let own = [airports[i].clone(), streets[i].clone()];
        own.iter().for_each(|place| init!(p, "(in-city {place} {city})"));
        p.scatter(&trucks[i..=i], &own, false);
        places.extend(own);
    }
    let planes = p.objects("airplane", 1, 3);
    let packages = p.objects("package", 1, 10);
    p.scatter(&planes, &airports, false);
    p.scatter(&packages, &places, true);
}

fn miconic(p: &mut Problem) {
    let floors = p.objects("floor", 2, 8);
    init!(p, "(lift-at {})", p.any(&floors));
    for (i, floor) in floors.iter().enumerate() {
        floors[i + 1..].iter().for_each(|higher| init!(p, "(above {floor} {higher})"));
    }
    for person in p.objects("passenger", 1, 10) {
        init!(p, "(origin {person} {}) (destin {person} {})", p.any(&floors), p.any(&floors));
        goal!(p, "(served {person})");
    }
}

fn rovers(p: &mut Problem) {
    let rovers = p.objects("rover", 1, 4);
    let places = p.objects("waypoint", 2, 8);
    let modes = p.objects("mode", 3, 3);
    let objectives = p.objects("objective", 1, 4);
    let lander = p.objects("lander", 1, 1);
    let edges = p.graph(&places);
    init!(p, "(at_lander {} {})", lander[0], p.any(&places));
    edges.iter().for_each(|(a, b)| init!(p, "(visible {a} {b}) (visible {b} {a})"));
    p.scatter(&rovers, &places, false);
    for (rover, store) in rovers.iter().zip(p.objects("store", rovers.len(), rovers.len())) {
        init!(p, "(empty {store}) (store_of {store} {rover})");
        let (tree, others) = edges.split_at(places.len() - 1);
        for (a, b) in tree.iter().chain(&p.some(others, 0)) {
            init!(p, "(can_traverse {rover} {a} {b}) (can_traverse {rover} {b} {a})");
        }
    }
    for kind in ["soil", "rock"] {
        p.some(&rovers, 1).iter().for_each(|r| init!(p, "(equipped_for_{kind}_analysis {r})"));
        let samples = p.some(&places, 0);
        samples.iter().for_each(|place| init!(p, "(at_{kind}_sample {place})"));
        p.some(&samples, 0).iter().for_each(|place| goal!(p, "(communicated_{kind}_data {place})"));
    }
    let cameras = p.objects("camera", 1, 4);
    for camera in &cameras {
        init!(p, "(on_board {camera} {0}) (equipped_for_imaging {0})", p.any(&rovers));
        init!(p, "(calibration_target {camera} {})", p.any(&objectives));
    }
    for mode in &modes {
        p.some(&cameras, 1).iter().for_each(|camera| init!(p, "(supports {camera} {mode})"));
    }
    for objective in &objectives {
        p.some(&places, 1).iter().for_each(|place| init!(p, "(visible_from {objective} {place})"));
        p.some(&modes, 0)
            .iter()
            .for_each(|m| goal!(p, "(communicated_image_data {objective} {m})"));
    }
}

fn satellite(p: &mut Problem) {
    let satellites = p.objects("satellite", 1, 4);
    let directions = p.objects("direction", 2, 6);
    let instruments = p.objects("instrument", 1, 7);
    for satellite in &satellites {
        init!(p, "(power_avail {satellite}) (pointing {satellite} {})", p.any(&directions));
    }
    p.some(&satellites, 0).iter().for_each(|s| goal!(p, "(pointing {s} {})", p.any(&directions)));
    for instrument in &instruments {
        init!(p, "(on_board {instrument} {})", p.any(&satellites));
        init!(p, "(calibration_target {instrument} {})", p.any(&directions));
    }
    for mode in p.objects("mode", 1, 4) {
        p.some(&instruments, 1).iter().for_each(|i| init!(p, "(supports {i} {mode})"));
        p.some(&directions, 0).iter().for_each(|d| goal!(p, "(have_image {d} {mode})"));
    }
}

fn spanner(p: &mut Problem) {
    let places = p.objects("location", 3, 8);
    let nuts = p.objects("nut", 1, 5);
    let man = p.objects("man", 1, 1);
    let gate = places.len() - 1;
    let spanners = p.objects("spanner", nuts.len(), 2 * nuts.len());
    places.windows(2).for_each(|ends| init!(p, "(link {} {})", ends[0], ends[1]));
    p.scatter(&man, &places[..1], false);
    p.scatter(&spanners, &places[1..gate], false);
    p.scatter(&nuts, &places[gate..], false);
    spanners.iter().for_each(|spanner| init!(p, "(usable {spanner})"));
    for nut in nuts {
        init!(p, "(loose {nut})");
        goal!(p, "(tightened {nut})");
    }
}

fn transport(p: &mut Problem) {
    let places = p.objects("location", 2, 9);
    let sizes = p.objects("size", 2, 4);
    let trucks = p.objects("vehicle", 1, 4);
    let packages = p.objects("package", 1, 10);
    p.graph(&places).iter().for_each(|(a, b)| init!(p, "(road {a} {b}) (road {b} {a})"));
    sizes.windows(2).for_each(|pair| init!(p, "(capacity-predecessor {} {})", pair[0], pair[1]));
    trucks.iter().for_each(|truck| init!(p, "(capacity {truck} {})", p.any(&sizes[1..])));
    p.scatter(&trucks, &places, false);
    p.scatter(&packages, &places, true);
}

fn zenotravel(p: &mut Problem) {
    let cities = p.objects("city", 2, 6);
    let levels = p.objects("flevel", 7, 7);
    let planes = p.objects("aircraft", 1, 4);
    levels.windows(2).for_each(|pair| init!(p, "(next {} {})", pair[0], pair[1]));
    planes.iter().for_each(|plane| init!(p, "(fuel-level {plane} {})", p.any(&levels)));
    let things = [planes, p.objects("person", 1, 10)].concat();
    p.scatter(&things, &cities, true);
}
