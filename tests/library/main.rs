//! Tests of the library. Each runs on every engine of the build, and most compare with a second,
//! simpler computation on seeded random input. `TEST_EFFORT=100` tries a hundred times as many.

mod arithmetic;
mod earlier_names;
mod formats;
mod fuzz;
mod layers;
mod oracle;
mod paper;
mod refusals;
mod rewrite;
mod search;
mod support;
