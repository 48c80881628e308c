//! The fixit problem of Tyre World, with the variables that `theories/planning/domains/tyre-world` names.

use crate::Task;
use clay_diagnostics::Result;

const BOOT: usize = 0;
const WRENCH: usize = 1;
const JACK: usize = 2;
const PUMP: usize = 3;
const NUTS: usize = 4;
const FLAT: usize = 5;
const SPARE: usize = 6;
const TIGHT: usize = 7;
const HUB_FREE: usize = 8;
const INFLATED: usize = 9;
const ON_GROUND: usize = 10;
const FASTENED: usize = 11;

const OPEN: usize = 1;
const CLOSED: usize = 2;
const IN_BOOT: usize = 1;
const IN_HAND: usize = 2;
/// For the jack, this is holding the car up.
const ON_CAR: usize = 3;
const YES: usize = 1;
const NO: usize = 2;

/// Its 25 operators are named as the actions of `examples/tyreworld` are.
pub fn fixit() -> Result<Task> {
    let init =
        vec![CLOSED, IN_BOOT, IN_BOOT, IN_BOOT, ON_CAR, ON_CAR, IN_BOOT, YES, NO, NO, YES, YES];
    let goal = vec![CLOSED, IN_BOOT, IN_BOOT, IN_BOOT, ON_CAR, IN_BOOT, ON_CAR, YES, 0, YES, 0, 0];
    let mut task = Task::new(init, goal, 25)?;
    let mut pair = |[forward, back]: [String; 2],
                    needs: &[(usize, usize)],
                    changes: &[(usize, usize, usize)]| {
        let (old, new): (Vec<_>, Vec<_>) =
            changes.iter().map(|&(variable, old, new)| ((variable, old), (variable, new))).unzip();
        task.add(forward, &[needs, &old].concat(), &new);
        task.add(back, &[needs, &new].concat(), &old);
    };
    let named = |verbs: [&str; 2], objects: &str| verbs.map(|verb| format!("({verb} {objects})"));
    let things = [
        ("wrench", WRENCH),
        ("jack", JACK),
        ("pump", PUMP),
        ("nuts", NUTS),
        ("flat", FLAT),
        ("spare", SPARE),
    ];

    pair(named(["open", "close"], "boot"), &[], &[(BOOT, CLOSED, OPEN)]);
    for (name, thing) in things {
        pair(
            named(["fetch", "put-away"], &format!("{name} boot")),
            &[(BOOT, OPEN)],
            &[(thing, IN_BOOT, IN_HAND)],
        );
    }
    pair(
        named(["loosen", "tighten"], "nuts hub"),
        &[(WRENCH, IN_HAND), (ON_GROUND, YES), (FASTENED, YES)],
        &[(TIGHT, YES, NO)],
    );
    pair(
        named(["jack-up", "jack-down"], "hub"),
        &[],
        &[(JACK, IN_HAND, ON_CAR), (ON_GROUND, YES, NO)],
    );
    pair(
        named(["undo", "do-up"], "nuts hub"),
        &[(WRENCH, IN_HAND), (ON_GROUND, NO), (TIGHT, NO)],
        &[(NUTS, ON_CAR, IN_HAND), (FASTENED, YES, NO)],
    );
    for (name, wheel) in &things[4..] {
        let needs = [(ON_GROUND, NO), (FASTENED, NO)];
        pair(
            named(["remove-wheel", "put-on-wheel"], &format!("{name} hub")),
            &needs,
            &[(*wheel, ON_CAR, IN_HAND), (HUB_FREE, NO, YES)],
        );
    }
    task.add("(inflate spare)".into(), &[(PUMP, IN_HAND), (INFLATED, NO)], &[(INFLATED, YES)]);
    Ok(task)
}
