#![no_main]

mod readers;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    readers::read_every_way(bytes);
});
