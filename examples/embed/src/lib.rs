//! Two functions that `build.rs` derives. Nothing of Clay is needed to run them.
//!
//! ```
//! use clay_embed_example::{apart, knapsack};
//!
//! assert_eq!(apart::call(10)?.map(|strings| strings.len()), Some(144));
//! assert_eq!(apart::call_json(r#"{"N": 2}"#)?, "[[0,0],[0,1],[1,0]]");
//! assert!(apart::call(-1).is_err_and(|error| error.contains("N >= 0")));
//! assert_eq!(knapsack::call(&[3, 4, 2], &[4, 6, 3], 6)?, Some([2, 3].into()));
//! # Ok::<(), String>(())
//! ```

pub mod apart {
    include!(concat!(env!("OUT_DIR"), "/apart.rs"));
}

pub mod knapsack {
    include!(concat!(env!("OUT_DIR"), "/knapsack.rs"));
}
