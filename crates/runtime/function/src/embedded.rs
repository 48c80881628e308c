//! A derived function as part of another crate, with the standard library's types.

use crate::Interface;
use clay_host::Program;
use clay_values::words::Native;

/// The result for arguments as words, or the text of an error.
pub fn call<T: Native>(
    program: &mut dyn Program,
    interface: &Interface,
    arguments: &[i64],
) -> Result<Option<T>, String> {
    let result =
        interface.admit(program, "the input", arguments).and_then(|()| program.call(arguments));
    Ok(result.map_err(|error| error.to_string())?.map(|words| T::read(&mut &words[..])))
}
