//! Inputs for the derivation `scheduler`.

use clay_values::Random;
use serde_json::json;

/// An input that has a schedule, since it is made from one. Each of its trips is at least half full,
/// a vehicle waits up to half a round trip between two, and an item's dates leave up to two round trips
/// to spare on either side.
pub fn schedule(items: usize, vehicles: usize, seed: u64) -> String {
    const MAX_LOAD: usize = 10;
    let mut random = Random::new(seed);
    let fleet = Vec::from_iter(
        (0..vehicles.max(1)).map(|_| (40 + random.below(80), 10 + random.below(20))),
    );
    let mut cargo = Vec::new();
    let mut free_at = vec![0; fleet.len()];
    while cargo.len() < items {
        let vehicle = (0..fleet.len()).min_by_key(|i| free_at[*i]).expect("there is one");
        let (capacity, one_way) = fleet[vehicle];
        let departure = free_at[vehicle] + random.below(one_way);
        free_at[vehicle] = departure + 2 * one_way;
        let mut room = capacity - random.below(capacity / 2 - MAX_LOAD);
        while room >= MAX_LOAD && cargo.len() < items {
            let load = 1 + random.below(MAX_LOAD);
            let release = departure.saturating_sub(random.below(4 * one_way));
            let due = departure + one_way + random.below(4 * one_way);
            cargo.push(json!({"LOAD": load, "RELEASE": release, "DUE": due}));
            room -= load;
        }
    }
    random.shuffle(&mut cargo);
    let fleet = Vec::from_iter(fleet.iter().map(|(capacity, one_way)| {
        json!({"CAPACITY": capacity, "ONE-WAY": one_way, "ROUND-TRIP": 2 * one_way})
    }));
    json!({"CARGO": cargo, "FLEET": fleet}).to_string()
}
