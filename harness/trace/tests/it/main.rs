//! Tests of the capture readers and of what is made of their edges.

mod corpus;
mod findings;
mod formats;
mod fuzz;
mod guess;
mod refusals;
mod saved_by_people;
mod support;
mod timing;
