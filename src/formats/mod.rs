//! Specs and nets as files, in and out.

pub(crate) mod aims;
mod code;
pub(crate) mod dot;
pub(crate) mod faults;
mod fields;
pub(crate) mod formulas;
pub(crate) mod graphwalker;
pub(crate) mod jani;
pub(crate) mod json;
pub(crate) mod net_reader;
pub(crate) mod net_spec;
pub(crate) mod net_writer;
pub(crate) mod platform;
pub(crate) mod pnml;
pub(crate) mod pnpro;
pub(crate) mod query;
pub(crate) mod san;
pub(crate) mod spec;
pub(crate) mod study;
mod tree;
pub(crate) mod yaml;

pub(crate) use fields::Located;

pub(crate) const SPEC_FORMAT: &str = "tokenrail-spec/1";
pub(crate) const NET_FORMAT: &str = "tokenrail-net/1";
pub(crate) const SAN_FORMAT: &str = "tokenrail-san/1";
