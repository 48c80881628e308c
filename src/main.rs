use clay_host::heap::Heap;

#[global_allocator]
static ALLOCATOR: Heap = Heap;

fn main() -> std::process::ExitCode {
    clay::cli::main()
}
