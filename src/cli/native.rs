//! `clay compile`, and the builds behind it and `--native`.

use super::subject::{Derived, Subject};
use crate::cache::Cache;
use clap::{Args, ValueEnum};
use clay_host::limits;
use clay_ir::Program;
use clay_rust::Main;
use clay_syntax::{Error, Result, Source};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::{env, fs};

const FLAGS: [&str; 3] = ["--edition=2024", "-Cstrip=debuginfo", "-Cembed-bitcode=no"];

/// A longer program is optimised for size. Inlining into its huge functions takes LLVM minutes.
const MAX_LINES_FOR_SPEED: usize = 8000;

#[derive(Args)]
#[command(after_help = "\
Examples:
  clay compile queens -o queens
  clay compile domain.pddl --control blocksworld -o planner
  clay compile mergesort --emit rust")]
pub struct Compile {
    #[command(flatten)]
    subject: Subject,
    /// Where to put the result. Source code goes to standard output without this
    #[arg(short, long, value_name = "FILE", required_unless_present = "emit")]
    output: Option<PathBuf>,
    /// Write source code instead of a binary
    #[arg(long)]
    emit: Option<Emit>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// One file, which plain rustc builds
    Rust,
    /// The loops, indexes and upkeep that both back ends run
    Ir,
}

impl Compile {
    pub fn execute(&self) -> Result<()> {
        let derived = self.subject.derive()?;
        let program = self.subject.step(&derived)?.lower()?;
        program.warnings.iter().for_each(Error::warn);
        let main = match &derived {
            Derived::Function(_) => Main::Function,
            Derived::Planner(planner) => Main::Application(&planner.application()),
        };
        let text = || match self.emit {
            Some(Emit::Ir) => program.to_string(),
            _ => clay_rust::emit(&program, &main),
        };
        let Some(output) = &self.output else { return clay_host::print(&text()) };
        let inputs =
            [Some(&self.subject.derivation), self.subject.control.as_ref()].into_iter().flatten();
        clay_host::refuse_to_overwrite(output, inputs.filter(|input| input.extension().is_some()))?;
        match self.emit {
            Some(_) => clay_host::replace(output, |draft| fs::write(draft, text())),
            None => build(&program, &main).and_then(|binary| {
                clay_host::replace(output, |draft| fs::copy(binary, draft).map(drop))
            }),
        }
    }
}

/// The path of a program's binary in the cache, which is built if it is not there.
pub fn build(program: &Program, main: &Main) -> Result<PathBuf> {
    let cache = Cache::open()?;
    let derived = clay_rust::derived(program, main);
    let runtime = clay_rust::runtime(program, main);
    cache.file(&[&FLAGS.concat(), &runtime, &derived], env::consts::EXE_SUFFIX, |binary| {
        // Most of a program is the library, so that is built once for each compiler.
        let version = rustc(&["-vV".as_ref()])?;
        let library = cache.file(&[&FLAGS.concat(), &runtime, &version], ".rlib", |library| {
            compile("rt", &runtime, ["--crate-type=rlib", "-Clto=off"].map(OsStr::new), library)
        })?;
        let library = OsString::from_iter(["--extern=rt=".as_ref(), library.as_os_str()]);
        // Several units would each be optimised twice, or else not inline each other.
        compile("derived", &derived, [&library, "-Ccodegen-units=1".as_ref()], binary)
    })
}

/// The binary that `build` gives, which is not asked again while this `clay`, these choices and these
/// sources stay the same.
pub fn remembered(
    choices: &str,
    sources: &[Arc<Source>],
    build: impl FnOnce() -> Result<PathBuf>,
) -> Result<PathBuf> {
    let Ok(own) = env::current_exe().and_then(fs::metadata) else { return build() };
    let identity = format!("{:?}", (env::current_exe().ok(), own.len(), own.modified().ok()));
    let texts = sources.iter().flat_map(|source| [&source.name[..], &source.text]);
    let ingredients = Vec::from_iter([&identity[..], choices].into_iter().chain(texts));
    Cache::open()?.file(&ingredients, env::consts::EXE_SUFFIX, |copy| {
        let built = build()?;
        clay_host::replace(copy, |draft| fs::copy(built, draft).map(drop))
    })
}

/// Runs a binary with this process's input and output, and gives its exit code.
pub fn execute(binary: &Path, arguments: Vec<OsString>) -> Result<u8> {
    let child = Command::new(binary)
        .args(arguments)
        .env(limits::PARENT, std::process::id().to_string())
        .spawn();
    let status =
        child.and_then(|mut child| limits::passing_interrupts_to(child.id(), || child.wait()));
    let status =
        status.map_err(|error| Error::new(format!("cannot run {}: {error}", binary.display())))?;
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status) == Some(limits::SIGINT) {
        clay_host::remark("interrupted");
        return Ok(limits::INTERRUPTED);
    }
    status
        .code()
        .map(|code| code as u8)
        .ok_or_else(|| Error::new(format!("the compiled program was ended by {status}")))
}

/// A path as an argument that cannot be taken for a flag.
pub fn operand(path: PathBuf) -> OsString {
    if path.to_string_lossy().starts_with("--") {
        Path::new(".").join(path).into()
    } else {
        path.into()
    }
}

/// Builds one crate. `output` is in a folder that is free to use.
fn compile(name: &str, source: &str, flags: [&OsStr; 2], output: &Path) -> Result<()> {
    let file = output.with_file_name(name).with_extension("rs");
    clay_host::replace(&file, |draft| fs::write(draft, source))?;
    let folder = output.parent().unwrap_or(output).as_os_str();
    let remap = OsString::from_iter(["--remap-path-prefix=".as_ref(), folder, "=.".as_ref()]);
    let is_huge = source.lines().count() > MAX_LINES_FOR_SPEED;
    let level = OsStr::new(if is_huge { "-Copt-level=z" } else { "-Copt-level=3" });
    let particular = [level, &remap, file.as_os_str(), "-o".as_ref(), output.as_os_str()];
    rustc(&[&FLAGS.map(OsStr::new)[..], &flags, &particular].concat()).map(drop)
}

/// Runs the compiler, and gives what it prints.
fn rustc(arguments: &[&OsStr]) -> Result<String> {
    let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
    let output = Command::new(&rustc).args(arguments).output().map_err(|error| {
        Error::new(format!("cannot run `{}`: {error}", rustc.display())).help(
            "native code needs rustc: install Rust, or set RUSTC. The interpreter needs neither",
        )
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    let said: Vec<String> =
        String::from_utf8_lossy(&output.stderr).lines().take(40).map(String::from).collect();
    Err(Error::new(format!(
        "`{}` could not build the derived program:\n{}",
        rustc.display(),
        said.join("\n")
    ))
    .help("it must be as recent as the Rust that built Clay. If it is, this is a fault in Clay"))
}
