//! Tests of lots and their database. They share one binary, since linking is slow.

mod database;
mod postgres;
mod rules;
mod serial_lists;
mod stations;
mod support;
mod switching;
