use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A script of this crate's, and one from Clay's library.
    for (script, module) in [("apart.deriv", "apart.rs"), ("knapsack-table", "knapsack.rs")] {
        let derivation = clay::Derivation::replay(script)?;
        for file in derivation.files() {
            println!("cargo::rerun-if-changed={}", file.display());
        }
        let code = derivation.last().rust_module()?;
        fs::write(Path::new(&env::var("OUT_DIR")?).join(module), code)?;
    }
    Ok(())
}
