//! Tests of the database. They share one binary, since linking is slow.

mod damage;
mod database;
mod feed;
mod flips;
mod folders;
mod postgres;
mod samples;
mod stations;
mod support;
mod tls;
