fn main() {
    // The library is built into the binary, so a file added to it calls for a new build.
    println!("cargo::rerun-if-changed=theories");
    println!("cargo::rerun-if-changed=derivations");
    // Tests that read the competitions' problems are reported as ignored without them.
    println!("cargo::rerun-if-env-changed=CLAY_CORPUS");
    println!("cargo::rustc-check-cfg=cfg(corpus)");
    if std::env::var_os("CLAY_CORPUS").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=corpus");
    }
}
